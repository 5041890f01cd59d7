package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A set is the instructions that a body of a kernel may use. It repeats simd.set.
type set uint8

const (
	avx2 set = iota
	gfni256
	gfni512
)

var (
	everySet = []set{gfni512, gfni256, avx2}
	withGFNI = []set{gfni512, gfni256}
)

// lowNibbles is a vector in memory, which spares a register.
var lowNibbles Mem

// bodies writes a body for each set, of which the parameter s chooses one.
func bodies(sets []set, body func(s set)) {
	for i, s := range sets {
		last := i == len(sets)-1
		if !last {
			CMPB(address(Param("s")), U8(s))
			JNE(s.ref("other"))
		}
		body(s)
		VZEROUPPER()
		RET()
		if !last {
			s.label("other")
		}
	}
}

func (s set) String() string           { return [...]string{"avx2", "gfni256", "gfni512"}[s] }
func (s set) ref(name string) LabelRef { return LabelRef(fmt.Sprint(s, "_", name)) }
func (s set) label(name string)        { Label(string(s.ref(name))) }

// size is the length of a vector.
func (s set) size() int {
	if s == gfni512 {
		return vectorSize
	}
	return vectorSize / 2
}

func (s set) vector() VecVirtual {
	if s == gfni512 {
		return ZMM()
	}
	return YMM()
}

func (s set) move(from, to Op) {
	if s == gfni512 {
		VMOVDQU64(from, to)
	} else {
		VMOVDQU(from, to)
	}
}

func (s set) load(from Mem) VecVirtual {
	v := s.vector()
	s.move(from, v)
	return v
}

func (s set) xor(a, b, to Op) {
	if s == gfni512 {
		VPXORQ(a, b, to)
	} else {
		VPXOR(a, b, to)
	}
}

func (s set) zeros(n int) (vectors []VecVirtual) {
	for range n {
		v := s.vector()
		s.xor(v, v, v)
		vectors = append(vectors, v)
	}
	return vectors
}

// add adds one or two terms to a sum.
func (s set) add(sum Register, terms ...Register) {
	if s == gfni512 && len(terms) == 2 {
		const xor3 = 0x96
		VPTERNLOGQ(U8(xor3), terms[0], terms[1], sum)
		return
	}
	for _, term := range terms {
		s.xor(term, sum, sum)
	}
}

// entrySize is the length of what describes the multiplication by a symbol: a
// matrix on bits, or the products with each low nibble and each high one.
func (s set) entrySize() int {
	if s == avx2 {
		return 32
	}
	return 8
}

// entryOf finds a symbol's entry in a table.
func (s set) entryOf(table Register, symbol Mem) Mem {
	index := GP64()
	MOVBLZX(symbol, index.As32())
	if s == avx2 {
		SHLL(U8(5), index.As32())
		return Mem{Base: table, Index: index, Scale: 1}
	}
	return Mem{Base: table, Index: index, Scale: 8}
}

// An operand is a vector that is ready to be multiplied. Without GFNI it is split into nibbles.
type operand []Register

func (s set) operand(v Register) operand {
	if s != avx2 {
		return operand{v}
	}
	low, high := YMM(), YMM()
	VPSRLQ(U8(4), v, high)
	VPAND(lowNibbles, v, low)
	VPAND(lowNibbles, high, high)
	return operand{low, high}
}

// term multiplies a part of an operand by the symbol of an entry. The product is the sum of the terms.
func (s set) term(o operand, part int, entry Mem) Register {
	v := s.vector()
	switch s {
	case gfni512:
		VGF2P8AFFINEQB_BCST(U8(0), entry, o[part], v)
	case gfni256:
		VPBROADCASTQ(entry, v)
		VGF2P8AFFINEQB(U8(0), v, o[part], v)
	case avx2:
		VBROADCASTI128(entry.Offset(16*part), v)
		VPSHUFB(o[part], v, v)
	}
	return v
}

func (s set) times(o operand, entry Mem) Register {
	product := s.term(o, 0, entry)
	if len(o) == 2 {
		s.add(product, s.term(o, 1, entry))
	}
	return product
}

// addProducts adds each operand, of one or two, times the symbol of its entry.
func (s set) addProducts(sum Register, operands []operand, entry func(operand int) Mem) {
	if len(operands) == 2 {
		s.add(sum, s.times(operands[0], entry(0)), s.times(operands[1], entry(1)))
		return
	}
	at := entry(0)
	for part := range operands[0] {
		s.add(sum, s.term(operands[0], part, at))
	}
}
