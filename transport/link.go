// Package transport carries frames of packets between neighbours, over QUIC or
// in memory, and makes a link lose, delay and pace them. It knows nothing of codes.
package transport

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"
)

// The ways in which a link ends, besides io.EOF after the peer's Finish.
var (
	ErrClosed   = errors.New("the link was closed")
	ErrSilent   = errors.New("it fell silent")
	ErrDeadline = errors.New("it held up the work past the deadline")
)

// Inbound says how the downstream end of a link receives.
type Inbound struct {
	Limits     Limits
	Impairment Impairment
}

// answerLimits and answerQueue bound the frames that travel upstream.
var answerLimits = Limits{Bytes: 64 << 10}

const (
	answerQueue = 512
	// An answer longer than shortAnswer waits until fewer than longAnswers are
	// queued, so that a neighbour cannot fill the whole queue with the longest.
	shortAnswer = 2 << 10
	longAnswers = 16
)

// Link is one end of a link. Packets go downstream; frames without packets go
// either way. One goroutine may send and Finish while another receives. The
// other methods may be called at any time.
type Link struct {
	out chan<- *Frame
	in  <-chan *Frame
	// life ends, with the cause, when no more frames can cross.
	life   context.Context
	end    context.CancelCauseFunc
	closed chan struct{}

	limits  Limits
	shaper  *shaper
	carrier carrier
	closing sync.Once

	sendTimer, receiveTimer *time.Timer
}

// carrier is what differs between a QUIC connection and a pipe.
type carrier interface {
	hush()
	// flushed is closed once the peer holds everything that was sent.
	flushed() <-chan struct{}
	shutDown()
	silence() time.Duration
	traffic() Traffic
}

// Traffic is what one end of a link has written.
type Traffic struct {
	// Framing is the bytes of everything but packets that were handed to QUIC.
	Framing int64 `json:"framing"`
	// Wire is the UDP payload, and Headers the UDP and IP headers around it.
	Wire    int64 `json:"wire"`
	Headers int64 `json:"headers"`
	// Retransmitted is the part of Wire that was sent again, with or without need.
	Retransmitted int64 `json:"retransmitted,omitempty"`
}

func newLink(life context.Context, end context.CancelCauseFunc, out chan<- *Frame, in <-chan *Frame, inbound Inbound) *Link {
	return &Link{
		out: out, in: in, life: life, end: end, closed: make(chan struct{}),
		limits: inbound.Limits, shaper: newShaper(inbound.Impairment),
		sendTimer: stoppedTimer(), receiveTimer: stoppedTimer(),
	}
}

func stoppedTimer() *time.Timer {
	timer := time.NewTimer(time.Hour)
	timer.Stop()
	return timer
}

// Send takes the frame over. It waits while the receiver is behind, for at
// most the given time.
func (l *Link) Send(f *Frame, patience time.Duration) error {
	err := l.Offer(f, patience)
	if errors.Is(err, ErrDeadline) {
		f.Release()
	}
	return err
}

// Offer is Send, except that the caller keeps the frame after ErrDeadline.
// With no patience it never waits.
func (l *Link) Offer(f *Frame, patience time.Duration) error {
	if l.life.Err() != nil {
		f.Release()
		return context.Cause(l.life)
	}
	f.arrived = time.Now()
	select {
	case l.out <- f:
		return nil
	default:
	}
	if patience <= 0 {
		return ErrDeadline
	}
	l.sendTimer.Reset(patience)
	defer l.sendTimer.Stop()
	select {
	case l.out <- f:
		return nil
	case <-l.life.Done():
		f.Release()
		return context.Cause(l.life)
	case <-l.sendTimer.C:
		return ErrDeadline
	}
}

// Receive returns the next frame as the link's limits and impairment leave it.
// Frames that came before the link ended are still returned. With no patience
// it does not wait for a frame to come.
func (l *Link) Receive(patience time.Duration) (*Frame, error) {
	f, err := l.next(patience)
	if err != nil {
		return nil, err
	}
	packets, bytes := l.limits.fit(f.Count, len(f.Body))
	f.Excess += f.Count - packets
	f.Count, f.Body, f.Turns = packets, f.Body[:bytes], f.Turns[:min(len(f.Turns), l.limits.Packets)]
	if l.shaper == nil {
		return f, nil
	}
	if wait := time.Until(l.shaper.apply(f)); wait > 0 {
		l.receiveTimer.Reset(wait)
		defer l.receiveTimer.Stop()
		select {
		case <-l.receiveTimer.C:
		case <-l.closed:
			f.Release()
			return nil, ErrClosed
		}
	}
	return f, nil
}

func (l *Link) next(patience time.Duration) (*Frame, error) {
	select {
	case f := <-l.in:
		return orEOF(f)
	default:
	}
	if patience <= 0 && l.life.Err() == nil {
		return nil, ErrDeadline
	}
	l.receiveTimer.Reset(patience)
	defer l.receiveTimer.Stop()
	select {
	case f := <-l.in:
		return orEOF(f)
	case <-l.receiveTimer.C:
		if l.life.Err() == nil {
			return nil, ErrDeadline
		}
	case <-l.life.Done():
	}
	select {
	case f := <-l.in:
		return orEOF(f)
	default:
		return nil, context.Cause(l.life)
	}
}

func orEOF(f *Frame) (*Frame, error) {
	if f == nil {
		return nil, io.EOF
	}
	return f, nil
}

// Hush stops the heartbeats, so that the receiver hears nothing unless frames are sent.
func (l *Link) Hush() { l.carrier.hush() }

// Finish ends the sending and waits until the receiver holds all of it, or
// has gone. Send must not follow.
func (l *Link) Finish(patience time.Duration) error {
	close(l.out)
	l.sendTimer.Reset(patience)
	defer l.sendTimer.Stop()
	select {
	case <-l.carrier.flushed():
		return nil
	case <-l.sendTimer.C:
		return ErrDeadline
	}
}

// Close ends the link at once, in both directions. It can be repeated.
func (l *Link) Close() {
	l.closing.Do(func() {
		close(l.closed)
		l.end(ErrClosed)
		l.carrier.shutDown()
	})
}

// Silence returns for how long no QUIC packet has come from the peer, in steps
// of half a heartbeat. Time in which this process did not run is left out. A
// pipe is never silent.
func (l *Link) Silence() time.Duration { return l.carrier.silence() }

// Traffic returns what this end has written so far. A pipe writes nothing.
func (l *Link) Traffic() Traffic { return l.carrier.traffic() }
