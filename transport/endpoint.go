package transport

import (
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"
)

// Config describes a node's QUIC endpoint.
type Config struct {
	// Address is the host and UDP port to bind; port 0 takes a free one.
	Address string
	Key     ed25519.PrivateKey
	// Upstream lists the only peers that may connect.
	Upstream []Peer
	// Datagrams sends packets as RFC 9221 datagrams instead of on the stream.
	Datagrams bool
	// Timeout is the silence after which a link ends.
	Timeout time.Duration
	// Queue is the frames that a link holds at its receiver, and Window the
	// bytes that QUIC may have under way besides.
	Queue, Window int
	// KeyLog, if set, receives the TLS secrets, and QlogDir a trace of each connection.
	KeyLog  io.Writer
	QlogDir string
}

// Peer is an upstream neighbour.
type Peer struct {
	Key     ed25519.PublicKey
	Inbound Inbound
}

// Endpoint is one UDP socket with all of a node's connections.
type Endpoint struct {
	config      Config
	certificate tls.Certificate
	socket      *socket
	quic        *quic.Transport
	traces      *traces
	slots       map[string]*slot
	accepting   sync.WaitGroup
	// callers counts incoming handshakes, less those that became links.
	callers atomic.Int64
}

// slot admits one connection from an upstream neighbour.
type slot struct {
	inbound Inbound
	taken   atomic.Bool
	link    chan *Link
}

// Listen binds the socket and starts to admit the upstream neighbours.
func Listen(config Config) (*Endpoint, error) {
	certificate, err := certify(config.Key)
	if err != nil {
		return nil, err
	}
	socket, err := bind(config.Address)
	if err != nil {
		return nil, err
	}
	e := &Endpoint{config: config, certificate: certificate, socket: socket, slots: map[string]*slot{}}
	e.traces = &traces{dir: config.QlogDir}
	e.quic = &quic.Transport{Conn: socket, ConnContext: func(ctx context.Context, _ *quic.ClientInfo) (context.Context, error) {
		e.callers.Add(1)
		return ctx, nil
	}}
	for _, peer := range config.Upstream {
		e.slots[string(peer.Key)] = &slot{inbound: peer.Inbound, link: make(chan *Link, 1)}
	}
	isUpstream := func(key ed25519.PublicKey) bool { return e.slots[string(key)] != nil }
	listener, err := e.quic.Listen(pinnedTLS(certificate, config.KeyLog, isUpstream), e.quicConfig(socket.local().IP))
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	e.accepting.Go(func() { e.admit(listener) })
	return e, nil
}

// loopbackPacketSize is the largest that quic-go sends. Loopback needs no path discovery.
const loopbackPacketSize = 1452

func (e *Endpoint) quicConfig(path net.IP) *quic.Config {
	window := uint64(e.config.Window)
	config := &quic.Config{
		MaxIdleTimeout:                 e.config.Timeout,
		KeepAlivePeriod:                e.config.Timeout / heartbeatsPerTimeout,
		InitialStreamReceiveWindow:     window,
		MaxStreamReceiveWindow:         window,
		InitialConnectionReceiveWindow: 2 * window,
		MaxConnectionReceiveWindow:     2 * window,
		MaxIncomingStreams:             1,
		MaxIncomingUniStreams:          -1,
		EnableDatagrams:                e.config.Datagrams,
	}
	if path.IsLoopback() {
		config.InitialPacketSize, config.DisablePathMTUDiscovery = loopbackPacketSize, true
	}
	if e.config.QlogDir != "" {
		config.Tracer = e.traces.start
	}
	return config
}

func (e *Endpoint) admit(listener *quic.Listener) {
	for {
		conn, err := listener.Accept(context.Background())
		if err != nil {
			return
		}
		slot := e.slots[string(peerKey(conn.ConnectionState().TLS))]
		if slot.taken.Swap(true) {
			_ = conn.CloseWithError(codeRefused, "this neighbour has connected before")
			continue
		}
		e.callers.Add(-1)
		e.accepting.Go(func() {
			defer close(slot.link)
			if stream, err := conn.AcceptStream(context.Background()); err == nil {
				slot.link <- e.downstreamEnd(conn, stream, slot.inbound)
			}
		})
	}
}

// Accept waits for the link from one of Config.Upstream.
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
	}
}

const (
	// dialAttempt is short because QUIC backs off within an attempt, and the
	// neighbour may start at any time.
	dialAttempt = 3 * time.Second
	dialPause   = 100 * time.Millisecond
)

// Dial connects to a downstream neighbour, and keeps trying until ctx ends.
func (e *Endpoint) Dial(ctx context.Context, address string, peer ed25519.PublicKey) (*Link, error) {
	for {
		link, err := e.dialOnce(ctx, address, peer)
		if err == nil {
			return link, nil
		}
		if refusal, ok := errors.AsType[*quic.TransportError](err); ok && refusal.ErrorCode.IsCryptoError() {
			return nil, fmt.Errorf("%s: %w", address, err)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("%s: %w (%w)", address, context.Cause(ctx), err)
		case <-time.After(dialPause):
		}
	}
}

func (e *Endpoint) dialOnce(ctx context.Context, address string, peer ed25519.PublicKey) (*Link, error) {
	remote, err := net.ResolveUDPAddr(e.socket.network, address)
	if err != nil {
		return nil, err
	}
	meter := e.socket.meter(remote)
	config := e.quicConfig(remote.IP)
	config.HandshakeIdleTimeout = max(dialAttempt, e.config.Timeout)
	isPeer := func(key ed25519.PublicKey) bool { return key.Equal(peer) }
	conn, err := e.quic.Dial(ctx, remote, pinnedTLS(e.certificate, e.config.KeyLog, isPeer), config)
	if err != nil {
		return nil, err
	}
	stream, err := conn.OpenStream()
	if err != nil {
		return nil, errors.Join(err, conn.CloseWithError(codeRefused, "no stream"))
	}
	return e.upstreamEnd(conn, stream, meter), nil
}

// Address returns the host and port that the endpoint has bound.
func (e *Endpoint) Address() string { return e.socket.local().String() }

// Strangers counts the incoming connections that did not become links.
func (e *Endpoint) Strangers() int64 { return e.callers.Load() }

// Close ends every connection and releases the socket.
func (e *Endpoint) Close() error {
	err := errors.Join(e.quic.Close(), e.socket.Close())
	e.accepting.Wait()
	for _, slot := range e.slots {
		select {
		case unclaimed := <-slot.link:
			if unclaimed != nil {
				unclaimed.Close()
			}
		default:
		}
	}
	return errors.Join(err, e.traces.wait())
}
