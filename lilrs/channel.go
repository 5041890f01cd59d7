package lilrs

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
)

// A Channel is the multishot operator channel with a fixed number of insertions
// and deletions over all shots. Each use draws an instance, which is a tuple of
// kept subspaces and a tuple of error spaces, exactly uniformly from all
// instances. A Channel serves one goroutine at a time.
type Channel struct {
	code                  *Code
	insertions, deletions partitioner
	damage                Damage
	received              Word

	// Room to work in, which grows to the largest draw so far.
	shots        []matrixRoom
	checks, lost matrixRoom
	coefficients []byte
}

// A matrixRoom lends the same memory to one matrix after another.
type matrixRoom struct {
	rows    [][]byte
	symbols []byte
}

// matrix returns n rows that hold anything.
func (r *matrixRoom) matrix(n, length int) [][]byte {
	r.rows, r.symbols = slices.Grow(r.rows[:0], n)[:n], slices.Grow(r.symbols[:0], n*length)[:n*length]
	for i := range r.rows {
		r.rows[i] = r.symbols[i*length : (i+1)*length : (i+1)*length]
	}
	return r.rows
}

// NewChannel returns the operator channel for the code's words. It fails, with
// a [*ParamError], if the words have no room for that much damage.
func (c *Code) NewChannel(insertions, deletions int) (*Channel, error) {
	shots, q := c.Shots(), c.Field().Order()
	var outside, inside []choice
	var mostInsertions, mostDeletions int
	for shot := range shots {
		n, length := c.Dimension(shot), c.PacketLength(shot)
		// The paper, whose shots are even, leaves out the factor q^(t*n) that avoid gives.
		outside = append(outside, choice{room: length - n, avoid: n})
		inside = append(inside, choice{room: n})
		mostInsertions, mostDeletions = mostInsertions+length-n, mostDeletions+n
	}
	if insertions < 0 || insertions > mostInsertions {
		return nil, &ParamError{Key: "insertions", Problem: fmt.Sprintf(
			"is %d, but only %d dimensions lie outside a codeword; choose from 0 to %[2]d", insertions, mostInsertions)}
	}
	if deletions < 0 || deletions > mostDeletions {
		return nil, &ParamError{Key: "deletions", Problem: fmt.Sprintf(
			"is %d, but a codeword has %d dimensions; choose from 0 to %[2]d", deletions, mostDeletions)}
	}
	return &Channel{
		code:       c,
		insertions: newPartitioner(q, insertions, outside),
		deletions:  newPartitioner(q, deletions, inside),
		damage:     Damage{Insertions: make([]int, shots), Deletions: make([]int, shots)},
		received:   make(Word, shots),
		shots:      make([]matrixRoom, shots),
	}, nil
}

// Transmit returns what the channel makes of sent, and how the damage fell on
// the shots. Both are the channel's, and valid until its next call.
//
// Each shot of sent must be a basis of the code's shape, in the layout of a
// Code or of a Codec. Each received shot is in reduced row echelon form, which
// depends on the space alone and so tells a decoder nothing about the errors.
func (ch *Channel) Transmit(sent Word, source rand.Source) (Word, Damage, error) {
	if err := ch.checkSent(sent); err != nil {
		return nil, Damage{}, err
	}
	ch.insertions.draw(ch.damage.Insertions, source)
	ch.deletions.draw(ch.damage.Deletions, source)
	for shot, basis := range sent {
		for !ch.tryShot(shot, basis, source) {
			if reduced, _ := reducedBasis(ch.code.base, basis); len(reduced) < len(basis) {
				return nil, Damage{}, fmt.Errorf("the sent packets of shot %d are dependent; send a basis", shot)
			}
		}
	}
	return ch.received, ch.damage, nil
}

func (ch *Channel) checkSent(sent Word) error {
	if len(sent) != ch.code.Shots() {
		return fmt.Errorf("the sent word has %d shots, but the code has %d", len(sent), ch.code.Shots())
	}
	for shot, basis := range sent {
		if n := ch.code.Dimension(shot); len(basis) != n {
			return fmt.Errorf("sent shot %d has %d packets, but the code sends %d", shot, len(basis), n)
		}
	}
	return ch.code.checkPackets("sent", sent)
}

// tryShot adds uniform packets to a uniform subspace of the sent space. It
// reports whether they are an error space: independent, also of all that was sent.
func (ch *Channel) tryShot(shot int, basis [][]byte, source rand.Source) bool {
	f, length := ch.code.base, len(basis[0])
	kept := len(basis) - ch.damage.Deletions[shot]
	rows := ch.shots[shot].matrix(kept+ch.damage.Insertions[shot], length)
	f.Random(ch.shots[shot].symbols[kept*length:], source)
	lost := ch.split(rows[:kept], basis, source)
	if f.Echelon(rows) < len(rows) {
		return false
	}
	ch.received[shot] = rows
	if len(lost) == 0 {
		return true
	}
	// What is left of the lost packets, modulo the received space, must be independent.
	ch.coefficients = slices.Grow(ch.coefficients[:0], len(lost)*len(rows))[:len(lost)*len(rows)]
	pivot := 0
	for j, row := range rows {
		pivot += symbols.Leading(row[pivot:])
		for i, packet := range lost {
			ch.coefficients[i*len(rows)+j] = f.Neg(packet[pivot])
		}
	}
	f.AddMulRows(lost, ch.coefficients, rows)
	return f.Echelon(lost) == len(lost)
}

// split fills kept with a basis of a uniform subspace of the sent space, and
// returns packets that complete it to a basis of all of it. The subspace is the
// kernel of a uniform matrix of full rank, with one row for each deletion.
func (ch *Channel) split(kept, basis [][]byte, source rand.Source) (lost [][]byte) {
	f, deletions := ch.code.base, len(basis)-len(kept)
	if deletions == 0 {
		copyPackets(kept, basis)
		return nil
	}
	checks := ch.checks.matrix(deletions, len(basis))
	for rank := 0; rank < deletions; rank = f.Echelon(checks) {
		f.Random(ch.checks.symbols, source)
	}
	lost, ch.coefficients = ch.lost.matrix(deletions, len(basis[0])), ch.coefficients[:0]
	pivots := 0
	for j, packet := range basis {
		if pivots < deletions && checks[pivots][j] != 0 {
			copy(lost[pivots], packet)
			pivots++
			continue
		}
		copy(kept[j-pivots], packet)
		for _, check := range checks {
			ch.coefficients = append(ch.coefficients, f.Neg(check[j]))
		}
	}
	f.AddMulRows(kept, ch.coefficients, lost)
	return lost
}
