package field

import (
	"sync"

	"golang.org/x/sys/cpu"
)

// cpuHasGFNI asks once, since a virtual machine is slow to answer.
var cpuHasGFNI = sync.OnceValue(hasGFNI)

// vectorKernels lists the kernels that this CPU can run, fastest first.
func vectorKernels() (kernels []kernel) {
	if x := &cpu.X86; x.HasAVX512BW && x.HasAVX512VL && x.HasAVX512VBMI && x.HasAVX512GFNI && x.HasBMI1 && x.HasBMI2 {
		kernels = append(kernels, avx512)
	}
	if cpu.X86.HasAVX2 && cpuHasGFNI() {
		kernels = append(kernels, gfni256)
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, avx2)
	}
	return kernels
}

// mulVector runs the field's kernel on the bytes from..to of each row. Nothing may be empty.
func (f *Field) mulVector(p *product, from, to int) {
	if f.kernel != avx512 {
		f.mul256(p, from, to)
		return
	}
	// Single vectors are slowest, so 17 are taken as 4 + 4 + 3 + 3 + 3.
	vectors := (to - from) / vectorSize
	threes := -vectors & 3
	if 3*threes > vectors {
		threes = 0
	}
	if end := from + (vectors-3*threes)&^3*vectorSize; from < end {
		mulGFNI4(&f.vector.Affine, p, from, end)
		from = end
	}
	if end := from + 3*threes*vectorSize; from < end {
		mulGFNI3(&f.vector.Affine, p, from, end)
		from = end
	}
	if from < to {
		mulGFNI(&f.vector.Affine, p, from, to)
	}
}

// mul256 takes the whole vectors, and then the end, for which both kernels of 256
// bits share their code. mulAVX2EndN takes from N/2 to N bytes.
func (f *Field) mul256(p *product, from, to int) {
	table, rest := &f.vector.Nibbles, (to-from)%vectorSize
	end := to - rest
	switch {
	case from == end:
	case f.kernel == gfni256:
		mulGFNI256(&f.vector.Affine, p, from, end)
	default:
		mulAVX2(table, p, from, end)
	}
	switch {
	case rest > 32:
		mulAVX2End64(table, p, end, to)
	case rest > 16:
		mulAVX2End32(table, p, end, to)
	case rest > 8:
		mulAVX2End16(table, p, end, to)
	case rest > 4:
		mulAVX2End8(table, p, end, to)
	case rest > 2:
		mulAVX2End4(table, p, end, to)
	case rest > 0:
		mulAVX2End2(table, p, end, to)
	}
}

//go:noescape
func mulGFNI4(table *[256][8]byte, p *product, from, to int)

//go:noescape
func mulGFNI3(table *[256][8]byte, p *product, from, to int)

//go:noescape
func mulGFNI(table *[256][8]byte, p *product, from, to int)

//go:noescape
func mulGFNI256(table *[256][8]byte, p *product, from, to int)

//go:noescape
func mulAVX2(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End64(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End32(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End16(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End8(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End4(table *[256][32]byte, p *product, from, to int)

//go:noescape
func mulAVX2End2(table *[256][32]byte, p *product, from, to int)

func hasGFNI() bool
