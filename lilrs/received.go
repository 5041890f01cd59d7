package lilrs

import (
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// decodableBases is receivedBases, unless the number of packets alone rules out
// every message, or needs too much memory.
func (c *Code) decodableBases(received Word, d Decoder) (Word, error) {
	u := c.receivedBases(received)
	nr := packetsIn(u)
	if !c.admits(nr) {
		return nil, ErrFailure
	}
	return u, checkMemory(d, c.workingBytes(d, nr))
}

// admits reports whether a word of nr dimensions can be within the list region
// of any message.
func (c *Code) admits(nr int) bool { return nr >= c.kMax && nr-c.nt < c.params.S*(c.nt+1)-c.kSum }

func packetsIn(word Word) int {
	n := 0
	for _, packets := range word {
		n += len(packets)
	}
	return n
}

// receivedBases returns the paper's matrices U: for each shot a basis of the
// received space, whose rows are the vectors (ξ, u_1, ..., u_s) over F_(q^m).
// For the complementary code it takes the duals first (Proposition 7).
func (c *Code) receivedBases(received Word) Word {
	m := c.params.M
	bases := make(Word, c.Shots())
	for shot, nt := range c.params.Nt {
		basis := c.primalBasis(shot, received[shot])
		bases[shot] = symbols.ZeroRows(len(basis), (c.params.S+1)*m)
		locators := make([][]byte, nt)
		for j, beta := range c.params.Beta[shot] {
			locators[j] = beta
		}
		for j, row := range bases[shot] {
			c.base.MulRows([][]byte{row[:m]}, basis[j][:nt], locators)
			copy(row[m:], basis[j][nt:])
		}
	}
	return bases
}

// primalWord returns received itself, or for the complementary code its dual.
func (c *Code) primalWord(received Word) Word {
	if !c.params.Complementary {
		return received
	}
	duals := make(Word, len(received))
	for shot, packets := range received {
		duals[shot] = c.primalBasis(shot, packets)
	}
	return duals
}

// primalBasis returns a basis of the packets' span, or for the complementary
// code of its dual.
func (c *Code) primalBasis(shot int, packets [][]byte) [][]byte {
	if c.params.Complementary {
		return c.base.NullSpace(packets, c.PacketLength(shot))
	}
	rows := symbols.ZeroRows(len(packets), c.PacketLength(shot))
	copyPackets(rows, packets)
	return rows[:c.base.Echelon(rows)]
}

// componentOf returns element l of each row: the vector ξ for l = 0, or u_l.
func (c *Code) componentOf(rows [][]byte, l int) []byte {
	vector := make([]byte, 0, len(rows)*c.params.M)
	for _, row := range rows {
		vector = append(vector, c.ext.At(row, l)...)
	}
	return vector
}

// pointsOf returns a shot's vector ξ with its evaluation parameter.
func (c *Code) pointsOf(shot int, rows [][]byte) skew.Points {
	return skew.Points{A: c.params.A[shot], B: c.componentOf(rows, 0)}
}

// newDamage returns a Damage for setDamage to fill.
func (c *Code) newDamage() Damage {
	counts := make([]int, 2*c.Shots())
	return Damage{Insertions: counts[:c.Shots():c.Shots()], Deletions: counts[c.Shots():]}
}

// setDamage records that a shot's primal basis has nr rows, and shares `intact`
// dimensions with the codeword.
func (c *Code) setDamage(d Damage, shot, nr, intact int) {
	gamma, delta := nr-intact, c.params.Nt[shot]-intact
	if c.params.Complementary {
		gamma, delta = delta, gamma
	}
	d.Insertions[shot], d.Deletions[shot] = gamma, delta
}
