package sim

import (
	"bytes"
	"math/rand/v2"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
)

// A coder is both ends of a trial.
type coder interface {
	// send draws a message, remembers it, and returns its codeword.
	send(source rand.Source) (lilrs.Word, error)
	// recovers reports whether the decoder returns that message, or a list that holds it.
	recovers(received lilrs.Word) (bool, error)
	// complete adds the message to the last trial, and puts its words in the layout of case files.
	complete(trial casefile.Record) (casefile.Record, error)
}

// newCoder takes the Codec where it is the faster: with the vector kernels,
// and a decoder that returns one message.
func newCoder(code *lilrs.Code, decoder lilrs.Decoder) coder {
	symbols := make([]byte, code.MessageLength())
	if code.Field().Order() == 256 && decoder == lilrs.LO {
		return &byteCoder{code.NewCodec(decoder), code, symbols, make([]byte, len(symbols))}
	}
	p, rest := code.Params(), symbols
	message := make(lilrs.Message, p.S)
	for row := range message {
		for range p.K[min(row, len(p.K)-1)] {
			message[row], rest = append(message[row], rest[:p.M:p.M]), rest[p.M:]
		}
	}
	plain := &polynomialCoder{code, decoder, symbols, message}
	if code.Field().Order() == 256 && decoder == lilrs.Unique {
		return &mixedCoder{polynomialCoder: plain, codec: code.NewCodec(decoder), sent: bytes.Clone(symbols), decoded: bytes.Clone(symbols)}
	}
	return plain
}

// A polynomialCoder uses the paper's forms of the encoder and decoders.
type polynomialCoder struct {
	code    *lilrs.Code
	decoder lilrs.Decoder
	// The elements of message lie in symbols.
	symbols []byte
	message lilrs.Message
}

func (c *polynomialCoder) send(source rand.Source) (lilrs.Word, error) {
	c.code.Field().Random(c.symbols, source)
	return c.code.Encode(c.message)
}

func (c *polynomialCoder) recovers(received lilrs.Word) (bool, error) {
	decode := c.code.DecodeLO
	switch c.decoder {
	case lilrs.List:
		list, err := c.code.DecodeList(received)
		return err == nil && list.Contains(c.message), err
	case lilrs.Unique:
		decode = c.code.DecodeUnique
	}
	message, _, err := decode(received)
	return err == nil && message.Equal(c.message), err
}

func (c *polynomialCoder) complete(trial casefile.Record) (casefile.Record, error) {
	trial.Message = c.message
	return trial, nil
}

// A mixedCoder draws the trials of a polynomialCoder, which stored shards hold,
// and decodes them with the Codec.
type mixedCoder struct {
	*polynomialCoder
	codec *lilrs.Codec
	// sent and decoded are messages as the Codec has them.
	sent, decoded []byte
}

func (c *mixedCoder) send(source rand.Source) (lilrs.Word, error) {
	word, err := c.polynomialCoder.send(source)
	if err == nil {
		_, err = c.codec.Decode(c.sent, transposed(c.code, word, c.code.Params().M), nil)
	}
	return word, err
}

func (c *mixedCoder) recovers(received lilrs.Word) (bool, error) {
	_, err := c.codec.Decode(c.decoded, transposed(c.code, received, c.code.Params().M), nil)
	return err == nil && bytes.Equal(c.decoded, c.sent), err
}

// A byteCoder uses the Codec, as the emulator's nodes do.
type byteCoder struct {
	codec            *lilrs.Codec
	code             *lilrs.Code
	message, decoded []byte
}

func (c *byteCoder) send(source rand.Source) (lilrs.Word, error) {
	c.code.Field().Random(c.message, source)
	return c.codec.Encode(c.message)
}

func (c *byteCoder) recovers(received lilrs.Word) (bool, error) {
	_, err := c.codec.Decode(c.decoded, received, nil)
	return err == nil && bytes.Equal(c.decoded, c.message), err
}

func (c *byteCoder) complete(trial casefile.Record) (_ casefile.Record, err error) {
	trial.Sent, trial.Received = c.byElements(trial.Sent), c.byElements(trial.Received)
	// The Codec is systematic, so only a decoder can tell the message's polynomials.
	decode := c.code.DecodeLO
	if c.code.Advice(lilrs.LO) != "" {
		decode = c.code.DecodeUnique
	}
	trial.Message, _, err = decode(trial.Sent)
	return trial, err
}

// byElements turns each packet's m planes into its s elements, and reduces each basis.
func (c *byteCoder) byElements(word lilrs.Word) lilrs.Word {
	word = transposed(c.code, word, c.code.Params().S)
	for _, packets := range word {
		c.code.Field().Echelon(packets)
	}
	return word
}

// transposed takes what follows each packet's header as rows of that width.
func transposed(code *lilrs.Code, word lilrs.Word, width int) lilrs.Word {
	return symbols.TransposePayloads(word, code.Params().Nt, width)
}
