package simd

import "math/bits"

// maxDegree is the largest m of an Inverter: two elements fill a vector.
const maxDegree = 32

// Inverter inverts in GF(256)[z]/(z^m - g), where m is above 1 and divides 255.
// After Itoh and Tsujii, 1/a is the product of a's other conjugates, over its norm.
//
// In such a field a conjugate only scales each coordinate, and the multiples
// z^j·b are windows on g·b followed by b. The assembly reads the fields, so
// kernelgen repeats their layout.
type Inverter struct {
	twice   [64]byte // the indices that repeat an element
	factors [64]byte // those of coordinate 0 in the lower half, and 1 in the upper
	windows [64]byte // those of b in the lower half, and z·b in the upper
	// A run is as many elements as fit a vector, one after another.
	starts [64]byte // for each symbol of a run, the index of its element
	places [64]byte // and its index in b, which follows g·b
	m, run int
	// A step takes a conjugate of the product so far, and multiplies it by that
	// product, or by the operand if the step's bit is set.
	steps     [][64]byte // what turns an element, twice, into g·b and b for its conjugate b
	byOperand uint64
	set       set
}

// NewInverter takes the field's m and g. It returns nil if it has no kernel for them.
func (k *Kernels) NewInverter(m int, g byte) *Inverter {
	if k == nil || k.set == avx2 || m == 1 || m > maxDegree || 255%m != 0 {
		return nil
	}
	v := &Inverter{m: m, run: 64 / m * m, set: k.set}
	for i := range maxDegree {
		v.twice[i], v.twice[maxDegree+i] = byte(i%m), byte((maxDegree+i)%m)
		v.factors[maxDegree+i] = 1
		v.windows[i], v.windows[maxDegree+i] = byte(m+i), byte(m-1+i)
	}
	g = toAES(g)
	for i := range v.run {
		v.starts[i], v.places[i] = byte(i/m*m), byte(m+i%m)
	}
	root := aes.power(g, 255/m) // z^256 = root·z
	addStep := func(conjugate int, byOperand uint64) {
		var scales [64]byte
		for j := range m {
			scales[m+j] = aes.power(root, conjugate*j)
			scales[j] = aes.multiply(g, scales[m+j])
		}
		v.byOperand |= byOperand << len(v.steps)
		v.steps = append(v.steps, scales)
	}
	for bit := bits.Len(uint(m-1)) - 2; bit >= 0; bit-- {
		addStep((m-1)>>(bit+1), 0)
		if (m-1)>>bit&1 == 1 {
			addStep(1, 1)
		}
	}
	addStep(1, 1)
	return v
}

// Inv sets dst = 1/a, and gives zero for zero. dst has room for 32 symbols.
func (v *Inverter) Inv(dst, a []byte) {
	dst, a = dst[:maxDegree], a[:v.m]
	if v.set == gfni256 { // it reads a whole vector
		a = dst[:copy(dst, a)]
	}
	inverse(v.set, v, &dst[0], &a[0])
}

// QuotientSlack is how much more room Quotients takes than its result.
const QuotientSlack = 2 * 64

// Divides reports whether Quotients takes rows of that length.
func (v *Inverter) Divides(length int) bool {
	return v != nil && v.set == gfni512 && length <= maxGathered
}

// Quotients takes a column of elements as Gather does, and divides it by the pivot:
// the element of that row, less the symbol excess. The pivot's own quotient is 1 + 1/pivot.
func (v *Inverter) Quotients(dst []byte, rows [][]byte, first, step, pivot int, excess byte) {
	_ = rows[pivot] // the assembly checks no bounds
	quotients(v, &dst[:len(rows)*v.m+QuotientSlack][0], rows, first, step, pivot, excess)
}

// toAES maps a symbol by the isomorphism of the kernels, which takes the root of
// the Conway polynomial to 3 and is its own inverse.
func toAES(symbol byte) (image byte) {
	for i := range 8 {
		image ^= symbol >> i & 1 * aes.power(3, i)
	}
	return image
}
