// Command gfni writes the assembly of package internal/gfni.
package main

import (
	. "github.com/mmcloughlin/avo/build"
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
	echelon()
	invertHeaders()
	innerProducts()
	inverse()
	scale()
	gather()
	Generate()
}

// bitMatrix repeats the 8 x 8 matrix of a linear map on bytes.
func bitMatrix(bits uint64) Register {
	word, v := GP64(), ZMM()
	MOVQ(U64(bits), word)
	VPBROADCASTQ(word, v)
	return v
}

// firstBytes returns a mask of count bytes, at most 255.
func firstBytes(count Register) Register {
	bits, mask := GP64(), K()
	MOVQ(I32(-1), bits)
	BZHIQ(count, bits, bits)
	KMOVQ(bits, mask)
	return mask
}

func load(from Mem) VecVirtual {
	v := ZMM()
	VMOVDQU64(from, v)
	return v
}

// loadMapped loads the bytes under the mask, and maps them by the bit matrix.
func loadMapped(from Mem, mask, matrix Register) VecVirtual {
	v := ZMM()
	VMOVDQU8_Z(from, mask, v)
	VGF2P8AFFINEQB(U8(0), matrix, v, v)
	return v
}

func pointerAt(at Mem) Register {
	pointer := GP64()
	MOVQ(at, pointer)
	return pointer
}

func zero() VecVirtual {
	v := ZMM()
	VPXORQ(v, v, v)
	return v
}

func permute(v Op, indices Register) VecVirtual {
	result := ZMM()
	VPERMB(v, indices, result)
	return result
}

func multiply(a Op, b Register) VecVirtual {
	product := ZMM()
	VGF2P8MULB(a, b, product)
	return product
}
