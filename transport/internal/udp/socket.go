// Package udp is the socket under QUIC. It counts what it sends to each neighbour,
// and on Linux it moves many datagrams in one system call.
package udp

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
)

// Socket keeps all of *net.UDPConn's methods, without which quic-go would send
// one packet per system call.
type Socket struct {
	*net.UDPConn
	// Messenger carries all reads and writes.
	Messenger Messenger
	// Yields lets other goroutines run between reads. Set it if more may arrive at once than quic-go queues.
	Yields bool

	network string
	reader  coalescedReader
	// sendForQUIC is write, unless JoinDatagrams has put a joiner before it.
	sendForQUIC func(b, control []byte, to netip.AddrPort) error

	mutex  sync.Mutex
	meters map[netip.AddrPort]*Meter
}

// Messenger is the *net.UDPConn, or a faster way to the same socket.
type Messenger interface {
	ReadMsgUDPAddrPort(b, oob []byte) (n, oobn, flags int, from netip.AddrPort, err error)
	WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error)
}

// Bind opens a socket on a host and port.
func Bind(address string) (*Socket, error) {
	local, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, err
	}
	network := "udp"
	if local.IP.To4() != nil {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, local)
	if err != nil {
		return nil, err
	}
	s := &Socket{UDPConn: conn, Messenger: conn, network: network, meters: map[netip.AddrPort]*Meter{}}
	s.sendForQUIC = s.write
	s.tune()
	return s, nil
}

// Meter counts the bytes sent to one address.
type Meter struct {
	// Payload is the UDP payload, and Headers the UDP and IP headers around it.
	Payload, Headers atomic.Int64

	headerSize int64
	failure    atomic.Pointer[error]
}

// NewMeter returns a meter that no socket feeds.
func NewMeter(remote netip.AddrPort) *Meter { return &Meter{headerSize: HeaderSize(remote)} }

// Count adds datagrams that have so many bytes in all.
func (m *Meter) Count(bytes, datagrams int) {
	m.Payload.Add(int64(bytes))
	m.Headers.Add(int64(datagrams) * m.headerSize)
}

// Failure returns why the last datagram that the socket dropped could not be sent.
func (m *Meter) Failure() error {
	if err := m.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Meter starts counting for an address, from zero.
func (s *Socket) Meter(remote netip.AddrPort) *Meter {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.meters[remote] = NewMeter(remote)
	return s.meters[remote]
}

// write counts what it sends, and returns what QUIC should hear of its error. QUIC ends
// a connection at any error but a datagram's size, while a route, a firewall or
// a buffer may be back in a moment: those are lost packets.
func (s *Socket) write(b, oob []byte, remote netip.AddrPort) error {
	_, _, err := s.Messenger.WriteMsgUDPAddrPort(b, oob, remote)
	datagrams := datagramsIn(len(b), oob)
	if err != nil && !isPassing(err, datagrams) {
		return err
	}
	s.mutex.Lock()
	m := s.meters[remote]
	s.mutex.Unlock()
	if m != nil {
		m.Count(len(b), datagrams)
		if err != nil {
			m.failure.Store(new(err))
		}
	}
	return nil
}

func isPassing(err error, datagrams int) bool {
	const windowsMessageSize = 10040
	errno, ok := errors.AsType[syscall.Errno](err)
	// With EIO a device refuses joined datagrams, and QUIC then sends them singly.
	return ok && errno != syscall.EMSGSIZE && errno != windowsMessageSize && (errno != syscall.EIO || datagrams == 1)
}

// WriteMsgUDP is what quic-go writes through on Linux, macOS and FreeBSD.
func (s *Socket) WriteMsgUDP(b, oob []byte, remote *net.UDPAddr) (n, oobn int, err error) {
	if err := s.sendForQUIC(b, oob, AddrPort(remote)); err != nil {
		return 0, 0, err
	}
	return len(b), len(oob), nil
}

// WriteTo is what quic-go writes through elsewhere.
func (s *Socket) WriteTo(b []byte, remote net.Addr) (int, error) {
	n, _, err := s.WriteMsgUDP(b, nil, remote.(*net.UDPAddr))
	return n, err
}

// ReadEach passes on each datagram that arrives, until the socket is closed. The bytes last only for the call.
func (s *Socket) ReadEach(use func(datagram []byte, from netip.AddrPort)) {
	buffer, control := make([]byte, readBytes), make([]byte, controlBytes)
	for {
		n, controlLength, _, from, err := s.Messenger.ReadMsgUDPAddrPort(buffer, control)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		size := receivedSize(n, control[:controlLength])
		for at := 0; at < n; at += size {
			use(buffer[at:min(n, at+size)], from)
		}
	}
}

// The most that one read returns, of datagrams and of control messages.
const (
	readBytes    = 1 << 16
	controlBytes = 128
)
