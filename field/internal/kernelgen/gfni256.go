package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// gfni256 moves rows as avx2 does, and multiplies as gfni does.
type gfni256 struct{ avx2 }

func (g *gfni256) prepare() int { return vectorSize }

func (g *gfni256) accumulate(k *kernel) {
	Label(k.label("source"))
	source := g.read(g.registers(), k.row(k.source, 0))
	for i, sums := range g.sums {
		matrix := YMM()
		VPBROADCASTQ(Mem{Base: k.table, Index: k.coefficient(i, 0), Scale: 8}, matrix)
		for n, sum := range sums {
			v := YMM()
			VGF2P8AFFINEQB(U8(0), matrix, source[n], v)
			VPXOR(v, sum, sum)
		}
	}
	k.advance(1)
	JNZ(k.ref("source"))
}

// hasGFNI asks the processor, since package cpu does so only where there is AVX-512.
func hasGFNI() {
	const featureLeaf, gfniBit = 7, 8
	TEXT("hasGFNI", NOSPLIT, "func() bool")
	MOVL(U32(featureLeaf), EAX)
	XORL(ECX, ECX)
	CPUID()
	BTL(U8(gfniBit), ECX)
	SETCS(address(ReturnIndex(0)))
	RET()
}
