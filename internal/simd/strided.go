package simd

import "unsafe"

// A kernel keeps the sums of a small or a large group of outputs in registers.
const (
	smallGroup = 6
	largeGroup = 12
)

// strided is a series of steps, each a matrix times rows of one vector. The
// matrix has a row for each source. The assembly reads it, so kernelgen repeats its layout.
type strided struct {
	dst, src, coef          rows
	outputs, sources, steps int
}

// rows says where the first row of the first step is, and how far the next row and step are.
type rows struct {
	first     *byte
	row, step int
}

// run takes the length of a coefficient: 1 for a symbol, and more for its entry.
func (k *Kernels) run(coefSize int, p *strided) {
	for ; ; p.outputs -= largeGroup {
		switch {
		case coefSize == 1:
			unprepared12(k.set, k.table(), p)
		case p.outputs > smallGroup:
			prepared12(k.set, nil, p)
		default:
			prepared6(k.set, nil, p)
		}
		if p.outputs <= largeGroup {
			return
		}
		p.dst.first = (*byte)(unsafe.Add(unsafe.Pointer(p.dst.first), largeGroup*p.dst.row))
		p.coef.first = (*byte)(unsafe.Add(unsafe.Pointer(p.coef.first), largeGroup*coefSize))
	}
}
