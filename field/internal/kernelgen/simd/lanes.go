package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// exchange16 works on a matrix of 16 columns in each lane of its rows, and takes
// every pivot on the diagonal. The inverse of zero is zero, so such a pivot changes nothing.
// A pivot's column records what multiple of its row each row has gained, which leaves the inverse.
func exchange16() {
	const n = 16
	diagonal := constant("diagonal", n*n, func(i int) byte {
		if i%(n+1) == 0 {
			return 1
		}
		return 0
	})
	TEXT("exchange16", NOSPLIT, "func(s uint8, dst, src *byte, rows, stride int)")
	bodies(withGFNI, func(s set) {
		dst, src, end := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("rows"), GP64())
		SHLQ(U8(6), end)
		ADDQ(dst, end)
		each := func(label string, body func(at Mem)) {
			at := copyOf(dst)
			s.label(label)
			for offset := 0; offset < vectorSize; offset += s.size() {
				body(Mem{Base: at, Disp: offset})
			}
			ADDQ(U8(vectorSize), at)
			CMPQ(at, end)
			JB(s.ref(label))
		}
		convert, same, ones := s.repeated(isomorphism), s.repeated(identity), s.repeated(0x0101010101010101)
		each("load", func(at Mem) {
			s.move(mapped(s.load(Mem{Base: src, Disp: at.Disp}), convert), at)
			if at.Disp+s.size() == vectorSize {
				ADDQ(address(Param("stride")), src)
			}
		})

		column, pivots := s.zeros(1)[0], s.zeros(vectorSize/s.size())
		own, units, left := copyOf(dst), GP64(), copyOf(U32(n))
		inColumn := func(row Register) Register {
			v := s.vector()
			VPSHUFB(column, row, v)
			return v
		}
		LEAQ(diagonal, units)
		s.label("pivot")
		unit, scaled := s.vector(), map[int]Register{}
		if s == gfni512 {
			VBROADCASTI32X4(Mem{Base: units}, unit)
		} else {
			VBROADCASTI128(Mem{Base: units}, unit)
		}
		for i, found := range pivots {
			row := s.load(Mem{Base: own, Disp: i * s.size()})
			pivot := inColumn(row)
			s.add(found, s.multiply(unit, pivot))
			s.add(row, unit)
			VGF2P8AFFINEINVQB(U8(0), same, pivot, pivot)
			scaled[i*s.size()] = s.multiply(pivot, row)
		}
		each("eliminate", func(at Mem) {
			row := s.load(at)
			s.add(row, s.multiply(inColumn(row), scaled[at.Disp]))
			s.move(row, at)
		})
		for i := range pivots {
			at, row := Mem{Base: own, Disp: i * s.size()}, scaled[i*s.size()]
			s.xor(at, row, row)
			s.move(row, at)
		}
		VPADDB(ones, column, column)
		ADDQ(U8(n), units)
		ADDQ(U8(vectorSize), own)
		DECQ(left)
		JNZ(s.ref("pivot"))
		each("store", func(at Mem) { s.move(mapped(s.load(at), convert), at) })
		for i, found := range pivots {
			s.move(found, Mem{Base: end, Disp: i * s.size()})
		}
	})
}
