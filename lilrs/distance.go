package lilrs

import (
	"slices"
	"sync"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// MeasureDamage returns the insertions and deletions that turn the spaces
// spanned by sent into those spanned by received, shot by shot.
//
// Packets may be dependent and in any layout, but those of one shot must all
// have the same length, or it may panic. A shot that received lacks counts as
// empty. Neither word is changed. It is fastest when sent is in reduced row
// echelon form.
func MeasureDamage(f *field.Field, sent, received Word) Damage {
	damage := Damage{Insertions: make([]int, len(sent)), Deletions: make([]int, len(sent))}
	r := rulers.Get().(*ruler)
	defer rulers.Put(r)
	for shot := range sent {
		var packets [][]byte
		if shot < len(received) {
			packets = received[shot]
		}
		damage.Insertions[shot], damage.Deletions[shot] = r.measureShot(f, sent[shot], packets)
	}
	return damage
}

// Distance returns the sum-subspace distance between two words with the same
// number of shots, under the conditions of [MeasureDamage].
func Distance(f *field.Field, a, b Word) int {
	insertions, deletions := MeasureDamage(f, a, b).Total()
	return insertions + deletions
}

// Dual returns the tuple of the spaces orthogonal to a word's, each in reduced
// row echelon form. It maps a codeword to that of the complementary code and
// back, and swaps insertions with deletions. The word must have the code's
// shots and packet lengths.
func (c *Code) Dual(word Word) (Word, error) {
	if err := c.checkReceived(word); err != nil {
		return nil, err
	}
	dual := make(Word, len(word))
	for shot, packets := range word {
		dual[shot] = c.base.NullSpace(packets, c.PacketLength(shot))
		c.base.Echelon(dual[shot])
	}
	return dual, nil
}

// A ruler is the memory in which measureShot works.
type ruler struct {
	symbols, coordinates []byte
	rows                 [][]byte
}

var rulers = sync.Pool{New: func() any { return new(ruler) }} //nolint:revive // sync.Pool's signature

// rowsOf returns rows of any content, in place of the earlier ones.
func (r *ruler) rowsOf(count, length int) [][]byte {
	r.symbols, r.rows = slices.Grow(r.symbols[:0], count*length), r.rows[:0]
	for i := range count {
		r.rows = append(r.rows, r.symbols[i*length:(i+1)*length])
	}
	return r.rows
}

// measureShot subtracts from each received packet its part in the sent space. The rank of what is left is
// the insertions. The pivots of both spaces then tell all packets apart, so a few columns give the received rank.
func (r *ruler) measureShot(f *field.Field, sent, received [][]byte) (insertions, deletions int) {
	basis, columns := reducedBasis(f, sent)
	if len(received) == 0 {
		return 0, len(basis)
	}
	outside := r.rowsOf(len(received), len(received[0]))
	copyPackets(outside, received)
	r.coordinates = r.coordinates[:0]
	for _, packet := range received {
		for _, pivot := range columns {
			r.coordinates = append(r.coordinates, f.Neg(packet[pivot]))
		}
	}
	f.AddMulRows(outside, r.coordinates, basis)
	insertions = f.Echelon(outside)
	for _, row := range outside[:insertions] {
		columns = append(columns, symbols.Leading(row))
	}

	short := r.rowsOf(len(received), len(columns))
	for i, packet := range received {
		for j, column := range columns {
			short[i][j] = packet[column]
		}
	}
	return insertions, len(basis) - (f.Echelon(short) - insertions)
}

// reducedBasis returns a basis of the packets' span in which each row has a 1
// in a column, its pivot, where the other rows have 0.
func reducedBasis(f *field.Field, packets [][]byte) (basis [][]byte, pivots []int) {
	if pivots, ok := unitColumns(packets); ok {
		return packets, pivots
	}
	basis = symbols.ZeroRows(len(packets), len(packets[0]))
	copyPackets(basis, packets)
	basis = basis[:f.Echelon(basis)]
	pivots, _ = unitColumns(basis)
	return basis, pivots
}

// unitColumns returns each row's leading column, if those form an identity matrix.
func unitColumns(rows [][]byte) (pivots []int, ok bool) {
	pivots = make([]int, len(rows), 2*len(rows))
	for i, row := range rows {
		pivot := symbols.Leading(row)
		if pivot < 0 || row[pivot] != 1 {
			return nil, false
		}
		for j, other := range rows {
			if j != i && other[pivot] != 0 {
				return nil, false
			}
		}
		pivots[i] = pivot
	}
	return pivots, true
}

func copyPackets(dst, src [][]byte) {
	for i, packet := range src {
		copy(dst[i], packet)
	}
}
