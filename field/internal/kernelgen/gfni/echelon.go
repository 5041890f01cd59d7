package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// maxRows repeats gfni.MaxRows.
const maxRows = 64

// echelon is Gauss–Jordan elimination on a copy in the stack frame. A row is one
// vector, so a permutation spreads its factor and no symbol needs a table.
func echelon() {
	TEXT("echelon", 0, "func(rows [][]byte, length int) int")
	first, end := GP64(), GP64()
	LEAQ(AllocLocal((maxRows+1)*vectorSize).Offset(vectorSize-1), first)
	ANDQ(I8(-vectorSize), first)
	Load(Param("rows").Len(), end)
	SHLQ(U8(6), end)
	ADDQ(first, end)
	mask, convert, same := firstBytes(Load(Param("length"), GP64())), bitMatrix(isomorphism), bitMatrix(identity)

	each := func(label string, from Register, body func(row Mem)) {
		at := GP64()
		MOVQ(from, at)
		Label(label)
		body(Mem{Base: at})
		ADDQ(U8(vectorSize), at)
		CMPQ(at, end)
		JB(LabelRef(label))
	}
	header := Load(Param("rows").Base(), GP64())
	each("load", first, func(row Mem) {
		VMOVDQU64(loadMapped(Mem{Base: pointerAt(Mem{Base: header})}, mask, convert), row)
		ADDQ(U8(sliceSize), header)
	})

	next, found, column := GP64(), GP64(), GP64()
	MOVQ(first, next)
	XORL(column.As32(), column.As32())
	Label("search")
	each("candidate", next, func(row Mem) {
		MOVQ(row.Base, found)
		CMPB(row.Idx(column, 1), U8(0))
		JNE(LabelRef("pivot"))
	})
	Comment("Go on to the first column in which any row that is left is not zero.")
	union, nonzero := zero(), K()
	each("union", next, func(row Mem) { VPORQ(row, union, union) })
	VPTESTMB(union, union, nonzero)
	KMOVQ(nonzero, column)
	TZCNTQ(column, column)
	JCC(LabelRef("search"))
	JMP(LabelRef("done"))

	Label("pivot")
	pivot, indices := load(Mem{Base: found}), ZMM()
	VMOVDQU64(load(Mem{Base: next}), Mem{Base: found})
	VPBROADCASTB(column.As32(), indices)
	scale := permute(pivot, indices)
	VGF2P8AFFINEINVQB(U8(0), same, scale, scale)
	pivot = multiply(scale, pivot)
	each("eliminate", first, func(row Mem) {
		v := load(row)
		VPXORQ(multiply(permute(v, indices), pivot), v, v)
		VMOVDQU64(v, row)
	})
	VMOVDQU64(pivot, Mem{Base: next})
	ADDQ(U8(vectorSize), next)
	INCQ(column)
	CMPQ(column, U8(vectorSize))
	JAE(LabelRef("done"))
	CMPQ(next, end)
	JB(LabelRef("search"))

	Label("done")
	header = Load(Param("rows").Base(), GP64())
	each("store", first, func(row Mem) {
		v := load(row)
		VGF2P8AFFINEQB(U8(0), convert, v, v)
		VMOVDQU8(v, mask, Mem{Base: pointerAt(Mem{Base: header})})
		ADDQ(U8(sliceSize), header)
	})
	SUBQ(first, next)
	SHRQ(U8(6), next)
	Store(next, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
