package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// scale takes whole vectors, and then the rest: under a mask, or else in a vector
// that overlaps the one before.
func scale() {
	TEXT("scale", NOSPLIT, "func(s uint8, entry, dst, src *byte, length int)")
	bodies(everySet, func(s set) {
		entry := Mem{Base: Load(Param("entry"), GP64())}
		dst, src, left := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("length"), GP64())
		whole := func(from, to Mem) { s.move(s.times(s.operand(s.load(from)), entry), to) }
		JMP(s.ref("test"))
		s.label("step")
		whole(Mem{Base: src}, Mem{Base: dst})
		ADDQ(U8(s.size()), src)
		ADDQ(U8(s.size()), dst)
		SUBQ(U8(s.size()), left)
		s.label("test")
		CMPQ(left, U8(s.size()))
		JA(s.ref("step"))
		if s != gfni512 {
			last := func(row Register) Mem { return Mem{Base: row, Index: left, Scale: 1, Disp: -s.size()} }
			whole(last(src), last(dst))
			return
		}
		mask, rest := firstBytes(left), ZMM()
		VMOVDQU8_Z(Mem{Base: src}, mask, rest)
		VMOVDQU8(s.times(s.operand(rest), entry), mask, Mem{Base: dst})
	})
}

// counting holds the words 0, 1, 2, ...
var counting Mem

// newPicker returns a function that picks symbols from up to four vectors of a row,
// by the parameters first and step. One permutation reaches two vectors, and an
// index's top bit says which two.
func newPicker() func(header Mem) VecVirtual {
	indices, first, upper := ZMM(), ZMM(), K()
	VPBROADCASTW(copyOf(address(Param("step"))).As32(), indices)
	VPBROADCASTW(copyOf(address(Param("first"))).As32(), first)
	VPMULLW(counting, indices, indices)
	VPADDW(first, indices, indices)
	VPMOVWB(indices, indices.AsY())
	VPMOVB2M(indices, upper)

	Comment("A vector beyond the row's end is replaced by its last.")
	last, offsets := copyOf(Mem{Base: Load(Param("rows").Base(), GP64()), Disp: 8}), [3]Register{}
	SUBQ(U8(vectorSize), last)
	for n := range offsets {
		offsets[n] = copyOf(U32((n + 1) * vectorSize))
		CMPQ(offsets[n], last)
		CMOVQHI(last, offsets[n])
	}
	return func(header Mem) VecVirtual {
		row := Mem{Base: copyOf(header)}
		low, high := gfni512.load(row), gfni512.load(row.Idx(offsets[1], 1))
		VPERMT2B(row.Idx(offsets[0], 1), indices, low)
		VPERMT2B(row.Idx(offsets[2], 1), indices, high)
		VPBLENDMB(high, low, upper, low)
		return low
	}
}

func gather() {
	TEXT("gather", NOSPLIT, "func(dst *byte, rows [][]byte, first, step, count int)")
	dst, header := Load(Param("dst"), GP64()), Load(Param("rows").Base(), GP64())
	left, count := Load(Param("rows").Len(), GP64()), Load(Param("count"), GP64())
	pick, mask := newPicker(), firstBytes(count)
	Label("row")
	VMOVDQU8(pick(Mem{Base: header}).AsY(), mask, Mem{Base: dst})
	ADDQ(count, dst)
	ADDQ(U8(sliceSize), header)
	DECQ(left)
	JNZ(LabelRef("row"))
	VZEROUPPER()
	RET()
}

// skew blends each output out of the rows from its own on, under their masks.
func skew() {
	TEXT("skew", NOSPLIT, "func(s uint8, dst, src, masks *byte, rows, length int)")
	bodies([]set{gfni512, avx2}, func(s set) {
		const batch = 4 // outputs that share a mask
		dst, src := Load(Param("dst"), GP64()), Load(Param("src"), GP64())
		masks, length := Load(Param("masks"), GP64()), Load(Param("length"), GP64())
		columns, length3 := copyOf(length), GP64()
		LEAQ(Mem{Base: length, Index: length, Scale: 2}, length3)
		rowsFrom := func(base Register) [batch]Mem {
			first := Mem{Base: base}
			return [batch]Mem{first, first.Idx(length, 1), first.Idx(length, 2), first.Idx(length3, 1)}
		}
		s.label("column")
		output, first, outputs := copyOf(dst), copyOf(src), Load(Param("rows"), GP64())
		s.label("output")
		sums, row, mask, left := s.zeros(batch), copyOf(first), copyOf(masks), Load(Param("rows"), GP64())
		s.label("row")
		chosen := s.load(Mem{Base: mask})
		for i, at := range rowsFrom(row) {
			if s == gfni512 {
				const orAnd = 0xf8
				VPTERNLOGQ(U8(orAnd), at, chosen, sums[i])
			} else {
				v := YMM()
				VPAND(at, chosen, v)
				s.add(sums[i], v)
			}
		}
		ADDQ(length, row)
		ADDQ(length, mask)
		DECQ(left)
		JNZ(s.ref("row"))
		for i, at := range rowsFrom(output) {
			s.move(sums[i], at)
		}
		LEAQ(Mem{Base: output, Index: length, Scale: batch}, output)
		LEAQ(Mem{Base: first, Index: length, Scale: batch}, first)
		SUBQ(U8(batch), outputs)
		JG(s.ref("output"))
		for _, pointer := range []Register{dst, src, masks} {
			ADDQ(U8(s.size()), pointer)
		}
		SUBQ(U8(s.size()), columns)
		JNZ(s.ref("column"))
	})
}
