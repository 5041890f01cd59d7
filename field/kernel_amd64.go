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

// wideSize is the number of bytes of a row that mulGFNIWide takes per step.
const wideSize = 4 * vectorSize

// mulVector runs the field's kernel on the bytes from..to of each row. Nothing
// may be empty, and only gfni takes a range that is not a multiple of vectorSize.
func (f *Field) mulVector(p *product, from, to int) {
	if f.kernel == avx2 {
		mulAVX2(&f.vector.nibbles, p, from, to)
		return
	}
	rest := to - (to-from)&(wideSize-1)
	if from < rest {
		mulGFNIWide(&f.vector.affine, p, from, rest)
	}
	if rest < to {
		mulGFNI(&f.vector.affine, p, rest, to)
	}
}

//go:noescape
func mulGFNIWide(table *[256]uint64, p *product, from, to int)

//go:noescape
func mulGFNI(table *[256]uint64, p *product, from, to int)

//go:noescape
func mulAVX2(table *[256][32]byte, p *product, from, to int)
