package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"runtime"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/multishot-net/multishot/internal/socket"
)

// coalescedReader holds one read of datagrams that the kernel joined (UDP
// GRO). quic-go sends them joined but reads them singly, which costs more than
// all the coding does.
type coalescedReader struct {
	buffer, control []byte
	// unread is split into datagrams of the segment size.
	unread, unreadControl []byte
	segment               int
	from                  *net.UDPAddr
	// handed counts the datagrams since the connections last had a turn.
	handed int
	// addresses spares an allocation per read.
	addresses map[netip.AddrPort]*net.UDPAddr
}

const (
	maxCachedAddresses = 1024
	// mostHanded is well within the queues in which quic-go holds packets, and drops what does not fit.
	mostHanded = 48
)

func (s *Socket) tune() {
	if raw, err := s.SyscallConn(); err == nil && s.network == "udp4" {
		s.Messenger = newRawMessenger(raw)
	}
	s.reader = coalescedReader{
		buffer: make([]byte, readBytes), control: make([]byte, controlBytes),
		addresses: map[netip.AddrPort]*net.UDPAddr{},
	}
	// An old kernel refuses, and then each read holds one datagram.
	s.control(func(fd int) { _ = unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, 1) })
}

// ReceiveBuffer returns the bytes that the kernel holds for the socket.
func (s *Socket) ReceiveBuffer() (size int) {
	s.control(func(fd int) { size, _ = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF) })
	return size
}

// Overflows counts the datagrams that the kernel dropped because the receive buffer was full.
func (s *Socket) Overflows() uint32 { return socket.Overflows(s) }

func (s *Socket) control(use func(fd int)) {
	if raw, err := s.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { use(int(fd)) })
	}
}

// ReadBatch is what quic-go reads through when a socket has it.
func (s *Socket) ReadBatch(messages []ipv4.Message, _ int) (int, error) {
	r := &s.reader
	if r.handed >= mostHanded && s.Yields {
		r.handed = 0
		runtime.Gosched()
	}
	for len(r.unread) == 0 {
		n, controlLength, _, from, err := s.Messenger.ReadMsgUDPAddrPort(r.buffer, r.control)
		if err != nil {
			return 0, err
		}
		r.unread, r.unreadControl, r.from = r.buffer[:n], r.control[:controlLength], r.address(from)
		r.segment = receivedSize(n, r.unreadControl)
	}
	filled := 0
	for ; filled < len(messages) && len(r.unread) > 0; filled++ {
		size := min(r.segment, len(r.unread))
		m := &messages[filled]
		m.N, m.NN, m.Addr = copy(m.Buffers[0], r.unread[:size]), copy(m.OOB, r.unreadControl), r.from
		r.unread = r.unread[size:]
	}
	r.handed += filled
	return filled, nil
}

func (r *coalescedReader) address(from netip.AddrPort) *net.UDPAddr {
	address := r.addresses[from]
	if address == nil {
		if len(r.addresses) == maxCachedAddresses {
			clear(r.addresses)
		}
		address = net.UDPAddrFromAddrPort(from)
		r.addresses[from] = address
	}
	return address
}

// receivedSize is the length of the datagrams that the kernel joined for one read.
func receivedSize(length int, control []byte) int { return segmentSize(length, control, unix.UDP_GRO) }

// offloadSize is the length of the datagrams that the kernel is to make of one write, or 0.
func offloadSize(control []byte) int { return segmentSize(0, control, unix.UDP_SEGMENT) }

// withoutOffload returns a copy with the other control messages, which give ECN and the source address.
func withoutOffload(control []byte) []byte {
	_, start, end := findControl(control, unix.UDP_SEGMENT)
	return slices.Concat(control[:start], control[end:])
}

// segmentSize reads the size from a control message of the given kind. Without
// one, the whole length is a single datagram.
func segmentSize(length int, control []byte, kind int32) int {
	switch body, _, _ := findControl(control, kind); {
	case len(body) >= 4:
		return int(binary.NativeEndian.Uint32(body))
	case len(body) >= 2:
		return int(binary.NativeEndian.Uint16(body))
	}
	return length
}

// findControl returns the body of a UDP control message and where the whole message lies, or zeros.
func findControl(control []byte, kind int32) (body []byte, start, end int) {
	for ; start < len(control); start = end {
		header, body, rest, err := unix.ParseOneSocketControlMessage(control[start:])
		if err != nil {
			break
		}
		end = len(control) - len(rest)
		if header.Level == unix.IPPROTO_UDP && header.Type == kind {
			return body, start, end
		}
	}
	return nil, 0, 0
}
