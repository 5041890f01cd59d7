package node

import (
	"encoding/binary"
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// layout is the shape of packets and shots. In a node a packet is the code's
// symbols and then the check's, a byte each. On the wire it is its route's number,
// if it is forwarded, and then those symbols packed.
type layout struct {
	code  *lilrs.Code
	check int
	// routeBytes is 0 unless packets are forwarded.
	routeBytes int
	// packing is nil if a symbol takes a byte on the wire.
	packing *symbols.Packing
	// wire is a packet's bytes there, by shot.
	wire []int
	cut  int
}

func newLayout(code *lilrs.Code, c *nodeconfig.Config) *layout {
	l := &layout{code: code, check: c.CheckSymbols}
	if c.Routes > 0 {
		l.routeBytes = 2
	}
	if q := code.Field().Order(); q < 256 && c.Format > 1 {
		l.packing = new(symbols.For(q))
	}
	if c.Repair != nil {
		l.cut = c.Repair.Cut
	}
	for shot := range code.Shots() {
		bytes := l.symbols(shot)
		if l.packing != nil {
			bytes = l.packing.Bytes(bytes)
		}
		l.wire = append(l.wire, l.routeBytes+bytes)
	}
	return l
}

func (l *layout) symbols(shot int) int   { return l.code.PacketLength(shot) + l.check }
func (l *layout) wireBytes(shot int) int { return l.wire[shot] }

// isPlain says whether a packet is the same on the wire as in a node.
func (l *layout) isPlain() bool { return l.routeBytes == 0 && l.packing == nil }

// width is the useful packets that a whole shot brings every sink.
func (l *layout) width(shot int) int { return min(l.cut, l.code.Dimension(shot)) }

// packets returns a link's part of a shot. It is rounded up, so that every cut carries the size.
func (l *layout) packets(capacity, shot, size int) int {
	if size == wholeShot {
		return capacity
	}
	return (capacity*size + l.width(shot) - 1) / l.width(shot)
}

// put writes a packet to its place in a frame.
func (l *layout) put(wire, packet []byte, route int) {
	if l.routeBytes > 0 {
		binary.BigEndian.PutUint16(wire, uint16(route))
	}
	if l.packing != nil {
		l.packing.Pack(wire[l.routeBytes:], packet)
	} else {
		copy(wire[l.routeBytes:], packet)
	}
}

// bundle is the packets of one shot, with their routes if they are forwarded.
type bundle struct {
	packets [][]byte
	routes  []int
}

func (b *bundle) truncate(count int) {
	b.packets, b.routes = b.packets[:count], b.routes[:min(count, len(b.routes))]
}

// keepIf removes the forwarded packets that do not pass.
func (b *bundle) keepIf(passes func(i int) bool) {
	kept := 0
	for i := range b.packets {
		if passes(i) {
			b.packets[kept], b.routes[kept] = b.packets[i], b.routes[i]
			kept++
		}
	}
	b.truncate(kept)
}

// take adds a frame's packets to a bundle, or none and reports false if any is malformed.
func (l *layout) take(b *bundle, f *transport.Frame, shot int, routes []int, room *arena) bool {
	before := len(b.packets)
	if len(f.Body) != f.Count*l.wireBytes(shot) {
		return false
	}
	b.packets = f.AppendPackets(b.packets)
	valid, previous := true, -1
	for i := before; i < len(b.packets) && valid; i++ {
		packet := b.packets[i][l.routeBytes:]
		if l.routeBytes > 0 {
			route := int(binary.BigEndian.Uint16(b.packets[i]))
			_, crosses := slices.BinarySearch(routes, route)
			b.routes, valid, previous = append(b.routes, route), crosses && route > previous, route
		}
		if l.packing == nil {
			b.packets[i], valid = packet, valid && holdsSymbols(packet, l.code.Field().Order())
		} else {
			b.packets[i] = room.take(1, l.symbols(shot))[0]
			valid = valid && l.packing.Unpack(b.packets[i], packet)
		}
	}
	if !valid {
		b.truncate(before)
	}
	return valid
}

func holdsSymbols(data []byte, q int) bool {
	return q == 256 || len(data) == 0 || int(slices.Max(data)) < q
}

// arena hands out packets of any content, which last until its reset.
type arena struct {
	spare [][]byte
	used  int
}

func (a *arena) reset() { a.used = 0 }

func (a *arena) take(count, length int) [][]byte {
	for len(a.spare) < a.used+count {
		a.spare = append(a.spare, nil)
	}
	packets := a.spare[a.used : a.used+count : a.used+count]
	a.used += count
	for i, packet := range packets {
		packets[i] = slices.Grow(packet[:0], length)[:length]
	}
	return packets
}
