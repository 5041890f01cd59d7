package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// inverter repeats the layout of simd.Inverter.
const inverter = "struct{ twice, factors, windows [64]byte; m int; steps [][64]byte; byOperand uint64 }"

func member(name string) gotypes.Component { return Dereference(Param("v")).Field(name) }

func vectorOf(c gotypes.Component) Register { return gfni512.load(address(c.Index(0))) }

// inverse runs the steps of a simd.Inverter.
func inverse() {
	TEXT("inverse", NOSPLIT, "func(s uint8, v *"+inverter+", dst, a *byte)")
	bodies(withGFNI, func(s set) {
		if s == gfni512 {
			inverseByPermuting()
		} else {
			inverseInMemory()
		}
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
func inverseByPermuting() {
	m := Load(member("m"), GP64())
	mask, convert, two, small := firstBytes(m), gfni512.repeated(isomorphism), ZMM(), GP32()
	MOVL(U32(2), small)
	VPBROADCASTB(small, two)
	twice, firstFactors, firstWindows := vectorOf(member("twice")), vectorOf(member("factors")), vectorOf(member("windows"))
	step, left, byOperand := Load(member("steps").Base(), GP64()), Load(member("steps").Len(), GP64()), Load(member("byOperand"), GP64())
	operand, product := loadMapped(Mem{Base: Load(Param("a"), GP64())}, mask, convert), ZMM()
	VMOVDQA64(operand, product)

	Label("step")
	conjugate := gfni512.multiply(Mem{Base: step}, permute(product, twice))
	SHRQ(U8(1), byOperand)
	JCC(LabelRef("multiply"))
	VMOVDQA64(operand, product)
	Label("multiply")
	sum, factors, windows, terms := gfni512.zeros(1)[0], ZMM(), ZMM(), GP64()
	VMOVDQA64(firstFactors, factors)
	VMOVDQA64(firstWindows, windows)
	MOVQ(m, terms)
	Label("terms")
	VPXORQ(gfni512.multiply(permute(product, factors), permute(conjugate, windows)), sum, sum)
	VPADDB(two, factors, factors)
	VPSUBB(two, windows, windows)
	SUBQ(U8(2), terms)
	JG(LabelRef("terms"))
	VSHUFI64X2(U8(0b01_00_11_10), sum, sum, product)
	VPXORQ(sum, product, product)
	VMOVDQU8_Z(product, mask, product)
	ADDQ(U8(vectorSize), step)
	DECQ(left)
	JNZ(LabelRef("step"))

	Comment("The product is the norm, and the last conjugate is the norm over the operand.")
	scale := permute(product, gfni512.zeros(1)[0])
	VGF2P8AFFINEINVQB(U8(0), gfni512.repeated(identity), scale, scale)
	result := gfni512.multiply(scale, permute(conjugate, firstWindows))
	VGF2P8AFFINEQB(U8(0), convert, result, result)
	VMOVDQU8(result, mask, Mem{Base: Load(Param("dst"), GP64())})
}
