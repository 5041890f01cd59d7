package fast

import (
	"math/bits"
	"slices"

	"github.com/multishot-net/multishot/field"
)

// elements does arithmetic on single elements of F_(q^m). Unlike
// field.Extension it serves one goroutine, so it keeps its rows ready and
// padded for the kernel.
type elements struct {
	ext  *field.Extension
	base *field.Field
	m    int
	unit int // rows are padded to a multiple of this

	overflow  [][]byte   // z^(m+j)
	frobenius [][][]byte // row j of frobenius[i] is (z^j)^(q^i); nil until used

	factor         []byte   // an element between zeros
	shifts         [][]byte // windows on them: the element times z^j, unreduced
	wide           [][]byte // a list of one unreduced product
	product, moved [][]byte // lists of one element
}

func newElements(ext *field.Extension) *elements {
	m := ext.Degree()
	e := &elements{ext: ext, base: ext.Base(), m: m, unit: lineSize, frobenius: make([][][]byte, m)}
	if e.base.Kernel() == "plain" {
		e.unit = 1
	}
	size, wide := roundUp(m, e.unit), roundUp(2*m-1, e.unit)
	padded := alignedBytes(m - 1 + wide)
	e.factor = padded[m-1:][:m]
	power := ext.Modulus()[:m]
	ext.Neg(power, power)
	for j := range m {
		e.shifts = append(e.shifts, padded[m-1-j:][:wide])
		e.overflow = append(e.overflow, e.pad(power))
		if m > 1 {
			ext.Mul(power, power, e.monomial(1))
		}
	}
	e.wide = [][]byte{alignedBytes(wide)}
	e.product, e.moved = [][]byte{alignedBytes(size)}, [][]byte{alignedBytes(size)}
	return e
}

func (e *elements) pad(element []byte) []byte {
	padded := alignedBytes(roundUp(e.m, e.unit))
	copy(padded, element)
	return padded
}

// monomial returns z^j, for j below m.
func (e *elements) monomial(j int) field.Element {
	power := make(field.Element, e.m)
	power[j] = 1
	return power
}

// powerMap returns the images of 1, z, z², ... under a -> a^(q^i).
func (e *elements) powerMap(i int) [][]byte {
	i %= e.m
	if e.frobenius[i] == nil {
		for j := range e.m {
			image := e.monomial(j)
			e.ext.Frobenius(image, image, i)
			e.frobenius[i] = append(e.frobenius[i], e.pad(image))
		}
	}
	return e.frobenius[i]
}

// scale sets dst to c times src.
func (e *elements) scale(dst []byte, c byte, src []byte) {
	e.base.MulRows([][]byte{dst}, []byte{c}, [][]byte{src})
}

// mul sets dst[0] to a times b. It may be either of them.
func (e *elements) mul(dst [][]byte, a, b []byte) {
	copy(e.factor, b)
	e.base.MulRows(e.wide, a, e.shifts)
	copy(dst[0], e.wide[0])
	e.base.AddMulRows(dst, e.wide[0][e.m:], e.overflow[:e.m-1])
}

// minusInverse returns -1/a, which is valid until the next call. After Itoh and
// Tsujii, 1/a is the product of a's other conjugates, over its norm.
func (e *elements) minusInverse(a []byte) []byte {
	product, moved := e.product[0], e.moved[0]
	if e.m == 1 {
		product[0] = e.base.Neg(e.base.Inv(a[0]))
		return product
	}
	copy(product, a)
	factors := 1
	for bit := bits.Len(uint(e.m-1)) - 2; bit >= 0; bit-- {
		e.base.MulRows(e.moved, product, e.powerMap(factors))
		e.mul(e.product, moved, product)
		factors *= 2
		if (e.m-1)>>bit&1 == 1 {
			e.base.MulRows(e.moved, product, e.powerMap(1))
			e.mul(e.product, moved, a)
			factors++
		}
	}
	e.base.MulRows(e.moved, product, e.powerMap(1))
	e.mul(e.product, moved, a)
	e.scale(product, e.base.Neg(e.base.Inv(product[0])), moved)
	return product
}

// exponentOf returns j if the element is z^j, and otherwise -1.
func (e *elements) exponentOf(a field.Element) int {
	j := slices.Index(a, 1)
	if j < 0 || !slices.Equal(a, e.monomial(j)) {
		return -1
	}
	return j
}
