package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// gfni multiplies 64 bytes by a symbol in one affine transformation. Taking
// several vectors per step shares the loading of that symbol's matrix, which
// otherwise sets the pace.
type gfni struct {
	vectors int
	masked  bool // a mask covers the end of a row
	mask    Register
	sums    [][]Register
}

func (g *gfni) prepare() int { return g.vectors * vectorSize }

func (g *gfni) step(k *kernel) {
	if !g.masked {
		return
	}
	// BZHI reads only the low byte of a count, so clamp it first.
	count, bits := Load(Param("to"), GP64()), GP64()
	SUBQ(k.offset, count)
	MOVQ(U32(vectorSize), bits)
	CMPQ(count, bits)
	CMOVQHI(bits, count)
	MOVQ(I32(-1), bits)
	BZHIQ(count, bits, bits)
	g.mask = K()
	KMOVQ(bits, g.mask)
}

func (g *gfni) begin(n int) {
	// Later groups are smaller, and take the same registers: avo counts clearing one as reading it.
	for len(g.sums) < n {
		g.sums = append(g.sums, g.registers())
	}
	g.sums = g.sums[:n]
	for i := range g.sums {
		for _, sum := range g.sums[i] {
			VPXORQ(sum, sum, sum)
		}
	}
}

func (g *gfni) registers() (vectors []Register) {
	for range g.vectors {
		vectors = append(vectors, ZMM())
	}
	return vectors
}

func (g *gfni) load(output int, from Mem) { g.read(g.sums[output], from) }

func (g *gfni) read(vectors []Register, from Mem) []Register {
	for n, v := range vectors {
		if g.masked {
			VMOVDQU8_Z(from, g.mask, v)
		} else {
			VMOVDQU64(from.Offset(n*vectorSize), v)
		}
	}
	return vectors
}

// source reads the j-th next source. Rows are too short for the processor to
// fetch ahead by itself, and a node's have often been written on another core.
func (g *gfni) source(k *kernel, j int) []Register {
	row := k.row(k.source, j)
	vectors := g.read(g.registers(), row)
	if !g.masked && k.group > 1 {
		for n := range g.vectors {
			PREFETCHT0(row.Offset((g.vectors + n) * vectorSize))
		}
	}
	return vectors
}

func (g *gfni) store(output int, to Mem) {
	for n, sum := range g.sums[output] {
		if g.masked {
			VMOVDQU8(sum, g.mask, to)
		} else {
			VMOVDQU64(sum, to.Offset(n*vectorSize))
		}
	}
}

// accumulate takes the sources in pairs, since one three-way XOR adds both.
func (g *gfni) accumulate(k *kernel) {
	const xor3 = 0x96
	TESTQ(U32(1), k.left)
	JZ(k.ref("pair"))
	odd := g.source(k, 0)
	for i, sums := range g.sums {
		times := g.multiplier(k, i, 0)
		for n, sum := range sums {
			VPXORQ(times(odd[n]), sum, sum)
		}
	}
	k.advance(1)
	JZ(k.ref("store"))
	Label(k.label("pair"))
	first, second := g.source(k, 0), g.source(k, 1)
	for i, sums := range g.sums {
		timesFirst, timesSecond := g.multiplier(k, i, 0), g.multiplier(k, i, 1)
		for n, sum := range sums {
			VPTERNLOGQ(U8(xor3), timesFirst(first[n]), timesSecond(second[n]), sum)
		}
	}
	k.advance(2)
	JNZ(k.ref("pair"))
	Label(k.label("store"))
}

// multiplier returns a function that multiplies by the factor of the j-th next
// source in an output.
func (g *gfni) multiplier(k *kernel, output, j int) func(Register) Register {
	entry := Mem{Base: k.table, Index: k.coefficient(output, j), Scale: 8}
	if g.vectors == 1 {
		return func(source Register) Register {
			v := ZMM()
			VGF2P8AFFINEQB_BCST(U8(0), entry, source, v)
			return v
		}
	}
	matrix := ZMM()
	VPBROADCASTQ(entry, matrix)
	return func(source Register) Register {
		v := ZMM()
		VGF2P8AFFINEQB(U8(0), matrix, source, v)
		return v
	}
}
