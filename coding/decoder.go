package coding

import "github.com/multishot-net/multishot/lilrs"

// Decoder turns received packets back into blocks. It serves one goroutine at a time.
type Decoder struct {
	codec    *lilrs.Codec
	envelope *envelope
	// isSent picks from a list by the tag of block number; it is nil without tags.
	isSent func(message []byte) bool
	number int
}

// NewDecoder returns a decoder for what an encoder with the same code and key sends.
func NewDecoder(code *lilrs.Code, algorithm lilrs.Decoder, key []byte) (*Decoder, error) {
	envelope, err := newEnvelope(code, key)
	if err != nil {
		return nil, err
	}
	d := &Decoder{codec: code.NewCodec(algorithm), envelope: envelope}
	if Tagged(code) {
		d.isSent = func(message []byte) bool {
			_, ok := envelope.open(d.number, message)
			return ok
		}
	}
	return d, nil
}

// Prepare builds the decoder's tables now, so that the first Decode is not the slowest by far.
func (d *Decoder) Prepare() { d.codec.PrepareDecoding() }

// Decode returns the block of that number and the damage that was corrected,
// both valid until the next call. It fails with [lilrs.ErrFailure] when the
// decoder gives up, and with [ErrWrong] when it returns another message.
func (d *Decoder) Decode(number int, received lilrs.Word) (Block, lilrs.Damage, error) {
	d.number = number
	damage, err := d.codec.Decode(d.envelope.symbols, received, d.isSent)
	if err != nil {
		return Block{}, lilrs.Damage{}, err
	}
	block, ok := d.envelope.open(number, d.envelope.symbols)
	if !ok {
		return Block{}, lilrs.Damage{}, ErrWrong
	}
	return block, damage, nil
}
