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
	syndromes := d.syndromes.rows
	x := d.checksOf(func(s *shot) [][]byte { return s.unknown })
	// The first j checks are those of an MSRD code, so no pivot is zero.
	for j := range delta {
		d.exchange(x, j, j)
	}
	sums := d.matrix(len(syndromes), d.s).rows
	if d.toom.Pays(len(sums), delta) {
		d.combineByToom(sums, x)
	} else {
		d.combine(sums, x)
	}
	return sums[:delta], d.vanish(sums[delta:], delta)
}

// combine sets sums[j] to column j of x times the first δ syndromes, where δ is
// the height of x. From δ on it also adds syndrome j.
func (d *Decoder) combine(sums [][]byte, x matrix) {
	m, delta, syndromes := d.m, len(x.rows), d.syndromes.rows
	coef := d.bytes(len(sums) * delta * m)
	for j, sum := range sums {
		d.getColumn(coef[j*delta*m:], x, j)
		if j < delta {
			clear(sum)
		} else {
			copy(sum, syndromes[j])
		}
	}
	d.addProduct(sums, coef, matrix{syndromes[:delta], d.s})
}

// combineByToom is combine with fewer products. The rows of a matrix follow each other in memory.
func (d *Decoder) combineByToom(sums [][]byte, x matrix) {
	delta, syndromes := len(x.rows), d.syndromes.rows
	plane := simd.PlaneSize(len(sums) * delta)
	planes := d.bytes(d.m * plane)
	for j, row := range x.rows {
		d.copyColumns(planes[j*len(sums):], plane, row, x.width, 0, len(sums))
	}
	d.toom.Mul(sums[0], planes, syndromes[0], len(sums), delta, d.s, d.span(d.s))
	for j := delta; j < len(sums); j++ {
		subtle.XORBytes(sums[j], sums[j], syndromes[j])
	}
}
