package fast

import "github.com/multishot-net/multishot/internal/symbols"

// Root finding is long division from the top. Take G as a known f_0, and put
//
//	g_l[t] = σ^(-w_l)(f_l[w_l - t]),   P_b[i][l] = σ^(-d_i)(Q_l[d_i - w_l - b])
//
// for the row i of weighted degree d_i. The coefficient d_i - t of its equation
// Σ Q_l·f_l = 0 then says that Σ_b P_b·σ^(-b)(g[t-b]) = 0. Without component 0,
// P_0 is triangular, so this is a recurrence for g, and an F_q-linear one.

// term is the place of σ^(-back)(g_component[t-back]) in the recurrence.
type term struct{ back, component int }

// divide returns the common root of all rows but row 0, whose weighted degrees
// are at most the given one: kMax coefficients for each independent column.
func (p *Interpolator) divide(degree int) (f []byte, ok bool) {
	b, m := &p.basis, p.m
	depth := degree - b.base
	images := p.recurrence(depth)
	// g_l[t] is element degree - t of series[l], so it ends with f_l's coefficients in order.
	series := p.rows(len(b.weights), (degree+1+depth)*m)
	for _, g := range series {
		clear(g)
	}
	coefficients := func(l int) []byte { return series[l][(degree-b.weights[l])*m : (degree+1)*m] }
	p.ext.Frobenius(coefficients(0), p.vanishing, p.power(-b.weights[0]))

	next, coef := p.matrix(1, len(p.columns)), p.bytes(len(images))
	for at := degree; at >= 0; at-- {
		for j, term := range p.terms {
			copy(coef[j*m:], p.ext.At(series[term.component], at+term.back))
		}
		p.base.MulRows(next.rows, coef, images)
		for l, g := range series[1:] {
			next.get(p.ext.At(g, at), 0, l)
		}
	}

	f = p.bytes(len(p.columns) * p.kMax * m)
	clear(f)
	for l := 1; l < len(series); l++ {
		if !symbols.IsZero(series[l][:(degree-b.weights[l])*m]) { // the division leaves a remainder
			return nil, false
		}
		p.ext.Frobenius(f[(l-1)*p.kMax*m:][:(b.weights[l]+1)*m], coefficients(l), p.power(b.weights[l]))
	}
	return f, true
}

// recurrence sets the terms on which g[t] depends. It returns m vectors for
// each: what the values 1, z, z², ... of that g add to g[t].
func (p *Interpolator) recurrence(depth int) (images [][]byte) {
	b, m, width := &p.basis, p.m, len(p.basis.weights)
	system := p.zeroMatrix(width-1, (depth+1)*width)
	for i, row := range system.rows {
		degree := b.degrees[i+1]
		for back := range degree - b.base + 1 {
			p.copyColumns(row[back*width:], system.width, b.levels[degree-b.base-back].rows[i+1], width, 0, width)
		}
		p.conjugate(row, row, system.width, p.power(-degree))
	}
	for i := range system.rows {
		p.eliminate(system, i, i+1)
	}

	p.terms, images = p.terms[:0], p.list(system.width * m)[:0]
	column, entry, twist := p.matrix(1, width-1), p.bytes(m), p.bytes(m*m)
	for at := range system.width {
		if 0 < at && at < width {
			continue // g[t] itself
		}
		for i := range system.rows {
			system.get(entry, i, at)
			column.set(0, i, entry)
		}
		if symbols.IsZero(column.rows[0][:m*column.width]) {
			continue
		}
		p.terms = append(p.terms, term{at / width, at % width})
		for j, image := range p.powerMap(p.power(-at / width)) {
			copy(twist[j*m:], p.ext.At(image, 1))
		}
		images = append(images, p.matrix(m, column.width).rows...)
		mark := p.used
		p.base.MulRows(images[len(images)-m:], twist, p.multiplesOf(column.rows[0], column.width))
		p.release(mark)
	}
	return images
}

// evaluate returns the polynomials' values, element after element and then
// zeros, for each position.
func (p *Interpolator) evaluate(f []byte) (values [][]byte) {
	sums := p.zeroMatrix(len(p.columns), p.n)
	p.addProduct(sums.rows, f, p.powers)
	values = p.rows(p.n, p.span(len(p.columns)))
	for position, row := range values {
		clear(row)
		for l := range p.columns {
			sums.get(p.ext.At(row, l), l, position)
		}
	}
	return values
}
