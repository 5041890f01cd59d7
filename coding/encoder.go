package coding

import (
	"fmt"

	"github.com/multishot-net/multishot/lilrs"
)

// Encoder turns blocks into codewords. It serves one goroutine at a time.
type Encoder struct {
	codec    *lilrs.Codec
	envelope *envelope
}

// NewEncoder returns an encoder. The key has KeySize bytes, and an untagged code needs none.
func NewEncoder(code *lilrs.Code, key []byte) (*Encoder, error) {
	envelope, err := newEnvelope(code, key)
	if err != nil {
		return nil, err
	}
	return &Encoder{code.NewCodec(lilrs.LO), envelope}, nil
}

// Encode returns a basis of each shot of the block's codeword, valid until the next call.
func (e *Encoder) Encode(b Block) (lilrs.Word, error) {
	if len(b.Payload) > e.envelope.payloadSize {
		return nil, fmt.Errorf("block %d has %d bytes, but a codeword carries at most %d", b.Number, len(b.Payload), e.envelope.payloadSize)
	}
	return e.codec.Encode(e.envelope.seal(b))
}
