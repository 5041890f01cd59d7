package node

import (
	"encoding/binary"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/transport"
)

// output is an outgoing link.
type output struct {
	neighbour
	seed, garbled uint64
	// impaired is what the link's datagrams suffer below QUIC.
	impaired transport.Impairment

	packets, firstBytes, repeatBytes, dropped, unanswered atomic.Int64
}

// lose gives the link up, and dials it again.
func (out *output) lose(cause error) {
	if out.giveUp(cause); out.mayReturn() {
		out.node.redial(out)
	}
}

// isUp takes the link's new connection, if it needs one and there is one.
func (out *output) isUp() bool {
	if out.isLive() {
		return true
	}
	select {
	case l := <-out.returned:
		out.attach(l)
		out.owed, out.isAbsent = math.MaxUint64, false
		out.node.log.Info("connected again", zap.String("neighbour", out.name))
		return true
	default:
		return false
	}
}

// awaitReady returns once the network behind the link is connected.
func (out *output) awaitReady(patience time.Duration) {
	w := out.allow(patience)
	for w.quiet = 0; out.isLive(); {
		start := time.Now()
		f, err := w.receive(out.link)
		if err == nil {
			isReady := f.Kind == kindReady
			if f.Release(); isReady {
				return
			}
			out.node.refuse(malformedFrame, 1, out.name)
			if w.charge(start); w.left <= 0 {
				err = transport.ErrDeadline
			}
		}
		if err != nil && !errors.Is(err, errNotYet) {
			out.lose(err)
		}
	}
}

// send hands over the stream's next frame, and first tells a receiver that has
// missed some where it stands. It reports whether the link took the frame.
func (out *output) send(f *transport.Frame, current *pass) bool {
	number := f.Number
	if out.owed != number {
		body := append(binary.BigEndian.AppendUint64(nil, current.number), current.signed...)
		if !out.offer(controlFrame(kindResume, number, body, out.node.time.now)) {
			f.Release()
			return false
		}
		out.owed = number
	}
	isTaken := out.offer(f)
	if isTaken {
		out.owed++
	}
	return isTaken
}

// offer waits for room on the link. In a paced run, a neighbour that makes none
// loses frames from then on, until it does.
func (out *output) offer(f *transport.Frame) bool {
	if !out.isLive() {
		f.Release()
		return false
	}
	var w wait
	if !out.isAbsent {
		w = out.allow(out.node.patienceForRoom())
	}
	switch err := w.send(out.link, f); {
	case err == nil:
		out.isAbsent = false
		return true
	case !errors.Is(err, transport.ErrDeadline) || !out.node.time.isPaced():
		out.lose(err)
	case !out.isAbsent:
		out.isAbsent = true
		out.warnOnce("dropping what a neighbour does not read")
	}
	return false
}

// sendShot also counts the frame's packets.
func (out *output) sendShot(f *transport.Frame, s shot, current *pass) {
	packets, bytes := int64(f.Count), int64(len(f.Body))
	if out.spec.Changes != nil {
		out.impair()
	}
	if isTaken := out.send(f, current); !isTaken && !out.isLive() {
		return
	} else if !isTaken {
		out.dropped.Add(packets)
	}
	out.packets.Add(packets)
	if s.attempt == 1 {
		out.firstBytes.Add(bytes)
	} else {
		out.repeatBytes.Add(bytes)
	}
}

// impair brings a link that is impaired below QUIC up to date.
func (out *output) impair() {
	if !out.node.config.BelowQUIC {
		return
	}
	if now := out.impairment(); now != out.impaired {
		out.impaired = now
		out.node.endpoint.Impair(out.key(), now, out.spec.Queue)
	}
}
