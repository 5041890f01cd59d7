package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const tile = 4

// innerProducts keeps 64 partial sums for each of 4 x 4 pairs of rows, and
// then folds all sixteen vectors together.
func innerProducts() {
	TEXT("innerProducts", NOSPLIT, "func(sums *[16]byte, a, b *[4]*byte, length int)")
	var rows, sums []Register
	for _, name := range []string{"a", "b"} {
		list := Load(Param(name), GP64())
		for i := range tile {
			rows = append(rows, pointerAt(Mem{Base: list, Disp: 8 * i}))
		}
	}
	for range tile * tile {
		sums = append(sums, zero())
	}
	convert, left, offset, count := bitMatrix(isomorphism), Load(Param("length"), GP64()), GP64(), GP64()
	XORL(offset.As32(), offset.As32())
	Label("step")
	MOVQ(U32(vectorSize), count)
	CMPQ(left, count)
	CMOVQCS(left, count)
	mask := firstBytes(count)
	var vectors []Register
	for _, row := range rows {
		vectors = append(vectors, loadMapped(Mem{Base: row, Index: offset, Scale: 1}, mask, convert))
	}
	for n, sum := range sums {
		VPXORQ(multiply(vectors[n/tile], vectors[tile+n%tile]), sum, sum)
	}
	ADDQ(U8(vectorSize), offset)
	SUBQ(U8(vectorSize), left)
	JG(LabelRef("step"))

	for _, interleave := range [][2]func(...Op){{VPUNPCKLBW, VPUNPCKHBW}, {VPUNPCKLWD, VPUNPCKHWD}, {VPUNPCKLDQ, VPUNPCKHDQ}, {VPUNPCKLQDQ, VPUNPCKHQDQ}} {
		var folded []Register
		for ; len(sums) > 0; sums = sums[2:] {
			low, high := ZMM(), ZMM()
			interleave[0](sums[1], sums[0], low)
			interleave[1](sums[1], sums[0], high)
			VPXORQ(low, high, low)
			folded = append(folded, low)
		}
		sums = folded
	}
	total := ZMM()
	for _, swap := range []U8{0b01_00_11_10, 0b10_11_00_01} {
		VSHUFI64X2(swap, sums[0], sums[0], total)
		VPXORQ(total, sums[0], sums[0])
	}
	VGF2P8AFFINEQB(U8(0), convert, sums[0], total)
	VMOVDQU64(total.AsX(), Mem{Base: Load(Param("sums"), GP64())})
	VZEROUPPER()
	RET()
}
