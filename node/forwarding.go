package node

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// forwarding gives each link the packets whose routes cross it, unchanged.
type forwarding struct {
	config  *nodeconfig.Config
	layout  *wire.Layout
	hold    rules.Hold
	recoder *coding.Recoder
	random  rand.PCG
	routed  wire.Bundle
	room    wire.Arena
	rows    [][]byte
	chosen  []int
}

func newForwarding(c *nodeconfig.Config, code *lilrs.Code, layout *wire.Layout) *forwarding {
	return &forwarding{config: c, layout: layout, hold: rules.HoldOf(c.Hold), recoder: coding.NewRecoder(code.Field())}
}

// originate gives the first routes the basis as it is, and any others random
// combinations. An incremental repair is all combinations.
func (f *forwarding) originate(s wire.Shot, basis [][]byte) wire.Bundle {
	b, count := &f.routed, f.layout.Packets(f.config.Routes, s)
	b.Truncate(0)
	if s.Sizes == nil {
		b.Packets = append(b.Packets, basis[:min(count, len(basis))]...)
	}
	seed.Set(&f.random, f.config.Seed, uint64(s.Codeword), uint64(s.Attempt), uint64(s.Index))
	f.room.Reset()
	mixed := f.room.Take(count-len(b.Packets), f.layout.Symbols(s.Index))
	f.recoder.Recode(mixed, basis, &f.random)
	b.Packets = append(b.Packets, mixed...)
	draw := f.random.Uint64()
	for i := range count {
		b.Origins = append(b.Origins, wire.Origin{Route: rules.SpreadRoute(i, count, f.config.Routes, draw)})
	}
	return *b
}

// sieve checks each packet alone, since a forwarder may not combine them.
func (*forwarding) sieve(check *coding.Check, s wire.Shot, b wire.Bundle) wire.Bundle {
	b.KeepIf(func(i int) bool { return len(check.Sieve(s.Codeword, s.Index, b.Packets[i:i+1])) == 1 })
	return b
}

// stages leaves out those that thin a space: tamper removes and displaces whole packets instead.
func (*forwarding) stages() []stage { return []stage{adding} }

func (*forwarding) tamper(a *adversary, b wire.Bundle) (wire.Bundle, error) {
	order, dropped := a.draw(chanceToDiscard, 0).Perm(len(b.Packets)), a.dropped()
	b.KeepIf(func(i int) bool { return order[i] >= dropped })
	tampered, err := a.tamper(b)
	if err != nil {
		return b, err
	}
	return displace(b, tampered.Packets, a.draw(chanceToDisplace, 0)), nil
}

// displace puts the packets that attacks have made on the honest ones' routes:
// first on those that they emptied, and then on random others.
func displace(honest wire.Bundle, tampered [][]byte, random *rand.Rand) wire.Bundle {
	var made [][]byte
	filled := make([]bool, len(honest.Packets))
	for j, i := range untouched(honest.Packets, tampered) {
		if i == wire.Made {
			made = append(made, tampered[j])
		} else {
			filled[i] = true
		}
	}
	order := random.Perm(len(honest.Packets))
	order = slices.Concat(
		slices.DeleteFunc(slices.Clone(order), func(i int) bool { return filled[i] }),
		slices.DeleteFunc(order, func(i int) bool { return !filled[i] }))
	for j, i := range order[:min(len(order), len(made))] {
		honest.Packets[i], filled[i] = made[j], true
	}
	honest.KeepIf(func(i int) bool { return filled[i] })
	return honest
}

// fill keeps the order of the routes.
func (f *forwarding) fill(link *links.Output, s wire.Shot, b wire.Bundle, excess int) *transport.Frame {
	f.chosen = f.chosen[:0]
	for i, origin := range b.Origins {
		if _, crosses := slices.BinarySearch(f.config.Outgoing[link.Index].Routes, origin.Route); crosses {
			f.chosen = append(f.chosen, i)
		}
	}
	slices.SortFunc(f.chosen, func(i, j int) int { return b.Origins[i].Route - b.Origins[j].Route })
	count := len(f.chosen)
	if count == link.Capacity { // in a shorter frame a flood's copies would pass the cut, and spoil it
		count += excess
	}
	frame := transport.NewFrame(wire.KindShot, 0, count, count*f.layout.Bytes(s.Index))
	f.rows = frame.AppendPackets(f.rows[:0])
	for row, place := range f.rows {
		i := f.chosen[row%len(f.chosen)]
		f.layout.Put(place, b.Packets[i], b.Origins[i].Route)
	}
	if b.Arrivals == nil {
		return frame
	}
	for _, i := range f.chosen {
		origin := b.Origins[i]
		arrivals := b.Arrivals[origin.Link]
		frame.Turns = append(frame.Turns, max(0, arrivals[f.hold.Awaited(origin.Turn, len(arrivals))]))
	}
	return frame
}
