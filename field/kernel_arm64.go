package field

// vectorKernels lists the kernels that this CPU can run. Every arm64 has NEON.
func vectorKernels() []kernel { return []kernel{neon} }

// mulVector runs the field's kernel on the bytes from..to of each row, a
// multiple of vectorSize. The coefficients of dst[i] start at coef[i*stride].
// Nothing may be empty.
func (f *Field) mulVector(dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool) {
	mulNEON(&f.vector.nibbles, dst, coef, stride, src, from, to, add)
}

//go:noescape
func mulNEON(table *[256][32]byte, dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool)
