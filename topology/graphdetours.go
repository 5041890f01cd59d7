package topology

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/orient"
)

// mostPruningWork bounds the links, times the sinks, of a graph that is pruned only for a note.
const mostPruningWork = 10_000

// effort is what it costs to bring a shot through a network. Every node waits for
// all its inputs, so the longest path sets the latency.
type effort struct {
	hops  int
	delay time.Duration
	// packets are those on all links, for each that the poorest sink can get.
	packets float64
}

func (t *Topology) effort() effort {
	w := t.wiring()
	g, packets := orient.Graph{Nodes: w.nodes, Source: w.source, Sinks: w.sinks}, 0
	for i, link := range t.Links {
		g.Arcs = append(g.Arcs, orient.Arc{From: w.ends[i][0], To: w.ends[i][1], Capacity: link.Capacity, Delay: link.Delay})
		packets += link.Capacity
	}
	hops, delay := g.Longest()
	return effort{hops, delay, float64(packets) / float64(slices.Min(g.MaxFlows(nil)))}
}

// suggestPruning speaks up when detours add half again to the latency or the bytes.
func (t *Topology) suggestPruning(pruned *Topology) {
	const tooMuch = 1.5
	now, least := t.effort(), pruned.effort()
	var costs []string
	switch {
	case now.delay > 0 && float64(now.delay) >= tooMuch*float64(least.delay):
		costs = append(costs, fmt.Sprintf("make the longest path %s and %s, where %s and %s carry the max-flow",
			count(now.hops, "hop"), human.Seconds(now.delay.Seconds()), count(least.hops, "hop"), human.Seconds(least.delay.Seconds())))
	case float64(now.hops) >= tooMuch*float64(least.hops):
		costs = append(costs, fmt.Sprintf("make the longest path %s, where the max-flow needs %d", count(now.hops, "hop"), least.hops))
	}
	if ratio := now.packets / least.packets; ratio >= tooMuch {
		costs = append(costs, fmt.Sprintf("add %.0f%% to the bytes on all links", 100*(ratio-1)))
	}
	if costs != nil {
		t.note("detours %s; --prune leaves them out", strings.Join(costs, ", and "))
	}
}
