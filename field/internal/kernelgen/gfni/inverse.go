package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// inverter repeats the layout of gfni.Inverter.
const inverter = "struct{ twice, factors, windows [64]byte; m int; steps [][64]byte; byOperand uint64 }"

func member(name string) gotypes.Component { return Dereference(Param("v")).Field(name) }

func vectorOf(c gotypes.Component) Register {
	first, err := c.Index(0).Resolve()
	if err != nil {
		panic(err)
	}
	return load(first.Addr)
}

// inverse runs the steps of a gfni.Inverter. Each half of a vector sums every
// other term of a product.
func inverse() {
	TEXT("inverse", NOSPLIT, "func(v *"+inverter+", dst, a *byte)")
	m := Load(member("m"), GP64())
	mask, convert, two, small := firstBytes(m), bitMatrix(isomorphism), ZMM(), GP32()
	MOVL(U32(2), small)
	VPBROADCASTB(small, two)
	twice, firstFactors, firstWindows := vectorOf(member("twice")), vectorOf(member("factors")), vectorOf(member("windows"))
	step, left, byOperand := Load(member("steps").Base(), GP64()), Load(member("steps").Len(), GP64()), Load(member("byOperand"), GP64())
	operand, product := loadMapped(Mem{Base: Load(Param("a"), GP64())}, mask, convert), ZMM()
	VMOVDQA64(operand, product)

	Label("step")
	conjugate := multiply(Mem{Base: step}, permute(product, twice))
	SHRQ(U8(1), byOperand)
	JCC(LabelRef("multiply"))
	VMOVDQA64(operand, product)
	Label("multiply")
	sum, factors, windows, terms := zero(), ZMM(), ZMM(), GP64()
	VMOVDQA64(firstFactors, factors)
	VMOVDQA64(firstWindows, windows)
	MOVQ(m, terms)
	Label("terms")
	VPXORQ(multiply(permute(product, factors), permute(conjugate, windows)), sum, sum)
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
	scale := permute(product, zero())
	VGF2P8AFFINEINVQB(U8(0), bitMatrix(identity), scale, scale)
	result := multiply(scale, permute(conjugate, firstWindows))
	VGF2P8AFFINEQB(U8(0), convert, result, result)
	VMOVDQU8(result, mask, Mem{Base: Load(Param("dst"), GP64())})
	VZEROUPPER()
	RET()
}
