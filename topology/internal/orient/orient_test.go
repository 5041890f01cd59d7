package orient

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

func (g *Graph) join(a, b, capacity int, directed bool) {
	g.Links = append(g.Links, routing.Link{From: a, To: b, Capacity: capacity})
	if !directed {
		g.Links = append(g.Links, routing.Link{From: b, To: a, Capacity: capacity})
	}
}

// onSimplePaths marks every node of every simple path to a sink, by trying them all.
func (g Graph) onSimplePaths(path []int, marked []bool) {
	last := path[len(path)-1]
	for _, node := range path {
		marked[node] = marked[node] || slices.Contains(g.Sinks, last)
	}
	for _, arc := range g.Links {
		if arc.From == last && !slices.Contains(path, arc.To) {
			g.onSimplePaths(append(path, arc.To), marked)
		}
	}
}

func TestRandomGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 3000 {
		g, directedShare := Graph{Nodes: 4 + random.IntN(6)}, float64(round%3)/2
		for range g.Nodes + random.IntN(g.Nodes) {
			if a, b := random.IntN(g.Nodes), random.IntN(g.Nodes); a != b && !slices.ContainsFunc(g.Links, func(arc routing.Link) bool { return arc.From == a && arc.To == b || arc.From == b && arc.To == a }) {
				g.join(a, b, 1+random.IntN(3), random.Float64() < directedShare)
			}
		}
		g.Sinks = []int{1, 2, 3}[:1+random.IntN(3)]
		alone := g.MaxFlows(nil)
		if slices.Contains(alone, 0) {
			continue
		}
		kept := g.Acyclic()
		require.Len(t, g.order(kept), g.Nodes, "no cycle in %v", g)
		require.Equal(t, kept, g.useful(slices.Clone(kept)), "no dead end in %v", g)
		require.NotContains(t, g.MaxFlows(kept), 0, g)
		if len(g.Sinks) > 1 {
			continue
		}
		require.Equal(t, alone, g.MaxFlows(kept), g)
		if directedShare == 0 {
			want := make([]bool, g.Nodes)
			g.onSimplePaths([]int{g.Source}, want)
			require.Equal(t, want, flow.Reach(g.successors(kept), g.Source), g)
		}
	}
}

func TestAnUndirectedButterflyServesBothSinks(t *testing.T) {
	g := Graph{Nodes: 7, Sinks: []int{5, 6}}
	for _, e := range [][2]int{{0, 1}, {0, 2}, {1, 5}, {1, 3}, {2, 3}, {2, 6}, {3, 4}, {4, 5}, {4, 6}} {
		g.join(e[0], e[1], 1, false)
	}
	assert.Equal(t, []int{2, 2}, g.MaxFlows(g.Acyclic()))
}

// cheapest tries every set of arcs, and returns the least delay and hops of those that carry a flow.
func (g Graph) cheapest(maxFlow []int) (least time.Duration) {
	least = math.MaxInt64
	for set := 1; set < 1<<len(g.Links); set++ {
		arcs := slices.DeleteFunc(g.all(), func(i int) bool { return set>>i&1 == 0 })
		if g.cost(arcs) < least && slices.Equal(g.MaxFlows(arcs), maxFlow) {
			least = g.cost(arcs)
		}
	}
	return least
}

func (g Graph) cost(arcs []int) (total time.Duration) {
	for _, i := range arcs {
		total += g.Links[i].Delay + time.Nanosecond
	}
	return total
}

func TestPruningKeepsTheCheapestMaxFlow(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for round := range 300 {
		g := Graph{Nodes: 5, Sinks: []int{1, 2}[:1+round%2]}
		for range 10 {
			if a, b := random.IntN(g.Nodes), random.IntN(g.Nodes); a != b {
				g.Links = append(g.Links, routing.Link{From: a, To: b, Capacity: 1, Delay: time.Duration(random.IntN(3)) * time.Microsecond})
			}
		}
		alone := g.MaxFlows(nil)
		if slices.Contains(alone, 0) {
			continue
		}
		kept := g.Pruned()
		require.Len(t, g.order(kept), g.Nodes, "no cycle in %v", g)
		for i, oriented := range g.MaxFlows(g.Acyclic()) {
			require.GreaterOrEqual(t, g.MaxFlows(kept)[i], oriented, g)
		}
		if len(g.Sinks) == 1 {
			require.Equal(t, g.cheapest(alone), g.cost(kept), g)
		}
	}
}
