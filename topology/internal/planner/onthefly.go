package planner

import (
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// onTheFly bounds the rank that passes relays which do not wait for whole shots.
type onTheFly struct {
	hold rules.Hold
	// backlogs holds the largest of each, which is slow to compute.
	backlogs map[odds.Backlog]odds.Count
}

// cross returns the rank after a hop of a segment. It takes the dimensions that
// are missing before the hop for the shot's first, which is worst: the turns that
// would have carried them are then wasted, but for those that the hold saves.
func (o *onTheFly) cross(q int, rank odds.Count, h hop, width int) odds.Count {
	// The hold is so many of the segment's dimensions, or at least a part of the last of them.
	begun := o.hold.Ahead(width)
	lead := width - (rules.WholeShot - o.hold).Ahead(width)
	switch {
	case !h.mixes:
		q, lead = 0, width
	case h.sent == width:
		lead = begun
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
	if h.mayCancel {
		lost := odds.Cancellations(q, width-begun, begun).Map(func(lost int) int { return -lost })
		return after.Plus(lost).Map(func(rank int) int { return max(0, rank) })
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
