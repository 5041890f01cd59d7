package transport

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/multishot-net/multishot/transport/internal/udp"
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
	// Timed speaks the second wire format, in which frames carry Frame.Sent and a
	// neighbour may connect again. Both ends of a link must agree on it.
	Timed bool
	// Turns speaks the third, in which they also carry Frame.Turns. It implies Timed.
	Turns bool
	// Timeout is the silence after which a link ends, 30 s if 0. Time in which
	// this process does not run is left out.
	Timeout time.Duration
	// Heartbeat is how often an idle peer is heard from, a fifth of Timeout if 0.
	Heartbeat time.Duration
	// Queue is the frames that a link holds at its receiver, and Window the
	// bytes that QUIC may have under way besides. Up to 256 KiB, the receiver can
	// take a whole window at once. A larger one fills a long path, and a burst may
	// then be dropped on arrival.
	Queue, Window int
	// Refused, if set, is told when either end refuses a handshake: once for each
	// caller and each Dial, from any goroutine.
	Refused func(address string, err error)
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
	socket      *udp.Socket
	quic        *quic.Transport
	traces      *traces
	slots       map[string]*slot
	callers     callers
	watch       watch
	// ballast is never touched. quic-go allocates three times for each datagram,
	// and on a small heap the collector would run after every few thousand.
	ballast []byte

	// life ends when the endpoint is closed, which then waits for its workers.
	life    context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup

	mutex sync.Mutex
	// paths has the neighbours that are impaired below QUIC.
	paths map[string]*path
}

const (
	defaultTimeout       = 30 * time.Second
	heartbeatsPerTimeout = 5
	ballastBytes         = 10 << 20
)

// Listen binds the socket and starts to admit the upstream neighbours.
func Listen(config Config) (*Endpoint, error) {
	socket, err := udp.Bind(config.Address)
	if err != nil {
		return nil, err
	}
	e, err := listenOn(socket, config)
	if err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	return e, nil
}

func listenOn(socket *udp.Socket, config Config) (*Endpoint, error) {
	config.Timed = config.Timed || config.Turns
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	config.Heartbeat = cmp.Or(config.Heartbeat, config.Timeout/heartbeatsPerTimeout)
	e := &Endpoint{
		config: config, certificate: certify(config.Key), socket: socket, traces: &traces{dir: config.QlogDir},
		slots: map[string]*slot{}, paths: map[string]*path{},
	}
	socket.Yields = config.Window > burstWindow
	if config.Datagrams {
		socket.JoinDatagrams()
		e.ballast = make([]byte, ballastBytes)
	}
	e.quic = &quic.Transport{Conn: socket, ConnContext: e.noteCaller}
	if config.Timed {
		e.quic.StatelessResetKey = resetKey(config.Key)
	}
	for _, peer := range config.Upstream {
		e.slots[string(peer.Key)] = &slot{inbound: peer.Inbound, link: make(chan *Link, 1)}
	}
	isUpstream := func(key ed25519.PublicKey) bool { return e.slots[string(key)] != nil }
	listener, err := e.quic.Listen(e.pinnedTLS(isUpstream), &quic.Config{GetConfigForClient: e.receiverConfig})
	if err != nil {
		return nil, err
	}
	e.life, e.end = context.WithCancelCause(context.Background())
	e.workers.Go(func() { e.admit(listener) })
	e.workers.Go(func() { e.watch.run(e.life, max(time.Millisecond, min(config.Heartbeat/2, config.Timeout/10))) })
	return e, nil
}

const (
	// never stands for QUIC's idle timeout, which would count a pause of the machine as silence.
	never = 365 * 24 * time.Hour
	// handshakePatience is for a handshake that makes no progress, on a path without declared delay.
	handshakePatience = 10 * time.Second

	// smallestPacket is QUIC's, and loopbackPacketSize the largest that quic-go sends.
	smallestPacket     = 1200
	loopbackPacketSize = 1452
	// datagramPacket holds MaxDatagramPacket, and fits IPv6's least MTU.
	datagramPacket = leastMTU - udp.IPv6Headers
	leastMTU       = 1280

	// burstWindow is within the 256 packets that quic-go queues for a connection.
	burstWindow    = 256 << 10
	smallestWindow = 8 << 10
)

func (e *Endpoint) quicConfig(window int) *quic.Config {
	config := &quic.Config{
		MaxIdleTimeout:                 never,
		InitialStreamReceiveWindow:     uint64(window),
		MaxStreamReceiveWindow:         uint64(window),
		InitialConnectionReceiveWindow: 2 * uint64(window),
		MaxConnectionReceiveWindow:     2 * uint64(window),
		MaxIncomingStreams:             1,
		MaxIncomingUniStreams:          -1,
		InitialPacketSize:              smallestPacket,
		// Timed heartbeats are datagrams, which flow control does not hold back.
		EnableDatagrams: e.config.Datagrams || e.config.Timed,
	}
	if !e.config.Timed {
		config.KeepAlivePeriod = e.config.Heartbeat
	}
	if e.config.QlogDir != "" {
		config.Tracer = e.traces.start
	}
	return config
}

func (e *Endpoint) receiverConfig(caller *quic.ClientInfo) (*quic.Config, error) {
	window := e.config.Window
	if window <= burstWindow && caller.RemoteAddr.(*net.UDPAddr).IP.IsLoopback() {
		// The kernel charges a datagram up to twice its length.
		window = min(window, max(smallestWindow, e.bufferShare()/2))
	}
	config := e.quicConfig(window)
	// Only the caller knows how long its path is.
	config.HandshakeIdleTimeout = max(6*handshakePatience, e.config.Timeout)
	config.DisablePathMTUDiscovery = true
	return config, nil
}

func (e *Endpoint) senderConfig(remote net.IP, roundTrip time.Duration) *quic.Config {
	config := e.quicConfig(e.config.Window)
	config.HandshakeIdleTimeout = handshakePatience + 8*roundTrip
	if remote.IsLoopback() {
		config.InitialPacketSize = uint16(max(smallestPacket, min(loopbackPacketSize, loopbackMTU()-udp.IPv6Headers)))
		config.DisablePathMTUDiscovery = true
	} else if e.config.Datagrams {
		config.InitialPacketSize = datagramPacket
	}
	return config
}

var loopbackMTU = sync.OnceValue(func() int {
	interfaces, _ := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagLoopback != 0 && i.MTU > 0 {
			return i.MTU
		}
	}
	return loopbackPacketSize + udp.IPv6Headers
})

// bufferShare is each incoming link's part of the socket's receive buffer.
func (e *Endpoint) bufferShare() int { return e.socket.ReceiveBuffer() / max(1, len(e.slots)) }

func (e *Endpoint) refused(address string, err error) {
	if e.config.Refused != nil {
		e.config.Refused(address, err)
	}
}

// Address returns the host and port that the endpoint has bound.
func (e *Endpoint) Address() string { return e.socket.Local().String() }

// Close ends every connection and releases the socket.
func (e *Endpoint) Close() error {
	e.end(ErrClosed)
	err := errors.Join(e.quic.Close(), e.socket.Close(), e.closePaths())
	e.workers.Wait()
	for _, slot := range e.slots {
		slot.discard()
	}
	return errors.Join(err, e.traces.wait())
}
