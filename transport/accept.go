package transport

import (
	"context"
	"crypto/ed25519"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/quic-go/quic-go"

	"github.com/multishot-net/multishot/transport/internal/udp"
)

// slot holds an upstream neighbour's newest link until it is accepted.
type slot struct {
	inbound Inbound
	// taken keeps a second connection out of an endpoint that is not Timed.
	taken atomic.Bool
	mutex sync.Mutex
	link  chan *Link
}

func (s *slot) offer(link *Link) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.discard()
	s.link <- link
}

func (s *slot) discard() {
	select {
	case unclaimed := <-s.link:
		if unclaimed != nil {
			unclaimed.Close()
		}
	default:
	}
}

func (e *Endpoint) admit(listener *quic.Listener) {
	for {
		conn, err := listener.Accept(context.Background())
		if err != nil {
			return
		}
		e.workers.Go(func() { e.welcome(conn) })
	}
}

// welcome makes a link of a connection once it has a stream. A neighbour may have
// begun several handshakes, and opens a stream on only one.
func (e *Endpoint) welcome(conn *quic.Conn) {
	slot := e.slots[string(peerKey(conn.ConnectionState().TLS))]
	c := e.newConnection(conn, nil)
	stream, err := conn.AcceptStream(context.Background())
	if err != nil {
		return
	}
	if !e.config.Timed {
		if slot.taken.Swap(true) {
			_ = conn.CloseWithError(codeRefused, "this neighbour has connected before")
			return
		}
		defer close(slot.link)
	}
	e.callers.admit(udp.AddrPort(conn.RemoteAddr()))
	slot.offer(c.downstreamEnd(stream, slot.inbound))
}

// Accept waits for the link from one of Config.Upstream. On a Timed endpoint it
// can be repeated, and returns each new link from that neighbour.
func (e *Endpoint) Accept(ctx context.Context, peer ed25519.PublicKey) (*Link, error) {
	slot := e.slots[string(peer)]
	if slot == nil {
		return nil, errStranger
	}
	select {
	case link, ok := <-slot.link:
		if !ok {
			return nil, ErrClosed
		}
		return link, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-e.life.Done():
		return nil, ErrClosed
	}
}

// Strangers counts the handshakes from addresses that no link came from.
func (e *Endpoint) Strangers() int64 {
	e.callers.mutex.Lock()
	defer e.callers.mutex.Unlock()
	return e.callers.strangers
}

// noteCaller sees each incoming handshake begin. Its context ends with the connection.
func (e *Endpoint) noteCaller(ctx context.Context, client *quic.ClientInfo) (context.Context, error) {
	address := udp.AddrPort(client.RemoteAddr)
	caller := e.callers.call(address)
	context.AfterFunc(ctx, func() {
		if err := refusal(context.Cause(ctx)); err != nil && !caller.refused.Swap(true) {
			e.refused(address.String(), err)
		}
	})
	return ctx, nil
}

// callers tells a neighbour's abandoned handshakes from those of strangers.
type callers struct {
	mutex     sync.Mutex
	known     map[netip.AddrPort]*caller
	strangers int64
}

type caller struct {
	calls    int64
	admitted bool
	refused  atomic.Bool
}

const maxCallers = 4096

func (c *callers) call(address netip.AddrPort) *caller {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	from := c.known[address]
	if from == nil {
		if c.known == nil || len(c.known) == maxCallers {
			c.known = map[netip.AddrPort]*caller{}
		}
		from = new(caller)
		c.known[address] = from
	}
	if !from.admitted {
		from.calls++
		c.strangers++
	}
	return from
}

func (c *callers) admit(address netip.AddrPort) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if from := c.known[address]; from != nil && !from.admitted {
		from.admitted = true
		c.strangers -= from.calls
	}
}
