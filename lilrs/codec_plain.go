package lilrs

import (
	"errors"
	"math/big"
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// maxSearchedList is the size of the largest list that a Codec searches.
const maxSearchedList = 4096

// encodeSystematic interpolates the message's polynomials, and lifts them.
func (c *Code) encodeSystematic(message []byte) (Word, error) {
	m, s := c.params.M, c.params.S
	values := symbols.ZeroRows(s, c.kMax*m)
	at := 0
	for i := range c.kMax * m {
		for l, k := range c.k {
			if i < k*m {
				values[l][i] = message[at]
				at++
			}
		}
	}
	f := make([]skew.Poly, s)
	for from, to := 0, 0; from < s; from = to {
		k := c.k[from]
		for ; to < s && c.k[to] == k; to++ {
			values[to] = values[to][:k*m]
		}
		polynomials, err := c.ring.Interpolate(c.firstLocators(k), values[from:to]...)
		if err != nil {
			return nil, err
		}
		copy(f[from:], polynomials)
	}
	return c.liftByPlanes(c.messageOf(f)), nil
}

// firstLocators returns the first n locators of a codeword.
func (c *Code) firstLocators(n int) []skew.Points {
	var points []skew.Points
	for shot := 0; n > 0; shot++ {
		taken := c.params.Beta[shot][:min(n, c.params.Nt[shot])]
		points = append(points, skew.Points{A: c.params.A[shot], B: slices.Concat(taken...)})
		n -= len(taken)
	}
	return points
}

// liftByPlanes returns the message's primal codeword in a Codec's layout.
func (c *Code) liftByPlanes(message Message) Word {
	return symbols.TransposePayloads(c.lift(message), c.params.Nt, c.params.M)
}

// byElements returns a copy of a Codec's word in the layout of Code.
func (c *Code) byElements(word Word) Word {
	return symbols.TransposePayloads(word, c.params.Nt, c.params.S)
}

// systematic writes the Codec's message that has the polynomials' codeword.
func (c *Code) systematic(message []byte, polynomials Message) {
	word := c.liftByPlanes(polynomials)
	at, position := 0, 0
	for shot, nt := range c.params.Nt {
		for _, packet := range word[shot] {
			for plane := range slices.Chunk(packet[nt:], c.params.S) {
				for l, k := range c.k {
					if position < k {
						message[at] = plane[l]
						at++
					}
				}
			}
			position++
		}
	}
}

func (c *Codec) decodePlain(message []byte, received Word, decode func(Word) (Message, Damage, error)) (Damage, error) {
	polynomials, damage, err := decode(received)
	if err == nil {
		c.code.systematic(message, polynomials)
	}
	return damage, err
}

func (c *Codec) decodeFromList(message []byte, received Word, accept func([]byte) bool) (Damage, error) {
	code := c.code
	list, err := code.DecodeList(received)
	if err != nil {
		return Damage{}, err
	}
	if list.Dimension() > 0 {
		// The likeliest member, if there is one, is the unique decoder's.
		damage, err := c.decodePlain(message, received, code.DecodeUnique)
		if !errors.Is(err, ErrFailure) && (err != nil || accept == nil || accept(message)) {
			return damage, err
		}
		if accept == nil || list.Size().Cmp(big.NewInt(maxSearchedList)) > 0 {
			return Damage{}, ErrFailure
		}
	}
	for member := range list.All() {
		code.systematic(message, member)
		if accept == nil || accept(message) {
			return code.damageAgainst(code.receivedBases(received), code.polynomialsOf(member)), nil
		}
	}
	return Damage{}, ErrFailure
}
