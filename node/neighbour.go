package node

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// neighbour is the far end of one link. The node's goroutine uses it, and others
// may only close it or take its state.
type neighbour struct {
	node   *Node
	name   string
	spec   topology.Link
	config nodeconfig.Link
	// capacity is the packets of a whole shot: the link's, or its routes.
	capacity int
	// owed is the number of the next frame that should cross the link.
	owed uint64
	// isAbsent is set while the neighbour is not waited for.
	isAbsent bool
	// hasWarned keeps a neighbour that is late for every shot from filling the log.
	hasWarned bool
	// held is the neighbour's, if the link is in memory.
	held *hold
	// returned holds a new connection until the node takes it.
	returned chan *transport.Link

	mutex sync.Mutex
	link  *transport.Link
	// gone says why the link is not in use, and losses every such cause so far.
	gone   error
	losses []error
	// earlier is the traffic of the connections before this one.
	earlier transport.Traffic
}

func (n *neighbour) setUp(node *Node, name string, l nodeconfig.Link) {
	n.node, n.name, n.spec, n.config, n.capacity, n.returned = node, name, l.Link, l, l.Link.Capacity, make(chan *transport.Link, 1)
	if node.config.Routes > 0 {
		n.capacity = len(l.Routes)
	}
}

// attach puts a connection to use.
func (n *neighbour) attach(l *transport.Link) {
	n.mutex.Lock()
	n.earlier = n.traffic()
	n.link, n.gone = l, nil
	n.mutex.Unlock()
	// A link that came while the node was stopping has missed its closing.
	if n.node.isStopping() {
		l.Close()
	}
}

func (n *neighbour) isLive() bool { return n.gone == nil }

// mayReturn says whether a link that is gone might be connected again.
func (n *neighbour) mayReturn() bool {
	return n.node.endpoint != nil && n.node.format.isTimed && !errors.Is(n.gone, io.EOF) && !errors.Is(n.gone, errMute)
}

// giveUp closes the link. The node carries on without it.
func (n *neighbour) giveUp(cause error) {
	const remembered = 8
	n.mutex.Lock()
	if n.gone = cause; len(n.losses) < remembered {
		n.losses = append(n.losses, cause)
	}
	n.mutex.Unlock()
	n.close()
	if errors.Is(cause, io.EOF) {
		n.node.log.Info("a neighbour left", zap.String("neighbour", n.name))
	} else if !n.node.isStopping() {
		n.node.log.Warn("gave up a link", zap.String("neighbour", n.name), zap.Error(cause))
	}
}

func (n *neighbour) warnOnce(message string) {
	if !n.hasWarned {
		n.hasWarned = true
		n.node.log.Warn(message, zap.String("neighbour", n.name))
	}
}

// current is the link for other goroutines. It is nil if there has been none.
func (n *neighbour) current() *transport.Link {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	return n.link
}

func (n *neighbour) close() {
	if l := n.current(); l != nil {
		l.Close()
	}
}

// state returns the link's traffic, and why it was first given up if not for an expected cause.
func (n *neighbour) state(expected ...error) (traffic transport.Traffic, givenUp string) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for _, cause := range n.losses {
		if !slices.ContainsFunc(expected, func(err error) bool { return errors.Is(cause, err) }) {
			return n.traffic(), cause.Error()
		}
	}
	return n.traffic(), ""
}

func (n *neighbour) traffic() transport.Traffic {
	if n.link == nil {
		return n.earlier
	}
	return addTraffic(n.earlier, n.link.Traffic())
}

func addTraffic(a, b transport.Traffic) transport.Traffic {
	return transport.Traffic{
		Framing: a.Framing + b.Framing, Wire: a.Wire + b.Wire, Headers: a.Headers + b.Headers, Retransmitted: a.Retransmitted + b.Retransmitted,
	}
}

// impairment is the link's at the node's place in the stream.
func (n *neighbour) impairment() transport.Impairment {
	return impairmentOf(n.spec.At(n.node.time.isPast), n.config.Seed)
}

func impairmentOf(l topology.Link, seed uint64) transport.Impairment {
	return transport.Impairment{Loss: l.Loss, Burst: l.Burst, Delay: l.Delay, Jitter: l.Jitter, Rate: l.Rate, Seed: seed}
}

func controlFrame(kind byte, number uint64, body []byte, sent time.Duration) *transport.Frame {
	f := transport.NewFrame(kind, number, 0, len(body))
	copy(f.Body, body)
	f.Sent = sent
	return f
}
