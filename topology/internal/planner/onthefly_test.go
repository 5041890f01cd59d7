package planner

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/odds"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

var (
	networks = flag.Int("networks", 150, "random networks on which the bound under a hold is tested")
	shots    = flag.Int("shots", 500, "sampled shots on each")
)

// lossyLine has links of these capacities, which all lose the same share.
func lossyLine(hold, loss float64, capacities ...int) *Planner {
	n := Network{Network: routing.Network{Nodes: len(capacities) + 1}, Hold: new(rules.HoldOf(&hold))}
	for from, capacity := range capacities {
		n.Links = append(n.Links, routing.Link{From: from, To: from + 1, Capacity: capacity})
	}
	p := steady(n)
	for link := range p.Links {
		p.Usual.Losses[link].Share = loss
	}
	return p
}

// The ranks come from a simulation that shares no code with the planner.
func TestALittleHoldBuysBackWhatLossesCost(t *testing.T) {
	code := newCode(t, 256, 32)
	for hold, rank := range map[float64]float64{0: 20.9, 0.0625: 22.9, 0.125: 23.2, 0.99: 23.23} {
		p := lossyLine(hold, 0.2, 32, 32, 32, 32)
		sampled := 32 - newSampler(p, code, Run{}).survey(2000).damages[0].deletions().Mean()
		assert.InDelta(t, rank, sampled, 0.15, "hold %v", hold)
		bound := 32 - p.Worst(code, 0).MeanDeletions
		assert.Less(t, bound, rank+0.05, "hold %v", hold)
		assert.Greater(t, bound, rank-0.7, "hold %v", hold)
		t.Logf("hold %v: sampled %.2f, bound %.2f", hold, sampled, bound)
	}
}

// deletionsOnALine follows one shot over equal hops, for mixing that is never singular.
func deletionsOnALine(random *rand.Rand, hops, lead int, loss float64) int {
	const capacity = 32
	var passed [capacity]int
	for hop := range hops {
		sent := 0
		for turn := range passed {
			if random.Float64() >= loss && (hop == 0 || sent < passed[min(turn+lead, capacity-1)]) {
				sent++
			}
			passed[turn] = sent
		}
	}
	return capacity - passed[capacity-1]
}

func TestTheBoundUnderAHoldReachesBeyondItsOwnSample(t *testing.T) {
	draws, random := 100**shots, rand.New(rand.NewPCG(4, 4))
	for _, c := range []struct {
		hops, lead int
		loss       float64
	}{{4, 0, 0.2}, {4, 4, 0.2}, {8, 0, 0.01}, {6, 1, 0.05}} {
		p := lossyLine(float64(c.lead)/32, c.loss, slices.Repeat([]int{32}, c.hops)...)
		bound, seen := p.worstDamages(newCode(t, 256, 32).Params(), 0, 0)[0].deletions(), make([]int, 33)
		for range draws {
			seen[deletionsOnALine(random, c.hops, c.lead, c.loss)]++
		}
		above, quantile := 0, 0
		for limit, count := range slices.Backward(seen) {
			allowed := chanceAbove(bound, limit) * float64(draws)
			assert.LessOrEqual(t, float64(above), allowed+4*math.Sqrt(allowed)+1, "%+v, above %d", c, limit)
			if float64(above) <= SafeFailure*float64(draws) {
				quantile = limit
			}
			above += count
		}
		t.Logf("%+v: one in a million has over %d deletions; bound %d", c, quantile, bound.Quantile(SafeFailure))
	}
}

func randomOnTheFly(random *rand.Rand) *Planner {
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	n := Network{Network: routing.Network{Nodes: 3 + random.IntN(6)}}
	n.Hold = new(rules.HoldOf(new(pick(0, 0, 0.05, 0.125, 0.3))))
	if random.IntN(3) == 0 {
		n.CheckSymbols, n.Sieves = 8, make([]bool, n.Nodes)
	}
	inputs, hasAttacks := 1+random.IntN(3), n.Sieves != nil || random.IntN(3) == 0
	for node := 1; node < n.Nodes; node++ {
		for _, back := range random.Perm(min(node, inputs))[:1+random.IntN(min(node, inputs))] {
			n.Links = append(n.Links, routing.Link{From: node - 1 - back, To: node, Capacity: 3 + random.IntN(14)})
		}
		switch {
		case node == n.Nodes-1:
		case hasAttacks && random.IntN(3) == 0:
			effect := Drop + Effect(random.IntN(4))
			n.Attacks = append(n.Attacks, Attack{Node: node, Effect: effect, Dimensions: 1 + random.IntN(3)})
		case n.Sieves != nil:
			n.Sieves[node] = true
		}
	}
	p := steady(n)
	loss := rules.Loss{Share: pick(0, 0.02, 0.1, 0.3), Burst: pick(0, 0, 0, 4)}
	for link := range p.Links {
		if loss.Share > 0 && random.IntN(3) > 0 {
			p.Usual.Losses[link] = loss
		}
	}
	return p
}

func chanceAbove(c odds.Count, limit int) (chance float64) {
	for value, p := range c.All {
		if value > limit {
			chance += p
		}
	}
	return chance
}

// Small fields and heavy losses bring the tails, on which safety rests, within a sample's reach.
func TestTheBoundUnderAHoldCoversEveryTail(t *testing.T) {
	var sampledMeans, boundMeans float64
	for seed := range uint64(*networks) {
		random := rand.New(rand.NewPCG(seed, 3))
		p, q := randomOnTheFly(random), []int{256, 256, 16, 2}[random.IntN(4)]
		if p.Sieves != nil {
			q = 256
		}
		code := newCode(t, q, max(1, slices.Min(p.Cuts())-random.IntN(3)))
		bound := p.worstDamages(code.Params(), q, 0)[0].deletions()
		sampled := newSampler(p, code, Run{}).survey(*shots).damages[0].deletions()
		for limit := range code.Dimension(0) {
			allowed := chanceAbove(bound, limit) * float64(*shots)
			assert.LessOrEqual(t, chanceAbove(sampled, limit)*float64(*shots), allowed+4*math.Sqrt(allowed)+2,
				"seed %d, q %d, nt %d, above %d: %+v", seed, q, code.Dimension(0), limit, *p.Network)
		}
		sampledMeans, boundMeans = sampledMeans+sampled.Mean(), boundMeans+bound.Mean()
	}
	t.Logf("mean deletions: %.2f sampled, %.2f bound", sampledMeans/float64(*networks), boundMeans/float64(*networks))
	assert.Less(t, boundMeans, 2.5*sampledMeans)
}
