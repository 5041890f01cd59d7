// Package wire is what nodes say to each other: the kinds of frame, the source's
// signed passes, the sinks' requests, and how packets lie in a frame. It also
// hides the format's versions from the rest of a node. See docs/wire-format.md.
package wire

import (
	"encoding/binary"
	"time"

	"github.com/multishot-net/multishot/transport"
)

// The kinds of frame. Downstream, passes and shots are numbered from 0 without
// gaps, so a node always knows which frame each link owes it.
const (
	// KindPass announces the codewords that follow, or the end of the stream.
	KindPass byte = 1 + iota
	// KindShot holds a link's packets of one shot, and ends that shot.
	KindShot
	// KindReady goes upstream once everything downstream is connected.
	KindReady
	// KindWant goes upstream after a pass, with the codewords to send again.
	KindWant
	// KindResume follows frames that a link has missed. It has the number of the
	// next one, and holds the pass that this belongs to.
	KindResume
	// KindPause tells the receiver not to wait, since the sender has no input.
	// If it is sent at nettime.Never, nothing will ever follow.
	KindPause
)

// ControlBytes bounds the body of every frame but a shot.
const ControlBytes = 8 << 10

// Control returns a frame without packets.
func Control(kind byte, number uint64, body []byte, sent time.Duration) *transport.Frame {
	f := transport.NewFrame(kind, number, 0, len(body))
	copy(f.Body, body)
	f.Sent = sent
	return f
}

// Resume returns the frame that tells a link which frame of a pass comes next.
func Resume(next uint64, p *Pass, sent time.Duration) *transport.Frame {
	return Control(KindResume, next, append(binary.BigEndian.AppendUint64(nil, p.Number), p.Signed...), sent)
}

// OpenResume returns the pass of a resume frame. It returns nil unless the source
// has signed that pass, and the frame's number lies in it.
func (format *Format) OpenResume(f *transport.Frame) *Pass {
	number, signed, _ := passIn(f)
	p := format.Open(number, signed)
	if p == nil || f.Number < p.Number || f.Number >= p.after(format.shots) {
		return nil
	}
	return p
}

// passIn returns the number and the signed body of the pass that a frame holds, if it is of a kind that has one.
func passIn(f *transport.Frame) (number uint64, signed []byte, ok bool) {
	if f.Kind == KindResume && len(f.Body) >= 8 {
		return binary.BigEndian.Uint64(f.Body), f.Body[8:], true
	}
	return f.Number, f.Body, f.Kind == KindPass
}
