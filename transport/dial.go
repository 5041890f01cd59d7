package transport

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/multishot-net/multishot/transport/internal/udp"
)

const (
	// QUIC backs off within a handshake, and the neighbour may start at any time.
	// So a new one begins every dialInterval, beside those that a slow path still holds.
	dialInterval = 2 * time.Second
	// dialPause follows a failure that came at once, such as an unknown name.
	dialPause = 100 * time.Millisecond
)

// Dial connects to a downstream neighbour, and keeps trying until ctx ends. On a
// Timed endpoint it can be repeated, returns only once the neighbour has admitted
// this node, and outlasts a refusal.
func (e *Endpoint) Dial(ctx context.Context, address string, peer ed25519.PublicKey) (*Link, error) {
	d := &dialler{Endpoint: e, address: address, peer: peer}
	err := e.socket.CheckReach(address)
	if err == nil {
		d.route, err = e.routeTo(peer)
	}
	var link *Link
	if err == nil {
		link, err = d.dial(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", address, err)
	}
	return link, nil
}

// route is what a connection is dialled over: the endpoint's socket, or an impaired path.
type route struct {
	quic       *quic.Transport
	meter      func(remote netip.AddrPort) *udp.Meter
	roundTrip  time.Duration
	isImpaired bool
}

type dialler struct {
	*Endpoint
	route
	address string
	peer    ed25519.PublicKey

	remote  *net.UDPAddr
	counted *udp.Meter
	// failure is why the last handshake failed.
	failure  error
	reported bool
}

type handshake struct {
	conn *quic.Conn
	err  error
}

func (d *dialler) dial(ctx context.Context) (*Link, error) {
	var attempts sync.WaitGroup
	defer attempts.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	finished := make(chan handshake)
	next := time.NewTimer(0)
	defer next.Stop()
	for {
		select {
		case <-next.C:
			if err := d.resolve(ctx); err != nil {
				d.failure = err
				next.Reset(dialPause)
				continue
			}
			remote := d.remote
			attempts.Go(func() { d.shakeHands(ctx, remote, finished) })
			next.Reset(dialInterval + 2*d.roundTrip)
		case h := <-finished:
			link, err := d.open(ctx, h)
			if err == nil {
				return link, nil
			}
			if err = d.fail(err); err != nil {
				return nil, err
			}
		case <-ctx.Done():
			return nil, d.giveUp(context.Cause(ctx))
		case <-d.life.Done():
			return nil, ErrClosed
		}
	}
}

// resolve looks the name up for each attempt, since a restarted container may have moved.
func (d *dialler) resolve(ctx context.Context) error {
	remote, err := d.socket.Resolve(ctx, d.address)
	if err == nil && (d.remote == nil || udp.AddrPort(d.remote) != udp.AddrPort(remote)) {
		d.remote, d.counted = remote, d.meter(udp.AddrPort(remote))
	}
	return err
}

func (d *dialler) shakeHands(ctx context.Context, remote *net.UDPAddr, finished chan<- handshake) {
	isPeer := func(key ed25519.PublicKey) bool { return key.Equal(d.peer) }
	config := d.senderConfig(remote.IP, d.roundTrip)
	// A trace takes about 5% more CPU time, which would set back the speed on bare loopback.
	isBare := remote.IP.IsLoopback() && !d.isImpaired && d.config.QlogDir == ""
	if !d.config.Datagrams && !isBare {
		countResent(config)
	}
	conn, err := d.route.quic.Dial(ctx, remote, d.pinnedTLS(isPeer), config)
	select {
	case finished <- handshake{conn, err}:
	case <-ctx.Done():
		if err == nil {
			_ = conn.CloseWithError(codeClosed, "")
		}
	}
}

func (d *dialler) open(ctx context.Context, h handshake) (*Link, error) {
	if h.err != nil {
		return nil, h.err
	}
	stream, err := h.conn.OpenStream()
	if err != nil {
		return nil, errors.Join(err, h.conn.CloseWithError(codeRefused, "no stream"))
	}
	c := d.newConnection(h.conn, d.counted)
	// The neighbour's first word may have a long way, and be lost on it.
	c.excuse(4 * d.roundTrip)
	link := c.upstreamEnd(stream)
	if !d.config.Timed {
		// The first wire format has no greeting, so a refusal ends a link that seemed made.
		context.AfterFunc(h.conn.Context(), func() { _ = d.fail(context.Cause(h.conn.Context())) })
		return link, nil
	}
	// A TLS client finishes its handshake before the server has judged it.
	select {
	case <-c.greeted:
		return link, nil
	case <-link.life.Done():
	case <-ctx.Done():
	}
	link.Close()
	return nil, context.Cause(h.conn.Context())
}

// fail notes a failed attempt, and returns an error if more would be in vain.
func (d *dialler) fail(err error) error {
	if refused := refusal(err); refused != nil {
		d.failure = refused
		if !d.reported {
			d.reported = true
			d.refused(d.address, refused)
		}
		if !d.config.Timed {
			return refused
		}
	} else if !d.reported && !errors.Is(err, context.Canceled) {
		d.failure = err
	}
	return nil
}

func (d *dialler) giveUp(cause error) error {
	if d.counted != nil && !d.reported {
		if unsent := d.counted.Failure(); unsent != nil {
			d.failure = unsent
		}
	}
	if udp.IsTooLong(d.failure) {
		return fmt.Errorf("%w (the path's MTU is too small; raise it to %d: %w)", cause, leastMTU, d.failure)
	}
	if d.failure == nil || errors.Is(d.failure, cause) {
		return cause
	}
	return fmt.Errorf("%w (%w)", cause, d.failure)
}
