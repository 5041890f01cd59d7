package links

import (
	"errors"
	"math"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

// Output is an outgoing link.
type Output struct {
	*link
	// Index is its place in the config's outgoing links.
	Index int
	// below is the link as its datagrams have it below QUIC, and followed the course that the endpoint was last given.
	below    pacing.Link
	followed nettime.Course

	packets, firstBytes, repeatBytes, dropped, unanswered atomic.Int64
}

// lose gives the connection up, and dials again.
func (out *Output) lose(cause error) {
	out.giveUp(cause)
	out.redialIfDown()
}

func (out *Output) redialIfDown() {
	if out.state == down {
		out.quic.workers.Go(func() { out.quic.redial(out.link) })
	}
}

// isUp takes the link's new connection, if it needs one and there is one.
func (out *Output) isUp() bool {
	if out.isConnected() {
		return true
	}
	conn := out.takeReturned()
	if conn == nil {
		return false
	}
	out.attach(conn, connected)
	out.owed = math.MaxUint64 // so that it starts with a resume frame
	out.log.Info("connected again", zap.String("neighbour", out.Neighbour))
	return true
}

// awaitReady returns once the network behind the link is connected.
func (out *Output) awaitReady(deadline time.Duration) {
	w := out.allow(deadline)
	w.Quiet = 0
	for out.isConnected() {
		f, err := w.Receive(out.conn)
		switch {
		case errors.Is(err, pacing.ErrNotYet):
		case err != nil:
			out.lose(err)
		case f.Kind == wire.KindReady:
			f.Release()
			return
		default:
			f.Release()
			out.refuse(malformedFrame, 1)
			if !w.ChargeJunk() {
				out.lose(transport.ErrDeadline)
			}
		}
	}
}

// send hands over the stream's next frame, and first tells a receiver that has
// missed some where it stands. It reports whether the link took the frame.
func (out *Output) send(f *transport.Frame, current *wire.Pass) bool {
	number := f.Number
	if out.owed != number {
		// A node that joins sets its clock by this frame, so it bears the clock's time, however late this node is.
		if !out.Offer(wire.Resume(number, current, out.time.Read())) {
			f.Release()
			return false
		}
		out.owed = number
	}
	isTaken := out.Offer(f)
	if isTaken {
		out.owed++
	}
	return isTaken
}

// Offer hands over any frame, and waits for room on the link. In a run with due
// times, a neighbour that makes none loses frames from then on, until it does.
func (out *Output) Offer(f *transport.Frame) bool {
	if !out.isConnected() {
		f.Release()
		return false
	}
	var w pacing.Wait
	if out.state == live {
		w = out.allow(out.time.RoomPatience())
	}
	err := w.Send(out.conn, f)
	switch {
	case err == nil:
		out.on(served)
	case errors.Is(err, transport.ErrDeadline):
		out.missDeadline("dropping what a neighbour does not read")
		out.redialIfDown()
	default:
		out.lose(err)
	}
	return err == nil
}

// sendShot also counts the frame's packets.
func (out *Output) sendShot(f *transport.Frame, s pacing.Shot, current *wire.Pass) {
	packets := int64(f.Count)
	if out.config.BelowQUIC {
		out.followBelowQUIC()
	}
	isTaken := out.send(f, current)
	if !out.isConnected() {
		return
	}
	if !isTaken {
		out.dropped.Add(packets)
	}
	out.packets.Add(packets)
	bytes := packets * int64(out.layout.Bytes(s.Index))
	if s.Attempt == 1 {
		out.firstBytes.Add(bytes)
	} else {
		out.repeatBytes.Add(bytes)
	}
}

// finish returns once the neighbour holds all that was sent. One that is behind, but shows
// signs of life, is waited for again if the stream has ended: without the end it would seem cut off.
func (out *Output) finish(last *wire.Pass) {
	if out.state == absent && last != nil && last.IsEnd() {
		w := out.allow(out.config.SendDeadline)
		err := w.Send(out.conn, wire.Resume(last.Number, last, out.time.Now))
		if err == nil {
			err = w.Send(out.conn, wire.Control(wire.KindPass, last.Number, last.Signed, out.time.Now))
		}
		if err != nil {
			return
		}
		out.on(served)
	}
	if out.state != live {
		return
	}
	if err := out.conn.Finish(out.config.SendDeadline); err != nil {
		out.giveUp(err)
	}
}

// impairBelowQUIC gives the link's datagrams its conditions at the node's place in the stream, or a trace's means.
func (out *Output) impairBelowQUIC() {
	steady := out.time.CourseOf(&out.below).Steady
	out.quic.Impair(out.key(), impairmentOf(steady, out.spec.Seed), out.below.Queue)
}

// followBelowQUIC keeps that up to date. What varies with time can start only now that the stream has.
func (out *Output) followBelowQUIC() {
	course := out.time.CourseOf(&out.below)
	if course.Steady == out.followed.Steady && course.Trace == out.followed.Trace {
		return
	}
	out.followed = *course
	out.impairBelowQUIC()
	out.quic.Follow(out.key(), course.Trace, out.time.Date(0))
}
