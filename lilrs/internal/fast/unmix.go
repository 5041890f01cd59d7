package fast

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/simd"
	"github.com/multishot-net/multishot/internal/symbols"
)

// receiver is what the decoders share: the received spaces, unmixed.
type receiver struct {
	code
	kSum int
	byK  []int // the columns, in ascending order of k

	payloads [][]byte // the word, by position; zero where no header leads
	spaces   []space
	units    [][]byte // the identity matrix of m rows

	// If every shot fills a lane, the headers of several are inverted at once.
	inLanes  bool
	inverted [simd.Lanes]bool
	inverses simd.Inverses
}

// space is one shot's received space, beside its rows in the word.
type space struct {
	// headers is in reduced row echelon form. Each row has nt symbols or more.
	headers [][]byte
	// deviations is a basis of the payloads that the space holds under a zero header.
	deviations [][]byte
}

func newReceiver(p Params) receiver {
	d := receiver{code: newCode(p), spaces: make([]space, len(p.A))}
	for column, k := range p.K {
		d.byK, d.kSum = append(d.byK, column), d.kSum+k
	}
	slices.SortStableFunc(d.byK, func(a, b int) int { return p.K[a] - p.K[b] })
	for j := range d.m {
		d.units = append(d.units, d.monomial(j))
	}
	d.inLanes = d.kernels.HasLanes()
	for _, beta := range p.Beta {
		d.inLanes = d.inLanes && len(beta) == simd.LaneSize
	}
	return d
}

// unmix splits a shot's packets into the word's rows and its space, for each shot in order.
// It eliminates on the headers alone, and then passes over the payloads once.
func (d *receiver) unmix(i int, received [][][]byte) {
	if d.inLanes && i%simd.Lanes == 0 {
		d.inverted = d.kernels.InvertLanes(&d.inverses, received[i:], d.bytes(simd.ReducedSize(simd.LaneSize)))
	}
	nt, packets := len(d.Beta[i]), received[i]
	rows := d.payloads[d.starts[i]:d.starts[i+1]]
	if d.unmixRegular(i%simd.Lanes, packets, rows) {
		d.spaces[i] = space{headers: d.units[:nt], deviations: d.deviationsOf(packets[nt:], rows)}
		return
	}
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
	d.spaces[i] = space{headers: reduced, deviations: d.deviationsOf(others, rows)}
}

// unmixRegular fills the rows if the first packets have independent headers, as
// they mostly do, and a kernel can invert those where they lie.
func (d *receiver) unmixRegular(lane int, packets, rows [][]byte) bool {
	nt := len(rows)
	if d.kernels == nil || len(packets) < nt {
		return false
	}
	coef, src := d.inverses[lane][:], d.list(nt)
	if !d.inverted[lane] {
		coef = d.bytes(nt * nt)
		if !d.kernels.InvertHeaders(coef, packets[:nt]) {
			return false
		}
	}
	for j := range src {
		src[j] = packets[j][nt:]
	}
	d.base.MulRows(rows, coef, src)
	return true
}

// chooseBasis divides the packets into some whose headers are a basis of all the
// headers, and the others. Each row of reduced is a header of the reduced row
// echelon form, and then its coordinates in that basis.
func (d *receiver) chooseBasis(packets [][]byte, nt int) (chosen, others, reduced [][]byte) {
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
			j := symbols.Leading(reduced[last]) - nt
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

// deviationsOf returns a basis of what is left of the packets' payloads after
// their headers are cancelled with the word's rows.
func (d *receiver) deviationsOf(packets, rows [][]byte) [][]byte {
	if len(packets) == 0 {
		return nil
	}
	rests := d.rows(len(packets), d.m*d.s)
	for j, packet := range packets {
		copy(rests[j], packet[len(rows):])
	}
	d.cancelHeaders(rests, packets, rows)
	rests = slices.DeleteFunc(rests, symbols.IsZero)
	return rests[:d.base.Echelon(rests)]
}

// cancelHeaders subtracts from each row of dst the combination of a shot's rows
// that its header names.
func (d *receiver) cancelHeaders(dst, headers, rows [][]byte) {
	mark, nt := d.used, len(rows)
	coef := d.bytes(len(headers) * nt)
	for j, header := range headers {
		d.ext.Neg(coef[j*nt:][:nt], header[:nt])
	}
	d.base.AddMulRows(dst, coef, rows)
	d.release(mark)
}

// orthogonal returns a basis, one vector after another in memory, of the null
// space of independent headers in reduced row echelon form.
func (d *receiver) orthogonal(reduced [][]byte, nt int) [][]byte {
	if len(reduced) == nt {
		return nil
	}
	basis := d.rows(nt-len(reduced), nt)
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

// storeMessage copies the message out of the word, which is a codeword by now,
// from a position on that is at most kMin.
func (d *receiver) storeMessage(message []byte, from int) {
	message = message[from*d.m*d.s:]
	for position := from; position < d.kMax; position++ {
		message = d.store(message, d.payloads[position], position)
	}
}
