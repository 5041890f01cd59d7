package fast

import (
	"slices"

	"github.com/multishot-net/multishot/field"
)

// unmix splits a shot's packets into the word's rows, erasures and deviations.
// It eliminates on the headers alone, and then passes over the payloads once.
func (d *Decoder) unmix(i int, packets [][]byte) {
	nt := len(d.Beta[i])
	rows := d.word.payloads[d.starts[i]:d.starts[i+1]]
	chosen, others, reduced := d.chooseBasis(packets, nt)
	rank := len(chosen)

	coef, dst, src := d.bytes(rank*rank), d.list(rank), d.list(rank)
	next := 0
	for j, row := range rows {
		if next == rank || reduced[next][j] == 0 {
			clear(row)
			continue
		}
		copy(coef[next*rank:], reduced[next][nt:][:rank])
		dst[next], src[next] = row, chosen[next][nt:]
		next++
	}
	d.base.MulRows(dst, coef, src)
	d.shots[i] = shot{erasures: d.orthogonal(reduced, nt), deviations: d.deviationsOf(others, rows)}
}

// chooseBasis divides the packets into some whose headers are a basis of all the
// headers, and the others. Each row of reduced is a header of the reduced row
// echelon form, and then its coordinates in that basis.
func (d *Decoder) chooseBasis(packets [][]byte, nt int) (chosen, others, reduced [][]byte) {
	chosen, others = d.list(2 * nt)[:0], d.list(len(packets))[:0]
	room := d.rows(min(2*nt, len(packets)), roundUp(3*nt, d.unit))
	for len(packets) > 0 && len(chosen) < nt {
		batch := min(nt, len(packets))
		chosen, packets = append(chosen, packets[:batch]...), packets[batch:]
		reduced = room[:len(chosen)]
		for j, packet := range chosen {
			reduced[j] = reduced[j][:roundUp(nt+len(chosen), d.unit)]
			clear(reduced[j])
			copy(reduced[j], packet[:nt])
			reduced[j][nt+j] = 1
		}
		d.base.Echelon(reduced)
		// A row without a header leads with a packet that no other row uses.
		for last := len(reduced) - 1; last >= 0; last-- {
			j := leading(reduced[last]) - nt
			if j < 0 {
				break
			}
			others, chosen, reduced = append(others, chosen[j]), slices.Delete(chosen, j, j+1), reduced[:last]
			for _, row := range reduced {
				copy(row[nt+j:], row[nt+j+1:])
			}
		}
	}
	return chosen, append(others, packets...), reduced
}

// leading returns the index of the first symbol of a row that is not zero.
func leading(row []byte) int {
	return slices.IndexFunc(row, func(symbol byte) bool { return symbol != 0 })
}

// deviationsOf returns a basis of what is left of the packets' payloads after
// their headers are cancelled with the word's rows.
func (d *Decoder) deviationsOf(packets, rows [][]byte) [][]byte {
	nt := len(rows)
	coef, rests := d.bytes(len(packets)*nt), d.rows(len(packets), d.m*d.s)
	for j, packet := range packets {
		d.ext.Neg(coef[j*nt:][:nt], packet[:nt])
		copy(rests[j], packet[nt:])
	}
	d.base.AddMulRows(rests, coef, rows)
	rests = slices.DeleteFunc(rests, d.isZero)
	return rests[:d.base.Echelon(rests)]
}

// orthogonal returns a basis, one vector after another in memory, of the null
// space of independent headers in reduced row echelon form.
func (d *Decoder) orthogonal(reduced [][]byte, nt int) [][]byte {
	basis := d.rows(nt-len(reduced), nt)
	if len(basis) == 0 {
		return nil
	}
	var pivots [field.MaxDegree]uint8
	passed := 0
	for column := range nt {
		if passed < len(reduced) && reduced[passed][column] != 0 {
			pivots[passed] = uint8(column)
			passed++
			continue
		}
		vector := basis[column-passed]
		clear(vector)
		vector[column] = 1
		for j, row := range reduced[:passed] {
			vector[pivots[j]] = d.base.Neg(row[column])
		}
	}
	return basis
}

// checksOf returns a matrix with a column for each of the shots' vectors, which
// come from orthogonal. Row j holds their products with H_j.
func (d *Decoder) checksOf(height int, vectorsOf func(*shot) [][]byte) matrix {
	width := 0
	for i := range d.shots {
		width += len(vectorsOf(&d.shots[i]))
	}
	x, column := d.matrix(height, width), 0
	for i := range d.shots {
		vectors, mark := vectorsOf(&d.shots[i]), d.used
		if len(vectors) == 0 {
			continue
		}
		products := d.rows(len(vectors), len(d.checkColumns[0]))
		d.base.MulRows(products, vectors[0][:len(vectors)*len(vectors[0])], d.checkColumns[d.starts[i]:d.starts[i+1]])
		for _, product := range products {
			for j := range height {
				x.set(j, column, product[j*d.m:][:d.m])
			}
			column++
		}
		d.release(mark)
	}
	return x
}
