package wire

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/transport"
)

// A Version is all that differs between the versions of the wire format.
type Version interface {
	// IsTimed is transport.Config.Timed. Only timed links can connect again.
	IsTimed() bool
	// HasTurns is transport.Config.Turns.
	HasTurns() bool
	// Knows says whether the version has a kind of frame.
	Knows(kind byte) bool
	// Mute tells a receiver that nothing will ever follow. The link's queue must be empty.
	Mute(l *transport.Link)
	// Leave tells a sender that its receiver has ended for good.
	Leave(l *transport.Link, patience time.Duration)

	// packedAs is the field whose packing the symbols of F_q get.
	packedAs(q int) int
	// appendTimes and readTimes handle a pass's fields between its attempt and its selection.
	appendTimes(body []byte, p *Pass) []byte
	readTimes(r *reader, p *Pass)
	// appendVoices and readVoices handle a request's fields after its selection.
	appendVoices(body []byte, w Want) []byte
	readVoices(r *reader, w *Want)
}

func versionOf(format int) Version {
	switch format {
	case 1:
		return first{}
	case 2:
		return second{}
	}
	return third{}
}

// third adds a time for each packet, live streams, and what a source needs to recover from an interruption.
type third struct{ second }

func (third) HasTurns() bool { return true }

func (v third) appendTimes(body []byte, p *Pass) []byte {
	body = binary.BigEndian.AppendUint32(v.second.appendTimes(body, p), uint32(p.Spare))
	return binary.BigEndian.AppendUint32(body, uint32(p.Settled))
}

func (v third) readTimes(r *reader, p *Pass) {
	v.second.readTimes(r, p)
	p.Spare, p.Settled = int(r.number(4)), int(r.number(4))
}

func (third) appendVoices(body []byte, w Want) []byte {
	flag := byte(0)
	if w.MissesLink {
		flag = 1
	}
	return append(append(body, flag), w.Sinks...)
}

func (third) readVoices(r *reader, w *Want) {
	w.MissesLink = r.number(1) != 0
	copy(w.Sinks, r.bytes(len(w.Sinks)))
}

// beforeThird is what the first two versions share.
type beforeThird struct{}

func (beforeThird) HasTurns() bool                          { return false }
func (beforeThird) appendVoices(body []byte, _ Want) []byte { return body }
func (beforeThird) readVoices(*reader, *Want)               {}

type second struct{ beforeThird }

func (second) IsTimed() bool        { return true }
func (second) Knows(kind byte) bool { return kind <= KindPause }
func (second) packedAs(q int) int   { return q }

func (second) Mute(l *transport.Link) {
	_ = l.Send(Control(KindPause, 0, nil, nettime.Never), 0) // a link that has ended needs no notice
}

func (second) Leave(l *transport.Link, patience time.Duration) {
	_ = l.Finish(patience) // the link is closed next, either way
}

func (second) appendTimes(body []byte, p *Pass) []byte {
	body = binary.BigEndian.AppendUint32(body, uint32(p.Progress))
	free, due := math.Float64bits(p.Position.Free), math.Float64bits(p.Position.Due)
	for _, field := range []uint64{p.Answered, uint64(p.Epoch), free, due} {
		body = binary.BigEndian.AppendUint64(body, field)
	}
	return body
}

func (second) readTimes(r *reader, p *Pass) {
	p.Progress, p.Answered, p.Epoch = int(r.number(4)), r.number(8), int64(r.number(8))
	p.Position.Free, p.Position.Due = math.Float64frombits(r.number(8)), math.Float64frombits(r.number(8))
}

// first has no times, and a symbol takes a byte.
type first struct{ beforeThird }

func (first) IsTimed() bool                           { return false }
func (first) Knows(kind byte) bool                    { return kind <= KindWant }
func (first) packedAs(int) int                        { return 256 }
func (first) Mute(l *transport.Link)                  { l.Hush() }
func (first) Leave(*transport.Link, time.Duration)    {}
func (first) appendTimes(body []byte, _ *Pass) []byte { return body }

// readTimes infers what later versions state: this source repairs each batch before it sends the next.
func (first) readTimes(_ *reader, p *Pass) {
	p.Progress, p.Answered = p.First, math.MaxUint64
	if p.Attempt > 1 {
		p.Progress += p.Count
	}
}

// A reader takes fields from the front of a body. Past the end it gives zeros, and sets isShort.
type reader struct {
	rest    []byte
	isShort bool
}

func (r *reader) bytes(count int) (field []byte) {
	if len(r.rest) < count {
		r.isShort = true
		return nil
	}
	field, r.rest = r.rest[:count], r.rest[count:]
	return field
}

// number reads a big-endian integer of so many bytes.
func (r *reader) number(bytes int) (n uint64) {
	for _, b := range r.bytes(bytes) {
		n = n<<8 | uint64(b)
	}
	return n
}

// isSpent says whether the body held exactly the fields that were read.
func (r *reader) isSpent() bool { return !r.isShort && len(r.rest) == 0 }
