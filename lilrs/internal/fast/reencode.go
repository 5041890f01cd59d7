package fast

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// reencoded returns how many of a shot's positions are among the first kMin.
func (p *Interpolator) reencoded(shot int) int {
	return min(max(p.kMin-p.starts[shot], 0), len(p.Beta[shot]))
}

// sortPoints moves the headers that lie within the first kMin positions to the
// front of their shots, in order. It counts them, and the other points.
func (p *Interpolator) sortPoints() (zeros, others int) {
	for i, s := range p.spaces {
		count := 0 // unit headers, which shots share, are in that order already
		for j, header := range s.headers {
			if symbols.IsZero(header[p.reencoded(i):len(p.Beta[i])]) {
				s.headers[count], s.headers[j] = header, s.headers[count]
				count++
			}
		}
		p.shots[i].zeros = count
		zeros, others = zeros+count, others+len(s.headers)-count+len(s.deviations)
	}
	return zeros, others
}

// reencode makes the word the codeword that agrees with its first kMin
// positions. It returns the points' payloads, less that codeword.
func (p *Interpolator) reencode(count int) matrix {
	w, residues := p.word, p.matrix(count, p.s)
	rests := p.list(count)[:0]
	add := func(payload []byte) {
		rests = append(rests, residues.rows[len(rests)][:len(payload)])
		copy(rests[len(rests)-1], payload)
	}
	for i, s := range p.spaces {
		for _, header := range s.headers[p.shots[i].zeros:] {
			add(w.payloads[p.starts[i]+symbols.Leading(header)])
		}
		for _, payload := range s.deviations {
			add(payload)
		}
	}
	if p.kMin < p.n {
		for position := range p.kMin {
			p.turn(w, position)
		}
		p.apply(w.turned[p.kMin:], p.reencoder.coef, w.turned[:p.kMin])
		for position := p.kMin; position < p.n; position++ {
			p.turnBack(w, position)
		}
	}
	for i, s := range p.spaces {
		headers := s.headers[p.shots[i].zeros:]
		p.cancelHeaders(rests[:len(headers)], headers, w.payloads[p.starts[i]:p.starts[i+1]])
		rests = rests[len(headers)+len(s.deviations):]
	}
	return residues
}

// reduceColumns finds the independent columns, lowest k first, so that a column
// depends only on those whose polynomials it can hold. It returns the points on
// them, with room for G(ξ) in front, and uses up the residues.
func (p *Interpolator) reduceColumns(residues matrix) (points [][]byte) {
	original := p.matrix(len(residues.rows), p.s)
	for i, row := range residues.rows {
		copy(original.rows[i], row)
	}
	p.columns = p.columns[:0]
	rows, entry := residues.rows, field.Element(p.bytes(p.m))
	for rank := 0; rank < len(rows); {
		if symbols.IsZero(rows[rank][:p.m*p.s]) {
			rows[rank], rows = rows[len(rows)-1], rows[:len(rows)-1]
			continue
		}
		column := p.byK[slices.IndexFunc(p.byK, func(column int) bool {
			residues.get(entry, rank, column)
			return !entry.IsZero()
		})]
		p.eliminate(matrix{rows, p.s}, rank, column)
		p.columns = append(p.columns, column)
		rank++
	}
	p.relations = matrix{rows, p.s}
	points = p.rows(len(original.rows), (len(p.columns)+1)*p.m)
	for i, point := range points {
		for l, column := range p.columns {
			original.get(p.ext.At(point, l+1), i, column)
		}
	}
	return points
}

// findVanishing sets G, whose degree is the number of zero points, and its value
// at the other points.
//
// If e of the first kMin dimensions are missing, the polynomials below degree
// kMin that vanish on the rest are e combinations of Lagrange's. G is the lowest
// in their span. No pivot is zero, or a lower one would vanish on as much.
func (p *Interpolator) findVanishing(zeros int) {
	k, x := p.kMin, p.lagrange.row(p.kMin)
	if zeros < k {
		x = p.matrix(k-zeros, x.width)
		rows := x.rows
		for i, s := range p.spaces {
			count := p.reencoded(i)
			if missing := p.orthogonal(s.headers[:p.shots[i].zeros], count); len(missing) > 0 {
				p.base.MulRows(rows[:len(missing)], missing[0][:len(missing)*count], p.lagrange.rows[p.starts[i]:][:count])
				rows = rows[len(missing):]
			}
		}
		for degree := k - 1; degree > zeros; degree-- {
			p.eliminate(x, 0, p.n+degree)
			x.rows = x.rows[1:]
		}
	}
	p.vanishing = p.bytes((zeros + 1) * p.m)
	for j := range zeros + 1 {
		x.get(p.ext.At(p.vanishing, j), 0, p.n+j)
	}
	for i, s := range p.shots {
		if len(s.points) == 0 {
			continue
		}
		mark := p.used
		values, sums := p.rows(len(p.Beta[i]), p.m), p.list(len(s.points))
		for j, value := range values {
			x.get(value, 0, p.starts[i]+j)
			p.ext.Neg(value, value)
		}
		for j, point := range s.points {
			sums[j] = point[:p.m]
			clear(sums[j])
		}
		headers := p.spaces[i].headers[s.zeros:]
		p.cancelHeaders(sums[:len(headers)], headers, values)
		p.release(mark)
	}
}

// countInsertions takes the root's values. A shot's insertions are the F_q-rank
// of its rows u - f(ξ), which the dependent columns do not add to.
func (p *Interpolator) countInsertions(values [][]byte) {
	for i, s := range p.spaces {
		mark, shot := p.used, &p.shots[i]
		differences := p.rows(shot.zeros+len(shot.points), len(values[0]))
		for j, row := range differences {
			clear(row)
			if j >= shot.zeros {
				copy(row, shot.points[j-shot.zeros][p.m:])
			}
		}
		p.cancelHeaders(differences[:len(s.headers)], s.headers, values[p.starts[i]:p.starts[i+1]])
		shot.insertions = p.base.Echelon(differences)
		p.release(mark)
	}
}

// addRoot adds the root's values, in every column, to the word's first kMax
// positions. Within a shot they have a low rank over F_q, so it undoes the
// column reduction on a basis alone.
func (p *Interpolator) addRoot(values [][]byte) {
	length := len(p.columns) * p.m
	coef, leads := p.bytes(p.kMax * length)[:0], p.list(p.kMax)[:0]
	ends := p.bases[:0]
	for i := 0; p.starts[i] < p.kMax; i++ {
		rows := values[p.starts[i]:min(p.starts[i+1], p.kMax)]
		reduced := p.rows(len(rows), len(rows[0]))
		for j, row := range rows {
			copy(reduced[j], row)
		}
		for _, row := range reduced[:p.base.Echelon(reduced)] {
			coef, leads = append(coef, row[:length]...), append(leads, row)
		}
		ends = append(ends, len(leads))
	}
	p.bases = ends
	wide := p.zeroMatrix(len(leads), p.s).rows
	p.addProduct(wide, coef, p.relations)
	from := 0
	for i, to := range ends {
		payloads, src := p.payloads[p.starts[i]:min(p.starts[i+1], p.kMax)], wide[from:to]
		factors := p.bytes(len(payloads) * len(src))
		for b := range src {
			src[b] = src[b][:p.m*p.s]
			column := symbols.Leading(leads[from+b])
			for j := range payloads {
				factors[j*len(src)+b] = p.base.Neg(values[p.starts[i]+j][column])
			}
		}
		p.base.AddMulRows(payloads, factors, src)
		from = to
	}
}
