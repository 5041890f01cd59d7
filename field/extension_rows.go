package field

import "slices"

const (
	// transformBatch is how many elements go to the F_q kernel in one call.
	transformBatch = 64
	// expandAbove is the number of rows above which it pays to multiply a whole
	// vector by every power of z, and so give the F_q kernel long rows.
	expandAbove = 3
	// expandBytes bounds the multiples of one vector, to keep them in the cache.
	expandBytes = 32 << 10
)

// extensionSpace is the scratch memory of one call.
type extensionSpace struct {
	padded  []byte   // an element between two runs of m-1 zeros
	shifts  [][]byte // windows on padded: that element times z^j, unreduced
	product []byte   // 2m-1 symbols
	one     [1][]byte

	multiples, coef, batch []byte
	left, right            [][]byte
}

func (e *Extension) space() *extensionSpace {
	if w, ok := e.spaces.Get().(*extensionSpace); ok {
		return w
	}
	m := e.m
	w := &extensionSpace{padded: make([]byte, 3*m-2), product: make([]byte, 2*m-1), batch: make([]byte, transformBatch*m)}
	for j := range m {
		w.shifts = append(w.shifts, w.padded[m-1-j:][:2*m-1])
	}
	return w
}

// cutRows cuts data into rows of the given length, reusing the list rows.
func cutRows(rows [][]byte, data []byte, length int) [][]byte {
	rows = rows[:0]
	for ; len(data) > 0; data = data[length:] {
		rows = append(rows, data[:length])
	}
	return rows
}

// Scale sets dst = c*src, for a vector src.
func (e *Extension) Scale(dst []byte, c Element, src []byte) {
	w := e.space()
	defer e.spaces.Put(w)
	e.transform(w, dst, src, e.expand(w, c))
}

// AddMulRows adds a matrix product over F_(q^m) to the vectors dst:
// dst[i] += sum over j of c[i*len(src)+j] * src[j], where c[n] is element n of
// coef. All vectors have one length, and no dst overlaps any other argument.
func (e *Extension) AddMulRows(dst [][]byte, coef []byte, src [][]byte) {
	if len(dst) == 0 || len(src) == 0 {
		return
	}
	w := e.space()
	defer e.spaces.Put(w)
	if max(len(dst), len(src)) <= expandAbove {
		e.addEachProduct(w, dst, coef, src)
		return
	}
	step := max(expandBytes/(e.m*e.m), 1) * e.m
	for from := 0; from < len(dst[0]); from += step {
		to := min(from+step, len(dst[0]))
		if len(src) <= len(dst) {
			e.addByExpanding(w, dst, coef, src, from, to)
		} else {
			e.addByHorner(w, dst, coef, src, from, to)
		}
	}
}

// addEachProduct applies each coefficient's m x m matrix to every element.
func (e *Extension) addEachProduct(w *extensionSpace, dst [][]byte, coef []byte, src [][]byte) {
	for i, sum := range dst {
		for j, row := range src {
			matrix := e.expand(w, e.At(coef, i*len(src)+j))
			for from := 0; from < len(row); from += len(w.batch) {
				to := min(from+len(w.batch), len(row))
				w.left = cutRows(w.left, sum[from:to], e.m)
				e.base.AddMulRows(w.left, row[from:to], matrix)
			}
		}
	}
}

// addByExpanding uses that c*v is an F_q-combination of v, z*v, z^2*v and so
// on, which all destinations share.
func (e *Extension) addByExpanding(w *extensionSpace, dst [][]byte, coef []byte, src [][]byte, from, to int) {
	w.left = w.left[:0]
	for _, sum := range dst {
		w.left = append(w.left, sum[from:to])
	}
	for j, row := range src {
		w.coef = w.coef[:0]
		for i := range dst {
			w.coef = append(w.coef, e.At(coef, i*len(src)+j)...)
		}
		e.base.AddMulRows(w.left, w.coef, e.expand(w, row[from:to]))
	}
}

// addByHorner sums the sources once for each power of z, over F_q, and then
// joins those m sums by Horner's rule.
func (e *Extension) addByHorner(w *extensionSpace, dst [][]byte, coef []byte, src [][]byte, from, to int) {
	m, n := e.m, to-from
	w.right = w.right[:0]
	for _, row := range src {
		w.right = append(w.right, row[from:to])
	}
	w.multiples = slices.Grow(w.multiples[:0], (m+1)*n)[:(m+1)*n]
	w.left = cutRows(w.left, w.multiples[n:], n)
	w.coef = slices.Grow(w.coef[:0], m*len(src))[:m*len(src)]
	moved := w.multiples[:n]
	for i, sum := range dst {
		for j := range src {
			for power, c := range e.At(coef, i*len(src)+j) {
				w.coef[power*len(src)+j] = c
			}
		}
		e.base.MulRows(w.left, w.coef, w.right)
		for power := m - 1; power > 0; power-- {
			e.timesZ(moved, w.left[power])
			e.Add(w.left[power-1], w.left[power-1], moved)
		}
		e.Add(sum[from:to], sum[from:to], w.left[0])
	}
}

// expand returns the m vectors z^j * v, in w's memory.
func (e *Extension) expand(w *extensionSpace, v []byte) [][]byte {
	w.multiples = slices.Grow(w.multiples[:0], e.m*len(v))[:e.m*len(v)]
	w.right = cutRows(w.right, w.multiples, len(v))
	copy(w.right[0], v)
	for j := 1; j < e.m; j++ {
		e.timesZ(w.right[j], w.right[j-1])
	}
	return w.right
}

// timesZ sets dst = z*src, for vectors that do not overlap.
func (e *Extension) timesZ(dst, src []byte) {
	m := e.m
	if e.binomial {
		copy(dst[1:], src)
	} else {
		for at := 0; at < len(src); at += m {
			copy(dst[at:at+m], e.carry[int(src[at+m-1])*m:])
		}
		e.Add(dst[1:], dst[1:], src[:len(src)-1])
	}
	// The shift moved each top symbol into the next element's lowest place.
	for at := 0; at < len(src); at += m {
		dst[at] = e.carry[int(src[at+m-1])*m]
	}
}

// transform applies to each element of src the F_q-linear map that takes z^j
// to matrix[j].
func (e *Extension) transform(w *extensionSpace, dst, src []byte, matrix [][]byte) {
	for from := 0; from < len(src); from += len(w.batch) {
		n := copy(w.batch, src[from:])
		w.left = cutRows(w.left, dst[from:from+n], e.m)
		e.base.MulRows(w.left, w.batch[:n], matrix)
	}
}
