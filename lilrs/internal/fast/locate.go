package fast

import "slices"

// blockWidth is the most equations that are imposed at once.
const blockWidth = 64

// locator finds the vector h of Algorithm 1.
//
// On the word's rows, h is a combination λ_0·H_0 + ... + λ_δ·H_δ, which settles
// the part of L that is made of ξ. On each deviation e it has a free element
// h_e. What is left of L·h = 0 is that the combination is orthogonal to the
// erasures, and that for each column and each i < n - δ - k,
//
//	Σ λ_j·σ^i(S_(i+j)) + Σ h_e·D^i(e) = 0,
//
// where S are the syndromes. The unknowns are numbered with the deviations
// first, then λ_0, λ_1, ... Elimination always spends the lowest one it can, so
// the first that is left leads the solution with the least δ.
type locator struct {
	deviations []deviation
	free       []int  // the unknowns that lead a solution, ascending
	bound      []int  // the unknowns that were spent
	coef       []byte // for each free unknown, its solution's element at each bound one
}

type deviation struct {
	shot    int
	payload []byte
}

// degree returns the least δ at which an unknown takes part.
func (l *locator) degree(unknown int) int { return max(unknown-len(l.deviations), 0) }

// A verdict says how far the first solution of a locator can be trusted.
type verdict uint8

const (
	hopeless verdict = iota // Algorithm 1 fails
	likely                  // if it cannot be repaired from, another may
	certain                 // if it cannot be repaired from, Algorithm 1 fails
)

// locate imposes the equations in the order in which they join L as D grows. If
// hasty, it stops at the first that tell nothing new.
func (d *Decoder) locate(hasty bool) verdict {
	l := &d.locator
	d.startLocating()
	for level := d.kMin + 1; ; level++ {
		delta := d.n - max(level, d.kMax)
		if l.degree(l.free[0]) > delta {
			return certain
		}
		// An equation that spends a lower unknown leaves L a larger kernel at
		// the degrees that it does not apply to, so those can never succeed.
		l.free = l.free[:countUpTo(l.free, len(l.deviations)+delta)]
		for _, r := range d.runs {
			for from := r.from; from < r.to && r.k < level; {
				if len(l.free) == 1 {
					return certain
				}
				width, before := min(r.to-from, blockWidth), len(l.free)
				if hasty {
					width = min(width, before-1)
				}
				d.imposeColumns(level-1-r.k, from, width)
				if len(l.free) == 0 {
					return hopeless
				}
				if hasty && before-len(l.free) < width {
					return likely
				}
				from += width
			}
		}
	}
}

func countUpTo(ascending []int, limit int) int {
	count, _ := slices.BinarySearch(ascending, limit+1)
	return count
}

// startLocating frees every unknown, and then imposes the erasures. They are at
// most n - kMax, so an unknown is always left.
func (d *Decoder) startLocating() {
	l := &d.locator
	l.deviations, l.free, l.bound = l.deviations[:0], l.free[:0], l.bound[:0]
	for i, s := range d.shots {
		for _, payload := range s.deviations {
			l.deviations = append(l.deviations, deviation{i, payload})
		}
	}
	count := len(l.deviations) + d.n - d.kMax + 1
	for unknown := range count {
		l.free = append(l.free, unknown)
	}
	for i, s := range d.shots {
		for vectors := range slices.Chunk(s.erasures, blockWidth) {
			mark := d.used
			terms := d.matrix(count, len(vectors))
			for _, row := range terms.rows[:len(l.deviations)] {
				clear(row)
			}
			d.setChecks(matrix{terms.rows[len(l.deviations):], terms.width}, 0, i, vectors)
			d.impose(terms)
			d.release(mark)
		}
	}
}

// imposeColumns imposes equation i of some columns.
func (d *Decoder) imposeColumns(i, from, width int) {
	mark, l := d.used, &d.locator
	terms := d.matrix(l.free[len(l.free)-1]+1, width)
	var sigma []byte
	if i > 0 {
		sigma = d.bytes(d.m * d.m)
		for j, image := range d.powerMap(i * d.R % d.m) {
			matrix{d.one(sigma), d.m}.set(0, j, d.ext.At(image, 1))
		}
	}
	for unknown, term := range terms.rows {
		source := d.syndromes.rows[i+l.degree(unknown)]
		if unknown < len(l.deviations) {
			source = l.deviations[unknown].payload
		}
		if i == 0 {
			d.copyColumns(term, width, source, d.s, from, width)
			continue
		}
		inner := d.used
		d.base.MulRows(d.cut(term, d.m, width, width), sigma, d.cut(source[from:], d.m, d.s, width))
		if unknown < len(l.deviations) {
			d.multiply(term, width, d.norms[l.deviations[unknown].shot][i])
		}
		d.release(inner)
	}
	d.impose(terms)
	d.release(mark)
}

// impose keeps the solutions that satisfy some more equations. Those are the
// columns of terms, which has a row for each unknown up to the last free one.
func (d *Decoder) impose(terms matrix) {
	l, m, equations := &d.locator, d.m, terms.width
	x := d.discrepancies(terms)
	var spent uint64
	var pivots [blockWidth]uint8
	before, kept := len(l.bound), 0
	for row, unknown := range l.free {
		column := d.nonzeroColumn(x, row, equations, spent)
		if column < 0 {
			l.free[kept], x.rows[kept] = unknown, x.rows[row]
			kept++
			continue
		}
		d.exchange(matrix{x.rows[row:], x.width}, 0, column)
		spent |= 1 << column
		pivots[len(l.bound)-before] = uint8(column)
		l.bound = append(l.bound, unknown)
	}
	l.free = l.free[:kept]
	size := kept * len(l.bound) * m
	l.coef = slices.Grow(l.coef[:0], size)[:size]
	coef := l.coef
	for row := range kept {
		for b := range l.bound {
			column := equations + b
			if b >= before {
				column = int(pivots[b-before])
			}
			x.get(coef[:m], row, column)
			coef = coef[m:]
		}
	}
}

// discrepancies returns a row for each solution: its value in each equation, and
// then its elements at the bound unknowns.
func (d *Decoder) discrepancies(terms matrix) matrix {
	l := &d.locator
	values, bound := d.list(len(l.free)), d.list(len(l.bound))
	for row, unknown := range l.free {
		values[row] = terms.rows[unknown]
	}
	if len(bound) == 0 {
		return matrix{values, terms.width}
	}
	for b, unknown := range l.bound {
		if unknown < len(terms.rows) {
			bound[b] = terms.rows[unknown]
		} else { // no solution that is left uses it
			bound[b] = values[0]
		}
	}
	d.addProduct(values, l.coef, matrix{bound, terms.width})
	x, coef := d.matrix(len(values), terms.width+len(bound)), l.coef
	for row, value := range values {
		d.copyColumns(x.rows[row], x.width, value, terms.width, 0, terms.width)
		for b := range bound {
			x.set(row, terms.width+b, coef[:d.m])
			coef = coef[d.m:]
		}
	}
	return x
}

// solution returns the first solution's elements, up to its leading one.
func (d *Decoder) solution() []byte {
	l, m := &d.locator, d.m
	h := d.bytes((l.free[0] + 1) * m)
	clear(h)
	h[l.free[0]*m] = 1
	for b, unknown := range l.bound {
		if unknown < l.free[0] {
			copy(h[unknown*m:], l.coef[b*m:][:m])
		}
	}
	return h
}
