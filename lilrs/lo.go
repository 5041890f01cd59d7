package lilrs

import (
	"slices"

	"github.com/multishot-net/multishot/field"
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
	kernel, d := c.lastKernel(u)
	if len(kernel) != 1 {
		return nil, Damage{}, ErrFailure
	}
	h := kernel[0]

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

// lastKernel returns a basis of the last nonzero right kernel of L as D grows
// from k, and that D. Raising D only adds rows to L, so one elimination serves
// every D.
func (c *Code) lastKernel(u Word) (kernel [][]byte, d int) {
	m, nr := c.params.M, packetsIn(u)
	top := min(c.nt, nr)
	// Each candidate is a vector L·h followed by its h. Its first `done`
	// elements are zero.
	height := c.heightOfL(top)
	candidates := c.columnsOfL(u, top, height+nr)
	for j, column := range candidates {
		column[(height+j)*m] = 1
	}
	done := 0
	for next := c.kMax; next <= top; next++ {
		for ; done < c.heightOfL(next); done++ {
			candidates = c.eliminateAt(candidates, done)
		}
		if len(candidates) == 0 {
			break
		}
		kernel, d = kernel[:0], next
		for _, candidate := range candidates {
			kernel = append(kernel, slices.Clone(candidate[height*m:]))
		}
	}
	return kernel, d
}

// heightOfL counts the rows of Λ_(D-1)(ξ) and of every Λ_(D-k)(u_l), for D ≥ k.
func (c *Code) heightOfL(d int) int { return d - 1 + c.params.S*d - c.kSum }

// columnsOfL returns the columns of L for the given D, padded to `length`
// elements. The rows are sorted by the D at which they join L.
func (c *Code) columnsOfL(u Word, d, length int) [][]byte {
	m := c.params.M
	var columns [][]byte
	for shot, basis := range u {
		block := zeroMatrix(len(basis), length*m)
		// powers[l] is the next row of the Moore matrix of ξ or u_l.
		powers := make([][]byte, c.params.S+1)
		for l := range powers {
			powers[l] = c.componentOf(basis, l)
		}
		row := 0
		for next := 2; next <= d; next++ {
			for l, power := range powers {
				if l > 0 && next <= c.k[l-1] {
					continue
				}
				for j, column := range block {
					copy(c.ext.At(column, row), c.ext.At(power, j))
				}
				powers[l] = c.ring.Operator(skew.Points{A: c.params.A[shot], B: power})
				row++
			}
		}
		columns = append(columns, block...)
	}
	return columns
}

// eliminateAt takes independent vectors that are zero before element i. It
// returns a basis of their combinations that are zero at i too.
func (c *Code) eliminateAt(vectors [][]byte, i int) [][]byte {
	p := slices.IndexFunc(vectors, func(v []byte) bool { return !c.ext.At(v, i).IsZero() })
	if p < 0 {
		return vectors
	}
	from := i * c.params.M
	pivot := vectors[p][from:]
	vectors = slices.Delete(vectors, p, p+1)

	factor := make(field.Element, c.params.M)
	c.ext.Inv(factor, c.ext.At(pivot, 0))
	c.ext.Neg(factor, factor)
	coef := c.componentOf(vectors, i)
	c.ext.Scale(coef, factor, coef)
	tails := make([][]byte, len(vectors))
	for j, v := range vectors {
		tails[j] = v[from:]
	}
	c.ext.AddMulRows(tails, coef, [][]byte{pivot})
	return vectors
}

// intactRows returns the upper rows of T^-1·U, where h·T ends in as many zeros
// as it can. The upper rows of T^-1 are a basis of the F_q-row space of h.
func (c *Code) intactRows(h []byte, basis [][]byte) [][]byte {
	m := c.params.M
	support := zeroMatrix(m, len(basis))
	for at, symbol := range h {
		support[at%m][at/m] = symbol
	}
	rank := c.base.Echelon(support)
	rows := zeroMatrix(rank, (c.params.S+1)*m)
	c.base.MulRows(rows, slices.Concat(support[:rank]...), basis)
	return rows
}
