package fast

import (
	"math/bits"
	"slices"
)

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
	columns    []int  // those whose equations may still tell something, by k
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
		if l.degree(l.free[0]) > delta || len(l.columns) == 0 {
			return certain
		}
		// An equation that spends a lower unknown leaves L a larger kernel at
		// the degrees that it does not apply to, so those can never succeed.
		count, _ := slices.BinarySearch(l.free, len(l.deviations)+delta+1)
		l.free = l.free[:count]
		if !d.canSpendDeviations(level) {
			return hopeless
		}

		waiting, kept := l.columns, l.columns[:0]
		for len(waiting) > 0 && d.K[waiting[0]] < level {
			if len(l.free) == 1 {
				return certain
			}
			block := d.nextBlock(waiting, hasty)
			useful := d.imposeColumns(level-1-d.K[block[0]], block, hasty)
			if len(l.free) == 0 {
				return hopeless
			}
			if hasty && bits.OnesCount64(useful) < len(block) {
				return likely
			}
			// A column's next equation is a shift of this one, on one degree
			// less. So if this one followed from the others, all its later ones do.
			for j, column := range block {
				if useful>>j&1 == 1 || level < d.kMax {
					kept = append(kept, column)
				}
			}
			waiting = waiting[len(block):]
		}
		l.columns = append(kept, waiting...)
	}
}

// canSpendDeviations reports whether enough equations are left, from a level
// on, to rule out every solution that lies on deviations alone.
func (d *Decoder) canSpendDeviations(level int) bool {
	l := &d.locator
	count, _ := slices.BinarySearch(l.free, len(l.deviations))
	return count < len(l.free) && count <= len(l.columns)*(d.n-l.degree(l.free[count])-level+1)
}

// nextBlock returns the first few columns, all of one k. If hasty, it takes no
// more than could leave one solution.
func (d *Decoder) nextBlock(columns []int, hasty bool) []int {
	width := min(len(columns), blockWidth)
	if enough := len(d.locator.free) - 1; hasty && enough < width {
		width = enough
		vectors := d.span(width) / d.unit
		if d.m < d.unit && vectors > 2 && d.span(width-1) < d.span(width) {
			width-- // the last column alone would take another step of the kernel
		}
	}
	for d.K[columns[width-1]] != d.K[columns[0]] {
		width--
	}
	return columns[:width]
}

// startLocating frees every unknown, and then imposes the erasures. They are at
// most n - kMax, so an unknown is always left.
func (d *Decoder) startLocating() {
	l := &d.locator
	l.deviations, l.free, l.bound = l.deviations[:0], l.free[:0], l.bound[:0]
	l.columns = append(l.columns[:0], d.byK...)
	for i, s := range d.shots {
		for _, payload := range s.deviations {
			l.deviations = append(l.deviations, deviation{i, payload})
		}
	}
	count := len(l.deviations) + d.n - d.kMax + 1
	for unknown := range count {
		l.free = append(l.free, unknown)
	}
	mark := d.used
	checks := d.checksOf(func(s *shot) [][]byte { return s.erasures })
	for block := range slices.Chunk(checks.rows, blockWidth) {
		terms, entries := d.zeroMatrix(count, len(block)), d.bytes(len(block)*d.m)
		for j := range d.n - d.kMax + 1 {
			d.getColumn(entries, matrix{block, checks.width}, j)
			for column := range block {
				terms.set(len(l.deviations)+j, column, d.ext.At(entries, column))
			}
		}
		d.impose(terms, false)
	}
	d.release(mark)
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
