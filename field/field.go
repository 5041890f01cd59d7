// Package field is arithmetic in the finite fields F_q, for every prime power q
// up to 256, and in their extensions F_(q^m), with linear algebra on rows of
// symbols.
//
// A symbol of F_q, q = p^e, is the byte whose base-p digits are its coefficients
// modulo the Conway polynomial, as in SageMath. Callers pass only bytes below q.
package field

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"slices"
	"sync"

	"github.com/multishot-net/multishot/internal/simd"
)

const maxOrder = 256

// Field is F_q. It is immutable and safe for concurrent use.
type Field struct {
	order     int
	generator byte
	neg, inv  [maxOrder]byte
	add, mul  [maxOrder][maxOrder]byte
	kernel    kernel
	vector    simd.Tables   // filled in unless the kernel is plain
	small     *simd.Kernels // nil unless that package serves this field
}

// conway holds, for each order that is not prime, the coefficients of its
// Conway polynomial, lowest first and without the leading one.
var conway = map[int][]int{
	4: {1, 1}, 8: {1, 1, 0}, 16: {1, 1, 0, 0}, 32: {1, 0, 1, 0, 0}, 64: {1, 1, 0, 1, 1, 0},
	128: {1, 1, 0, 0, 0, 0, 0}, 256: {1, 0, 1, 1, 1, 0, 0, 0},
	9: {2, 2}, 27: {1, 2, 0}, 81: {2, 0, 0, 2}, 243: {1, 2, 0, 0, 0},
	25: {2, 4}, 125: {3, 3, 0}, 49: {3, 6}, 121: {2, 7}, 169: {2, 12},
}

// fields keeps each field's tables, which are built once.
var fields struct {
	sync.Mutex
	built [maxOrder + 1][len(kernelNames)]*Field
}

// New returns the field of q elements.
//
// In characteristic 2 it uses the fastest vector kernel that the CPU has, unless
// the environment variable MULTISHOT_KERNEL names one: gfni, gfni256, avx2, neon
// or plain. A name that is unknown, or that the CPU cannot run, is ErrKernel.
func New(q int) (*Field, error) {
	if q < 2 || q > maxOrder || (smallestFactor(q) != q && conway[q] == nil) {
		return nil, fmt.Errorf("no field of %d elements is available; use a prime power from 2 to %d", q, maxOrder)
	}
	k, err := chooseKernel()
	if err != nil {
		return nil, err
	}
	if q%2 != 0 {
		k = plain
	}
	fields.Lock()
	defer fields.Unlock()
	if fields.built[q][k] == nil {
		fields.built[q][k] = build(q, k)
	}
	return fields.built[q][k], nil
}

func smallestFactor(n int) int {
	p := 2
	for n%p != 0 {
		p++
	}
	return p
}

func build(q int, k kernel) *Field {
	f := &Field{order: q, kernel: k}
	p := smallestFactor(q)
	f.fillSums(p)
	powers := f.generatorPowers(p)
	f.generator = powers[1%len(powers)]
	f.fillProducts(powers)
	if k != plain {
		f.vector.Fill(q, f.Mul)
		f.small = simd.For(f.Kernel(), q)
	}
	return f
}

func (f *Field) fillSums(p int) {
	for a := range f.order {
		row := f.add[a][:f.order]
		if p == 2 { // which spares every node's start half a million divisions
			for b := range row {
				row[b] = byte(a ^ b)
			}
		} else {
			for b := range row {
				row[b] = byte(addDigits(a, b, p))
			}
		}
		f.neg[a] = byte(bytes.IndexByte(row, 0))
	}
}

// fillProducts takes the generator's powers. In characteristic 2, the row of a
// symbol with several bits is the XOR of two earlier rows, which is much quicker.
func (f *Field) fillProducts(powers []byte) {
	q, twice := f.order, slices.Concat(powers, powers)
	for i, a := range powers {
		f.inv[a] = powers[(q-1-i)%(q-1)]
		if q%2 == 0 && a&(a-1) != 0 {
			continue
		}
		for j, b := range powers {
			f.mul[a][b] = twice[i+j]
		}
	}
	for a := 1; q%2 == 0 && a < q; a++ {
		if rest := a & (a - 1); rest != 0 {
			subtle.XORBytes(f.mul[a][:], f.mul[rest][:], f.mul[a^rest][:])
		}
	}
}

// addDigits adds in base p without carries.
func addDigits(a, b, p int) (sum int) {
	for place := 1; a+b > 0; a, b, place = a/p, b/p, place*p {
		sum += (a + b) % p * place
	}
	return sum
}

// generatorPowers lists 1, g, ..., g^(q-2) for the root g of the Conway
// polynomial. In a prime field that is the least primitive root.
func (f *Field) generatorPowers(p int) []byte {
	q := f.order
	if q == p {
		for g := 1; ; g++ {
			if powers := orbit(func(a int) int { return a * g % p }); len(powers) == p-1 {
				return powers
			}
		}
	}
	return orbit(func(a int) int {
		carry, reduction, place := a*p/q, 0, 1
		for _, c := range conway[q] {
			reduction += carry * (p - c) % p * place
			place *= p
		}
		return int(f.add[a*p%q][reduction])
	})
}

// orbit lists 1, next(1), next(next(1)) and so on, until it returns to 1.
func orbit(next func(int) int) []byte {
	values := []byte{1}
	for a := next(1); a != 1; a = next(a) {
		values = append(values, byte(a))
	}
	return values
}

// Order returns q.
func (f *Field) Order() int { return f.order }

// Generator returns the root of the Conway polynomial, which generates F_q*.
func (f *Field) Generator() byte { return f.generator }

// Add returns a + b.
func (f *Field) Add(a, b byte) byte { return f.add[a][b] }

// Sub returns a - b.
func (f *Field) Sub(a, b byte) byte { return f.add[a][f.neg[b]] }

// Mul returns a * b.
func (f *Field) Mul(a, b byte) byte { return f.mul[a][b] }

// Neg returns -a.
func (f *Field) Neg(a byte) byte { return f.neg[a] }

// Inv returns 1 / a, and 0 for 0.
func (f *Field) Inv(a byte) byte { return f.inv[a] }
