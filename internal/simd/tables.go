package simd

import (
	"encoding/binary"
	"sync"
)

// Tables describe multiplication by each symbol, which in characteristic 2 is
// linear on the bits of a byte.
type Tables struct {
	Affine  [256][8]byte  // its 8 x 8 bit matrix, as GF2P8AFFINEQB takes it
	Nibbles [256][32]byte // its products with each low nibble, then each high one
}

// Fill takes the field's order and its multiplication.
func (t *Tables) Fill(q int, mul func(a, b byte) byte) {
	for c := range q {
		var matrix uint64
		for in := range 8 {
			product := mul(byte(c), 1<<in)
			for out := range 8 {
				matrix |= uint64(product>>out&1) << (8*(7-out) + in)
			}
		}
		binary.LittleEndian.PutUint64(t.Affine[c][:], matrix)
		for nibble := range byte(16) {
			t.Nibbles[c][nibble], t.Nibbles[c][16+nibble] = mul(byte(c), nibble), mul(byte(c), nibble<<4)
		}
	}
}

// symbolTables are those of GF(256).
type symbolTables struct {
	Tables
	inverses [256]byte
	powers   [255]byte // of the generator
}

var sharedTables = sync.OnceValue(func() *symbolTables {
	t := &symbolTables{}
	t.Fill(256, conway.multiply)
	t.powers[0] = 1
	for i := 1; i < len(t.powers); i++ {
		t.powers[i] = conway.multiply(t.powers[i-1], 2)
	}
	for i, a := range t.powers {
		t.inverses[a] = t.power(-i)
	}
	return t
})

// power returns any power of the generator.
func (t *symbolTables) power(exponent int) byte { return t.powers[(exponent%255+255)%255] }

func (t *symbolTables) multiply(a, b byte) byte { return t.Nibbles[a][b&15] ^ t.Nibbles[a][16+b>>4] }

// entry returns what the kernels need to multiply by a symbol.
func (k *Kernels) entry(c byte) []byte {
	if k.set == avx2 {
		return k.Nibbles[c][:]
	}
	return k.Affine[c][:]
}

func (k *Kernels) entries(symbols []byte) (all []byte) {
	for _, c := range symbols {
		all = append(all, k.entry(c)...)
	}
	return all
}

// table returns the entries of all symbols, in order.
func (k *Kernels) table() *byte { return &k.entry(0)[0] }

// A modulus is x^8 in a field of 256 elements.
type modulus byte

const (
	conway modulus = 0x1d
	aes    modulus = 0x1b
)

func (m modulus) multiply(a, b byte) (product byte) {
	for ; b != 0; a, b = a<<1^a>>7*byte(m), b>>1 {
		product ^= b & 1 * a
	}
	return product
}

func (m modulus) power(a byte, exponent int) byte {
	result := byte(1)
	for range exponent {
		result = m.multiply(result, a)
	}
	return result
}
