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

// invert16 inverts in place, with two rows in each register and every pivot on
// the diagonal. It works on the matrix plus the identity, in which the pivot's
// row and column follow the same rule as the others.
func invert16() {
	const s, n = gfni256, 16
	diagonal := constant("diagonal", n*n, func(i int) byte {
		if i%(n+1) == 0 {
			return 1
		}
		return 0
	})
	TEXT("invert16", NOSPLIT, "func(dst *[256]byte, rows [][]byte) bool")
	dst, headers := Mem{Base: Load(Param("dst"), GP64())}, Load(Param("rows").Base(), GP64())
	convert, pairs := s.repeated(isomorphism), s.zeros(n/2)
	for i, pair := range pairs {
		VBROADCASTI128(Mem{Base: copyOf(Mem{Base: headers, Disp: 2 * i * sliceSize})}, pair)
		VINSERTI128(U8(1), Mem{Base: copyOf(Mem{Base: headers, Disp: (2*i + 1) * sliceSize})}, pair, pair)
		s.xor(diagonal.Offset(i*s.size()), mapped(pair, convert), pair)
		s.move(pair, dst.Offset(i*s.size()))
	}
	same, ones, column := s.repeated(identity), s.repeated(0x0101010101010101), s.zeros(1)[0]
	least, offset, row, v := YMM(), copyOf(U32(0)), YMM(), YMM()
	VMOVDQA(ones, least)
	Label("pivot")
	VBROADCASTI128(dst.Idx(offset, 1), row)
	VPSHUFB(column, row, v)
	s.add(v, ones)
	VPMINUB(v, least, least)
	VGF2P8AFFINEINVQB(U8(0), same, v, v)
	VGF2P8MULB(v, row, row)
	for i, pair := range pairs {
		VPSHUFB(column, pair, v)
		VGF2P8MULB(v, row, v)
		s.add(pair, v)
		s.move(pair, dst.Offset(i*s.size()))
	}
	VPADDB(ones, column, column)
	ADDQ(U8(n), offset)
	CMPQ(offset, U32(n*n))
	JB(LabelRef("pivot"))
	convert = s.repeated(isomorphism)
	for i, pair := range pairs {
		s.xor(diagonal.Offset(i*s.size()), pair, pair)
		s.move(mapped(pair, convert), dst.Offset(i*s.size()))
	}
	VPTEST(least, least)
	SETNE(address(ReturnIndex(0)))
	VZEROUPPER()
	RET()
}
