package planner

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
)

// A queue is a hop as the dimensions see it: they wait at its sender for a turn that is not lost.
type queue struct {
	hop
	// mixed is by turn: how many turns of the queue before it are mixed.
	mixed []int
	// passed is by turn, from 1: the dimensions that have crossed.
	passed []int
}

// queues returns those of a segment. The first stands for the flow that enters it.
func (o *onTheFly) queues(hops []hop, width int) []queue {
	all := []queue{{passed: make([]int, width+1)}}
	for turn := range all[0].passed {
		all[0].passed[turn] = turn
	}
	add := func(h hop, hold rules.Hold) {
		next, turnsBefore := queue{hop: h, passed: make([]int, h.packets+1)}, len(all[len(all)-1].passed)-1
		for turn := range h.packets {
			next.mixed = append(next.mixed, hold.Mixed(turn+1, h.packets, turnsBefore))
		}
		all = append(all, next)
	}
	// Other segments take the flow no faster than evenly.
	even := hop{packets: width}
	for i, h := range hops {
		if i > 0 && !h.isAdjacent {
			add(even, o.hold)
		}
		if h.mixes {
			add(h, o.hold)
		} else {
			add(h, rules.WholeShot)
		}
	}
	if !hops[len(hops)-1].isLast {
		add(even, 0)
	}
	return all
}

// sampleMissing counts shots by the dimensions that they lack after a segment. It returns nil if that takes too long.
func (o *onTheFly) sampleMissing(q int, hops []hop, width int) []int {
	const mostShots, leastShots, mostTurns = 16384, 1024, 1 << 22
	queues, turns := o.queues(hops, width), 0
	for _, each := range queues {
		turns += len(each.passed)
	}
	shots := min(mostShots, mostTurns/turns)
	if shots < leastShots {
		return nil
	}
	// singular is by the dimensions that wait: the chance that a mix has none of them.
	singular := make([]float64, width+1)
	for waiting := 1; q > 0 && waiting <= width; waiting++ {
		singular[waiting] = math.Pow(float64(q), -float64(waiting))
	}
	counts, random := make([]int, width+1), rand.NewPCG(1, 1)
	for range shots {
		for i := 1; i < len(queues); i++ {
			queues[i].serve(queues[i-1].passed, singular, random)
		}
		counts[width-slices.Max(queues[len(queues)-1].passed)]++
	}
	return counts
}

// serve sets passed for one shot, given that of the queue before.
func (u *queue) serve(before []int, singular []float64, random *rand.PCG) {
	draw := func() float64 { return float64(random.Uint64()>>11) / (1 << 53) }
	unsieved, passed, held, loss := 0, 0, 0, u.loss.Share
	for range u.sieved {
		if draw() < loss {
			unsieved++
		}
	}
	for turn, mixed := range u.mixed {
		fails := loss
		if u.mixes && (u.mayCancel || before[mixed] == held) {
			fails += (1 - loss) * singular[before[mixed]-passed]
		}
		held = before[mixed]
		switch {
		case draw() < fails:
		case unsieved > 0:
			unsieved--
		case passed < held:
			passed++
		}
		u.passed[turn+1] = passed
	}
}
