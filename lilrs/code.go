// Package lilrs implements lifted interleaved linearized Reed–Solomon codes,
// from Bartz and Puchinger, "Fast Decoding of Lifted Interleaved Linearized
// Reed–Solomon Codes for Multishot Network Coding".
//
// A codeword is one subspace of packets for each shot. A network may mix the
// packets of a shot, lose dimensions (deletions) and add foreign ones
// (insertions), and the decoders recover the message without knowing how.
//
// [New] builds a [Code]. [Code.Encode], [Code.DecodeLO], [Code.DecodeUnique] and
// [Code.DecodeList] work on the paper's message polynomials and keep its
// symbols. docs/paper.md maps the paper to this package.
package lilrs

import (
	"cmp"
	"errors"
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
	"github.com/multishot-net/multishot/lilrs/internal/tiny"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Code is an LILRS code or its complementary code. It is immutable and safe
// for concurrent use.
type Code struct {
	params Params // checked, with every default filled in
	base   *field.Field
	ext    *field.Extension
	ring   *skew.Ring
	rings  interpolation.Rings

	k    []int // one for each of the s rows
	kMax int
	kSum int
	nt   int // summed over the shots

	tables func() *tiny.Code // nil unless the code is tiny
}

// New checks the parameters and fills in the defaults. Its errors are of type
// *ParamError, except for field.ErrKernel.
//
// The limits are m ≤ 256, s ≤ 65,536, 2^20 symbols in a packet and 2^28 in a
// codeword.
func New(p Params) (*Code, error) {
	base, err := field.New(p.Q)
	if errors.Is(err, field.ErrKernel) {
		return nil, err
	}
	if err != nil {
		return nil, refuseParam("q", "is %d; use a prime power from 2 to 256, such as 2, 3, 16 or 256", p.Q)
	}
	p.R = cmp.Or(p.R, 1)
	if err := p.checkSizes(); err != nil {
		return nil, err
	}
	p = p.clone()
	ext, err := chooseExtension(base, p)
	if err != nil {
		return nil, err
	}
	p.Modulus = ext.Modulus()
	rings, err := interpolation.NewRings(ext, p.R)
	if err != nil {
		return nil, refuseParam("r", "must be coprime to m, but %v; use another r, such as 1", err)
	}
	p.R = (p.R-1)%p.M + 1
	if len(p.A) == 0 {
		p.A = defaultRepresentatives(ext, len(p.Nt))
	} else if err := checkRepresentatives(ext, p); err != nil {
		return nil, err
	}
	if len(p.Beta) == 0 {
		p.Beta = defaultLocators(p)
	} else if err := checkLocators(base, p); err != nil {
		return nil, err
	}
	k := slices.Repeat(p.K, p.S/len(p.K))
	c := &Code{params: p, base: base, ext: ext, ring: rings.Ring(), rings: rings, k: k, kMax: slices.Max(k), kSum: sumOf(k), nt: sumOf(p.Nt)}
	c.tables = tablesFor(c)
	return c, nil
}

// Params returns a copy of the parameters, with every default filled in.
func (c *Code) Params() Params { return c.params.clone() }

// Field returns F_q.
func (c *Code) Field() *field.Field { return c.base }

// Extension returns F_(q^m).
func (c *Code) Extension() *field.Extension { return c.ext }

// Shots returns the number of shots in a codeword, the paper's ℓ.
func (c *Code) Shots() int { return len(c.params.Nt) }

// Dimension returns the number of packets in a basis of the shot: its nt, or
// s·m in the complementary code.
func (c *Code) Dimension(shot int) int { return c.params.dimension(shot) }

// PacketLength returns the number of F_q symbols in a packet of the shot.
func (c *Code) PacketLength(shot int) int { return c.params.packetLength(shot) }

// MessageLength returns the number of F_q symbols in a message.
func (c *Code) MessageLength() int { return c.kSum * c.params.M }

// Rate returns the symbols in a message over the symbols in a codeword.
func (c *Code) Rate() float64 {
	return float64(c.MessageLength()) / float64(c.params.codewordSymbols())
}

// MinDistance returns the minimum sum-subspace distance 2(nt - k + 1), where k
// is the largest of the rows' dimensions (Proposition 2).
func (c *Code) MinDistance() int { return 2 * (c.nt - c.kMax + 1) }

// Guaranteed reports whether γ + δ ≤ nt - k, with the largest k. Both unique
// decoders then succeed whatever the errors are.
func (c *Code) Guaranteed(insertions, deletions int) bool {
	return insertions >= 0 && deletions >= 0 && insertions <= c.nt-c.kMax-deletions
}

// InUniqueRegion reports whether γ + sδ ≤ s(nt - k), where the unique decoders
// succeed on most random errors. With rows of different dimensions, k is their
// mean and nt - δ must reach the largest. The complementary code swaps γ and δ.
func (c *Code) InUniqueRegion(insertions, deletions int) bool {
	return c.inRegion(insertions, deletions, 0)
}

// InListRegion reports whether γ + sδ < s(nt - k + 1), where the list always
// holds the message. It treats k and the complementary code as InUniqueRegion
// does.
func (c *Code) InListRegion(insertions, deletions int) bool {
	return c.inRegion(insertions, deletions, c.params.S-1)
}

func (c *Code) inRegion(gamma, delta, slack int) bool {
	if c.params.Complementary {
		gamma, delta = delta, gamma
	}
	if gamma < 0 || delta < 0 || delta > c.nt-c.kMax {
		return false
	}
	return gamma <= c.params.S*(c.nt-delta)-c.kSum+slack
}
