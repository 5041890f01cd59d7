// Package coding carries a byte stream in LILRS codewords, and recodes their
// packets as a relay does.
//
// A stream is cut into numbered blocks of [PayloadSize] bytes; the last may be
// shorter, or empty. Each block becomes one codeword, with its length and a
// keyed tag. Past its region a decoder can return another codeword, and the
// tag catches that.
package coding

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
)

// KeySize is the length of the secret that the encoder and the decoders share.
// A key serves one stream: tags of two streams under it reveal how to forge more.
const KeySize = 16

// A message is the payload, zeros, the payload's length with the last-block
// bit, and a GMAC tag over those and the block's number.
const (
	lengthSize  = 4
	tagSize     = 16
	trailerSize = lengthSize + tagSize
	lastBit     = 1 << 31
)

// ErrWrong means that the decoder returned a message that was not sent.
var ErrWrong = errors.New("the decoded message is not the one that was sent")

// Block is the part of a stream that one codeword carries.
type Block struct {
	// Number counts from 0.
	Number  int
	Payload []byte
	// Last marks the end of the stream.
	Last bool
}

// Tagged says whether the code's messages have room for a tag. Without one a
// block's length and its Last mark are lost, and wrong messages can pass.
func Tagged(code *lilrs.Code) bool { return messageBytes(code) > trailerSize }

func messageBytes(code *lilrs.Code) int {
	return symbols.ForMessages(code.Field().Order()).Bytes(code.MessageLength())
}

// PayloadSize returns the most bytes that a block holds.
func PayloadSize(code *lilrs.Code) int {
	if Tagged(code) {
		return messageBytes(code) - trailerSize
	}
	return messageBytes(code)
}

// Blocks returns how many blocks a stream of that size takes. An empty stream takes one.
func Blocks(code *lilrs.Code, size int64) int64 {
	return max(size-1, 0)/int64(max(PayloadSize(code), 1)) + 1
}

// envelope lays a block out as a message's bytes.
type envelope struct {
	q           int
	packing     symbols.Packing
	payloadSize int
	// mac is nil for an untagged code.
	mac     cipher.AEAD
	nonce   [12]byte
	content []byte
	// symbols is content itself when q is 256.
	symbols []byte
}

func newEnvelope(code *lilrs.Code, key []byte) (*envelope, error) {
	q := code.Field().Order()
	e := &envelope{q: q, packing: symbols.ForMessages(q), payloadSize: PayloadSize(code)}
	if e.payloadSize == 0 {
		return nil, fmt.Errorf("a message of %d symbols of F_%d holds less than a byte; raise k, s or m", code.MessageLength(), e.q)
	}
	e.content = make([]byte, messageBytes(code))
	e.symbols = e.content
	if e.q != 256 {
		e.symbols = make([]byte, code.MessageLength())
	}
	if !Tagged(code) {
		return e, nil
	}
	if len(key) != KeySize {
		return nil, fmt.Errorf("the key has %d bytes; it needs %d", len(key), KeySize)
	}
	block, err := aes.NewCipher(key)
	if err == nil {
		e.mac, err = cipher.NewGCM(block)
	}
	return e, err
}

// seal returns the message symbols of a block.
func (e *envelope) seal(b Block) []byte {
	clear(e.content[copy(e.content, b.Payload):])
	if e.mac != nil {
		length := uint32(len(b.Payload))
		if b.Last {
			length |= lastBit
		}
		binary.BigEndian.PutUint32(e.content[e.payloadSize:], length)
		signed := e.payloadSize + lengthSize
		e.mac.Seal(e.content[signed:signed], e.nonceFor(b.Number), nil, e.content[:signed])
	}
	if e.q != 256 {
		e.packing.Unpack(e.symbols, e.content)
	}
	return e.symbols
}

// open returns the block in a message, unless the encoder cannot have made it.
func (e *envelope) open(number int, message []byte) (Block, bool) {
	content := message
	if e.q != 256 {
		content = e.content
		if !e.packing.Pack(content, message) {
			return Block{}, false
		}
	}
	if e.mac == nil {
		return Block{Number: number, Payload: content}, true
	}
	signed := e.payloadSize + lengthSize
	if _, err := e.mac.Open(nil, e.nonceFor(number), content[signed:], content[:signed]); err != nil {
		return Block{}, false
	}
	marked := binary.BigEndian.Uint32(content[e.payloadSize:])
	length := int(marked &^ lastBit)
	if length > e.payloadSize {
		return Block{}, false
	}
	return Block{Number: number, Payload: content[:length], Last: marked&lastBit != 0}, true
}

func (e *envelope) nonceFor(number int) []byte {
	binary.BigEndian.PutUint64(e.nonce[4:], uint64(number))
	return e.nonce[:]
}
