package node

import (
	"math/rand/v2"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// mixing gives each link its own random combinations of a shot's packets.
type mixing struct {
	layout *wire.Layout
	// seeds has one for each outgoing link.
	seeds   []uint64
	recoder *coding.Recoder
	random  rand.PCG
	rows    [][]byte
	room    wire.Arena
}

func newMixing(c *nodeconfig.Config, code *lilrs.Code, layout *wire.Layout) *mixing {
	m := &mixing{layout: layout, recoder: coding.NewRecoder(code.Field())}
	for _, out := range c.Outgoing {
		m.seeds = append(m.seeds, seed.Derive(c.Seed, "mix", out.Link.To))
	}
	return m
}

func (*mixing) originate(_ wire.Shot, basis [][]byte) wire.Bundle { return wire.Bundle{Packets: basis} }

func (*mixing) sieve(check *coding.Check, s wire.Shot, b wire.Bundle) wire.Bundle {
	return wire.Bundle{Packets: check.Sieve(s.Codeword, s.Index, b.Packets)}
}

func (*mixing) stages() []stage { return []stage{dropping, makingRoom, adding} }

func (*mixing) tamper(a *adversary, b wire.Bundle) (wire.Bundle, error) {
	packets, err := a.tamper(b.Packets)
	return wire.Bundle{Packets: packets}, err
}

func (m *mixing) fill(link *links.Output, s wire.Shot, b wire.Bundle, excess int) *transport.Frame {
	count := m.layout.Packets(link.Capacity, s) + excess
	f := transport.NewFrame(wire.KindShot, 0, count, count*m.layout.Bytes(s.Index))
	m.rows = f.AppendPackets(m.rows[:0])
	seed.Set(&m.random, m.seeds[link.Index], uint64(s.Codeword), uint64(s.Attempt), uint64(s.Index))
	if m.layout.IsPlain() {
		m.recoder.Recode(m.rows, b.Packets, &m.random)
		return f
	}
	m.room.Reset()
	mixed := m.room.Take(count, m.layout.Symbols(s.Index))
	m.recoder.Recode(mixed, b.Packets, &m.random)
	for i, packet := range mixed {
		m.layout.Put(m.rows[i], packet, 0)
	}
	return f
}
