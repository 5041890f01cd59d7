package lilrs

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// DecodeUnique is the interpolation-based probabilistic unique decoder,
// Algorithm 3. It returns what DecodeLO does. Its cost grows more slowly with
// nt, and faster with s.
//
// The paper fixes the degree constraint D from the number of packets, which can
// fail within half the minimum distance. Here D is the least that admits s
// independent polynomials: the s lowest rows of the Kötter basis.
func (c *Code) DecodeUnique(received Word) (Message, Damage, error) {
	if err := c.checkReceived(received); err != nil {
		return nil, Damage{}, err
	}
	if c.tables != nil {
		return c.decodeOnTables(Unique, received)
	}
	return c.decodeUnique(received, interpolation.Measured)
}

func (c *Code) decodeUnique(received Word, crossover interpolation.Crossover) (Message, Damage, error) {
	u, err := c.decodableBases(received, Unique)
	if err != nil {
		return nil, Damage{}, err
	}
	basis := interpolation.Solve(c.interpolationProblem(u), crossover)
	roots := basis.Roots(slices.Max(basis.Degrees[1:])+1, crossover)
	if roots == nil {
		return nil, Damage{}, ErrFailure
	}
	f := roots.At(nil)
	if f == nil {
		return nil, Damage{}, ErrFailure
	}
	damage := c.damageAgainst(u, f)
	if !c.InUniqueRegion(damage.Total()) {
		return nil, Damage{}, ErrFailure
	}
	return c.messageOf(f), damage, nil
}

// interpolationProblem sets up Problem 1 for the received bases.
func (c *Code) interpolationProblem(u Word) interpolation.Problem {
	p := interpolation.Problem{Rings: c.rings, Weights: []int{0}}
	for _, k := range c.k {
		p.Weights = append(p.Weights, k-1)
	}
	var rows [][]byte
	for shot, basis := range u {
		rows = append(rows, basis...)
		p.Shots = append(p.Shots, interpolation.Shot{A: c.params.A[shot], End: len(rows)})
	}
	for l := range p.Weights {
		p.Vectors = append(p.Vectors, c.componentOf(rows, l))
	}
	return p
}

// damageAgainst compares the received bases with the codeword of f. A shot's
// insertions are the F_q-rank of its rows u - f(ξ).
func (c *Code) damageAgainst(u Word, f []skew.Poly) Damage {
	damage := c.newDamage()
	for shot, basis := range u {
		differences := symbols.ZeroRows(len(basis), c.params.S*c.params.M)
		for l, values := range c.ring.Evaluate(c.pointsOf(shot, basis), f...) {
			for j, row := range basis {
				c.ext.Sub(c.ext.At(differences[j], l), c.ext.At(row, l+1), c.ext.At(values, j))
			}
		}
		c.setDamage(damage, shot, len(basis), len(basis)-c.base.Echelon(differences))
	}
	return damage
}
