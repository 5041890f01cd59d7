package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// gfni multiplies 64 bytes by a symbol in one affine transformation. A mask
// covers the end of a row.
type gfni struct {
	mask Register
	sums []Register
}

func (g *gfni) prepare() { g.mask = K() }

func (g *gfni) begin(k *kernel, n int) {
	// BZHI reads only the low byte of a count, so clamp it first.
	count, bits := Load(Param("to"), GP64()), GP64()
	SUBQ(k.offset, count)
	MOVQ(U32(vectorSize), bits)
	CMPQ(count, bits)
	CMOVQHI(bits, count)
	MOVQ(I32(-1), bits)
	BZHIQ(count, bits, bits)
	KMOVQ(bits, g.mask)
	g.sums = nil
	for range n {
		sum := ZMM()
		VPXORQ(sum, sum, sum)
		g.sums = append(g.sums, sum)
	}
}

func (g *gfni) load(output int, from Mem) { VMOVDQU8_Z(from, g.mask, g.sums[output]) }
func (g *gfni) store(output int, to Mem)  { VMOVDQU8(g.sums[output], g.mask, to) }

// accumulate takes the sources in pairs, since one three-way XOR adds both.
func (g *gfni) accumulate(k *kernel) {
	const xor3 = 0x96
	TESTQ(U32(1), k.left)
	JZ(k.ref("pair"))
	odd := g.source(k, 0)
	for i, sum := range g.sums {
		VPXORQ(g.product(k, i, 0, odd), sum, sum)
	}
	k.advance(1)
	JZ(k.ref("store"))
	Label(k.label("pair"))
	first, second := g.source(k, 0), g.source(k, 1)
	for i, sum := range g.sums {
		VPTERNLOGQ(U8(xor3), g.product(k, i, 0, first), g.product(k, i, 1, second), sum)
	}
	k.advance(2)
	JNZ(k.ref("pair"))
	Label(k.label("store"))
}

func (g *gfni) source(k *kernel, j int) Register {
	v := ZMM()
	VMOVDQU8_Z(k.row(k.source, j), g.mask, v)
	return v
}

func (g *gfni) product(k *kernel, output, j int, source Register) Register {
	v := ZMM()
	VGF2P8AFFINEQB_BCST(U8(0), Mem{Base: k.table, Index: k.coefficient(output, j), Scale: 8}, source, v)
	return v
}

// avx2 looks up the products with each half of a byte in two tables of 16, on
// two registers of 32 bytes per row.
type avx2 struct {
	lowNibble Register
	sums      [][2]Register
}

func (a *avx2) prepare() {
	nibble, v := GP64(), YMM()
	MOVQ(U32(0x0f), nibble)
	VMOVQ(nibble, v.AsX())
	VPBROADCASTB(v.AsX(), v)
	a.lowNibble = v
}

func (a *avx2) begin(_ *kernel, n int) {
	a.sums = make([][2]Register, n)
	for i := range 2 * n {
		sum := YMM()
		VPXOR(sum, sum, sum)
		a.sums[i/2][i%2] = sum
	}
}

func (a *avx2) load(output int, from Mem) {
	for half, sum := range a.sums[output] {
		VMOVDQU(from.Offset(32*half), sum)
	}
}

func (a *avx2) store(output int, to Mem) {
	for half, sum := range a.sums[output] {
		VMOVDQU(sum, to.Offset(32*half))
	}
}

func (a *avx2) accumulate(k *kernel) {
	Label(k.label("source"))
	row := k.row(k.source, 0)
	var nibbles [2][2]Register // low and high, of each half
	for half := range 2 {
		low, high := YMM(), YMM()
		VMOVDQU(row.Offset(32*half), low)
		VPSRLQ(U8(4), low, high)
		VPAND(a.lowNibble, low, low)
		VPAND(a.lowNibble, high, high)
		nibbles[0][half], nibbles[1][half] = low, high
	}
	for i, sums := range a.sums {
		c := k.coefficient(i, 0)
		SHLL(U8(5), c.As32())
		for which, indices := range nibbles {
			table := YMM()
			VBROADCASTI128(Mem{Base: k.table, Index: c, Scale: 1, Disp: 16 * which}, table)
			for half, sum := range sums {
				product := YMM()
				VPSHUFB(indices[half], table, product)
				VPXOR(product, sum, sum)
			}
		}
	}
	k.advance(1)
	JNZ(k.ref("source"))
}
