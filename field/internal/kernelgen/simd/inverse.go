package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// inverter repeats the layout of simd.Inverter.
const inverter = "struct{ twice, factors, windows, starts, places [64]byte; " +
	"m, run int; steps [][64]byte; byOperand uint64 }"

func member(name string) gotypes.Component { return Dereference(Param("v")).Field(name) }

func vectorOf(c gotypes.Component) Register { return gfni512.load(address(c.Index(0))) }

// inverse runs the steps of a simd.Inverter.
func inverse() {
	TEXT("inverse", NOSPLIT, "func(s uint8, v *"+inverter+", dst, a *byte)")
	bodies(withGFNI, func(s set) {
		if s != gfni512 {
			inverseInMemory()
			return
		}
		mask, convert := firstBytes(Load(member("m"), GP64())), s.repeated(isomorphism)
		others, scale := inverseByPermuting(loadMapped(Mem{Base: Load(Param("a"), GP64())}, mask, convert), mask)
		result := s.multiply(scale, permute(others, vectorOf(member("windows"))))
		VMOVDQU8(mapped(result, convert), mask, Mem{Base: Load(Param("dst"), GP64())})
	})
}

// inverseInMemory reads the windows and the factors from the stack. It takes a
// whole vector of the operand, and writes one.
func inverseInMemory() {
	const s = gfni256
	doubled, factors, m := GP64(), GP64(), Load(member("m"), GP64())
	LEAQ(AllocLocal(2*s.size()), doubled)
	LEAQ(AllocLocal(s.size()), factors)
	step, left := Load(member("steps").Base(), GP64()), Load(member("steps").Len(), GP64())
	byOperand, convert := Load(member("byOperand"), GP64()), s.repeated(isomorphism)
	operand, product := mapped(s.load(Mem{Base: Load(Param("a"), GP64())}), convert), YMM()
	VMOVDQA(operand, product)

	s.label("step")
	conjugate, window := s.multiply(Mem{Base: step, Index: m, Scale: 1}, product), copyOf(doubled)
	ADDQ(m, window)
	s.move(s.multiply(Mem{Base: step}, product), Mem{Base: doubled})
	s.move(conjugate, Mem{Base: window})
	SHRQ(U8(1), byOperand)
	JCC(s.ref("multiply"))
	VMOVDQA(operand, product)
	s.label("multiply")
	s.move(product, Mem{Base: factors})
	s.xor(product, product, product)
	next, factor := copyOf(factors), YMM()
	s.label("terms")
	VPBROADCASTB(Mem{Base: next}, factor)
	s.add(product, s.multiply(Mem{Base: window}, factor))
	INCQ(next)
	DECQ(window)
	CMPQ(window, doubled)
	JA(s.ref("terms"))
	ADDQ(U8(vectorSize), step)
	DECQ(left)
	JNZ(s.ref("step"))

	VPBROADCASTB(product.AsX(), factor)
	VGF2P8AFFINEINVQB(U8(0), s.repeated(identity), factor, factor)
	s.move(mapped(s.multiply(factor, conjugate), convert), Mem{Base: Load(Param("dst"), GP64())})
}

// inverseByPermuting has each half of a vector sum every other term of a product.
// The mask is that of an element, beyond which the operand is zero. It returns
// g·b and b, for the product b of the other conjugates, and the inverse of the norm.
func inverseByPermuting(operand, mask Register) (others, scale Register) {
	const s = gfni512
	twice, firstFactors := vectorOf(member("twice")), vectorOf(member("factors"))
	firstWindows, byOperand := vectorOf(member("windows")), Load(member("byOperand"), GP64())
	step, left := Load(member("steps").Base(), GP64()), Load(member("steps").Len(), GP64())
	product, two := copyOfVector(operand), s.repeated(0x0202020202020202)

	Label("step")
	conjugate := s.multiply(Mem{Base: step}, permute(product, twice))
	SHRQ(U8(1), byOperand)
	JCC(LabelRef("multiply"))
	VMOVDQA64(operand, product)
	Label("multiply")
	sum, factors, windows := s.zeros(1)[0], copyOfVector(firstFactors), copyOfVector(firstWindows)
	term := func() Register {
		v := s.multiply(permute(product, factors), permute(conjugate, windows))
		VPADDB(two, factors, factors)
		VPSUBB(two, windows, windows)
		return v
	}
	terms := Load(member("m"), GP64())
	Label("terms")
	s.add(sum, term(), term())
	SUBQ(U8(4), terms)
	JG(LabelRef("terms"))
	VSHUFI64X2(U8(0b01_00_11_10), sum, sum, product)
	VPXORQ(sum, product, product)
	VMOVDQU8_Z(product, mask, product)
	ADDQ(U8(vectorSize), step)
	DECQ(left)
	JNZ(LabelRef("step"))

	Comment("The product is the norm, and the last conjugate is the norm over the operand.")
	scale = permute(product, s.zeros(1)[0])
	VGF2P8AFFINEINVQB(U8(0), s.repeated(identity), scale, scale)
	return conjugate, scale
}

func copyOfVector(v Register) Register {
	result := ZMM()
	VMOVDQA64(v, result)
	return result
}

// quotients gathers a column, inverts its pivot, and multiplies a run of elements at a time by that.
func quotients() {
	const s = gfni512
	TEXT("quotients", NOSPLIT, "func(v *"+inverter+", dst *byte, rows [][]byte, first, step, pivot int, excess byte)")
	m, dst, pick := Load(member("m"), GP64()), Load(Param("dst"), GP64()), newPicker()
	header, left, end := Load(Param("rows").Base(), GP64()), Load(Param("rows").Len(), GP64()), copyOf(dst)
	own, excess, mask, convert := Load(Param("pivot"), GP64()), GP64(), firstBytes(m), s.repeated(isomorphism)
	pivotHeader, pivot := GP64(), ZMM()
	IMUL3Q(U8(sliceSize), own, pivotHeader)
	MOVBLZX(address(Param("excess")), excess.As32())
	VMOVQ(excess, pivot.AsX())
	s.add(pivot, pick(Mem{Base: header, Index: pivotHeader, Scale: 1}))
	VMOVDQU8_Z(mapped(pivot, convert), mask, pivot)
	Label("row")
	VMOVDQU(pick(Mem{Base: header}).AsY(), Mem{Base: end})
	ADDQ(m, end)
	ADDQ(U8(sliceSize), header)
	DECQ(left)
	JNZ(LabelRef("row"))
	IMULQ(m, own)
	XORL(U8(1), excess.As32())
	XORB(excess.As8(), Mem{Base: dst, Index: own, Scale: 1})

	Comment("The norm comes in last, so that the runs need not wait for it.")
	doubled, scale := inverseByPermuting(pivot, mask)
	ones, run, next := s.repeated(0x0101010101010101), Load(member("run"), GP64()), s.load(Mem{Base: dst})
	Label("run")
	elements, terms := mapped(copyOfVector(next), convert), copyOf(m)
	s.move(Mem{Base: dst, Index: run, Scale: 1}, next)
	factors, windows := vectorOf(member("starts")), vectorOf(member("places"))
	term := func() Register {
		v := s.multiply(permute(elements, factors), permute(doubled, windows))
		VPADDB(ones, factors, factors)
		VPSUBB(ones, windows, windows)
		return v
	}
	sum := term() // m is odd
	DECQ(terms)
	Label("coordinate")
	s.add(sum, term(), term())
	SUBQ(U8(2), terms)
	JNZ(LabelRef("coordinate"))
	s.move(mapped(s.multiply(scale, sum), convert), Mem{Base: dst})
	ADDQ(run, dst)
	CMPQ(dst, end)
	JB(LabelRef("run"))
	VZEROUPPER()
	RET()
}
