package node

import (
	"errors"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// link is what a node needs of a link, over QUIC or in memory.
type link interface {
	Send(f *transport.Frame, patience time.Duration) error
	Receive(patience time.Duration) (*transport.Frame, error)
	Hush()
	Finish(patience time.Duration) error
	Close()
	Traffic() transport.Traffic
}

// neighbour is the far end of one link. The node's goroutine uses it, and others
// may only close it or take its state.
type neighbour struct {
	node *Node
	name string
	spec topology.Link

	mutex sync.Mutex
	link  link
	// gone says why the link is no longer used.
	gone error
}

func (n *neighbour) attach(l link) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	n.link = l
}

func (n *neighbour) isLive() bool { return n.gone == nil }

// giveUp closes the link for good. The node carries on without it.
func (n *neighbour) giveUp(cause error) {
	n.mutex.Lock()
	n.gone = cause
	n.mutex.Unlock()
	n.close()
	if errors.Is(cause, io.EOF) {
		n.node.log.Info("a neighbour left", zap.String("neighbour", n.name))
	} else if !n.node.stopping.Load() {
		n.node.log.Warn("gave up a link", zap.String("neighbour", n.name), zap.Error(cause))
	}
}

func (n *neighbour) close() {
	n.mutex.Lock()
	l := n.link
	n.mutex.Unlock()
	if l != nil {
		l.Close()
	}
}

// state returns the link's traffic, and why it was given up if not for the expected cause.
func (n *neighbour) state(expected error) (traffic transport.Traffic, givenUp string) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if n.link != nil {
		traffic = n.link.Traffic()
	}
	if n.gone != nil && !errors.Is(n.gone, expected) {
		givenUp = n.gone.Error()
	}
	return traffic, givenUp
}

// send reports whether the link took the frame.
func (n *neighbour) send(f *transport.Frame) bool {
	err := n.link.Send(f, n.node.config.SendDeadline)
	if err != nil {
		n.giveUp(err)
	}
	return err == nil
}

func (n *neighbour) sendControl(kind byte, number uint64, body []byte) {
	if n.isLive() {
		n.send(controlFrame(kind, number, body))
	}
}

func controlFrame(kind byte, number uint64, body []byte) *transport.Frame {
	f := transport.NewFrame(kind, number, 0, len(body))
	copy(f.Body, body)
	return f
}

// expectation is the frame that a link owes.
type expectation struct {
	kind     byte
	number   uint64
	patience time.Duration
	// isGenuine, if set, judges the body.
	isGenuine func(body []byte) bool
}

// await returns the expected frame, and refuses all that comes before it. It
// returns nil once the link is given up.
func (n *neighbour) await(want expectation) *transport.Frame {
	var deadline time.Time
	for patience := want.patience; n.isLive(); patience = time.Until(deadline) {
		if patience <= 0 {
			n.giveUp(transport.ErrDeadline)
			break
		}
		start := time.Now()
		f, err := n.link.Receive(patience)
		if err != nil {
			n.giveUp(err)
			break
		}
		cause, refused := want.judge(f)
		if !refused {
			return f
		}
		f.Release()
		n.node.refuse(cause, 1, n.name)
		deadline = start.Add(patience)
	}
	return nil
}

func (want expectation) judge(f *transport.Frame) (cause refusal, refused bool) {
	switch {
	case f.Number < want.number:
		return repeatedNumber, true
	case f.Number > want.number:
		return futureNumber, true
	case f.Kind == want.kind && (want.isGenuine == nil || want.isGenuine(f.Body)):
		return 0, false
	case f.Kind == kindPass:
		return falseMark, true
	}
	return malformedFrame, true
}
