package node

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// mixing gives each link its own random combinations of all of a shot's packets.
type mixing struct {
	layout *wire.Layout
	// seeds has one for each outgoing link.
	seeds        []uint64
	field        *field.Field
	random       rand.PCG
	coefficients []byte
	rows         [][]byte
	origins      []wire.Origin
	room         wire.Arena
}

func newMixing(c *nodeconfig.Config, code *lilrs.Code, layout *wire.Layout) *mixing {
	m := &mixing{layout: layout, field: code.Field()}
	for _, out := range c.Outgoing {
		m.seeds = append(m.seeds, seed.Derive(c.Seed, "mix", out.Link.To))
	}
	return m
}

func (*mixing) originate(_ wire.Shot, basis [][]byte) wire.Bundle { return wire.Bundle{Packets: basis} }

func (*mixing) sieve(check *coding.Check, s wire.Shot, b wire.Bundle) wire.Bundle {
	b.Packets = check.Sieve(s.Codeword, s.Index, b.Packets)
	for _, i := range slices.Backward(check.Dropped()) {
		b.Origins = slices.Delete(b.Origins, i, i+1)
	}
	return b
}

func (*mixing) stages() []stage { return []stage{dropping, makingRoom, adding} }

func (m *mixing) tamper(a *adversary, b wire.Bundle) (wire.Bundle, error) {
	b, err := a.tamper(b)
	m.origins = append(m.origins[:0], make([]wire.Origin, len(b.Packets))...)
	b.Origins = m.origins
	return b, err
}

func (m *mixing) fill(link *links.Output, s wire.Shot, b wire.Bundle, excess int) *transport.Frame {
	if b.ByLink != nil {
		return m.verbatim(s, b.ByLink[link.Index], m.layout.Packets(link.Capacity, s), excess)
	}
	count := m.layout.Packets(link.Capacity, s) + excess
	if len(b.Packets) == 0 {
		count = 0
	}
	return m.mix(s, m.draw(link, s, count*len(b.Packets)), b.Packets)
}

// verbatim returns a frame with as many of the packets as there is room for. A flood repeats those of a full one.
func (m *mixing) verbatim(s wire.Shot, packets [][]byte, room, excess int) *transport.Frame {
	count := len(packets)
	if count >= max(room, 1) {
		count = room + excess
	}
	f := transport.NewFrame(wire.KindShot, 0, count, count*m.layout.Bytes(s.Index))
	m.rows = f.AppendPackets(m.rows[:0])
	for i, place := range m.rows {
		m.layout.Put(place, packets[i%len(packets)], 0)
	}
	return f
}

// draw returns uniformly random coefficients, which the link and the shot fix.
func (m *mixing) draw(link *links.Output, s wire.Shot, count int) []byte {
	seed.Set(&m.random, m.seeds[link.Index], uint64(s.Codeword), uint64(s.Attempt), uint64(s.Index))
	m.coefficients = slices.Grow(m.coefficients[:0], count)[:count]
	m.field.Random(m.coefficients, &m.random)
	return m.coefficients
}

// mix returns a frame with a packet for each row of coefficients.
func (m *mixing) mix(s wire.Shot, coefficients []byte, packets [][]byte) *transport.Frame {
	count := len(coefficients) / max(1, len(packets))
	f := transport.NewFrame(wire.KindShot, 0, count, count*m.layout.Bytes(s.Index))
	m.rows = f.AppendPackets(m.rows[:0])
	if m.layout.IsPlain() {
		m.field.MulRows(m.rows, coefficients, packets)
		return f
	}
	m.room.Reset()
	mixed := m.room.Take(count, m.layout.Symbols(s.Index))
	m.field.MulRows(mixed, coefficients, packets)
	for i, packet := range mixed {
		m.layout.Put(m.rows[i], packet, 0)
	}
	return f
}
