package fast

import "slices"

// imposeColumns imposes equation i of some columns, which are in ascending order.
func (d *Decoder) imposeColumns(i int, columns []int, hasty bool) (useful uint64) {
	mark, l, width := d.used, &d.locator, len(columns)
	terms := d.matrix(l.free[len(l.free)-1]+1, width)
	for unknown, term := range terms.rows {
		if unknown < len(l.deviations) {
			d.gather(term, l.deviations[unknown].payload, columns)
		} else {
			d.gather(term, d.syndromes.rows[i+l.degree(unknown)], columns)
		}
	}
	if i > 0 {
		for _, term := range terms.rows {
			d.conjugate(term, term, width, d.power(i))
		}
		for e, deviation := range l.deviations[:min(len(l.deviations), len(terms.rows))] {
			d.multiply(terms.rows[e], width, d.norms[deviation.shot][i])
		}
	}
	useful = d.impose(terms, hasty)
	d.release(mark)
	return useful
}

// gather copies some columns of a payload to the vector dst.
func (d *Decoder) gather(dst, payload []byte, columns []int) {
	width := len(columns)
	if width > 2 && columns[width-1]-columns[0] == width-1 {
		d.copyColumns(dst, width, payload, d.s, columns[0], width)
		return
	}
	for j, column := range columns {
		for plane := range d.m {
			dst[plane*width+j] = payload[plane*d.s+column]
		}
	}
}

// impose keeps the solutions that satisfy some more equations. Those are the
// columns of terms, which has a row for each unknown up to the last free one.
// The result has a bit for each equation that spent an unknown. If hasty, and
// a solution is found with equations to spare, it keeps only that one.
func (d *Decoder) impose(terms matrix, hasty bool) (useful uint64) {
	l, m, equations := &d.locator, d.m, terms.width
	x := d.discrepancies(terms)
	var pivots [blockWidth]uint8
	before, kept := len(l.bound), 0
	for row, unknown := range l.free {
		column := d.nonzeroColumn(x, row, equations, useful)
		if column < 0 {
			l.free[kept], x.rows[kept] = unknown, x.rows[row]
			kept++
			if hasty && len(l.bound)-before < equations {
				break
			}
			continue
		}
		d.exchangeFirst(matrix{x.rows[row:], x.width}, column)
		useful |= 1 << column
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
	return useful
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
