package orient

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// Pruned returns the arcs of each sink's maximum flow of least delay, and then
// of fewest hops. Where the sinks' flows together close a cycle, they are sought
// again among the arcs that Acyclic keeps.
func (g Graph) Pruned() []int {
	if kept := g.cheapestFlows(g.useful(g.all())); len(g.order(kept)) == g.Nodes {
		return kept
	}
	return g.cheapestFlows(g.Acyclic())
}

func (g Graph) cheapestFlows(arcs []int) []int {
	network, arcOf := flow.New(g.Nodes), map[int]int{}
	for _, i := range arcs {
		id := network.Add(g.Links[i].From, g.Links[i].To, g.Links[i].Capacity)
		// No number of hops outweighs a microsecond.
		network.SetCost(id, g.Links[i].Delay.Microseconds()*int64(g.Nodes)+1)
		arcOf[id] = i
	}
	var kept []int
	for _, sink := range g.Sinks {
		network.Clear()
		network.AugmentCheapest(g.Source, sink)
		for _, path := range network.Paths(g.Source, sink) {
			for _, id := range path.Arcs {
				kept = append(kept, arcOf[id])
			}
		}
		slices.Sort(kept)
		kept = slices.Compact(kept)
	}
	return kept
}

// Longest returns the most hops, and the most delay, on any path of a graph without cycles.
func (g Graph) Longest() (hops int, delay time.Duration) {
	leaving := make([][]routing.Link, g.Nodes)
	for _, arc := range g.Links {
		leaving[arc.From] = append(leaving[arc.From], arc)
	}
	hopsTo, delayTo := make([]int, g.Nodes), make([]time.Duration, g.Nodes)
	for _, node := range g.order(g.all()) {
		for _, arc := range leaving[node] {
			hopsTo[arc.To], delayTo[arc.To] = max(hopsTo[arc.To], hopsTo[node]+1), max(delayTo[arc.To], delayTo[node]+arc.Delay)
		}
	}
	return slices.Max(hopsTo), slices.Max(delayTo)
}
