package lilrs

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// DecodeLO is the Loidreau–Overbeck-like decoder, Algorithm 1. It returns a
// message within the unique region of the received word, and the damage that
// separates the two, or else ErrFailure. Any other error means that the word
// has the wrong shape, or that decoding it would take more than 2 GiB.
//
// The paper builds its matrix from D = nt - δ, which no receiver knows. Here D
// is the largest value, from k up, that leaves a nonzero kernel.
func (c *Code) DecodeLO(received Word) (Message, Damage, error) {
	if err := c.checkReceived(received); err != nil {
		return nil, Damage{}, err
	}
	if c.tables != nil {
		return c.decodeOnTables(LO, received)
	}
	return c.decodeLO(received)
}

func (c *Code) decodeLO(received Word) (Message, Damage, error) {
	u, err := c.decodableBases(received, LO)
	if err != nil {
		return nil, Damage{}, err
	}

	// Lines 1 to 6: the kernel of L must be the multiples of one vector h.
	h, d := c.lastKernel(u)
	if h == nil {
		return nil, Damage{}, ErrFailure
	}

	// Lines 7 to 10: h^(i) picks out the intact part of each shot.
	damage := c.newDamage()
	var points []skew.Points
	var intact [][]byte
	for shot, basis := range u {
		length := len(basis) * c.params.M
		rows := c.intactRows(h[:length], basis)
		h = h[length:]
		c.setDamage(damage, shot, len(basis), len(rows))
		points = append(points, c.pointsOf(shot, rows))
		intact = append(intact, rows...)
	}
	// With exactly D rows, L·h = 0 is a full set of parity checks on them, so
	// the polynomials below have degrees under k. And a kernel of dimension 1
	// takes nr - 1 rows of L, which is the inequality of the unique region.
	if len(intact) != d {
		return nil, Damage{}, ErrFailure
	}

	// Lines 11 and 12: Lagrange interpolation.
	values := make([][]byte, c.params.S)
	for l := range values {
		values[l] = c.componentOf(intact, l+1)
	}
	f, err := c.ring.Interpolate(points, values...)
	if err != nil { // h picked out packets whose ξ is zero
		return nil, Damage{}, ErrFailure
	}
	return c.messageOf(f), damage, nil
}

// lastKernel returns the largest D, from k up, at which L has a nonzero right
// kernel, and its generator h. It returns nil if there is no such D, or if that
// kernel is more than a line. Raising D only adds rows to L, so one elimination
// serves every D.
func (c *Code) lastKernel(u Word) (h []byte, d int) {
	nr, packets := packetsIn(u), slices.Concat(u...)
	kernel := newRightKernel(c.ext, nr)
	// L stacks Λ_(D-k)(v) for v = ξ, whose k is 1, and v = u_1, ..., u_s.
	dimensions := slices.Concat([]int{1}, c.k)
	latest := make([][]byte, len(dimensions))
	for next := 1; next <= min(c.nt, nr); next++ {
		for l, k := range dimensions {
			switch {
			case next <= k:
				continue
			case next == k+1:
				latest[l] = c.componentOf(packets, l)
			default:
				c.applyOperator(latest[l], u)
			}
			kernel.addRow(latest[l])
			if kernel.dimension() == 0 {
				return h, d
			}
		}
		if next >= c.kMax && kernel.dimension() == 1 {
			h, d = kernel.generator(), next
		}
	}
	return h, d
}

// applyOperator turns a row of a Moore matrix into the next. The row has an
// element for each packet of u.
func (c *Code) applyOperator(row []byte, u Word) {
	c.ext.Frobenius(row, row, c.params.R)
	for shot, basis := range u {
		block := row[:len(basis)*c.params.M]
		c.ext.Scale(block, c.params.A[shot], block)
		row = row[len(block):]
	}
}

// intactRows returns the upper rows of T^-1·U, where h·T ends in as many zeros
// as it can. The upper rows of T^-1 are a basis of the F_q-row space of h.
func (c *Code) intactRows(h []byte, basis [][]byte) [][]byte {
	m := c.params.M
	support := symbols.ZeroRows(m, len(basis))
	for at, symbol := range h {
		support[at%m][at/m] = symbol
	}
	rank := c.base.Echelon(support)
	rows := symbols.ZeroRows(rank, (c.params.S+1)*m)
	c.base.MulRows(rows, slices.Concat(support[:rank]...), basis)
	return rows
}
