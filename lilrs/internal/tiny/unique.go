package tiny

import "slices"

// interpolationBased is Algorithm 3.
func (w *space) interpolationBased() bool {
	var room [maxInterleaving + 1]int
	degrees := room[:w.s+1]
	for l, k := range w.k {
		degrees[l+1] = k - 1
	}
	basis := w.kotter(degrees)
	if degrees[0] <= slices.Max(degrees[1:]) || !w.findRoot(basis, degrees) {
		return false
	}
	width, rows := w.s+1, w.u
	for shot, nr := range w.Received {
		for j := range nr {
			row := rows[j*width:][:width]
			w.addValues(row[1:], w.f, w.a[shot], w.neg[row[0]])
			row[0] = 0
		}
		w.Intact[shot] = nr - w.reduce(rows[:nr*width])
		rows = rows[nr*width:]
	}
	return true
}

// kotter returns the basis, and raises the weights to its weighted degrees. A
// row holds the terms of weighted degree 0 in Q_0, ..., Q_s, then those of
// weighted degree 1, and so on.
func (w *space) kotter(degrees []int) [][]byte {
	nr, width := len(w.rowsA), w.s+1
	// While it is built, each row follows its values at the points.
	rows := w.rows[:0]
	for i, weight := range degrees {
		rows = append(rows, w.take(nr+(w.kMax+nr)*width))
		rows[i][nr+weight*width+i] = 1
		for j := range nr {
			rows[i][j] = w.u[j*width+i]
		}
	}
	w.rows = rows
	for j := range nr {
		p := -1
		for i, row := range rows {
			if row[j] != 0 && (p < 0 || degrees[i] < degrees[p]) {
				p = i
			}
		}
		if p < 0 {
			continue
		}
		pivot := rows[p]
		times := &w.mul[w.neg[w.inv[pivot[j]]]]
		for i, row := range rows {
			if i != p && row[j] != 0 {
				w.addMul(row[j+1:], times[row[j]], pivot[j+1:nr+degrees[p]*width+p+1])
			}
		}
		constant := w.annihilator(w.rowsA[j], pivot[j])
		for later := j + 1; later < nr; later++ {
			pivot[later] = w.add[w.operator(w.rowsA[later], pivot[later])][w.mul[constant][pivot[later]]]
		}
		degrees[p]++
		w.raise(pivot[nr:][:degrees[p]*width+p+1], width, constant)
	}
	for i := range rows {
		rows[i] = rows[i][nr:]
	}
	return rows
}

// findRoot divides from the top: each coefficient of f_l cancels a term of Q_0
// in row l. It reports whether nothing is left of Q_0 in rows 1 to s.
func (w *space) findRoot(basis [][]byte, degrees []int) bool {
	width := w.s + 1
	for depth := range w.kMax {
		for l := 1; l < width; l++ {
			weight := w.k[l-1] - 1
			if depth > weight {
				continue
			}
			coefficient := w.neg[basis[l][(degrees[l]-depth)*width]]
			for range degrees[l] - weight {
				coefficient = w.unsigma[coefficient]
			}
			w.f[(weight-depth)*w.s+l-1] = coefficient
			for i := 1; i < width; i++ {
				row, twisted := basis[i], coefficient
				for level := weight; level <= degrees[i]; level++ {
					at := (level - depth) * width
					row[at] = w.add[row[at]][w.mul[row[level*width+l]][twisted]]
					twisted = w.sigma[twisted]
				}
			}
		}
	}
	for i := 1; i < width; i++ {
		for level := range degrees[i] + 1 {
			if basis[i][level*width] != 0 {
				return false
			}
		}
	}
	return true
}
