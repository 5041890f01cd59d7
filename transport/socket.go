package transport

import (
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
)

// socket is a UDP socket that counts what it sends to each downstream
// neighbour. It keeps all of *net.UDPConn's methods, without which quic-go
// would send one packet per system call.
type socket struct {
	*net.UDPConn
	network   string
	messenger messenger
	reader    coalescedReader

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
	m := &meter{headerSize: udpIPv6Header}
	if remote.IP.To4() != nil {
		m.headerSize = udpIPv4Header
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.meters[plainAddress(remote)] = m
	return m
}

func (s *socket) count(remote *net.UDPAddr, bytes, datagrams int) {
	s.mutex.Lock()
	m := s.meters[plainAddress(remote)]
	s.mutex.Unlock()
	if m != nil {
		m.payload.Add(int64(bytes))
		m.headers.Add(int64(datagrams) * m.headerSize)
	}
}

func plainAddress(address *net.UDPAddr) netip.AddrPort {
	return netip.AddrPortFrom(address.AddrPort().Addr().Unmap(), uint16(address.Port))
}

func (s *socket) WriteMsgUDP(b, oob []byte, remote *net.UDPAddr) (n, oobn int, err error) {
	// WriteMsgUDP would allocate for the address.
	if n, oobn, err = s.messenger.WriteMsgUDPAddrPort(b, oob, plainAddress(remote)); err == nil {
		s.count(remote, n, datagramsIn(n, oob))
	}
	return n, oobn, err
}

func (s *socket) WriteTo(b []byte, remote net.Addr) (int, error) {
	n, err := s.UDPConn.WriteTo(b, remote)
	if udp, ok := remote.(*net.UDPAddr); ok && err == nil {
		s.count(udp, n, 1)
	}
	return n, err
}
