package udp

import (
	"context"
	"fmt"
	"net"
	"net/netip"
)

// The bytes of UDP and IP headers around a datagram.
const (
	IPv4Headers = 8 + 20
	IPv6Headers = 8 + 40
)

// HeaderSize returns the bytes of UDP and IP headers on the way to a peer.
func HeaderSize(peer netip.AddrPort) int64 {
	if peer.Addr().Unmap().Is4() {
		return IPv4Headers
	}
	return IPv6Headers
}

// AddrPort returns a *net.UDPAddr in a form that can be compared: IPv4 is never mapped into IPv6.
func AddrPort(address net.Addr) netip.AddrPort {
	mapped := address.(*net.UDPAddr).AddrPort()
	return netip.AddrPortFrom(mapped.Addr().Unmap(), mapped.Port())
}

// Local returns the address that the socket has bound.
func (s *Socket) Local() *net.UDPAddr { return s.LocalAddr().(*net.UDPAddr) }

// CheckReach refuses an address of the other IP version.
func (s *Socket) CheckReach(address string) error {
	local := AddrPort(s.Local()).Addr()
	remote, err := netip.ParseAddrPort(address)
	if err == nil && local != netip.IPv6Unspecified() && local.Is4() != remote.Addr().Unmap().Is4() {
		return fmt.Errorf("it cannot be reached from %v; give both nodes IPv4 addresses, or both IPv6", local)
	}
	return nil
}

// Resolve finds an address that the socket can send to, and prefers IPv4.
func (s *Socket) Resolve(ctx context.Context, address string) (*net.UDPAddr, error) {
	if literal, err := netip.ParseAddrPort(address); err == nil {
		return net.UDPAddrFromAddrPort(literal), nil
	}
	host, service, err := net.SplitHostPort(address)
	if err != nil || host == "" {
		return net.ResolveUDPAddr(s.network, address)
	}
	port, err := net.DefaultResolver.LookupPort(ctx, "udp", service)
	if err != nil {
		return nil, err
	}
	family := "ip"
	if local := s.Local().IP; local.To4() != nil {
		family = "ip4"
	} else if !local.IsUnspecified() {
		family = "ip6"
	}
	found, err := net.DefaultResolver.LookupIP(ctx, family, host)
	if err != nil {
		return nil, err
	}
	for _, ip := range found {
		if ip.To4() != nil {
			return &net.UDPAddr{IP: ip, Port: port}, nil
		}
	}
	return &net.UDPAddr{IP: found[0], Port: port}, nil
}
