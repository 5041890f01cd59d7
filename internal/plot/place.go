package plot

import (
	"math"
	"slices"
)

// A block is a straight stretch of a path. Its slots have one x.
type block struct {
	slots []*slot
	// joined are the slots that edges lead to from its ends.
	joined []*slot
	x      float64
}

// A clearance is the least distance between two blocks that are neighbours in a rank.
type clearance struct {
	left, right *block
	distance    float64
}

// align puts every slot in a block. A path that neither forks nor joins goes
// straight on from one rank to the next, unless that crosses another that does.
func (l *layout) align() {
	for _, rank := range l.ranks {
		straight := -1
		for _, s := range rank {
			if len(s.above) == 1 && len(s.above[0].below) == 1 && s.above[0].order > straight {
				s.block, straight = s.above[0].block, s.above[0].order
			} else {
				s.block = &block{}
				l.blocks = append(l.blocks, s.block)
			}
			s.block.slots = append(s.block.slots, s)
		}
	}
	for _, b := range l.blocks {
		b.joined = slices.Concat(b.slots[0].above, b.slots[len(b.slots)-1].below)
	}
}

// place gives each slot its x, from 0 on, and returns the width of the whole.
// Edges pull like springs, and blocks that come too close push each other apart.
func (l *layout) place(gap float64) (width float64) {
	clearances, passes := l.clearances(gap), l.effort()
	mass := func(b *block) float64 { return float64(max(len(b.joined), 1)) }
	for pass := range passes {
		// The pull fades, so that the pushing has the last word.
		pull := 1 - float64(pass)/float64(passes)
		for _, b := range l.blocks {
			force := 0.0
			for _, s := range b.joined {
				force += s.block.x - b.x
			}
			b.x += pull * force / mass(b)
		}
		for range 20 {
			for _, c := range clearances {
				push := max(c.left.x+c.distance-c.right.x, 0) / (mass(c.left) + mass(c.right))
				c.left.x, c.right.x = c.left.x-push*mass(c.right), c.right.x+push*mass(c.left)
			}
		}
	}
	for _, c := range clearances {
		c.right.x = max(c.right.x, c.left.x+c.distance)
	}
	all, left := slices.Concat(l.ranks...), math.Inf(1)
	for _, s := range all {
		left = min(left, s.block.x-s.left)
	}
	for _, s := range all {
		s.x = s.block.x - left
		width = max(width, s.x+s.right)
	}
	return width
}

// clearances returns them so that all to a block's left come before those to its right.
func (l *layout) clearances(gap float64) (sorted []clearance) {
	from, waiting := map[*block][]clearance{}, map[*block]int{}
	for _, rank := range l.ranks {
		for i := 1; i < len(rank); i++ {
			a, b := rank[i-1], rank[i]
			from[a.block] = append(from[a.block], clearance{a.block, b.block, a.right + gap + b.left})
			waiting[b.block]++
		}
	}
	for _, b := range l.blocks {
		if waiting[b] == 0 {
			sorted = append(sorted, from[b]...)
		}
	}
	for i := 0; i < len(sorted); i++ {
		b := sorted[i].right
		waiting[b]--
		if waiting[b] == 0 {
			sorted = append(sorted, from[b]...)
		}
	}
	return sorted
}

// portPitch is the least distance between two edges at a vertex.
const portPitch = 12.0

// tracks returns each edge's x in each of its ranks. Edges meet a vertex at
// ports of their own, each as near to straight below or above as there is room.
func (l *layout) tracks() [][]float64 {
	tracks := make([][]float64, len(l.routes))
	leaving, arriving := map[*slot][]port{}, map[*slot][]port{}
	for i, route := range l.routes {
		for _, s := range route {
			tracks[i] = append(tracks[i], s.x)
		}
		if last := len(route) - 1; last > 0 {
			leaving[route[0]] = append(leaving[route[0]], port{&tracks[i][0], &tracks[i][1], route[1].order})
			arriving[route[last]] = append(arriving[route[last]], port{&tracks[i][last], &tracks[i][last-1], route[last-1].order})
		}
	}
	for _, side := range []map[*slot][]port{leaving, arriving} {
		for _, s := range l.vertices {
			s.spread(side[s])
		}
	}
	return tracks
}

// A port is an edge's end: its x, and the x and order of the slot that it leads to.
type port struct {
	x, towards *float64
	order      int
}

func (s *slot) spread(ports []port) {
	slices.SortStableFunc(ports, func(a, b port) int { return a.order - b.order })
	low, high := s.x-s.left+portPitch, s.x+s.right-portPitch
	rightwards, leftwards := low-portPitch, high+portPitch
	for i, p := range ports {
		rightwards = min(max(*p.towards, rightwards+portPitch), high-portPitch*float64(len(ports)-1-i))
		*p.x = rightwards
	}
	for i, p := range slices.Backward(ports) {
		leftwards = max(min(*p.towards, leftwards-portPitch), low+portPitch*float64(i))
		*p.x = (*p.x + leftwards) / 2
	}
}
