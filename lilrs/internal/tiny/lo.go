package tiny

import "github.com/multishot-net/multishot/internal/symbols"

// overbeck is Algorithm 1.
func (w *space) overbeck() bool {
	h, d := w.lastKernel()
	if h == nil || w.keepIntact(h) != d {
		return false
	}
	if w.u[0] == 0 {
		return false // the rows' ξ are either independent or all zero
	}
	w.lagrange()
	return true
}

// lastKernel returns the largest D that leaves L a kernel, and that kernel's
// generator, or nil if it has several.
func (w *space) lastKernel() (h []byte, d int) {
	nr, width := len(w.rowsA), w.s+1
	// Vector j of the kernel's basis leaves out its zeros after place j.
	kernel, identity := w.rows[:0], w.take(nr*nr)
	powers, last := w.take(width*nr), w.take(nr)
	for j := range nr {
		kernel = append(kernel, identity[j*nr:][:j+1])
		kernel[j][j] = 1
		for l, x := range w.u[j*width:][:width] {
			powers[l*nr+j] = x
		}
	}
	w.rows = kernel
	for next := 1; next <= min(w.nt, nr); next++ {
		for l := range width {
			if next == 1 || l > 0 && next <= w.k[l-1] {
				continue
			}
			row := powers[l*nr:][:nr]
			kernel = w.restrict(kernel, row)
			if len(kernel) == 0 {
				return h, d
			}
			for j, a := range w.rowsA {
				row[j] = w.operator(a, row[j])
			}
		}
		if next >= w.kMax && len(kernel) == 1 {
			h, d = last, next
			copy(h, kernel[0])
		}
	}
	return h, d
}

// restrict returns a basis of the kernel's part that is orthogonal to row.
func (w *space) restrict(kernel [][]byte, row []byte) [][]byte {
	for p, pivot := range kernel {
		value := w.dot(pivot, row)
		if value == 0 {
			continue
		}
		times := &w.mul[w.neg[w.inv[value]]]
		for _, v := range kernel[p+1:] {
			w.addMul(v, times[w.dot(v, row)], pivot)
		}
		copy(kernel[1:], kernel[:p])
		return kernel[1:]
	}
	return kernel
}

// keepIntact reduces each h^(i) over F_q, doing the inverse steps to the rows.
// It moves the rows where h stays nonzero to the front, and counts them.
func (w *space) keepIntact(h []byte) (kept int) {
	width, from := w.s+1, 0
	for shot, nr := range w.Received {
		w.Intact[shot] = 0
		for j := from; j < from+nr; j++ {
			if h[j] == 0 {
				continue
			}
			row, place := w.u[j*width:][:width], symbols.Leading(w.symbols[h[j]][:])
			times := &w.mul[w.inv[w.symbols[h[j]][place]]]
			for other := j + 1; other < from+nr; other++ {
				factor := times[w.symbols[h[other]][place]]
				h[other] = w.add[h[other]][w.mul[w.neg[factor]][h[j]]]
				w.addMul(row, factor, w.u[other*width:][:width])
			}
			copy(w.u[kept*width:], row)
			w.rowsA[kept] = w.a[shot]
			w.Intact[shot]++
			kept++
		}
		from += nr
	}
	return kept
}

// lagrange interpolates the message through the first k rows, in Newton's form.
func (w *space) lagrange() {
	width, vanishing := w.s+1, w.take(w.kMax+1)
	vanishing[0] = 1
	for j := range w.kMax {
		xi, missing := w.u[j*width], w.u[j*width+1:][:w.s]
		over := &w.mul[w.inv[xi]]
		for degree, coefficient := range vanishing[:j+1] {
			w.addMul(w.f[degree*w.s:], over[coefficient], missing)
		}
		constant := w.annihilator(w.rowsA[j], xi)
		for other := j + 1; other < w.kMax; other++ {
			row := w.u[other*width:][:width]
			w.addMul(row[1:], w.neg[over[row[0]]], missing)
			row[0] = w.add[w.operator(w.rowsA[other], row[0])][w.mul[constant][row[0]]]
		}
		w.raise(vanishing[:j+2], 1, constant)
	}
}
