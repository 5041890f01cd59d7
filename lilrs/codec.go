package lilrs

import (
	"errors"
	"fmt"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/internal/fast"
)

// Codec is a code as a transport of bytes uses it. It has the same codewords as
// its [Code], and differs in two ways that make it fast.
//
// It is systematic: a message is the first k evaluations of each polynomial,
// not its coefficients, and so appears in the first packets unchanged.
//
// A packet is its nt header symbols, then m planes of s symbols: plane i holds
// coordinate i of each of the s elements. The complementary code has the same
// columns, and its planes hold the identity.
//
// A Codec serves one goroutine at a time.
type Codec struct {
	code    *Code
	decoder Decoder

	// The fast path is built on first use, unless the code is too long for it.
	plain        bool
	fastEncoder  *fast.Encoder
	fastDecoder  *fast.Decoder
	interpolator *fast.Interpolator

	dual   Word // the last codeword, if the code is complementary
	damage Damage
}

// NewCodec returns a Codec that decodes with d.
func (c *Code) NewCodec(d Decoder) *Codec {
	return &Codec{code: c, decoder: d, plain: !fast.Suits(c.base, c.params.M, c.nt), damage: c.newDamage()}
}

func (c *Code) fastParams() fast.Params {
	return fast.Params{Ext: c.ext, Ring: c.ring, R: c.params.R, K: c.k, A: c.params.A, Beta: c.params.Beta}
}

// Encode returns a basis of each shot of the message's codeword. The message
// has MessageLength symbols. The result is valid until the next call, and the
// caller must not change it.
func (c *Codec) Encode(message []byte) (Word, error) {
	if problem := symbols.Problem(message, c.code.MessageLength(), c.code.params.Q); problem != "" {
		return nil, fmt.Errorf("message %s", problem)
	}
	word, err := c.encodePrimal(message)
	if err == nil && c.code.params.Complementary {
		word = c.complement(word)
	}
	return word, err
}

func (c *Codec) encodePrimal(message []byte) (Word, error) {
	if c.plain {
		return c.code.encodeSystematic(message)
	}
	if c.fastEncoder == nil {
		c.fastEncoder = fast.NewEncoder(c.code.fastParams())
	}
	return c.fastEncoder.Encode(message), nil
}

// complement turns each shot's basis (I | P) into (-Pᵀ | I), which spans its dual.
func (c *Codec) complement(word Word) Word {
	code := c.code
	if c.dual == nil {
		for shot, nt := range code.params.Nt {
			packets := symbols.ZeroRows(code.Dimension(shot), code.PacketLength(shot))
			for i, packet := range packets {
				packet[nt+i] = 1
			}
			c.dual = append(c.dual, packets)
		}
	}
	for shot, primal := range word {
		for j, row := range primal {
			for i, symbol := range row[len(primal):] {
				c.dual[shot][i][j] = code.base.Neg(symbol)
			}
		}
	}
	return c.dual
}

// PrepareDecoding builds the tables that the first Decode would otherwise
// build, which is slow for a long code.
func (c *Codec) PrepareDecoding() {
	switch {
	case c.plain || c.fastDecoder != nil || c.interpolator != nil:
	case c.decoder == LO:
		c.fastDecoder = fast.NewDecoder(c.code.fastParams())
	default:
		c.interpolator = fast.NewInterpolator(c.code.fastParams())
	}
}

// Decode fills message, which has MessageLength symbols, and returns the damage
// between its codeword and received. The damage is valid until the next call.
// Decode never changes received, whose packets may be dependent, and must not
// overlap message. If the decoder gives up, the error is ErrFailure and message
// holds nothing of use.
//
// Only the list decoder calls accept, and returns the first member of its list
// that is accepted. If accept is nil, or the list has more than 4,096 members,
// the only candidate in a list of several is the unique decoder's message.
func (c *Codec) Decode(message []byte, received Word, accept func(message []byte) bool) (Damage, error) {
	if len(message) != c.code.MessageLength() {
		return Damage{}, fmt.Errorf("message has room for %d symbols; it needs %d", len(message), c.code.MessageLength())
	}
	if err := c.code.checkReceived(received); err != nil {
		return Damage{}, err
	}
	if c.decoder != LO && c.decoder != Unique && c.decoder != List {
		return Damage{}, fmt.Errorf("%q is not a decoder; use lo, unique or list", c.decoder)
	}
	if onTables := c.decoder == Unique && c.code.tables != nil; !c.plain && !onTables {
		if damage, err := c.decodeFast(message, received, accept); !errors.Is(err, errUndecided) {
			return damage, err
		}
	}
	switch c.decoder {
	case LO:
		return c.decodePlain(message, c.code.byElements(received), c.code.DecodeLO)
	case Unique:
		return c.decodePlain(message, c.code.byElements(received), c.code.DecodeUnique)
	}
	return c.decodeFromList(message, c.code.byElements(received), accept)
}
