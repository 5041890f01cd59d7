package flow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFlowEqualsTheSmallestCutAndSplitsIntoAcyclicPaths(t *testing.T) {
	const nodes, source, sink = 7, 0, 1
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		type edge struct{ from, to, capacity int }
		network, edges := New(nodes), map[int]edge{}
		for range random.IntN(30) {
			e := edge{random.IntN(nodes), random.IntN(nodes), random.IntN(5)}
			edges[network.Add(e.from, e.to, e.capacity)] = e
		}
		smallest := math.MaxInt
		for side := 1 << source; side < 1<<nodes; side += 4 { // holds the source, and not the sink
			cut := 0
			for _, e := range edges {
				cut += e.capacity * (side >> e.from & 1) * (^side >> e.to & 1)
			}
			smallest = min(smallest, cut)
		}
		// Flow there and back again only circulates, which Paths must leave out.
		there := network.Augment(2, 3)
		back := network.Add(3, 2, there)
		network.arcs[back].flow, network.arcs[back^1].flow = there, -there
		network.cancelCycles()
		require.False(t, slices.ContainsFunc(network.arcs, func(a arc) bool { return a.flow != 0 }))
		network.SetCapacity(back, 0)

		require.Equal(t, smallest, network.Augment(source, sink))
		total, load := 0, map[int]int{}
		for _, path := range network.Paths(source, sink) {
			at := source
			for _, id := range path.Arcs {
				load[id] += path.Width
				require.Equal(t, at, edges[id].from)
				require.LessOrEqual(t, load[id], edges[id].capacity)
				at = edges[id].to
			}
			require.Equal(t, sink, at)
			total += path.Width
		}
		require.Equal(t, smallest, total)
	}
}

func TestTowardLeavesThePathsAsTheyAre(t *testing.T) {
	const nodes, source = 12, 0
	random := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		whole, narrowed := New(nodes), New(nodes)
		for sink := 1; sink < nodes; sink++ {
			for range 3 {
				from, to, capacity := random.IntN(nodes), random.IntN(nodes), random.IntN(5)
				require.Equal(t, whole.Add(from, to, capacity), narrowed.Add(from, to, capacity))
			}
			whole.Clear()
			narrowed.Toward(sink)
			require.Equal(t, whole.Augment(source, sink), narrowed.Augment(source, sink))
			require.Equal(t, whole.Paths(source, sink), narrowed.Paths(source, sink))
		}
	}
}
