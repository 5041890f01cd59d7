package transport

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"time"
)

// Frame is one message on a link. Its body is either Count packets of equal
// length, which the link may lose, or, when Count is 0, bytes that it never loses.
type Frame struct {
	// Kind is from 1 to MaxKind, and means nothing to the link.
	Kind   byte
	Number uint64
	Count  int
	Body   []byte
	// Excess counts the packets that the receiver cut off at its Limits, and
	// Missing those that the real network lost.
	Excess, Missing int
	// Sent is a time, not negative, that means nothing to the link. Pipes and
	// Timed endpoints carry it, and others deliver 0.
	Sent time.Duration
	// Turns are more such times, which pipes and endpoints with Config.Turns carry.
	// The receiver keeps as many as Limits.Packets.
	Turns []time.Duration

	arrived time.Time
}

// Arrived returns when the frame reached this end of its link, before any impairment above QUIC.
func (f *Frame) Arrived() time.Time { return f.arrived }

// MaxKind is the largest Frame.Kind. The link keeps the others for itself.
const MaxKind = 0x3f

const (
	kindHeartbeat = 0x00
	kindCredit    = 0x40
	kindRepeat    = 0x41
	// kindTurns holds the Turns of the frame that follows it.
	kindTurns = 0x42
	// asDatagrams is set on a kind when the frame's packets follow as datagrams.
	asDatagrams = 0x80

	// maxField bounds a header's count and length, so that they fit any int.
	maxField = 1 << 30
)

var frames = sync.Pool{New: func() any { return new(Frame) }} //nolint:revive // sync.Pool's signature

// NewFrame returns a frame whose body has the given length and any content.
func NewFrame(kind byte, number uint64, count, length int) *Frame {
	f := frames.Get().(*Frame)
	turns := f.Turns[:0]
	*f = Frame{Kind: kind, Number: number, Count: count, Body: slices.Grow(f.Body[:0], length)[:length]}
	f.Turns = turns
	return f
}

// Release hands a frame's memory back. The frame must not be used afterwards.
func (f *Frame) Release() { frames.Put(f) }

// AppendPackets appends the frame's packets, which share its memory, to dst.
func (f *Frame) AppendPackets(dst [][]byte) [][]byte {
	size := packetSize(f.Count, len(f.Body))
	for at := 0; size > 0 && at < len(f.Body); at += size {
		dst = append(dst, f.Body[at:at+size:at+size])
	}
	return dst
}

// packetSize is 0 unless the length divides into count packets.
func packetSize(count, length int) int {
	if count == 0 || length%count != 0 {
		return 0
	}
	return length / count
}

// Limits bounds what a receiver keeps of one frame.
type Limits struct{ Packets, Bytes int }

// fit returns how many packets and bytes of a frame are within the limits. A
// body that does not divide into its count holds no packets.
func (l Limits) fit(count, length int) (packets, bytes int) {
	size := packetSize(count, length)
	if size == 0 {
		return 0, min(length, l.Bytes)
	}
	packets = min(count, l.Packets, l.Bytes/size)
	return packets, packets * size
}

// header precedes each frame on a stream.
type header struct {
	kind          byte
	number        uint64
	count, length int
	sent          time.Duration
}

func (f *Frame) header() header { return header{f.Kind, f.Number, f.Count, len(f.Body), f.Sent} }

func (h header) append(dst []byte, timed bool) []byte {
	dst = append(dst, h.kind)
	dst = binary.AppendUvarint(dst, h.number)
	dst = binary.AppendUvarint(dst, uint64(h.count))
	dst = binary.AppendUvarint(dst, uint64(h.length))
	if timed {
		dst = binary.AppendUvarint(dst, uint64(h.sent))
	}
	return dst
}

// ErrMalformed ends a link whose stream can no longer be split into frames.
var ErrMalformed = errors.New("its stream cannot be read as frames")

// readHeader returns io.EOF only at a frame's boundary.
func readHeader(r io.ByteReader, timed bool) (header, error) {
	kind, err := r.ReadByte()
	if err != nil {
		return header{}, err
	}
	var fields [4]uint64
	present := fields[:3]
	if timed {
		present = fields[:]
	}
	for i := range present {
		if fields[i], err = readUvarint(r); err != nil {
			return header{}, cutShort(err)
		}
	}
	if fields[1] > maxField || fields[2] > maxField {
		return header{}, fmt.Errorf("%w: one declares %d packets in %d bytes", ErrMalformed, fields[1], fields[2])
	}
	if fields[3] > math.MaxInt64 {
		return header{}, fmt.Errorf("%w: one has a negative time", ErrMalformed)
	}
	return header{kind, fields[0], int(fields[1]), int(fields[2]), time.Duration(fields[3])}, nil
}

// readUvarint is binary.ReadUvarint with an overflow that callers can tell
// from a failed connection.
func readUvarint(r io.ByteReader) (uint64, error) {
	var raw [binary.MaxVarintLen64]byte
	for i := range raw {
		b, err := r.ReadByte()
		if err != nil {
			return 0, err
		}
		raw[i] = b
		if value, n := binary.Uvarint(raw[:i+1]); n > 0 {
			return value, nil
		}
	}
	return 0, fmt.Errorf("%w: a number overflows", ErrMalformed)
}

// appendTurns writes the frame that goes ahead of one with turns. Its count says how many numbers follow.
func appendTurns(dst []byte, turns []time.Duration) []byte {
	dst = header{kind: kindTurns, count: len(turns)}.append(dst, true)
	for _, turn := range turns {
		dst = binary.AppendUvarint(dst, uint64(turn))
	}
	return dst
}

// readTurns appends the first few of them to dst, and reads past the rest.
func readTurns(dst []time.Duration, r io.ByteReader, count, most int) ([]time.Duration, error) {
	for i := range count {
		turn, err := readUvarint(r)
		if err != nil {
			return nil, cutShort(err)
		}
		if i < most {
			dst = append(dst, time.Duration(min(turn, math.MaxInt64)))
		}
	}
	return dst, nil
}

// readBody keeps what is within the limits, and reads past the rest.
func readBody(r io.Reader, h header, limits Limits) (*Frame, error) {
	packets, bytes := limits.fit(h.count, h.length)
	f := NewFrame(h.kind, h.number, packets, bytes)
	f.Excess, f.Sent = h.count-packets, h.sent
	_, err := io.ReadFull(r, f.Body)
	if err == nil && bytes < h.length {
		_, err = io.CopyN(io.Discard, r, int64(h.length-bytes))
	}
	if err != nil {
		f.Release()
		return nil, cutShort(err)
	}
	return f, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it ends inside one", ErrMalformed)
	}
	return err
}
