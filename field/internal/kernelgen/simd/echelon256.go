package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// echelon256 is Gauss–Jordan elimination in place, on rows of two vectors.
func echelon256() {
	TEXT("echelon256", NOSPLIT, "func(s uint8, table *byte, inverses *[256]byte, rows [][]byte) int")
	bodies([]set{gfni256, avx2}, func(s set) {
		table, first, end := Load(Param("table"), GP64()), Load(Param("rows").Base(), GP64()), GP64()
		IMUL3Q(U8(sliceSize), Load(Param("rows").Len(), GP64()), end)
		ADDQ(first, end)
		next, column, rank, row := copyOf(first), copyOf(U32(0)), copyOf(U32(0)), GP64()
		halves := []Mem{{Base: row}, {Base: row, Disp: s.size()}}
		each := func(label string, from Register, body func()) {
			header := copyOf(from)
			s.label(label)
			MOVQ(Mem{Base: header}, row)
			body()
			ADDQ(U8(sliceSize), header)
			CMPQ(header, end)
			JB(s.ref(label))
		}
		inColumn := Mem{Base: row, Index: column, Scale: 1}
		s.label("search")
		each("candidate", next, func() {
			CMPB(inColumn, U8(0))
			JNE(s.ref("pivot"))
		})
		Comment("Go on to the first column in which any row that is left is not zero.")
		union, upper := s.zeros(3), GP64()
		each("union", next, func() {
			VPOR(halves[0], union[0], union[0])
			VPOR(halves[1], union[1], union[1])
		})
		for half, bits := range []GPVirtual{column, upper} {
			VPCMPEQB(union[2], union[half], union[half])
			VPMOVMSKB(union[half], bits.As32())
		}
		SHLQ(U8(32), upper)
		ORQ(upper, column)
		NOTQ(column)
		BSFQ(column, column)
		JNZ(s.ref("search"))
		JMP(s.ref("done"))

		s.label("pivot")
		symbol, place := GP64(), Mem{Base: copyOf(Mem{Base: next})}
		MOVBLZX(inColumn, symbol.As32())
		inverse := s.entryOf(table, Mem{Base: Load(Param("inverses"), GP64()), Index: symbol, Scale: 1})
		var pivot []Register
		var operands []operand
		for _, half := range halves {
			pivot = append(pivot, s.times(s.operand(s.load(half)), inverse))
			operands = append(operands, s.operand(pivot[len(pivot)-1]))
			s.move(s.load(place.Offset(half.Disp)), half)
		}
		each("eliminate", first, func() {
			factor := s.entryOf(table, inColumn)
			for i, half := range halves {
				v := s.times(operands[i], factor)
				s.xor(half, v, v)
				s.move(v, half)
			}
		})
		for i, half := range halves {
			s.move(pivot[i], place.Offset(half.Disp))
		}
		INCQ(rank)
		ADDQ(U8(sliceSize), next)
		INCQ(column)
		CMPQ(column, U8(vectorSize))
		JAE(s.ref("done"))
		CMPQ(next, end)
		JB(s.ref("search"))
		s.label("done")
		Store(rank, ReturnIndex(0))
	})
}
