package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// scale maps whole vectors, and then the rest under a mask.
func scale() {
	TEXT("scale", NOSPLIT, "func(dst, src *byte, length int, matrix uint64)")
	matrix, v := ZMM(), ZMM()
	VPBROADCASTQ(Load(Param("matrix"), GP64()), matrix)
	dst, src, left := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("length"), GP64())
	JMP(LabelRef("test"))
	Label("step")
	VGF2P8AFFINEQB(U8(0), matrix, load(Mem{Base: src}), v)
	VMOVDQU64(v, Mem{Base: dst})
	ADDQ(U8(vectorSize), src)
	ADDQ(U8(vectorSize), dst)
	SUBQ(U8(vectorSize), left)
	Label("test")
	CMPQ(left, U8(vectorSize))
	JA(LabelRef("step"))
	mask := firstBytes(left)
	VMOVDQU8(loadMapped(Mem{Base: src}, mask, matrix), mask, Mem{Base: dst})
	VZEROUPPER()
	RET()
}

// gather picks symbols from up to four vectors of each row. One permutation
// reaches two vectors, and an index's top bit says which two.
func gather() {
	counting := GLOBL("counting", RODATA|NOPTR)
	for i := range vectorSize / 2 {
		DATA(2*i, U16(i))
	}
	TEXT("gather", NOSPLIT, "func(dst *byte, rows [][]byte, first, step, count int)")
	indices, first, upper := ZMM(), ZMM(), K()
	VPBROADCASTW(Load(Param("step"), GP64()).(GPVirtual).As32(), indices)
	VPBROADCASTW(Load(Param("first"), GP64()).(GPVirtual).As32(), first)
	VPMULLW(counting, indices, indices)
	VPADDW(first, indices, indices)
	VPMOVWB(indices, indices.AsY())
	VPMOVB2M(indices, upper)
	dst, header, left := Load(Param("dst"), GP64()), Load(Param("rows").Base(), GP64()), Load(Param("rows").Len(), GP64())
	count := Load(Param("count"), GP64())
	mask := firstBytes(count)

	Comment("A vector beyond the row's end is replaced by its last.")
	last, offsets := pointerAt(Mem{Base: header, Disp: 8}), [4]Register{}
	SUBQ(U8(vectorSize), last)
	for n := range offsets {
		offsets[n] = GP64()
		MOVQ(U32(n*vectorSize), offsets[n])
		CMPQ(offsets[n], last)
		CMOVQHI(last, offsets[n])
	}
	Label("row")
	row := Mem{Base: pointerAt(Mem{Base: header})}
	low, high := load(row.Idx(offsets[0], 1)), load(row.Idx(offsets[2], 1))
	VPERMT2B(row.Idx(offsets[1], 1), indices, low)
	VPERMT2B(row.Idx(offsets[3], 1), indices, high)
	VPBLENDMB(high, low, upper, low)
	VMOVDQU8(low.AsY(), mask, Mem{Base: dst})
	ADDQ(count, dst)
	ADDQ(U8(sliceSize), header)
	DECQ(left)
	JNZ(LabelRef("row"))
	VZEROUPPER()
	RET()
}
