package links

import (
	"bytes"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

var (
	// errMute gives up the link of a relay that will never send.
	errMute          = fmt.Errorf("%w", transport.ErrSilent)
	errReplaced      = errors.New("it connected again")
	errEarlierStream = errors.New("it sent an announcement from before the source was started again")
)

// input is an incoming link. It decides which frames to believe.
type input struct {
	*link
	crossing
	// sawNewer is called with the first pass of each stream that is newer than any before.
	sawNewer func(*wire.Pass)
	// frame is what the link has given for the current number.
	frame *transport.Frame
	// resumed is the pass in which the link last resumed, and resumedEpoch network
	// time 0 as that frame showed it.
	resumed      *wire.Pass
	resumedEpoch time.Time

	offered, offeredBytes, arrived, missing, late, absences atomic.Int64
}

// An expectation is the frame that every link owes.
type expectation struct {
	kind   byte
	number uint64
	// opened is the pass with that number, once a link has given it.
	opened *wire.Pass
}

// inbound says how the transport receives. The node impairs the frames itself, on its own clock.
func (in *input) inbound() transport.Inbound {
	return transport.Inbound{Limits: in.layout.Limits(in.Capacity)}
}

// isAhead says whether the link has resumed beyond a frame.
func (in *input) isAhead(number uint64) bool { return in.isConnected() && in.owed > number }

func (in *input) isMute() bool { return errors.Is(in.cause, errMute) }

// await sets in.frame to the expected frame, and refuses all that comes before it.
// It leaves it nil if the link is not connected, is ahead, or has timed out.
func (in *input) await(want *expectation, deadline time.Duration) (timedOut bool) {
	if in.state != live {
		in.adoptReturned()
	}
	w := in.allow(deadline)
	for in.isConnected() && in.owed <= want.number && !in.sawSourceRestart.Load() {
		receive := w.Receive
		if in.state != live {
			receive = w.Poll
		}
		f, err := receive(in.conn)
		switch {
		case errors.Is(err, pacing.ErrNotYet):
			in.adoptReturned()
		case errors.Is(err, transport.ErrDeadline):
			return true
		case err != nil:
			in.giveUp(err)
		case in.accepts(f, want):
			in.frame = f
			return false
		default:
			f.Release()
			if !w.ChargeJunk() {
				return true
			}
		}
	}
	return false
}

func (in *input) skipLateNeighbour() { in.missDeadline("no longer waiting for a neighbour") }

// adoptReturned takes the neighbour's new connection, if there is one.
func (in *input) adoptReturned() {
	conn := in.takeReturned()
	if conn == nil {
		return
	}
	if in.isConnected() {
		in.giveUp(errReplaced)
	}
	_ = conn.Send(wire.Control(wire.KindReady, 0, nil, 0), 0) // reading finds a link that has ended
	in.attach(conn, calledAgain)
	in.owed = 0
	in.log.Info("connected again", zap.String("neighbour", in.Neighbour))
}

// accepts deals with any frame, and says whether it is the expected one.
func (in *input) accepts(f *transport.Frame, want *expectation) bool {
	kind := f.Kind
	if !in.format.Knows(kind) {
		kind = transport.MaxKind
	}
	if p := in.format.FollowNewer(f); p != nil {
		in.sawNewer(p)
	}
	switch {
	case in.sawSourceRestart.Load():
	case kind == wire.KindPause && f.Sent == nettime.Never:
		in.giveUp(errMute)
	case kind == wire.KindPause:
		in.on(fellBehind)
	case f.Number < in.owed:
		in.refuse(repeatedNumber, 1)
	case kind == wire.KindResume:
		in.resume(f)
	case f.Number < want.number:
		in.serveUpTo(f.Number + 1)
		in.late.Add(int64(f.Count))
	case f.Number > want.number:
		in.refuse(futureNumber, 1)
	case kind == wire.KindPass && (want.kind != wire.KindPass || !in.isGenuine(f, want)):
		in.refuse(falseMark, 1)
	case kind != want.kind:
		in.refuse(malformedFrame, 1)
	default:
		in.serveUpTo(f.Number + 1)
		return true
	}
	return false
}

func (in *input) serveUpTo(next uint64) {
	in.owed = next
	in.on(served)
}

func (in *input) isGenuine(f *transport.Frame, want *expectation) bool {
	if want.opened != nil {
		return bytes.Equal(f.Body, want.opened.Signed)
	}
	want.opened = in.format.Open(f.Number, f.Body)
	return want.opened != nil
}

// resume believes a link's next number only if it lies in a pass that the source has signed.
func (in *input) resume(f *transport.Frame) {
	p := in.format.OpenResume(f)
	if p == nil {
		in.refuse(falseMark, 1)
		return
	}
	in.serveUpTo(f.Number)
	in.resumed, in.resumedEpoch = p, f.Arrived().Add(-f.Sent)
}
