package planner

import (
	"fmt"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// onTheFly bounds the rank that passes relays which do not wait for whole shots.
type onTheFly struct {
	hold rules.Hold
	// These are slow to compute: the largest of each backlog, and the rank after each kind of segment.
	backlogs map[odds.Backlog]odds.Count
	ranks    map[string]odds.Count
}

// rank returns what passes a segment, given what would pass it in whole shots. Where
// the formula leaves much less than that, a sample tells how much of the gap is real.
func (o *onTheFly) rank(q int, hops []hop, width int, inWholeShots odds.Count) odds.Count {
	const notableGap = 0.02
	for i := range hops {
		hops[i].link = 0 // so that segments of one kind share their result
	}
	kind := fmt.Sprint(q, width, hops)
	if rank, isKnown := o.ranks[kind]; isKnown {
		return rank
	}
	rank := odds.Exactly(width)
	for _, h := range hops {
		rank = o.cross(q, rank, h, width)
	}
	if inWholeShots.Mean()-rank.Mean() > notableGap*float64(width) {
		if seen := o.sampleMissing(q, hops, width); seen != nil {
			rest := func(part int) int { return width - part }
			rank = rank.Map(rest).Tightened(seen).Map(rest)
		}
	}
	for _, h := range hops {
		if lead := o.hold.Ahead(width); h.mayCancel {
			lost := odds.Cancellations(q, width-lead, lead).Map(func(lost int) int { return -lost })
			rank = rank.Plus(lost).Map(func(rank int) int { return max(0, rank) })
		}
	}
	o.ranks[kind] = rank
	return rank
}

// cross returns the rank after a hop of a segment. It takes the dimensions that
// are missing before the hop for the shot's first, which is worst: the turns that
// would have carried them are then wasted, but for those that the hold saves.
func (o *onTheFly) cross(q int, rank odds.Count, h hop, width int) odds.Count {
	// The lead is the hold in the segment's dimensions. It rounds up only if each of them has a turn to itself.
	lead := width - (rules.WholeShot - o.hold).Ahead(width)
	switch {
	case !h.mixes:
		q, lead = 0, width
	case h.sent == width:
		lead = o.hold.Ahead(width)
	}
	var after odds.Blend
	for held, chance := range rank.All {
		missing := width - held
		b := odds.Backlog{
			Width: width, Packets: h.packets, Sieved: h.sieved, Loss: h.loss.Share,
			Lead: max(0, lead-missing), OnlyAtEnd: h.isLast,
		}
		usable := width - max(0, missing-lead)
		if h.packets == width && usable > 0 { // what the wasted turns lose does not matter
			b.Width, b.Packets, b.Lead = usable, usable, 0
		}
		if _, isKnown := o.backlogs[b]; !isKnown {
			o.backlogs[b] = b.Largest()
		}
		arrivals := o.backlogs[b].Map(func(backlog int) int { return max(0, usable-backlog) })
		after.Add(odds.Rank(q, odds.Exactly(held), arrivals), chance)
	}
	return after.Count
}

// delay narrows the links of a node that has nothing to mix in the first part of
// a shot, because of its own sieve or of one before it.
func (f *shotFlow) delay(node int) {
	late := f.lateness[node] - float64(*f.Hold)/float64(rules.WholeShot)
	if late <= 0 {
		return
	}
	f.network.Clear()
	for arc, link := range f.linkOf {
		if l := f.Links[link]; l.From == node {
			f.packets[link] = max(0, f.packets[link]-int(late*float64(l.Capacity)+rounding))
			f.network.SetCapacity(arc, f.packets[link])
			f.lateness[l.To] = max(f.lateness[l.To], late)
		}
	}
}

// mayCancel marks the relays that can mix a new dimension away. One that has a
// single input, and a turn for each of its packets, cannot: the newest packet's coefficient is never 0.
func (n *Network) mayCancel() (byLink []bool) {
	inputs, packets := make([]int, n.Nodes), make([]int, n.Nodes)
	for _, link := range n.Links {
		inputs[link.To], packets[link.To] = inputs[link.To]+1, link.Capacity
	}
	for _, attack := range n.Attacks {
		if attack.inserts() || attack.Effect == Drop {
			inputs[attack.Node]++
		}
	}
	for _, link := range n.Links {
		byLink = append(byLink, inputs[link.From] > 1 || packets[link.From] > link.Capacity)
	}
	return byLink
}
