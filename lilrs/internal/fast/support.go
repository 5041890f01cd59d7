package fast

import (
	"github.com/multishot-net/multishot/internal/simd"
	"github.com/multishot-net/multishot/internal/symbols"
)

// findSupport takes the F_q-row space of h in each shot. It reports whether
// those are n - δ packets with independent headers.
func (d *Decoder) findSupport(delta int) bool {
	m, h := d.m, d.solution()
	onWord := d.combineChecks(h[len(h)-(delta+1)*m:])
	var reduced simd.Reduced
	for i := range d.shots {
		s := &d.shots[i]
		if d.inLanes && d.turnMasks != nil && i%simd.Lanes == 0 {
			reduced = d.kernels.ReduceLanes(d.bytes(simd.ReducedSize(m)), onWord.rows[0][d.starts[i]:], m, onWord.width)
		}
		if !d.supportFromLane(s, reduced, i%simd.Lanes) && !d.supportByEchelon(i, onWord, h) {
			return false
		}
		h = h[len(s.deviations)*m:]
		delta -= len(s.unknown)
		if delta < 0 {
			return false
		}
	}
	return delta == 0
}

// supportFromLane reports whether it has found a shot's unknown vectors.
func (d *Decoder) supportFromLane(s *shot, reduced simd.Reduced, lane int) bool {
	const nt = simd.LaneSize
	if reduced == nil || len(s.deviations) > 0 {
		return false
	}
	basis, found := reduced.NullSpace(d.bytes(nt * nt)[:0], lane)
	s.support, s.unknown = nil, d.cut(basis, len(basis)/nt, nt, nt)
	return found
}

// supportByEchelon takes h on the word, and on the shot's deviations. It reports
// whether the support's headers are independent.
func (d *Decoder) supportByEchelon(i int, onWord matrix, onDeviations []byte) bool {
	s, m, nt := &d.shots[i], d.m, len(d.Beta[i])
	length := roundUp(nt+len(s.deviations), d.unit)
	data := d.bytes(m * length)
	clear(data)
	d.copyColumns(data, length, onWord.rows[0], onWord.width, d.starts[i], nt)
	for e := range s.deviations {
		matrix{d.one(data), length}.set(0, nt+e, onDeviations[e*m:][:m])
	}
	support := d.cut(data, m, length, length)
	rank := d.base.Echelon(support)
	if rank > 0 && symbols.Leading(support[rank-1]) >= nt {
		return false
	}
	s.support, s.unknown = support[:rank], d.orthogonal(support[:rank], nt)
	return true
}

// combineChecks returns the vector λ_0·H_0 + λ_1·H_1 + ..., which may have more than n columns.
func (d *Decoder) combineChecks(lambda []byte) matrix {
	m, count := d.m, len(lambda)/d.m
	if d.turnMasks == nil {
		sum := d.zeroMatrix(1, d.n).rows
		if d.checkMultiples != nil {
			d.base.MulRows(sum, lambda, d.checkMultiples[:len(lambda)])
		} else {
			d.addProduct(sum, lambda, matrix{d.checkRows.rows[:count], d.n})
		}
		return matrix{sum, d.n}
	}
	// Each element of a check is a symbol over the position's locator. So combine
	// the symbols, plane by plane, and then turn each position.
	coef, stride := d.bytes(m*count), roundUp(d.n, d.unit)
	for j := range count {
		matrix{d.one(coef), count}.set(0, j, lambda[j*m:][:m])
	}
	planes, sum := d.bytes((2*m+simd.SkewSlack)*stride), d.bytes((m+simd.SkewSlack)*stride)
	d.base.MulRows(d.cut(planes, m, stride, stride), coef, d.checkSymbols[:count])
	d.unwrap(planes[m*stride:], planes[:m*stride])
	d.kernels.Skew(sum, planes, d.turnMasks, m)
	return matrix{d.one(sum), stride}
}
