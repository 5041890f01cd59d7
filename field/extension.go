package field

import (
	"crypto/subtle"
	"math/bits"
	"slices"
	"sync"
)

// Element is a member of F_(q^m): its m coordinates over F_q in the basis
// 1, z, ..., z^(m-1), where z is a root of the modulus.
type Element []byte

// Extension is the field F_(q^m) = F_q[z]/(modulus). It is immutable and safe
// for concurrent use.
//
// A vector over it is a []byte that holds its elements one after another. A
// destination may be the same slice as an operand, except in AddMulRows.
type Extension struct {
	base    *Field
	m       int
	modulus []byte

	binomial  bool              // z^m lies in F_q, so a product with z is a rotation
	overflow  [][]byte          // overflow[j] is z^(m+j)
	carry     []byte            // element c is c*z^m, for each c in F_q
	frobenius []func() [][]byte // row j of frobenius[i]() is (z^j)^(q^i)
	spaces    sync.Pool         // of *extensionSpace
}

// Base returns F_q.
func (e *Extension) Base() *Field { return e.base }

// Degree returns m.
func (e *Extension) Degree() int { return e.m }

// Modulus returns the m+1 coefficients of the modulus, lowest first.
func (e *Extension) Modulus() []byte { return slices.Clone(e.modulus) }

// Embed returns the symbol c of F_q as an element.
func (e *Extension) Embed(c byte) Element {
	a := make(Element, e.m)
	a[0] = c
	return a
}

// At returns element i of a vector. It shares the vector's memory.
func (e *Extension) At(vector []byte, i int) Element {
	return vector[i*e.m : (i+1)*e.m : (i+1)*e.m]
}

// IsZero reports whether a is zero.
func (a Element) IsZero() bool {
	for _, c := range a {
		if c != 0 {
			return false
		}
	}
	return true
}

// Add sets dst = a + b, for elements or vectors of one length.
func (e *Extension) Add(dst, a, b []byte) {
	if e.base.Order()%2 == 0 {
		subtle.XORBytes(dst, a, b)
		return
	}
	for i := range a {
		dst[i] = e.base.Add(a[i], b[i])
	}
}

// Sub sets dst = a - b, for elements or vectors of one length.
func (e *Extension) Sub(dst, a, b []byte) {
	if e.base.Order()%2 == 0 {
		subtle.XORBytes(dst, a, b)
		return
	}
	for i := range a {
		dst[i] = e.base.Sub(a[i], b[i])
	}
}

// Neg sets dst = -a, for an element or a vector.
func (e *Extension) Neg(dst, a []byte) {
	if e.base.Order()%2 == 0 {
		copy(dst, a)
		return
	}
	for i, c := range a {
		dst[i] = e.base.Neg(c)
	}
}

// Mul sets dst = a*b.
func (e *Extension) Mul(dst, a, b Element) {
	w := e.space()
	defer e.spaces.Put(w)
	copy(w.padded[e.m-1:], b[:e.m])
	w.one[0] = w.product
	e.base.MulRows(w.one[:], a, w.shifts)
	if e.m > 1 {
		w.one[0] = w.product[:e.m]
		e.base.AddMulRows(w.one[:], w.product[e.m:], e.overflow)
	}
	copy(dst, w.product[:e.m])
}

// Inv sets dst = 1/a. It gives zero for zero.
func (e *Extension) Inv(dst, a Element) {
	others, norm := e.conjugates(a)
	if norm == 0 {
		clear(dst)
		return
	}
	scale := e.base.Inv(norm)
	for i, c := range others {
		dst[i] = e.base.Mul(scale, c)
	}
}

// Norm returns the product of a's m conjugates, which lies in F_q.
func (e *Extension) Norm(a Element) byte {
	_, norm := e.conjugates(a)
	return norm
}

// conjugates returns the product of a^(q^i) for 0 < i < m, and the norm. It
// doubles the number of factors at each step, after Itoh and Tsujii.
func (e *Extension) conjugates(a Element) (others Element, norm byte) {
	if e.m == 1 {
		return e.Embed(1), a[0]
	}
	both := make([]byte, 2*e.m)
	product, moved := e.At(both, 0), e.At(both, 1)
	copy(product, a)
	factors := 1
	for bit := bits.Len(uint(e.m-1)) - 2; bit >= 0; bit-- {
		e.Frobenius(moved, product, factors)
		e.Mul(product, product, moved)
		factors *= 2
		if (e.m-1)>>bit&1 == 1 {
			e.Frobenius(product, product, 1)
			e.Mul(product, product, a)
			factors++
		}
	}
	e.Frobenius(product, product, 1)
	e.Mul(moved, product, a)
	return product, moved[0]
}

// Frobenius raises each element of src to the power q^i. Any i will do: a
// negative one gives the inverse map.
func (e *Extension) Frobenius(dst, src []byte, i int) {
	i = (i%e.m + e.m) % e.m
	if i == 0 {
		copy(dst, src)
		return
	}
	w := e.space()
	defer e.spaces.Put(w)
	e.transform(w, dst, src, e.frobenius[i]())
}

// frobeniusMatrix returns the rows (z^j)^(q^i), for i > 0.
func (e *Extension) frobeniusMatrix(i int) [][]byte {
	z := make(Element, e.m)
	z[1] = 1
	image := e.Embed(1)
	if i == 1 {
		q := e.base.Order()
		for bit := bits.Len(uint(q)) - 1; bit >= 0; bit-- {
			e.Mul(image, image, image)
			if q>>bit&1 == 1 {
				e.Mul(image, image, z)
			}
		}
	} else {
		e.Frobenius(image, z, i/2)
		e.Frobenius(image, image, i-i/2)
	}
	rows := cutRows(nil, make([]byte, e.m*e.m), e.m)
	rows[0][0] = 1
	for j := 1; j < e.m; j++ {
		e.Mul(rows[j], rows[j-1], image)
	}
	return rows
}
