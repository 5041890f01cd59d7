package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// maxRows repeats simd.MaxRows.
const maxRows = 64

// workspace is a copy of the parameter rows in the stack frame, a vector each.
type workspace struct{ first, end, convert Register }

func newWorkspace() workspace {
	w := workspace{GP64(), Load(Param("rows").Len(), GP64()), gfni512.repeated(isomorphism)}
	LEAQ(AllocLocal((maxRows+1)*vectorSize).Offset(vectorSize-1), w.first)
	ANDQ(I8(-vectorSize), w.first)
	SHLQ(U8(6), w.end)
	ADDQ(w.first, w.end)
	return w
}

// each loops over the rows from one on.
func (w workspace) each(label string, from Register, body func(row Mem)) {
	at := GP64()
	MOVQ(from, at)
	Label(label)
	body(Mem{Base: at})
	ADDQ(U8(vectorSize), at)
	CMPQ(at, w.end)
	JB(LabelRef(label))
}

// eachWithOriginal loops over all rows, and those of the parameter.
func (w workspace) eachWithOriginal(label string, body func(row, original Mem)) {
	header := Load(Param("rows").Base(), GP64())
	w.each(label, w.first, func(row Mem) {
		body(row, Mem{Base: copyOf(Mem{Base: header})})
		ADDQ(U8(sliceSize), header)
	})
}

func (w workspace) store(row Mem, mask Register, to Mem) {
	v := gfni512.load(row)
	VGF2P8AFFINEQB(U8(0), w.convert, v, v)
	VMOVDQU8(v, mask, to)
}

// reduce is Gauss–Jordan elimination. A permutation spreads a row's factor, so
// no symbol needs a table. It returns the row after the last pivot, and if that
// is the end, the column after it.
func (w workspace) reduce() (next, column GPVirtual) {
	next, column = GP64(), GP64()
	found, same := GP64(), gfni512.repeated(identity)
	MOVQ(w.first, next)
	XORL(column.As32(), column.As32())
	Label("search")
	w.each("candidate", next, func(row Mem) {
		MOVQ(row.Base, found)
		CMPB(row.Idx(column, 1), U8(0))
		JNE(LabelRef("pivot"))
	})
	Comment("Go on to the first column in which any row that is left is not zero.")
	union, nonzero := gfni512.zeros(1)[0], K()
	w.each("union", next, func(row Mem) { VPORQ(row, union, union) })
	VPTESTMB(union, union, nonzero)
	KMOVQ(nonzero, column)
	TZCNTQ(column, column)
	JCC(LabelRef("search"))
	JMP(LabelRef("done"))

	Label("pivot")
	pivot, indices := gfni512.load(Mem{Base: found}), ZMM()
	VMOVDQU64(gfni512.load(Mem{Base: next}), Mem{Base: found})
	VPBROADCASTB(column.As32(), indices)
	scale := permute(pivot, indices)
	VGF2P8AFFINEINVQB(U8(0), same, scale, scale)
	pivot = gfni512.multiply(scale, pivot)
	w.each("eliminate", w.first, func(row Mem) {
		v := gfni512.load(row)
		VPXORQ(gfni512.multiply(permute(v, indices), pivot), v, v)
		VMOVDQU64(v, row)
	})
	VMOVDQU64(pivot, Mem{Base: next})
	ADDQ(U8(vectorSize), next)
	INCQ(column)
	CMPQ(column, U8(vectorSize))
	JAE(LabelRef("done"))
	CMPQ(next, w.end)
	JB(LabelRef("search"))
	Label("done")
	return next, column
}

func echelon() {
	TEXT("echelon", 0, "func(rows [][]byte, length int) int")
	w, mask := newWorkspace(), firstBytes(Load(Param("length"), GP64()))
	w.eachWithOriginal("load", func(row, original Mem) { VMOVDQU64(loadMapped(original, mask, w.convert), row) })
	next, _ := w.reduce()
	w.eachWithOriginal("store", func(row, original Mem) { w.store(row, mask, original) })
	SUBQ(w.first, next)
	SHRQ(U8(6), next)
	Store(next, ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// invertHeaders reduces the headers with the identity behind them.
func invertHeaders() {
	TEXT("invertHeaders", 0, "func(dst *byte, rows [][]byte) (columns int)")
	w, n, ones, one := newWorkspace(), Load(Param("rows").Len(), GP64()), ZMM(), GP64()
	mask, diagonal, behind := firstBytes(n), K(), K()
	MOVQ(U32(1), one)
	VPBROADCASTB(one.As32(), ones)
	SHLXQ(n, one, one)
	KMOVQ(one, diagonal)
	w.eachWithOriginal("load", func(row, original Mem) {
		v := loadMapped(original, mask, w.convert)
		VPBLENDMB(ones, v, diagonal, v)
		VMOVDQU64(v, row)
		KSHIFTLQ(U8(1), diagonal, diagonal)
	})
	_, column := w.reduce()
	Store(column, Return("columns"))

	dst, bits := Load(Param("dst"), GP64()), GP64()
	KMOVQ(mask, bits)
	SHLXQ(n, bits, bits)
	KMOVQ(bits, behind)
	SUBQ(n, dst)
	w.each("store", w.first, func(row Mem) {
		w.store(row, behind, Mem{Base: dst})
		ADDQ(n, dst)
	})
	VZEROUPPER()
	RET()
}
