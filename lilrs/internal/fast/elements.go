package fast

import (
	"math/bits"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/simd"
)

// elements does arithmetic on single elements of F_(q^m). Unlike
// field.Extension it serves one goroutine, so it keeps its rows ready and
// padded for the kernel.
type elements struct {
	ext  *field.Extension
	base *field.Field
	m    int
	unit int // rows are padded to a multiple of this

	binomial  bool     // z^m lies in F_q
	overflow  [][]byte // z^(m+j)
	reduction []byte   // its first m-1 elements as the columns of a matrix

	// operand holds an element b at m..2m. Its window shifts[j] is then z^j·b,
	// unreduced. For a binomial modulus it starts with z^m·b, which reduces it.
	operand, shifts [][]byte
	frobenius       [][][]byte // see powerMap
	planeMaps       [][]byte   // see planeMap
	product, spare  [][]byte   // lists of one window's length

	// These are nil unless package simd serves this field.
	kernels  *simd.Kernels
	inverter *simd.Inverter
}

func newElements(ext *field.Extension) *elements {
	m := ext.Degree()
	e := &elements{ext: ext, base: ext.Base(), m: m, unit: lineSize}
	e.frobenius, e.planeMaps = make([][][]byte, m), make([][]byte, m)
	if e.base.Kernel() == "plain" {
		e.unit = 1
	}
	power := field.Element(ext.Modulus()[:m])
	ext.Neg(power, power)
	e.binomial = power[1:].IsZero()
	e.kernels = simd.For(e.base.Kernel(), e.base.Order())
	if e.binomial {
		e.inverter = e.kernels.NewInverter(m, power[0])
	}
	window := roundUp(2*m-1, e.unit)
	if e.binomial {
		window = roundUp(m, e.unit)
	}
	operand := simd.Aligned(roundUp(m+window, e.unit))
	e.operand = [][]byte{operand[:roundUp(2*m, e.unit)]}
	for j := range m {
		e.shifts = append(e.shifts, operand[m-j:][:window])
		e.overflow = append(e.overflow, simd.Aligned(roundUp(m, e.unit)))
		copy(e.overflow[j], power)
		ext.Mul(power, power, e.monomial(1%m))
	}
	for i := range m {
		for _, power := range e.overflow[:m-1] {
			e.reduction = append(e.reduction, power[i])
		}
	}
	e.product, e.spare = [][]byte{simd.Aligned(window)}, [][]byte{simd.Aligned(window)}
	return e
}

// monomial returns z^j, for j below m.
func (e *elements) monomial(j int) field.Element {
	power := make(field.Element, e.m)
	power[j] = 1
	return power
}

// powerMap returns the images of 1, z, z², ... under a -> a^(q^i), as operands.
func (e *elements) powerMap(i int) [][]byte {
	if e.frobenius[i] == nil {
		for j := range e.m {
			row := simd.Aligned(len(e.operand[0]))
			image := e.ext.At(row, 1)
			e.ext.Frobenius(image, e.monomial(j), i)
			if e.binomial {
				e.wrap(row[:e.m], image)
			}
			e.frobenius[i] = append(e.frobenius[i], row)
		}
	}
	return e.frobenius[i]
}

// planeMap returns the matrix of a -> a^(q^i), which acts on a vector's planes.
func (e *elements) planeMap(i int) []byte {
	if e.planeMaps[i] == nil {
		transform := matrix{[][]byte{make([]byte, e.m*e.m)}, e.m}
		for j, image := range e.powerMap(i) {
			transform.set(0, j, e.ext.At(image, 1))
		}
		e.planeMaps[i] = transform.rows[0]
	}
	return e.planeMaps[i]
}

// scale sets dst to c times src, which is not empty.
func (e *elements) scale(dst []byte, c byte, src []byte) {
	if e.kernels != nil {
		e.kernels.Scale(dst, c, src)
		return
	}
	e.base.MulRows([][]byte{dst}, []byte{c}, [][]byte{src})
}

// wrap sets dst to src times z^m, for a binomial modulus.
func (e *elements) wrap(dst, src []byte) { e.scale(dst, e.overflow[0][0], src) }

// unwrap is the reverse of wrap.
func (e *elements) unwrap(dst, src []byte) { e.scale(dst, e.base.Inv(e.overflow[0][0]), src) }

// move copies a row that is not empty.
func (e *elements) move(dst, src []byte) {
	if e.kernels != nil && len(src) >= lineSize {
		e.kernels.Scale(dst, 1, src)
		return
	}
	copy(dst, src)
}

// timesConjugate sets the operand to product^(q^i), and product to a times that.
func (e *elements) timesConjugate(a []byte, i int) {
	e.base.MulRows(e.operand, e.product[0], e.powerMap(i))
	e.base.MulRows(e.spare, a, e.shifts)
	e.product, e.spare = e.spare, e.product
	if !e.binomial {
		wide := e.product[0]
		high := e.spare[0][:copy(e.spare[0], wide[e.m:2*e.m-1])]
		e.base.AddMulRows([][]byte{wide[:len(e.overflow[0])]}, high, e.overflow[:len(high)])
	}
}

// minusInverse returns -1/a, which is valid until the next call. After Itoh and
// Tsujii, 1/a is the product of a's other conjugates, over its norm.
func (e *elements) minusInverse(a []byte) []byte {
	if e.inverter != nil {
		e.inverter.Inv(e.product[0], a)
		return e.product[0]
	}
	if e.m == 1 {
		e.product[0][0] = e.base.Neg(e.base.Inv(a[0]))
		return e.product[0]
	}
	copy(e.product[0], a)
	factors := 1
	for bit := bits.Len(uint(e.m-1)) - 2; bit >= 0; bit-- {
		e.timesConjugate(e.product[0], factors)
		factors *= 2
		if (e.m-1)>>bit&1 == 1 {
			e.timesConjugate(a, 1)
			factors++
		}
	}
	e.timesConjugate(a, 1)
	norm, others := e.product[0][0], e.shifts[0]
	e.scale(e.product[0], e.base.Neg(e.base.Inv(norm)), others)
	return e.product[0]
}

// exponentOf returns j if the element is z^j, and otherwise -1.
func (e *elements) exponentOf(a field.Element) int {
	j := slices.Index(a, 1)
	if j < 0 || !slices.Equal(a, e.monomial(j)) {
		return -1
	}
	return j
}
