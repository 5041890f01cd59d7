package field

import "golang.org/x/sys/cpu"

// vectorKernels lists the kernels that this CPU can run, fastest first.
func vectorKernels() (kernels []kernel) {
	if cpu.X86.HasAVX512BW && cpu.X86.HasAVX512GFNI && cpu.X86.HasBMI2 {
		kernels = append(kernels, gfni)
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, avx2)
	}
	return kernels
}

// mulVector runs the field's kernel on the bytes from..to of each row. The
// coefficients of dst[i] start at coef[i*stride]. Nothing may be empty, and only
// gfni takes a range that is not a multiple of vectorSize.
func (f *Field) mulVector(dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool) {
	if f.kernel == gfni {
		mulGFNI(&f.vector.affine, dst, coef, stride, src, from, to, add)
	} else {
		mulAVX2(&f.vector.nibbles, dst, coef, stride, src, from, to, add)
	}
}

//go:noescape
func mulGFNI(table *[256]uint64, dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool)

//go:noescape
func mulAVX2(table *[256][32]byte, dst [][]byte, coef []byte, stride int, src [][]byte, from, to int, add bool)
