// Package fast encodes LILRS codes systematically and decodes them, with all
// long work on the F_q kernel of package field. Decoder runs Algorithm 1 on
// syndromes, and Interpolator runs Algorithms 2 and 3 on a re-encoded word.
//
// Algorithm 1 takes four steps. Unmixing inverts the headers, and then passes
// over the payloads once. Parity checks give the syndromes, and if they are zero
// that is all. Locating finds the paper's vector h from as few of the s columns
// as it can. Repairing solves for what is missing in every column, and checks
// them all.
//
// A position is the index of a locator in the whole codeword, below n. Packets
// have the layout of lilrs.Codec.
package fast

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Params are the checked parameters of a code.
type Params struct {
	Ext  *field.Extension
	Ring *skew.Ring
	R    int               // σ(a) = a^(q^r)
	K    []int             // for each of the s columns
	A    []field.Element   // for each shot
	Beta [][]field.Element // for each shot
}

// Suits reports whether a code of n positions can be set up within a few
// seconds. That takes n³m² multiply-adds.
func Suits(base *field.Field, m, n int) bool {
	work := math.Pow(float64(n), 3) * float64(m*m)
	return work <= 1<<31 || work <= 1<<38 && base.Kernel() != "plain"
}

// code is what the encoder and the decoders share.
type code struct {
	algebra
	Params
	n, s       int
	kMin, kMax int
	starts     []int           // each shot's first position, and then n
	locators   []field.Element // by position

	// turns is nil unless the code is Reed–Solomon over F_q once each position
	// is divided by its locator. That locator is then z^turns[position].
	turns []int
}

func newCode(p Params) code {
	c := code{algebra: algebra{elements: newElements(p.Ext)}, Params: p, s: len(p.K), kMin: slices.Min(p.K), kMax: slices.Max(p.K)}
	for _, beta := range p.Beta {
		c.starts = append(c.starts, len(c.locators))
		c.locators = append(c.locators, beta...)
	}
	c.n = len(c.locators)
	c.starts = append(c.starts, c.n)
	c.turns = c.findTurns()
	return c
}

func (c *code) findTurns() []int {
	outsideBase := func(a field.Element) bool { return !a[1:].IsZero() }
	if !c.binomial || (c.base.Order()-1)%c.m != 0 || slices.ContainsFunc(c.A, outsideBase) {
		return nil
	}
	turns := make([]int, c.n)
	for position, locator := range c.locators {
		turns[position] = c.exponentOf(locator)
		if turns[position] < 0 {
			return nil
		}
	}
	return turns
}

// power returns the j for which σ^i(a) = a^(q^j).
func (c *code) power(i int) int { return (i*c.R%c.m + c.m) % c.m }

// moore returns Λ_height(β): the values of 1, x, x², ... at every position.
func (c *code) moore(height int) [][]byte {
	var points []skew.Points
	for shot, a := range c.A {
		points = append(points, skew.Points{A: a, B: slices.Concat(c.Beta[shot]...)})
	}
	return c.Ring.Moore(height, points...)
}

// parityChecks returns the vectors H_0, H_1, ..., element after element. The
// first n - k of them are parity checks for the dimension k, and
// H_j·D(u) = σ(H_(j+1)·u), where D(u) = σ(u)·a is the paper's operator.
func (c *code) parityChecks() [][]byte {
	checks := [][]byte{c.firstCheck()}
	for len(checks) < max(c.n-c.kMin, c.n-c.kMax+1) {
		next := slices.Clone(checks[len(checks)-1])
		for shot, a := range c.A {
			part := next[c.starts[shot]*c.m : c.starts[shot+1]*c.m]
			c.ext.Scale(part, a, part)
		}
		checks = append(checks, c.Ring.Twist(next, -1))
	}
	c.scratch = scratch{}
	return checks
}

// firstCheck returns the vector in the kernel of Λ_(n-1)(β) whose last element
// is the inverse of the last locator.
func (c *code) firstCheck() []byte {
	if c.turns == nil {
		return c.firstCheckByElimination()
	}
	// Row j of Λ is β·x^j with x in F_q, so as for a Reed–Solomon code
	// element i is a constant over β_i ∏(x_i - x_j).
	check, points := make([]byte, c.n*c.m), make([]byte, c.n)
	shifted, point := c.moore(2)[1], c.ext.Embed(0)
	for i, locator := range c.locators {
		c.ext.Inv(c.ext.At(check, i), locator)
		c.ext.Mul(point, c.ext.At(shifted, i), c.ext.At(check, i))
		points[i] = point[0]
	}
	differences := func(i int) byte {
		product := byte(1)
		for j, other := range points {
			if j != i {
				product = c.base.Mul(product, c.base.Sub(points[i], other))
			}
		}
		return product
	}
	constant := differences(c.n - 1)
	for i := range c.n {
		element := c.ext.At(check, i)
		c.ext.Scale(element, c.ext.Embed(c.base.Mul(constant, c.base.Inv(differences(i)))), element)
	}
	return check
}

// firstCheckByElimination serves every code. The code is MDS, so no pivot is zero.
func (c *code) firstCheckByElimination() []byte {
	moore := c.matrixOf(c.moore(c.n-1), c.n)
	for i := range moore.rows {
		c.exchange(moore, i, i)
	}
	check := make([]byte, c.n*c.m)
	for i := range moore.rows {
		moore.get(c.ext.At(check, i), i, c.n-1)
	}
	c.ext.At(check, c.n-1)[0] = 1
	inverse := c.ext.Embed(0)
	c.ext.Inv(inverse, c.locators[c.n-1])
	c.ext.Scale(check, inverse, check)
	return check
}
