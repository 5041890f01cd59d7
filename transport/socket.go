package transport

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
)

// socket is a UDP socket that counts what it sends to each downstream
// neighbour. It keeps all of *net.UDPConn's methods, without which quic-go
// would send one packet per system call.
type socket struct {
	*net.UDPConn
	network   string
	messenger messenger
	reader    coalescedReader
	// yields is set if more may arrive at once than quic-go queues.
	yields bool
	// joiner is set only on Linux, with the datagram transport.
	joiner interface {
		write(b, oob []byte, to netip.AddrPort) error
	}

	mutex  sync.Mutex
	meters map[netip.AddrPort]*meter
}

// messenger is the *net.UDPConn, or a faster way to the same socket.
type messenger interface {
	ReadMsgUDPAddrPort(b, oob []byte) (n, oobn, flags int, from netip.AddrPort, err error)
	WriteMsgUDPAddrPort(b, oob []byte, to netip.AddrPort) (n, oobn int, err error)
}

// meter counts the bytes sent to one address.
type meter struct {
	headerSize       int64
	payload, headers atomic.Int64
	// failure is why the last datagram that was dropped here could not be sent.
	failure atomic.Pointer[error]
}

const (
	udpIPv4Header = 8 + 20
	udpIPv6Header = 8 + 40
)

func bind(address string) (*socket, error) {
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
	s := &socket{UDPConn: conn, network: network, messenger: conn, meters: map[netip.AddrPort]*meter{}}
	s.tune()
	return s, nil
}

func (s *socket) local() *net.UDPAddr { return s.LocalAddr().(*net.UDPAddr) }

// meter starts counting for an address, from zero.
func (s *socket) meter(remote *net.UDPAddr) *meter {
	m := &meter{headerSize: headerSize(plainAddress(remote))}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.meters[plainAddress(remote)] = m
	return m
}

func (m *meter) count(bytes, datagrams int) {
	m.payload.Add(int64(bytes))
	m.headers.Add(int64(datagrams) * m.headerSize)
}

// write counts what it sends, and returns what QUIC should hear of its error. QUIC ends
// a connection at any error but a datagram's size, while a route, a firewall or
// a buffer may be back in a moment: those are lost packets.
func (s *socket) write(b, oob []byte, remote netip.AddrPort) error {
	_, _, err := s.messenger.WriteMsgUDPAddrPort(b, oob, remote)
	datagrams := datagramsIn(len(b), oob)
	if err != nil && !isPassing(err, datagrams) {
		return err
	}
	s.mutex.Lock()
	m := s.meters[remote]
	s.mutex.Unlock()
	if m != nil {
		m.count(len(b), datagrams)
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

func plainAddress(address *net.UDPAddr) netip.AddrPort {
	return netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), uint16(address.Port))
}

func (s *socket) WriteMsgUDP(b, oob []byte, remote *net.UDPAddr) (n, oobn int, err error) {
	// WriteMsgUDP would allocate for the address.
	if to := plainAddress(remote); s.joiner != nil {
		err = s.joiner.write(b, oob, to)
	} else {
		err = s.write(b, oob, to)
	}
	if err != nil {
		return 0, 0, err
	}
	return len(b), len(oob), nil
}

func (s *socket) WriteTo(b []byte, remote net.Addr) (int, error) {
	n, _, err := s.WriteMsgUDP(b, nil, remote.(*net.UDPAddr))
	return n, err
}
