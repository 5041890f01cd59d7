package planner

import (
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// A segment is the links that the same paths of a flow cross, one after another.
type segment struct {
	width int
	hops  []hop
}

// A hop is what matters of a link in a segment.
type hop struct {
	link int
	// Of the packets that are sent on the link, so many count, and so many more carry
	// errors that the next relay's check removes.
	sent, packets, sieved int
	loss                  rules.Loss
	// mixes is false at the source, whose mixing is counted once for all its links.
	mixes bool
	// These matter under a Hold. A hop is adjacent if it starts where the segment's
	// previous one ends. The flow's last hops end at a node that waits for the whole shot.
	mayCancel, isAdjacent, isLast bool
}

// A shotDamage is one way that a shot can go, and its chance.
type shotDamage struct {
	chance float64
	errorFlow
	deletions odds.Count
	// bursts is by link. Bursts outlast a shot, so they are left out of the
	// deletions, to be counted over the whole codeword.
	bursts map[int]burstExposure
}

type burstExposure struct {
	odds.Bursts
	odds.Exposure
}

// damage adds chance to a delivery: losses, and singular mixing unless q is 0.
func (d delivery) damage(q, dimension int, fly *onTheFly) shotDamage {
	s := shotDamage{chance: 1, errorFlow: d.errorFlow, bursts: map[int]burstExposure{}}
	taken := odds.Count{}
	for _, dropper := range d.droppers {
		left := s.survivors(q, fly, dropper.segments, dropper.errors+dropper.clean, dropper.needs, odds.Count{})
		taken = taken.Plus(shortfall(q, left, dropper.needs))
	}
	left := s.survivors(q, fly, d.segments, d.clean, dimension, taken)
	if d.throughOneDropper {
		q = 0 // the source's mixing was counted at the dropper
	}
	s.deletions = shortfall(q, left, dimension)
	return s
}

// shortfall returns how many needed dimensions are missing from so many of the
// source's random combinations.
func shortfall(q int, combinations odds.Count, needed int) odds.Count {
	return odds.Rank(q, combinations, odds.Exactly(needed)).Map(func(rank int) int { return needed - rank })
}

// survivors returns what chance leaves of the dimensions that segments offer, less
// those already taken. Along a segment the narrowest hop counts, and the segments'
// losses add up. Without a Hold, fly is nil.
func (s shotDamage) survivors(
	q int, fly *onTheFly, segments []segment, offered, needed int, taken odds.Count,
) odds.Count {
	surplus, width := max(0, offered-needed), 0
	for _, segment := range segments {
		width += segment.width
	}
	for _, segment := range segments {
		// Bursts are counted apart, so a bursty segment gets its share of the surplus
		// as spare packets, which the other segments then lack.
		share, bursty := surplus*segment.width/width, false
		rank := odds.Exactly(segment.width)
		var hops []hop
		for _, h := range segment.hops {
			if h.loss.IsBursty() {
				e := odds.Exposure{Spare: h.packets - segment.width + share, Width: segment.width - share}
				if fly != nil && (h.mixes || !h.isLast) { // spare packets may come too early or too late to help
					e.Spare, e.Flow, e.Packets = share, segment.width, h.packets
				}
				s.expose(h, e)
				h.loss.Share, bursty = 0, true
			}
			if fly != nil {
				hops = append(hops, h)
			}
			arrivals := odds.Arrivals(h.packets+h.sieved, h.loss.Share).Map(func(arrived int) int { return max(0, arrived-h.sieved) })
			if h.mixes {
				rank = odds.Rank(q, rank, arrivals)
			} else {
				rank = odds.Rank(0, rank, arrivals)
			}
		}
		if fly != nil {
			rank = fly.rank(q, hops, segment.width, rank)
		}
		if bursty {
			offered -= share
		}
		taken = taken.Plus(rank.Map(func(rank int) int { return segment.width - rank }))
	}
	return taken.Map(func(taken int) int { return max(0, offered-taken) })
}

// expose keeps the worse of a link's exposures, since its losses happen once.
func (s shotDamage) expose(h hop, e odds.Exposure) {
	if other, known := s.bursts[h.link]; known {
		e.Spare, e.Width, e.Flow = min(e.Spare, other.Spare), max(e.Width, other.Width), max(e.Flow, other.Flow)
		e.Packets = h.packets
	}
	s.bursts[h.link] = burstExposure{odds.Bursts{Packets: h.sent, Loss: h.loss}, e}
}
