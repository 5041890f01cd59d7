package lilrs

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// Encode returns the codeword of a message (Definition 6), with each shot in
// reduced row echelon form.
func (c *Code) Encode(message Message) (Word, error) {
	if err := c.checkMessage(message); err != nil {
		return nil, err
	}
	if c.params.Complementary {
		return c.Dual(c.lift(message))
	}
	return c.lift(message), nil
}

// lift evaluates the polynomials at each locator, and puts the locator's
// coordinates in front.
func (c *Code) lift(message Message) Word {
	word := make(Word, c.Shots())
	for shot, nt := range c.params.Nt {
		word[shot] = symbols.ZeroRows(nt, c.PacketLength(shot))
	}
	if c.tables != nil {
		c.tables().Lift(word, message)
		return word
	}
	f := c.polynomialsOf(message)
	for shot, nt := range c.params.Nt {
		values := c.ring.Evaluate(skew.Points{A: c.params.A[shot], B: slices.Concat(c.params.Beta[shot]...)}, f...)
		for j, packet := range word[shot] {
			packet[j] = 1
			for l, row := range values {
				copy(c.ext.At(packet[nt:], l), c.ext.At(row, j))
			}
		}
	}
	return word
}

func (c *Code) polynomialsOf(message Message) []skew.Poly {
	f := make([]skew.Poly, len(message))
	for l, coefficients := range message {
		f[l] = skew.Poly(slices.Concat(coefficients...))
	}
	return f
}

// messageOf takes polynomials whose degrees are below their k.
func (c *Code) messageOf(f []skew.Poly) Message {
	message, symbols := c.zeroMessage()
	for l, k := range c.k {
		copy(symbols[:k*c.params.M], f[l])
		symbols = symbols[k*c.params.M:]
	}
	return message
}
