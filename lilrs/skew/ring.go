// Package skew implements the skew polynomial ring F_(q^m)[x; σ], in which
// x·a = σ(a)·x for the automorphism σ(a) = a^(q^r).
//
// It has products, division on both sides, generalized operator evaluation,
// Moore matrices and Lagrange interpolation, as in section 2.3 of Bartz and
// Puchinger, "Fast Decoding of Lifted Interleaved Linearized Reed–Solomon Codes
// for Multishot Network Coding".
//
// As in package field, a vector over F_(q^m) is a []byte that holds its
// elements one after another. Callers pass only whole elements, of symbols below
// q. No function changes its arguments.
package skew

import (
	"fmt"

	"github.com/multishot-net/multishot/field"
)

// Poly is a skew polynomial f_0 + f_1·x + ...: the vector of its coefficients,
// lowest first. Arguments may end in zero coefficients; results never do.
type Poly []byte

// Ring is F_(q^m)[x; σ]. It is immutable and safe for concurrent use.
type Ring struct {
	ext *field.Extension
	m   int
	r   int
}

// NewRing returns the ring with σ(a) = a^(q^r), where r is coprime to m.
func NewRing(ext *field.Extension, r int) (*Ring, error) {
	m := ext.Degree()
	for d := 2; d <= m; d++ {
		if m%d == 0 && r%d == 0 {
			return nil, fmt.Errorf("r = %d and m = %d share the factor %d", r, m, d)
		}
	}
	return &Ring{ext: ext, m: m, r: r % m}, nil
}

// Degree returns the degree of f, or -1 if f is zero.
func (r *Ring) Degree(f Poly) int { return len(r.trim(f))/r.m - 1 }

func (r *Ring) trim(f Poly) Poly {
	for len(f) > 0 && field.Element(f[len(f)-r.m:]).IsZero() {
		f = f[:len(f)-r.m]
	}
	return f
}

// Add returns f + g.
func (r *Ring) Add(f, g Poly) Poly {
	sum := make(Poly, max(len(f), len(g)))
	copy(sum, f)
	r.ext.Add(sum[:len(g)], sum[:len(g)], g)
	return r.trim(sum)
}

// Sub returns f - g.
func (r *Ring) Sub(f, g Poly) Poly {
	difference := make(Poly, max(len(f), len(g)))
	copy(difference, f)
	r.ext.Sub(difference[:len(g)], difference[:len(g)], g)
	return r.trim(difference)
}

// Twist returns σ^i of each element of a vector.
func (r *Ring) Twist(vector []byte, i int) []byte {
	twisted := make([]byte, len(vector))
	r.ext.Frobenius(twisted, vector, i*r.r)
	return twisted
}
