package odds

import "slices"

// A Backlog is the dimensions by which a link is behind a flow that is spread
// evenly over a shot. The shot has a step for each of the flow's dimensions. In
// each step the backlog grows by one, and shrinks by the packets that arrive.
type Backlog struct {
	// Width is the flow's dimensions, and Packets, which are no fewer, the link's turns.
	Width, Packets int
	// Sieved more turns come first, and so many of the arrivals are of no use.
	Sieved int
	Loss   float64
	// Lead is how far the link can get ahead, since its sender holds that much more than is due.
	Lead int
	// OnlyAtEnd means that the receiver waits for the whole shot, and so does not mind a backlog that passes.
	OnlyAtEnd bool
}

// Largest returns the largest backlog in a shot. It is negative if there was always something to spare.
func (b Backlog) Largest() Count {
	const mostSpare, mostSteps = 8, 128
	if b.Packets == b.Width || b.Width > mostSteps {
		return Arrivals(b.Packets+b.Sieved, b.Loss).Map(func(arrived int) int {
			return Uncovered(min(b.Packets, b.Packets+b.Sieved-arrived), b.Width, b.Packets)
		})
	}
	steps, byTurns := make([]Count, b.Width), map[int]Count{}
	for step := range steps {
		turns := (step+1)*b.Packets/b.Width - step*b.Packets/b.Width
		if step == 0 {
			turns += b.Sieved
		}
		if _, isKnown := byTurns[turns]; !isKnown {
			byTurns[turns] = Arrivals(turns, b.Loss).Map(func(n int) int { return min(n, b.Sieved+b.Width+mostSpare) })
		}
		steps[step] = byTurns[turns]
	}
	largest, atLeast := newTally(-mostSpare, b.Width), 1.0
	for limit := -mostSpare; limit < b.Width && atLeast > negligible; limit++ {
		above := min(atLeast, b.exceeds(limit, steps))
		largest.add(limit, atLeast-above)
		atLeast = above
	}
	largest.add(b.Width, atLeast)
	return largest.count()
}

// exceeds returns the probability of a backlog above the limit, given each step's arrivals.
func (b Backlog) exceeds(limit int, steps []Count) (chance float64) {
	now, next := newTally(-b.Lead, b.Sieved+b.Width), newTally(-b.Lead, b.Sieved+b.Width)
	now.add(b.Sieved, 1)
	for step, arrivals := range steps {
		counts := !b.OnlyAtEnd || step == len(steps)-1
		clear(next.chances)
		for before, p := range Count(now).All {
			if p < negligible*negligible {
				continue
			}
			for arrived, q := range arrivals.All {
				if after := before + 1 - arrived; counts && after > limit {
					chance += p * q
				} else {
					next.add(max(after, -b.Lead), p*q)
				}
			}
		}
		now, next = next, now
	}
	return chance
}

// Uncovered bounds the dimensions that lost packets take from a flow that is spread evenly over a link's packets.
func Uncovered(lost, width, packets int) int { return (lost*width + packets - 1) / packets }

// Cancellations returns the dimensions that are lost where a relay mixes so many
// packets over F_q, each while it holds only a lead beyond that packet's own
// dimension. Each one that is lost stays with the relay, and so adds to its lead.
func Cancellations(q, packets, lead int) Count {
	if q == 0 {
		return Count{}
	}
	var odds []float64
	for chance := 1 / float64(q-1); chance > negligible; chance /= float64(q) {
		odds = append(odds, chance)
	}
	odds = odds[min(lead, len(odds)):]
	lost := newTally(0, len(odds))
	lost.add(0, 1)
	for range packets {
		for n, chance := range slices.Backward(odds) {
			lost.add(n+1, lost.chances[n]*chance)
			lost.chances[n] *= 1 - chance
		}
	}
	return lost.count()
}
