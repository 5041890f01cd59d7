package lilrs

import (
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// rightKernel is the vectors h over F_(q^m) that are orthogonal to the rows
// added so far. Its elements at the free places may be anything, and they fix
// the others: h[bound[i]] is the inner product of forms[i] with them.
type rightKernel struct {
	ext         *field.Extension
	free, bound []int
	forms       [][]byte
}

// newRightKernel returns the kernel of no rows of n elements.
func newRightKernel(ext *field.Extension, n int) *rightKernel {
	k := &rightKernel{ext: ext, free: make([]int, n)}
	for j := range k.free {
		k.free[j] = j
	}
	return k
}

func (k *rightKernel) dimension() int { return len(k.free) }

// addRow is one step of Gauss–Jordan elimination.
func (k *rightKernel) addRow(row []byte) {
	ext, m := k.ext, k.ext.Degree()
	form := k.gather(row, k.free)
	ext.AddMulRows([][]byte{form}, k.gather(row, k.bound), k.forms)
	first := symbols.Leading(form)
	if first < 0 {
		return
	}

	// Solve form·h = 0 for one free place, and substitute that everywhere.
	p, last := first/m, len(k.free)-1
	k.bound = append(k.bound, k.free[p])
	k.free[p], k.free = k.free[last], k.free[:last]
	k.forms = append(k.forms, form)
	coef := make([]byte, 0, len(k.forms)*m)
	for i, f := range k.forms {
		coef = append(coef, ext.At(f, p)...)
		copy(ext.At(f, p), ext.At(f, last))
		k.forms[i] = f[:last*m]
	}
	earlier := len(k.forms) - 1
	form, factor := k.forms[earlier], ext.At(coef, earlier)
	ext.Inv(factor, factor)
	ext.Neg(factor, factor)
	ext.Scale(form, factor, form)
	ext.AddMulRows(k.forms[:earlier], coef[:earlier*m], [][]byte{form})
}

func (k *rightKernel) gather(row []byte, places []int) []byte {
	vector := make([]byte, 0, len(places)*k.ext.Degree())
	for _, j := range places {
		vector = append(vector, k.ext.At(row, j)...)
	}
	return vector
}

// generator returns a nonzero member of a kernel of dimension 1.
func (k *rightKernel) generator() []byte {
	h := make([]byte, (len(k.bound)+1)*k.ext.Degree())
	k.ext.At(h, k.free[0])[0] = 1
	for i, j := range k.bound {
		copy(k.ext.At(h, j), k.forms[i])
	}
	return h
}
