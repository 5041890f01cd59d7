package interpolation

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Rings is a skew polynomial ring and its opposite, which has the inverse
// automorphism.
type Rings struct {
	ext            *field.Extension
	ring, opposite *skew.Ring
	r              int
}

// NewRings takes the arguments of skew.NewRing.
func NewRings(ext *field.Extension, r int) (Rings, error) {
	ring, err := skew.NewRing(ext, r)
	if err != nil {
		return Rings{}, err
	}
	opposite, err := skew.NewRing(ext, -r)
	return Rings{ext: ext, ring: ring, opposite: opposite, r: r % ext.Degree()}, err
}

// Ring returns the first of the two.
func (p Rings) Ring() *skew.Ring { return p.ring }

func (p Rings) swapped() Rings { return Rings{ext: p.ext, ring: p.opposite, opposite: p.ring, r: -p.r} }

// adjoint moves f to the opposite ring, by replacing each f_i with σ^-i(f_i).
// It reverses products, so it turns a problem about right factors into one
// about left factors.
func (p Rings) adjoint(f skew.Poly) skew.Poly {
	adjoint := slices.Clone(f[:(p.ring.Degree(f)+1)*p.ext.Degree()])
	for i := range len(adjoint) / p.ext.Degree() {
		c := p.ext.At(adjoint, i)
		p.ext.Frobenius(c, c, -i*p.r)
	}
	return adjoint
}
