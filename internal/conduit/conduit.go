// Package conduit is how a tunnel's runner talks to its source and its sinks,
// each over a byte stream of its own. Both ends are the same program.
//
// The source asks whenever its links are free, and the runner answers with one
// [Offer] as soon as it has one. A sink sends one [Outcome] for each codeword.
package conduit

import (
	"encoding/binary"
	"io"
	"net"
	"time"
)

// An Offer is the payloads of the next codewords. One without any ends the stream.
type Offer struct {
	// Ready is when the last of them was full, or had waited long enough.
	Ready  time.Time
	Blocks [][]byte
}

// An Outcome is a codeword's verified payload, which is empty if the codeword is lost for good.
type Outcome struct {
	Codeword int
	Payload  []byte
}

// Ask asks for an offer.
func Ask(w io.Writer) error {
	_, err := w.Write([]byte{0})
	return err
}

// AwaitAsking returns once the source has asked.
func AwaitAsking(r io.Reader) error {
	_, err := io.ReadFull(r, make([]byte, 1))
	return err
}

// Write sends the offer.
func (o Offer) Write(w io.Writer) error { return write(w, o.Ready.UnixNano(), o.Blocks...) }

// ReadOffer waits for an offer.
func ReadOffer(r io.Reader) (Offer, error) {
	ready, blocks, err := read(r)
	return Offer{time.Unix(0, ready), blocks}, err
}

// Write sends the outcome.
func (o Outcome) Write(w io.Writer) error {
	if len(o.Payload) == 0 {
		return write(w, int64(o.Codeword))
	}
	return write(w, int64(o.Codeword), o.Payload)
}

// ReadOutcome waits for an outcome.
func ReadOutcome(r io.Reader) (Outcome, error) {
	codeword, blocks, err := read(r)
	o := Outcome{Codeword: int(codeword)}
	if len(blocks) > 0 {
		o.Payload = blocks[0]
	}
	return o, err
}

// A message is a number (8 bytes), a count (4), so many lengths (4 each), and the blocks.
const headBytes = 12

func write(w io.Writer, number int64, blocks ...[]byte) error {
	head := binary.BigEndian.AppendUint64(nil, uint64(number))
	head = binary.BigEndian.AppendUint32(head, uint32(len(blocks)))
	for _, block := range blocks {
		head = binary.BigEndian.AppendUint32(head, uint32(len(block)))
	}
	message := append(net.Buffers{head}, blocks...)
	_, err := message.WriteTo(w)
	return err
}

func read(r io.Reader) (number int64, blocks [][]byte, err error) {
	var head [headBytes]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return 0, nil, err
	}
	lengths := make([]uint32, binary.BigEndian.Uint32(head[8:]))
	if err := binary.Read(r, binary.BigEndian, lengths); err != nil {
		return 0, nil, err
	}
	for _, length := range lengths {
		block := NewBlock(int(length))
		if _, err := io.ReadFull(r, block); err != nil {
			return 0, nil, err
		}
		blocks = append(blocks, block)
	}
	return int64(binary.BigEndian.Uint64(head[:])), blocks, nil
}
