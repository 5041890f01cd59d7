package node

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// onTheFly is mixing by a relay that does not wait for whole shots. Each packet
// mixes those that rules.Hold gives it, and leaves when they would have arrived.
type onTheFly struct {
	*mixing
	hold rules.Hold
	// mixed and before are the turns of each incoming link that the current packet mixes, and the one before it.
	mixed, before []int
	leaves        []time.Duration
	order         []int
	sorted        wire.Bundle
}

func newOnTheFly(c *nodeconfig.Config, code *lilrs.Code, layout *wire.Layout) *onTheFly {
	return &onTheFly{
		mixing: newMixing(c, code, layout), hold: rules.HoldOf(c.Hold),
		mixed: make([]int, len(c.Incoming)), before: make([]int, len(c.Incoming)),
	}
}

func (o *onTheFly) sieve(check *coding.Check, s wire.Shot, b wire.Bundle) wire.Bundle {
	o.order = o.order[:0]
	for i := range b.Packets {
		o.order = append(o.order, i)
	}
	slices.SortStableFunc(o.order, func(i, j int) int {
		x, y := b.Origins[i], b.Origins[j]
		return rules.CompareTurns(x.Turn, len(b.Arrivals[x.Link]), y.Turn, len(b.Arrivals[y.Link]))
	})
	o.sorted.Truncate(0)
	o.sorted.Arrivals = b.Arrivals
	for _, i := range o.order {
		o.sorted.Packets, o.sorted.Origins = append(o.sorted.Packets, b.Packets[i]), append(o.sorted.Origins, b.Origins[i])
	}
	return o.mixing.sieve(check, s, o.sorted)
}

// tamper shows an adversary the whole shot, which only makes it stronger. The packets that it keeps keep their turns.
func (o *onTheFly) tamper(a *adversary, honest wire.Bundle) (wire.Bundle, error) {
	b, err := o.mixing.tamper(a, honest)
	if err != nil {
		return b, err
	}
	for j, i := range untouched(honest.Packets, b.Packets) {
		b.Origins[j].Turn = wire.Made
		if i != wire.Made {
			b.Origins[j] = honest.Origins[i]
		}
	}
	b.Arrivals = honest.Arrivals
	return b, nil
}

func (o *onTheFly) fill(link *links.Output, s wire.Shot, b wire.Bundle, excess int) *transport.Frame {
	turns, width := o.layout.Packets(link.Capacity, s), len(b.Packets)
	coefficients := o.draw(link, s, (turns+excess)*width)
	o.leaves = o.leaves[:0]
	clear(o.mixed)
	empty := 0
	for turn := range turns {
		o.leaves = append(o.leaves, o.nextTurn(turn, turns, b.Arrivals))
		if !o.restrict(coefficients[turn*width:][:width], b.Origins) {
			empty++
		}
	}
	if empty > 0 { // a flood would otherwise fill the empty turns
		coefficients = coefficients[empty*width : turns*width]
	}
	f := o.mix(s, coefficients, b.Packets)
	f.Turns = append(f.Turns, o.leaves...)
	return f
}

// nextTurn moves on to one of an outgoing link's turns, and returns when its packet can leave.
func (o *onTheFly) nextTurn(turn, turns int, arrivals [][]time.Duration) (leave time.Duration) {
	o.mixed, o.before = o.before, o.mixed
	for link, times := range arrivals {
		o.mixed[link] = o.hold.Mixed(turn+1, turns, len(times))
		if len(times) > 0 {
			leave = max(leave, times[o.mixed[link]-1])
		}
	}
	return leave
}

// restrict makes a row of coefficients leave out the packets that are still to come, and reports whether
// any are left. The newest get nonzero ones: with little hold, no other packet would make up for a zero.
func (o *onTheFly) restrict(row []byte, origins []wire.Origin) (mixesAny bool) {
	for i, origin := range origins {
		if origin.Turn >= o.mixed[origin.Link] {
			row[i] = 0
			continue
		}
		mixesAny = true
		if row[i] == 0 && origin.Turn >= o.before[origin.Link] {
			row[i] = byte(1 + rand.New(&o.random).IntN(o.field.Order()-1))
		}
	}
	return mixesAny
}
