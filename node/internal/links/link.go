package links

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// link is what both ends of a link have. The node's goroutine uses it, and others
// may only close it or take its counts.
type link struct {
	*site
	// Neighbour is the name of the node at the far end.
	Neighbour string
	// Capacity is the packets of a whole shot: the link's, or its routes.
	Capacity int
	spec     nodeconfig.Link
	// modelled is what the link does to coded packets. Below QUIC that is only its outages.
	modelled pacing.Link

	state state
	// owed is the number of the next frame that should cross the link.
	owed uint64
	// hasWarned keeps a neighbour that is late for every shot from filling the log.
	hasWarned bool
	// busy is the neighbour's, if the link is in memory.
	busy *pacing.Busy
	// returned holds a new connection until the node takes it.
	returned chan *transport.Link

	mutex sync.Mutex
	conn  *transport.Link
	// cause says why the link is not connected, and causes holds the first few of those.
	cause  error
	causes []error
	// earlier is the traffic of the connections before this one.
	earlier transport.Traffic
}

func (s *site) newLink(neighbour string, spec nodeconfig.Link) *link {
	l := &link{
		site: s, Neighbour: neighbour, Capacity: cmp.Or(len(spec.Routes), spec.Link.Capacity),
		spec: spec, modelled: pacing.Link{Link: spec.Link}, returned: make(chan *transport.Link, 1),
	}
	if s.config.BelowQUIC {
		l.modelled.Link = topology.Link{Outages: spec.Link.Outages}
	}
	return l
}

func (l *link) key() ed25519.PublicKey { return ed25519.PublicKey(l.spec.Key) }

func (l *link) on(e event) { l.state = transitions[l.state][e] }

func (l *link) isConnected() bool { return l.state.isConnected() }

// mayServe says whether the link is connected, or might be again.
func (l *link) mayServe() bool { return l.state != gone }

func (l *link) allow(deadline time.Duration) pacing.Wait { return l.time.Allow(deadline, l.busy) }

// attach puts a connection to use.
func (l *link) attach(conn *transport.Link, e event) {
	l.mutex.Lock()
	l.earlier = l.traffic()
	l.conn, l.cause = conn, nil
	l.mutex.Unlock()
	l.on(e)
	// A connection that came while the node was stopping has missed its closing.
	if l.time.IsStopping() {
		conn.Close()
	}
}

// takeReturned returns the neighbour's new connection, or nil.
func (l *link) takeReturned() *transport.Link {
	select {
	case conn := <-l.returned:
		return conn
	default:
		return nil
	}
}

func (l *link) discardReturned() {
	if conn := l.takeReturned(); conn != nil {
		conn.Close()
	}
}

// isFinal says whether a connection that ended for this cause will not be made again.
func (l *link) isFinal(cause error) bool {
	return !l.reconnects() || errors.Is(cause, io.EOF) || errors.Is(cause, errMute)
}

// giveUp closes the connection. The node carries on without it.
func (l *link) giveUp(cause error) {
	const remembered = 8
	l.mutex.Lock()
	l.cause = cause
	if len(l.causes) < remembered {
		l.causes = append(l.causes, cause)
	}
	l.mutex.Unlock()
	l.close()
	if l.isFinal(cause) {
		l.on(left)
	} else {
		l.on(broke)
	}
	if errors.Is(cause, io.EOF) {
		l.log.Info("a neighbour left", zap.String("neighbour", l.Neighbour))
	} else if !l.time.IsStopping() {
		l.log.Warn("gave up a link", zap.String("neighbour", l.Neighbour), zap.Error(cause))
	}
}

// missDeadline goes on without a neighbour. Only due times let its link stay in use.
func (l *link) missDeadline(warning string) {
	switch {
	case l.state != live:
		return
	case !l.time.HasDueTimes():
		l.giveUp(transport.ErrDeadline)
		return
	case !l.hasWarned:
		l.hasWarned = true
		l.log.Warn(warning, zap.String("neighbour", l.Neighbour))
	}
	l.on(fellBehind)
}

// describeEnd says why a link gives or takes no more.
func (l *link) describeEnd() string {
	switch {
	case l.cause == nil:
		return "it sent nothing more"
	case errors.Is(l.cause, io.EOF):
		return "it left before the end of the stream"
	}
	return l.cause.Error()
}

// current is the connection, for other goroutines. It is nil if there has been none.
func (l *link) current() *transport.Link {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.conn
}

func (l *link) close() {
	if conn := l.current(); conn != nil {
		conn.Close()
	}
}

// history returns the link's traffic, and why it was first given up if not for an expected cause.
func (l *link) history(expected ...error) (traffic transport.Traffic, givenUp string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for _, cause := range l.causes {
		if !slices.ContainsFunc(expected, func(err error) bool { return errors.Is(cause, err) }) {
			return l.traffic(), cause.Error()
		}
	}
	return l.traffic(), ""
}

func (l *link) traffic() transport.Traffic {
	sum := l.earlier
	if l.conn != nil {
		now := l.conn.Traffic()
		sum.Framing, sum.Wire = sum.Framing+now.Framing, sum.Wire+now.Wire
		sum.Headers, sum.Retransmitted = sum.Headers+now.Headers, sum.Retransmitted+now.Retransmitted
	}
	return sum
}
