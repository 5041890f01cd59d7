package node

import (
	"cmp"
	"errors"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/transport"
)

// A wait is the real time that a node allows a neighbour for one frame.
//
// It is spent in slices, each counted at its nominal length, so that a pause of
// this process is not held against the neighbour. A neighbour that shows signs
// of life gets all of it, since a slow one and an overloaded machine look alike.
// One that has fallen quiet gets no more.
type wait struct {
	left, quiet, step time.Duration
	held              *hold
}

// A slice is longer where the limits are, as in a crowd: a thousand idle
// processes that wake every 100 ms fill a core.
const shortestSlice, longestSlice = 100 * time.Millisecond, 3 * time.Second

// virtualPatience outlasts any machine's slowness, which must not decide anything on the virtual clock.
const virtualPatience = 24 * time.Hour

func (n *neighbour) allow(patience time.Duration) wait {
	c := n.node.config
	if c.Virtual {
		patience = virtualPatience
	}
	return wait{patience, c.Quiet, min(max(cmp.Or(c.Quiet, c.Timeout)/20, shortestSlice), longestSlice), n.held}
}

// A hold is the time that a relay has been in a plugged-in attack. In memory,
// where there are no heartbeats, that is the only way for it to fall quiet.
type hold struct{ since atomic.Pointer[time.Time] }

func (h *hold) duration() time.Duration {
	if h == nil {
		return 0
	}
	if since := h.since.Load(); since != nil {
		return time.Since(*since)
	}
	return 0
}

// slice returns how long to wait next, which is 0 once the wait is over.
func (w *wait) slice(l *transport.Link) time.Duration {
	if w.quiet > 0 && max(l.Silence(), w.held.duration()) >= w.quiet {
		return 0
	}
	return max(0, min(w.left, w.step))
}

// errNotYet ends a slice of a wait that goes on.
var errNotYet = errors.New("not yet")

// receive waits for one slice. It fails with transport.ErrDeadline once the wait is over.
func (w *wait) receive(l *transport.Link) (*transport.Frame, error) {
	slice := w.slice(l)
	f, err := l.Receive(slice)
	if slice > 0 && errors.Is(err, transport.ErrDeadline) {
		w.left -= slice
		return nil, errNotYet
	}
	return f, err
}

// charge counts the time that went on a frame of no use, so that junk does not put off the end.
func (w *wait) charge(since time.Time) { w.left -= min(time.Since(since), shortestSlice) }

// send takes the frame over. It fails with transport.ErrDeadline once the wait is over.
func (w *wait) send(l *transport.Link, f *transport.Frame) error {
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

// pollInterval is how often a node that has no neighbour on one side looks for one.
const pollInterval = 10 * time.Millisecond

// sleep reports false if the node is stopping.
func (n *Node) sleep(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-n.stopped.Done():
		return false
	}
}
