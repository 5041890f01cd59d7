package fast

import (
	"crypto/subtle"

	"github.com/multishot-net/multishot/internal/simd"
	"github.com/multishot-net/multishot/internal/symbols"
)

// repair makes the word the codeword that agrees with the packets which the
// locator's first solution picks out. It reports whether there is one, and
// otherwise leaves the word a valid reading of the received spaces.
func (d *Decoder) repair() bool {
	l := &d.locator
	delta := l.free[0] - len(l.deviations)
	if delta < 0 || !d.findSupport(delta) {
		return false
	}
	if len(l.deviations) > 0 {
		d.addDeviations()
		d.computeSyndromes(true)
	}
	values, ok := d.solve(delta)
	if !ok {
		return false
	}
	for i, s := range d.shots {
		if len(s.unknown) == 0 || d.starts[i] >= d.kMax {
			continue
		}
		rows := d.payloads[d.starts[i]:min(d.starts[i+1], d.kMax)]
		coef, src := d.bytes(len(rows)*len(s.unknown)), d.list(len(s.unknown))
		for f, vector := range s.unknown {
			src[f] = values[f][:d.m*d.s]
			for j, symbol := range vector[:len(rows)] {
				coef[j*len(src)+f] = symbol
			}
		}
		d.base.AddMulRows(rows, coef, src)
		values = values[len(src):]
	}
	return true
}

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

// addDeviations makes the word agree with the intact packets.
func (d *Decoder) addDeviations() {
	for i, s := range d.shots {
		nt, count := len(d.Beta[i]), len(s.deviations)
		coef, dst := d.bytes(len(s.support)*count), d.list(len(s.support))
		for j, row := range s.support {
			dst[j] = d.payloads[d.starts[i]+symbols.Leading(row)]
			copy(coef[j*count:], row[nt:][:count])
		}
		d.base.AddMulRows(dst, coef, s.deviations)
	}
}

// solve returns the multiple of each unknown vector that cancels the first δ
// syndromes, and reports whether those cancel the others too.
func (d *Decoder) solve(delta int) (values [][]byte, ok bool) {
	m, syndromes := d.m, d.syndromes.rows
	x := d.checksOf(func(s *shot) [][]byte { return s.unknown })
	// The first j checks are those of an MSRD code, so no pivot is zero.
	for j := range delta {
		d.exchange(x, j, j)
	}
	sums := d.matrix(len(syndromes), d.s).rows
	if d.toom.Pays(len(sums), delta) {
		plane := simd.PlaneSize(len(sums) * delta)
		planes := d.bytes(m * plane)
		for j, row := range x.rows {
			d.copyColumns(planes[j*len(sums):], plane, row, x.width, 0, len(sums))
		}
		d.toom.Mul(sums[0], planes, syndromes[0], len(sums), delta, d.s, d.span(d.s))
		for j := delta; j < len(sums); j++ {
			subtle.XORBytes(sums[j], sums[j], syndromes[j])
		}
		return sums[:delta], d.vanish(sums[delta:], delta)
	}
	coef := d.bytes(len(syndromes) * delta * m)
	for j, sum := range sums {
		d.getColumn(coef[j*delta*m:], x, j)
		if j < delta {
			clear(sum)
		} else {
			copy(sum, syndromes[j])
		}
	}
	d.addProduct(sums, coef, matrix{syndromes[:delta], d.s})
	return sums[:delta], d.vanish(sums[delta:], delta)
}
