// Package udp is the socket under QUIC. It counts what it sends to each neighbour,
// and on Linux it moves many datagrams in one system call.
package udp

import (
	"errors"
	"net"
	"net/netip"
	"slices"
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

	// lacksOffload is set once a device has refused to split a write.
	lacksOffload atomic.Bool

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

// SetFailure records how the latest write ended.
func (m *Meter) SetFailure(err error) {
	if err != nil {
		m.failure.Store(new(err))
	} else if m.failure.Load() != nil {
		m.failure.Store(nil)
	}
}

// Failure returns why the latest write failed, or nil.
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

// write sends one datagram, or several that the control messages ask the kernel to
// split (segmentation offload). If that is refused, it sends them singly.
//
// quic-go asks for offload even for a single datagram. It has a fallback of its own,
// but only for EIO, and the joiner's delayed writes could not use it.
func (s *Socket) write(b, control []byte, to netip.AddrPort) error {
	size := offloadSize(control)
	if size == 0 {
		_, _, err := s.Messenger.WriteMsgUDPAddrPort(b, control, to)
		return s.record(len(b), 1, to, err)
	}
	if !s.lacksOffload.Load() {
		_, _, err := s.Messenger.WriteMsgUDPAddrPort(b, control, to)
		switch {
		case errors.Is(err, syscall.EIO): // the device cannot, or the route uses IPsec
			s.lacksOffload.Store(true)
		case errors.Is(err, syscall.EINVAL): // older kernels refuse a size above the MTU, even for a short datagram
		default:
			return s.record(len(b), (len(b)+size-1)/size, to, err)
		}
	}
	control = withoutOffload(control)
	for datagram := range slices.Chunk(b, size) {
		if err := s.write(datagram, control, to); err != nil {
			return err
		}
	}
	return nil
}

// record gives a write to its address's meter, and returns what QUIC should hear of its error.
func (s *Socket) record(bytes, datagrams int, to netip.AddrPort, err error) error {
	s.mutex.Lock()
	m := s.meters[to]
	s.mutex.Unlock()
	if m != nil {
		m.SetFailure(err)
	}
	if err != nil && !isLoss(err) {
		return err
	}
	if m != nil {
		m.Count(bytes, datagrams)
	}
	return nil
}

// isLoss reports whether a failed write should pass for a lost packet. QUIC would end
// the connection, although a route, a firewall or a buffer may be back in a moment.
func isLoss(err error) bool {
	_, isFromKernel := errors.AsType[syscall.Errno](err)
	return isFromKernel && !IsTooLong(err)
}

// IsTooLong reports whether a write failed because the datagram exceeds the MTU.
func IsTooLong(err error) bool {
	const windowsMessageSize = syscall.Errno(10040)
	return errors.Is(err, syscall.EMSGSIZE) || errors.Is(err, windowsMessageSize)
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
