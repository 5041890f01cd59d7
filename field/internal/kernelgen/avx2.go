package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const ymmSize = 32

// avx2 looks up the products with each half of a byte in two tables of 16.
//
// AVX2 cannot mask bytes, so the end of a row is taken as two pieces, one from
// either side. Where they overlap, both get the same sums.
type avx2 struct {
	piece     int      // its bytes, or 0 for whole vectors
	second    Register // the offset of the second piece
	lowNibble Register
	sums      [][]VecVirtual
}

func (a *avx2) prepare() int {
	nibble, v := GP64(), YMM()
	MOVQ(U32(0x0f), nibble)
	VMOVQ(nibble, v.AsX())
	VPBROADCASTB(v.AsX(), v)
	a.lowNibble = v
	if a.piece > 0 {
		a.second = Load(Param("to"), GP64())
		SUBQ(U8(a.piece), a.second)
	}
	return vectorSize
}

func (a *avx2) step(*kernel) {}

// registers returns room for one step of a row. Short pieces share a register.
func (a *avx2) registers() []VecVirtual {
	if a.piece == 0 || a.piece == ymmSize {
		return []VecVirtual{YMM(), YMM()}
	}
	return []VecVirtual{YMM()}
}

func (a *avx2) secondOf(first Mem) Mem {
	if a.piece == 0 {
		return first.Offset(ymmSize)
	}
	return first.Idx(a.second, 1)
}

func (a *avx2) begin(n int) {
	a.sums = make([][]VecVirtual, n)
	for i := range a.sums {
		a.sums[i] = a.registers()
		for _, sum := range a.sums[i] {
			VPXOR(sum, sum, sum)
		}
	}
}

// The instructions that move a piece of so many bytes into and out of a register.
var (
	insert  = map[int]func(lane, from, rest, to Op){1: VPINSRB, 2: VPINSRW, 4: VPINSRD, 8: VPINSRQ}
	extract = map[int]func(lane, from, to Op){1: VPEXTRB, 2: VPEXTRW, 4: VPEXTRD, 8: VPEXTRQ}
)

func (a *avx2) load(output int, from Mem) { a.read(a.sums[output], from) }

func (a *avx2) read(v []VecVirtual, from Mem) []VecVirtual {
	switch low := v[0].AsX(); {
	case len(v) == 2:
		VMOVDQU(from, v[0])
		VMOVDQU(a.secondOf(from), v[1])
	case a.piece == ymmSize/2:
		VBROADCASTI128(from, v[0])
		VINSERTI128(U8(1), a.secondOf(from), v[0], v[0])
	default:
		VPXOR(v[0], v[0], v[0])
		insert[a.piece](U8(0), from, low, low)
		insert[a.piece](U8(1), a.secondOf(from), low, low)
	}
	return v
}

func (a *avx2) store(output int, to Mem) {
	switch v := a.sums[output]; {
	case len(v) == 2:
		VMOVDQU(v[0], to)
		VMOVDQU(v[1], a.secondOf(to))
	case a.piece == ymmSize/2:
		VMOVDQU(v[0].AsX(), to)
		VEXTRACTI128(U8(1), v[0], a.secondOf(to))
	default:
		extract[a.piece](U8(0), v[0].AsX(), to)
		extract[a.piece](U8(1), v[0].AsX(), a.secondOf(to))
	}
}

func (a *avx2) accumulate(k *kernel) {
	Label(k.label("source"))
	low, high := a.read(a.registers(), k.row(k.source, 0)), a.registers()
	for n := range low {
		VPSRLQ(U8(4), low[n], high[n])
		VPAND(a.lowNibble, low[n], low[n])
		VPAND(a.lowNibble, high[n], high[n])
	}
	for i, sums := range a.sums {
		c := k.coefficient(i, 0)
		SHLL(U8(5), c.As32())
		for which, indices := range [][]VecVirtual{low, high} {
			table := YMM()
			VBROADCASTI128(Mem{Base: k.table, Index: c, Scale: 1, Disp: 16 * which}, table)
			for n, sum := range sums {
				v := YMM()
				VPSHUFB(indices[n], table, v)
				VPXOR(v, sum, sum)
			}
		}
	}
	k.advance(1)
	JNZ(k.ref("source"))
}
