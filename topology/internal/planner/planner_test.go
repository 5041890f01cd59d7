package planner

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// steady completes a network whose nodes are numbered in order, and whose attacks always strike.
func steady(n Network) *Planner {
	for node := range n.Nodes {
		n.Order = append(n.Order, node)
	}
	n.Sinks = []int{n.Nodes - 1}
	n.Usual = Period{Losses: make([]rules.Loss, len(n.Links)), Strikes: slices.Repeat([]float64{1}, len(n.Attacks))}
	n.Periods = []Period{n.Usual}
	return New(&n)
}

// line has one relay between two links of 16 packets.
var line = routing.Network{Nodes: 3, Links: []routing.Link{{From: 0, To: 1, Capacity: 16}, {From: 1, To: 2, Capacity: 16}}}

func newCode(t *testing.T, q, nt int) *lilrs.Code {
	code, err := lilrs.New(lilrs.Params{Q: q, M: nt + 1, S: 8, Nt: []int{nt}, K: []int{1}})
	require.NoError(t, err)
	return code
}

func TestTheOverviewsExample(t *testing.T) {
	request := Request{Params: lilrs.Params{Q: 256, S: 64, R: 1, Nt: []int{16}}, Shots: 4}
	p := steady(Network{Network: line, Attacks: []Attack{{Node: 1, Effect: Inject, Dimensions: 2}}})
	best := p.Search(request).Best
	assert.Equal(t, []int{53}, best.Params().K)
	worst := p.Worst(best, 0)
	assert.Equal(t, []int{8, 8}, []int{worst.Insertions, worst.Deletions})
	deletions := p.worstDamages(best.Params(), 256, 0)[0].deletions()
	assert.Equal(t, []int{9, 10, 10}, []int{deletions.Quantile(1.1e-4), deletions.Quantile(0.9e-4), deletions.Quantile(SafeFailure)})

	p = steady(Network{Network: line, Attacks: []Attack{{Node: 1, Effect: Align, Dimensions: 2}}})
	assert.Equal(t, []int{46}, p.Search(request).Best.Params().K)
	p = steady(Network{Network: line, Attacks: []Attack{{Node: 1, Effect: Align, Dimensions: 2}}, CheckSymbols: 8})
	assert.Equal(t, []int{54}, p.Search(request).Best.Params().K)
}

func TestAnErrorPassesTheCheckAtTheKnownOdds(t *testing.T) {
	const q, symbols = 4, 6
	for z := 1; z <= 4; z++ {
		p := steady(Network{Network: line, Attacks: []Attack{{Node: 1, Effect: Inject, Dimensions: z}}, CheckSymbols: symbols})
		outcomes := p.worstDamages(newCode(t, q, 8).Params(), q, 0)[0].outcomes
		require.Zero(t, outcomes[0].insertions)
		assert.InEpsilon(t, (math.Pow(q, float64(z))-1)/(q-1)/math.Pow(q, symbols), 1-outcomes[0].chance(), 0.02, "z = %d", z)
	}
}

// The sampler mixes real coefficients, and shares no formula with the flows.
func TestTheFlowsBoundWhatTheSamplerFinds(t *testing.T) {
	const networks, codewords = 400, 30
	exact := 0
	for seed := range networks {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		n := Network{Network: routing.Network{Nodes: 4 + random.IntN(6)}, CheckSymbols: []int{0, 2, 8}[seed%3]}
		if n.CheckSymbols > 0 && seed%4 > 0 {
			n.Sieves = make([]bool, n.Nodes)
		}
		for node := 1; node < n.Nodes; node++ {
			for _, from := range random.Perm(node)[:min(node, 2)] {
				n.Links = append(n.Links, routing.Link{From: from, To: node, Capacity: 3 + random.IntN(8)})
			}
			switch {
			case node == n.Nodes-1:
			case random.IntN(3) == 0:
				n.Attacks = append(n.Attacks, Attack{Node: node, Effect: Drop + Effect(random.IntN(4)), Dimensions: 1 + random.IntN(3)})
			case n.Sieves != nil:
				n.Sieves[node] = true
			}
		}
		if n.Sinks = []int{n.Nodes - 1}; seed%5 == 0 {
			n.Trees = routing.Pack(n.Network, 100)
		}
		p, code := steady(n), newCode(t, 256, 12)
		worst := p.Worst(code, 0)
		damages := newSampler(p, code, Run{}).survey(codewords).damages
		// Singular matrices are rare, so most codewords show what the flows should.
		usual := slices.MaxFunc(damages[0].outcomes, func(a, b outcome) int { return int(1e3 * (a.chance() - b.chance())) })
		deletions := usual.deletions.Quantile(0.5)
		assert.LessOrEqual(t, usual.insertions, worst.Unchecked, "seed %d: %+v", seed, n)
		assert.LessOrEqual(t, deletions, worst.Deletions, "seed %d: %+v", seed, n)
		if usual.insertions == worst.Unchecked && deletions == worst.Deletions {
			exact++
		}
	}
	t.Logf("%d of %d were exact", exact, networks)
	assert.Greater(t, exact, networks*8/10)
}
