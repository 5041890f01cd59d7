package pacing

import (
	"cmp"
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/transport"
)

// A Wait is the real time that a node allows a neighbour for one frame. Its zero value allows none.
//
// It is spent in slices, each counted at its nominal length, so that a pause of
// this process is not held against the neighbour. A neighbour that shows signs
// of life gets all of it, since a slow one and an overloaded machine look alike.
// One that has been silent for Quiet gets no more, unless that is 0.
type Wait struct {
	Quiet      time.Duration
	left, step time.Duration
	busy       *Busy
	// began is the start of the latest Receive, once junk has come. Until then no frame pays for reading the clock.
	began time.Time
}

// A slice is longer where the deadlines are, as in a crowd: a thousand idle
// processes that wake every 100 ms fill a core.
const (
	ShortestSlice = 100 * time.Millisecond
	longestSlice  = 3 * time.Second
)

// Allow starts a wait. The neighbour's Busy is nil unless it is in this process.
func (p *Place) Allow(deadline time.Duration, neighbour *Busy) Wait {
	c := p.config
	step := min(max(cmp.Or(c.Quiet, c.Timeout)/20, ShortestSlice), longestSlice)
	return Wait{Quiet: c.Quiet, left: p.patience(deadline), step: step, busy: neighbour}
}

// slice returns how long to wait next, which is 0 once the wait is over.
func (w *Wait) slice(l *transport.Link) time.Duration {
	if w.Quiet > 0 && max(l.Silence(), w.busy.duration()) >= w.Quiet {
		return 0
	}
	return max(0, min(w.left, w.step))
}

// ErrNotYet ends a slice of a wait that goes on.
var ErrNotYet = errors.New("not yet")

// Receive waits for one slice. It fails with transport.ErrDeadline once the wait is over.
func (w *Wait) Receive(l *transport.Link) (*transport.Frame, error) {
	w.begin()
	slice := w.slice(l)
	f, err := l.Receive(slice)
	if slice > 0 && errors.Is(err, transport.ErrDeadline) {
		w.left -= slice
		return nil, ErrNotYet
	}
	return f, err
}

// Poll returns a frame only if one has come already.
func (w *Wait) Poll(l *transport.Link) (*transport.Frame, error) {
	w.begin()
	return l.Receive(0)
}

func (w *Wait) begin() {
	if !w.began.IsZero() {
		w.began = time.Now()
	}
}

// ChargeJunk counts the time that went on a frame of no use, so that junk cannot
// put off the deadline. It reports whether any time is left.
func (w *Wait) ChargeJunk() bool {
	if w.began.IsZero() {
		w.began = time.Now()
	}
	w.left -= min(time.Since(w.began), ShortestSlice)
	return w.left > 0
}

// Send takes the frame over. It fails with transport.ErrDeadline once the wait is over.
func (w *Wait) Send(l *transport.Link, f *transport.Frame) error {
	for {
		slice := w.slice(l)
		if slice == 0 {
			return l.Send(f, 0)
		}
		if err := l.Offer(f, slice); !errors.Is(err, transport.ErrDeadline) {
			return err
		}
		w.left -= slice
	}
}

// Busy is the time that a relay has spent in a plugged-in attack. In memory,
// where there are no heartbeats, that is the only way for it to fall quiet.
type Busy struct{ since atomic.Pointer[time.Time] }

// Start is called before the attack.
func (b *Busy) Start() { b.since.Store(new(time.Now())) }

// Stop is called after it.
func (b *Busy) Stop() { b.since.Store(nil) }

func (b *Busy) duration() time.Duration {
	if b == nil {
		return 0
	}
	if since := b.since.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}

// SleepUnless waits in real time, and reports false if ctx ends first. It counts
// in slices too, so that a pause of the machine does not use up a long sleep.
func SleepUnless(ctx context.Context, d time.Duration) bool {
	for ; d > 0; d -= time.Second {
		select {
		case <-time.After(min(d, time.Second)):
		case <-ctx.Done():
			return false
		}
	}
	return true
}
