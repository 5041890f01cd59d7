package gfni

import "math/bits"

// MaxDegree is the largest m of an Inverter: two elements fill a vector.
const MaxDegree = 32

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
	m       int
	// A step takes a conjugate of the product so far, and multiplies it by that
	// product, or by the operand if the step's bit is set.
	steps     [][64]byte // what turns an element, twice, into g·b and b for its conjugate b
	byOperand uint64
}

// NewInverter takes the field's m and g.
func NewInverter(m int, g byte) *Inverter {
	v := &Inverter{m: m}
	for i := range MaxDegree {
		v.twice[i], v.twice[MaxDegree+i] = byte(i%m), byte((MaxDegree+i)%m)
		v.factors[MaxDegree+i] = 1
		v.windows[i], v.windows[MaxDegree+i] = byte(m+i), byte(m-1+i)
	}
	g = toAES(g)
	root := power(g, 255/m) // z^256 = root·z
	addStep := func(conjugate int, byOperand uint64) {
		var scales [64]byte
		for j := range m {
			scales[m+j] = power(root, conjugate*j)
			scales[j] = multiply(g, scales[m+j])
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

// Inv sets dst = 1/a, and gives zero for zero. Each has m symbols or more.
func (v *Inverter) Inv(dst, a []byte) { inverse(v, &dst[:v.m][0], &a[:v.m][0]) }

// toAES maps a symbol by the isomorphism of the kernels, which takes the root of
// the Conway polynomial to 3 and is its own inverse.
func toAES(symbol byte) (image byte) {
	for i := range 8 {
		image ^= symbol >> i & 1 * power(3, i)
	}
	return image
}

// multiply and power work in the field of AES.
func multiply(a, b byte) (product byte) {
	for ; b != 0; a, b = a<<1^a>>7*0x1b, b>>1 {
		product ^= b & 1 * a
	}
	return product
}

func power(a byte, exponent int) byte {
	result := byte(1)
	for range exponent {
		result = multiply(result, a)
	}
	return result
}
