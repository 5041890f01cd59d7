package tunnel

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Standard is the end that stands for standard input or output.
const Standard = "-"

const (
	// longestDatagram is more than UDP carries.
	longestDatagram = 1<<16 - 1
	// socketBuffer holds what comes while the runner waits for a core.
	socketBuffer = 4 << 20
	// pipeDatagram is how much of a pipe goes in one datagram. It fits any path.
	pipeDatagram = 1200
)

// resolve reads HOST:PORT, or a bare port on 127.0.0.1.
func resolve(text string) (*net.UDPAddr, error) {
	if !strings.Contains(text, ":") {
		text = "127.0.0.1:" + text
	}
	_, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return nil, errors.New("write a UDP port up to 65535, like 5000, or HOST:PORT, or - for a pipe")
	}
	return net.ResolveUDPAddr("udp", text)
}

// family keeps an IPv4 address from a socket of both families.
func family(ip net.IP) string {
	if ip.To4() != nil {
		return "udp4"
	}
	return "udp"
}

func bind(address *net.UDPAddr) (*net.UDPConn, error) {
	conn, err := net.ListenUDP(family(address.IP), address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the UDP port %d is in use; choose another, or 0 for any free one", address.Port)
	}
	if err == nil {
		_ = conn.SetReadBuffer(socketBuffer) // what a smaller one drops is counted
	}
	return conn, err
}

// reaches says whether a datagram to the address would come to the socket.
func reaches(to *net.UDPAddr, conn *net.UDPConn) bool {
	own := conn.LocalAddr().(*net.UDPAddr)
	if to.Port != own.Port || !own.IP.IsUnspecified() {
		return to.Port == own.Port && to.IP.Equal(own.IP)
	}
	local, _ := net.InterfaceAddrs()
	return to.IP.IsLoopback() || to.IP.IsMulticast() || slices.ContainsFunc(local, func(a net.Addr) bool {
		network, ok := a.(*net.IPNet)
		return ok && network.IP.Equal(to.IP)
	})
}

// A peer is a UDP destination. Its socket is not connected, so one that is not listening yet causes no error.
type peer struct {
	conn    *net.UDPConn
	address netip.AddrPort
	// longest is the most that goes in one datagram.
	longest int
}

// newPeer takes the socket that the tunnel listens on, which is nil for a pipe.
func newPeer(text string, entrance *net.UDPConn) (*peer, error) {
	to, err := resolve(text)
	if err != nil {
		return nil, err
	}
	if to.IP == nil || to.IP.Equal(net.IPv4zero) {
		to.IP = net.IPv4(127, 0, 0, 1)
	} else if to.IP.IsUnspecified() {
		to.IP = net.IPv6loopback
	}
	p := &peer{address: unmapped(to.AddrPort()), longest: longestDatagram}
	switch {
	case to.Port == 0:
		return nil, errors.New("nothing listens on port 0; name the destination's port")
	case entrance == nil:
		p.longest = pipeDatagram
	case reaches(to, entrance):
		return nil, errors.New("that is the tunnel's own port, so every datagram would circle for ever; choose another")
	}
	own := new(net.UDPAddr)
	if to.IP.IsLoopback() {
		own.IP = to.IP
	}
	p.conn, err = bind(own)
	return p, err
}

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

func (p *peer) Write(data []byte) (written int, err error) {
	for {
		count, err := p.conn.WriteToUDPAddrPort(data[written:min(len(data), written+p.longest)], p.address)
		written += count
		if err != nil || written == len(data) {
			return written, err
		}
	}
}
