package importer

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/orient"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// effort is what it costs to bring a shot through a network. Every node waits for
// all its inputs, so the longest path sets the latency.
type effort struct {
	hops  int
	delay time.Duration
	// packets are those on all links, for each that the poorest sink can get.
	packets float64
}

func effortOf(network routing.Network) effort {
	g, packets := orient.Graph(network), 0
	for _, link := range g.Links {
		packets += link.Capacity
	}
	hops, delay := g.Longest()
	return effort{hops, delay, float64(packets) / float64(slices.Min(g.MaxFlows(nil)))}
}

// DetourNotes suggest --prune when detours add half again to the latency or the bytes.
func DetourNotes(whole, pruned routing.Network) (notes phrase.Notes) {
	const tooMuch = 1.5
	now, least := effortOf(whole), effortOf(pruned)
	var costs []string
	switch {
	case now.delay > 0 && float64(now.delay) >= tooMuch*float64(least.delay):
		costs = append(costs, fmt.Sprintf("make the longest path %s and %s, where %s and %s carry the max-flow",
			phrase.Count(now.hops, "hop"), human.Seconds(now.delay.Seconds()),
			phrase.Count(least.hops, "hop"), human.Seconds(least.delay.Seconds())))
	case float64(now.hops) >= tooMuch*float64(least.hops):
		costs = append(costs, fmt.Sprintf("make the longest path %s, where the max-flow needs %d",
			phrase.Count(now.hops, "hop"), least.hops))
	}
	if ratio := now.packets / least.packets; ratio >= tooMuch {
		costs = append(costs, fmt.Sprintf("add %.0f%% to the bytes on all links", 100*(ratio-1)))
	}
	if costs != nil {
		notes.Add("detours %s; --prune leaves them out", strings.Join(costs, ", and "))
	}
	return notes
}
