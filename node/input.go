package node

import (
	"bytes"
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/transport"
)

// errMute gives up the link of a relay that will never send.
var errMute = fmt.Errorf("%w", transport.ErrSilent)

var errReplaced = errors.New("it connected again")

// input is an incoming link.
type input struct {
	neighbour
	shaper transport.Shaper
	// frame is what the link has given for the current number.
	frame *transport.Frame
	// resumed is the pass in which the link last resumed, and resumedEpoch network
	// time 0 as that frame showed it.
	resumed      *pass
	resumedEpoch time.Time
	// hasStalled is set once an unpaced link's frame has never arrived. It is waited for only then.
	hasStalled bool

	offered, offeredBytes, arrived, missing, late, absences atomic.Int64
}

// expectation is the frame that every link owes.
type expectation struct {
	kind   byte
	number uint64
	// opened is the pass with that number, once a link has given it.
	opened *pass
}

// isAhead says whether the link has resumed beyond a frame.
func (in *input) isAhead(number uint64) bool { return in.isLive() && in.owed > number }

// await sets in.frame to the expected frame, and refuses all that comes before
// it. It leaves it nil if the link is gone, absent or ahead.
func (in *input) await(want *expectation, w wait) {
	if in.outlasts(want, w) {
		in.outwait()
	}
}

// outlasts is await, but only reports that the wait ran out.
func (in *input) outlasts(want *expectation, w wait) bool {
	if !in.isLive() || in.isAbsent {
		in.adopt()
	}
	for in.isLive() && in.owed <= want.number {
		start, turn := time.Now(), &w
		if in.isAbsent {
			turn = &wait{}
		}
		f, err := turn.receive(in.link)
		switch {
		case errors.Is(err, errNotYet):
			in.adopt()
		case errors.Is(err, transport.ErrDeadline):
			return true
		case err != nil:
			in.giveUp(err)
		case in.accepts(f, want):
			in.frame = f
			return false
		default:
			f.Release()
			if w.charge(start); w.left <= 0 {
				return true
			}
		}
	}
	return false
}

// outwait goes on without a neighbour. Only due times let its link stay in use.
func (in *input) outwait() {
	switch {
	case in.isAbsent:
	case in.node.time.isPaced():
		in.isAbsent = true
		in.warnOnce("no longer waiting for a neighbour")
	default:
		in.giveUp(transport.ErrDeadline)
	}
}

// adopt takes the neighbour's new connection, if there is one. It is not waited
// for until it has sent something.
func (in *input) adopt() {
	select {
	case l := <-in.returned:
		if in.isLive() {
			in.giveUp(errReplaced)
		}
		_ = l.Send(controlFrame(kindReady, 0, nil, 0), 0) // reading finds a link that has ended
		in.attach(l)
		in.owed, in.isAbsent = 0, true
		in.node.log.Info("connected again", zap.String("neighbour", in.name))
	default:
	}
}

// accepts deals with any frame, and says whether it is the expected one.
func (in *input) accepts(f *transport.Frame, want *expectation) bool {
	cause, isTimed := malformedFrame, in.node.format.isTimed
	switch {
	case isTimed && f.Kind == kindPause && f.Sent == nettime.Never:
		in.giveUp(errMute)
		return false
	case isTimed && f.Kind == kindPause:
		in.isAbsent = true
		return false
	case f.Number < in.owed:
		cause = repeatedNumber
	case isTimed && f.Kind == kindResume:
		if in.resume(f) {
			return false
		}
		cause = falseMark
	case f.Number < want.number:
		in.owed, in.isAbsent = f.Number+1, false
		in.late.Add(int64(f.Count))
		return false
	case f.Number > want.number:
		cause = futureNumber
	case f.Kind == want.kind && (f.Kind != kindPass || in.isGenuine(f, want)):
		in.owed, in.isAbsent = f.Number+1, false
		return true
	case f.Kind == kindPass:
		cause = falseMark
	}
	in.node.refuse(cause, 1, in.name)
	return false
}

func (in *input) isGenuine(f *transport.Frame, want *expectation) bool {
	if want.opened != nil {
		return bytes.Equal(f.Body, want.opened.signed)
	}
	want.opened = in.open(f.Number, f.Body)
	return want.opened != nil
}

func (in *input) open(number uint64, signed []byte) *pass {
	known := &in.node.verified[number%uint64(len(in.node.verified))]
	if p := known.Load(); p != nil && p.number == number && bytes.Equal(p.signed, signed) {
		return p
	}
	p := in.node.format.open(ed25519.PublicKey(in.node.config.Source), number, signed)
	if p != nil {
		known.Store(p)
	}
	return p
}

// resume believes a link's next number only if it lies in a pass that the source has signed.
func (in *input) resume(f *transport.Frame) bool {
	if len(f.Body) < 8 {
		return false
	}
	p := in.open(binary.BigEndian.Uint64(f.Body), f.Body[8:])
	if p == nil || f.Number < p.number || f.Number >= p.after(in.node.code.Shots()) {
		return false
	}
	if in.node.payloadBytes.Load() == nil && f.Number > 0 {
		in.node.hasJoinedLate.Store(true)
	}
	in.owed, in.isAbsent, in.resumed, in.resumedEpoch = f.Number, false, p, f.Arrived().Add(-f.Sent)
	return true
}

// carry takes the link's frame across it, and returns how long the node waits for that.
func (in *input) carry(s shot) (until time.Duration) {
	n, f := in.node, in.frame
	in.offered.Add(int64(f.Count + f.Excess + f.Missing))
	in.offeredBytes.Add(int64((f.Count + f.Excess + f.Missing) * n.layout.wireBytes(s.index)))
	in.missing.Add(int64(f.Missing))
	most := n.layout.packets(in.capacity, s.index, s.size)
	if n.config.Routes > 0 { // any of the link's routes may be among those of a short shot
		most = min(in.capacity, n.layout.packets(n.config.Routes, s.index, s.size))
	}
	if f.Count > most {
		f.Excess, f.Count, f.Body = f.Excess+f.Count-most, most, f.Body[:len(f.Body)/f.Count*most]
	}
	if f.Excess > 0 {
		n.refuse(overCapacity, f.Excess, in.name)
	}
	if in.spec.Changes != nil && !n.config.BelowQUIC {
		in.shaper.Set(in.impairment())
	}
	sent := max(f.Sent, s.left)
	if n.time.pace == nil && sent != nettime.Never {
		sent = n.time.clock.timeOf(f.Arrived())
	}
	limit := min(s.closes, nettime.Never-1)
	if arrival := in.shaper.Carry(f, sent, limit); arrival <= limit {
		return arrival
	}
	in.late.Add(int64(f.Count))
	f.Count, f.Body = 0, f.Body[:0]
	switch {
	case n.time.isPaced():
		return s.closes
	case in.hasStalled:
		return 0
	}
	in.hasStalled = true
	return nettime.Add(n.time.now, n.config.Timeout)
}

// isOut says whether an outage loses the link's packets.
func (in *input) isOut() bool {
	for i := range in.spec.Outages {
		if outage := &in.spec.Outages[i]; in.node.time.isWithin(&outage.From, outage.Until) {
			return true
		}
	}
	return false
}
