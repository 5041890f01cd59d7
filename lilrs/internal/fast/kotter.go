package fast

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
)

// basis is that of package interpolation for the shrunken problem. Component 0
// is Q_0 over G, and weighs G's degree. Row i leads in component i.
type basis struct {
	weights, degrees []int
	// levels[t] holds each row's terms of weighted degree base + t, by component.
	// Levels end at n: a row that gets there is no lower than row 0, and has no use.
	base   int
	levels []matrix
	// values holds each row's value at the points, by shot.
	values []matrix
}

// solve is skew Kötter interpolation.
func (p *Interpolator) solve(zeros int) {
	b := &p.basis
	b.weights = append(b.weights[:0], zeros)
	for _, column := range p.columns {
		b.weights = append(b.weights, p.K[column]-1)
	}
	b.degrees, b.base = append(b.degrees[:0], b.weights...), slices.Min(b.weights)
	b.levels, b.values = b.levels[:0], b.values[:0]
	for l, weight := range b.weights {
		p.reachLevel(weight - b.base)
		b.levels[weight-b.base].rows[l][l] = 1
	}
	left := 0
	for _, s := range p.shots {
		values := p.matrix(len(b.weights), len(s.points))
		for j, point := range s.points {
			for l := range b.weights {
				values.set(l, j, p.ext.At(point, l))
			}
		}
		b.values, left = append(b.values, values), left+len(s.points)
	}
	for shot, values := range b.values {
		for point := range values.width {
			if p.othersVanish(shot) {
				b.degrees[0] += left // the points are independent, so each raises a row
				return
			}
			p.pass(shot, point)
			left--
		}
	}
}

func (p *Interpolator) reachLevel(t int) {
	for b := &p.basis; len(b.levels) <= t; {
		b.levels = append(b.levels, p.zeroMatrix(len(b.weights), len(b.weights)))
	}
}

// othersVanish reports whether all rows but row 0 vanish from a shot on.
func (p *Interpolator) othersVanish(shot int) bool {
	for _, values := range p.basis.values[shot:] {
		for _, row := range values.rows[1:] {
			if !symbols.IsZero(row[:p.m*values.width]) {
				return false
			}
		}
	}
	return true
}

// pass makes every row vanish at a point. The least row that does not is scaled
// to the value -1 there, cancels the others, and is multiplied by x - a.
func (p *Interpolator) pass(shot, point int) {
	b, m, top := &p.basis, p.m, p.n-p.basis.base
	p.factors = slices.Grow(p.factors[:0], (len(b.weights)+1)*m)[:(len(b.weights)+1)*m]
	pivot := -1
	for i, degree := range b.degrees {
		value := p.ext.At(p.factors, i)
		b.values[shot].get(value, i, point)
		if !value.IsZero() && (pivot < 0 || degree < b.degrees[pivot]) {
			pivot = i
		}
	}
	own, scale := p.ext.At(p.factors, pivot), p.ext.At(p.factors, len(b.weights))
	copy(scale, p.minusInverse(own))
	// The pivot row gains -a - 1 times itself, which leaves only x times it to add.
	copy(own, p.minusA[shot])
	own[0] = p.base.Sub(own[0], 1)
	b.degrees[pivot]++
	last := min(b.degrees[pivot]-b.base, top)
	p.reachLevel(last)

	mark := p.used
	update := func(x matrix) (conjugate matrix) {
		conjugate = p.matrix(1, x.width)
		p.multiply(x.rows[pivot], x.width, scale)
		p.conjugate(conjugate.rows[0], x.rows[pivot], x.width, p.power(1))
		p.addProduct(x.rows, p.factors, x.row(pivot))
		return conjugate
	}
	for i := shot; i < len(b.values); i++ {
		if values := b.values[i]; values.width > 0 {
			p.addProduct(values.row(pivot).rows, p.A[i], update(values))
			p.release(mark)
		}
	}
	for t := last - 1; t >= 0; t-- {
		above := b.levels[t+1].rows[pivot][:m*len(b.weights)]
		p.ext.Add(above, above, update(b.levels[t]).rows[0][:len(above)])
		p.release(mark)
	}
}
