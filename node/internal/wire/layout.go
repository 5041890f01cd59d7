package wire

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// A Shot is one shot of a round.
type Shot struct {
	Round
	Index int
}

// Layout is the shape of packets and shots. In a node a packet is the code's
// symbols and then the check's, a byte each. On the wire it is its route's number,
// if it is forwarded, and then those symbols packed.
type Layout struct {
	code       *lilrs.Code
	check, cut int
	// routes and routeBytes are 0 unless packets are forwarded.
	routes, routeBytes int
	// packing is nil if a symbol takes a byte on the wire.
	packing *symbols.Packing
	// bytes is a packet's length on the wire, by shot.
	bytes   []int
	longest int
}

// NewLayout returns the layout of a node's run.
func NewLayout(code *lilrs.Code, c *nodeconfig.Config) *Layout {
	l := &Layout{code: code, check: c.CheckSymbols, routes: c.Routes}
	if c.Routes > 0 {
		l.routeBytes = rules.RouteBytes
	}
	packedAs := versionOf(c.Format).packedAs(code.Field().Order())
	if packedAs < 256 {
		l.packing = new(symbols.For(packedAs))
	}
	if c.Repair != nil {
		l.cut = c.Repair.Cut
	}
	for shot := range code.Shots() {
		l.bytes = append(l.bytes, rules.PacketBytes(packedAs, l.Symbols(shot), c.Routes > 0))
	}
	l.longest = slices.Max(l.bytes)
	return l
}

// Symbols is a packet's length in a node.
func (l *Layout) Symbols(shot int) int { return l.code.PacketLength(shot) + l.check }

// Bytes is a packet's length on the wire.
func (l *Layout) Bytes(shot int) int { return l.bytes[shot] }

// LongestBytes is that in the shot where it is longest.
func (l *Layout) LongestBytes() int { return l.longest }

// Limits is what a receiver keeps of any frame on a link.
func (l *Layout) Limits(capacity int) transport.Limits {
	return transport.Limits{Packets: capacity, Bytes: max(capacity*l.longest, ControlBytes)}
}

// IsPlain says whether a packet is the same on the wire as in a node.
func (l *Layout) IsPlain() bool { return l.routeBytes == 0 && l.packing == nil }

// Width is the useful packets that a whole shot brings every sink.
func (l *Layout) Width(shot int) int { return rules.ShotWidth(l.cut, l.code.Dimension(shot)) }

// Packets returns a link's part of a shot.
func (l *Layout) Packets(capacity int, s Shot) int {
	if s.Sizes == nil || s.Sizes[s.Index] >= l.Width(s.Index) {
		return capacity
	}
	return rules.ShortShot(capacity, s.Sizes[s.Index], l.Width(s.Index))
}

// Most returns the packets that a receiver takes from a link. That is more than
// Packets if they are forwarded, since any of its routes may be among those of a short shot.
func (l *Layout) Most(capacity int, s Shot) int {
	return min(capacity, l.Packets(cmp.Or(l.routes, capacity), s))
}

// Put writes a packet to its place in a frame.
func (l *Layout) Put(place, packet []byte, route int) {
	if l.routeBytes > 0 {
		binary.BigEndian.PutUint16(place, uint16(route))
	}
	if l.packing != nil {
		l.packing.Pack(place[l.routeBytes:], packet)
	} else {
		copy(place[l.routeBytes:], packet)
	}
}

// Take appends a frame's packets to dst, with the number of their link and their
// routes. If any is malformed it appends none, and reports false.
func (l *Layout) Take(dst *Bundle, f *transport.Frame, shot, link int, routes []int, room *Arena) bool {
	if len(f.Body) != f.Count*l.Bytes(shot) {
		return false
	}
	before, isValid, previous := len(dst.Packets), true, -1
	dst.Packets = f.AppendPackets(dst.Packets)
	for i := before; i < len(dst.Packets) && isValid; i++ {
		packet, origin := dst.Packets[i][l.routeBytes:], Origin{Link: link}
		if l.routeBytes > 0 {
			origin.Route = int(binary.BigEndian.Uint16(dst.Packets[i]))
			_, crosses := slices.BinarySearch(routes, origin.Route)
			isValid, previous = crosses && origin.Route > previous, origin.Route
		}
		if l.packing == nil {
			dst.Packets[i] = packet
			isValid = isValid && HoldsSymbols(packet, l.code.Field().Order())
		} else {
			dst.Packets[i] = room.Take(1, l.Symbols(shot))[0]
			isValid = isValid && l.packing.Unpack(dst.Packets[i], packet)
		}
		dst.Origins = append(dst.Origins, origin)
	}
	if !isValid {
		dst.Truncate(before)
	}
	return isValid
}

// HoldsSymbols says whether every byte is a symbol of F_q.
func HoldsSymbols(data []byte, q int) bool {
	return q == 256 || len(data) == 0 || int(slices.Max(data)) < q
}
