// Command simd writes the assembly of package internal/simd.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const (
	vectorSize = 64
	sliceSize  = 24 // of a slice header
	// isomorphism takes the root of the Conway polynomial to 3, one of its roots
	// in the field of AES. It is its own inverse.
	isomorphism = 0xffaacc88f0a0c080
	identity    = 0x0102040810204080
)

func main() {
	lowNibbles = constant("lowNibbles", 32, func(int) byte { return 0x0f })
	counting = constant("counting", vectorSize, func(i int) byte { return byte(i / 2 * (1 - i%2)) })
	turnedProduct(6, withGFNI...)
	turnedProduct(12, gfni512)
	stridedProduct("prepared6", 6, true)
	stridedProduct("prepared12", 12, true)
	stridedProduct("unprepared12", 12, false)
	fourier3()
	echelon()
	echelon256()
	invertHeaders()
	exchange16()
	innerProducts()
	inverse()
	quotients()
	scale()
	gather()
	skew()
	Generate()
}

// constant declares bytes in memory, a multiple of 8.
func constant(name string, length int, at func(i int) byte) Mem {
	data := GLOBL(name, RODATA|NOPTR)
	for from := 0; from < length; from += 8 {
		var word U64
		for i := range 8 {
			word |= U64(at(from+i)) << (8 * i)
		}
		DATA(from, word)
	}
	return data
}

func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// repeated fills a vector with a word, such as the 8 x 8 matrix of a linear map on bytes.
func (s set) repeated(bits uint64) Register {
	word, v := GP64(), s.vector()
	MOVQ(U64(bits), word)
	VMOVQ(word, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

func copyOf(word Op) GPVirtual {
	r := GP64()
	MOVQ(word, r)
	return r
}

// multiply works in the field of AES, on a vector of any length.
func (s set) multiply(a Op, b Register) VecVirtual {
	product := s.vector()
	VGF2P8MULB(a, b, product)
	return product
}

// mapped maps a vector in place by a matrix on bits.
func mapped(v, matrix Register) Register {
	VGF2P8AFFINEQB(U8(0), matrix, v, v)
	return v
}

// The rest of this file needs AVX-512.

// firstBytes returns a mask of count bytes, at most 255.
func firstBytes(count Register) Register {
	bits, mask := GP64(), K()
	MOVQ(I32(-1), bits)
	BZHIQ(count, bits, bits)
	KMOVQ(bits, mask)
	return mask
}

// loadMapped loads the bytes under the mask, and maps them by the bit matrix.
func loadMapped(from Mem, mask, matrix Register) Register {
	v := ZMM()
	VMOVDQU8_Z(from, mask, v)
	return mapped(v, matrix)
}

func permute(v Op, indices Register) VecVirtual {
	result := ZMM()
	VPERMB(v, indices, result)
	return result
}
