package importer

import (
	"slices"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// weighArcs measures the bundles by their rates if the capacities will follow
// those, and else in packets per shot.
func (im *Network) weighArcs(o Options) {
	im.network.Nodes = len(im.Nodes)
	rates, sized := make([]float64, len(im.bundles)), o.Mentions("capacity", "nt")
	for i, b := range im.bundles {
		rates[i], sized = b.values.Rate, sized || b.isSized()
		arc := routing.Link{From: b.from, To: b.to, Capacity: b.values.Capacity, Delay: b.values.Delay}
		im.network.Links = append(im.network.Links, arc)
	}
	im.ratedLater = !sized && o.Mentions("rate")
	if sized || !slices.ContainsFunc(rates, func(rate float64) bool { return rate > 0 }) {
		return
	}
	var weights []int
	weights, im.rateStep = flow.WholeRates(rates)
	for i, weight := range weights {
		im.network.Links[i].Capacity = weight
		if rates[i] == 0 {
			im.unlimited = weight
		}
	}
}

func (im *Network) describeFlow(flow int) string {
	switch {
	case im.rateStep == 0:
		return strconv.Itoa(flow)
	case im.unlimited > 0 && flow >= im.unlimited:
		return "any rate"
	}
	return phrase.Rate(float64(flow) * im.rateStep)
}

// orient chooses the bundles that become links.
func (im *Network) orient() error {
	g := im.network
	alone := g.MaxFlows(nil)
	if i := slices.Index(alone, 0); i >= 0 {
		return im.file.Errorf("the sink %s is unreachable from the source %s: no path leads there; "+
			"choose other ends, or add edges", phrase.Quote(im.names[g.Sinks[i]]), phrase.Quote(im.names[g.Source]))
	}
	oriented := g.Acyclic()
	im.kept = oriented
	if im.pruned {
		im.kept = g.Pruned()
	}
	twoWay := im.twoWay()
	if flows := g.MaxFlows(im.kept); slices.Contains(twoWay, true) || !slices.Equal(flows, alone) {
		im.noteFlows(flows, alone)
	}
	im.noteLeftOut(oriented, twoWay)
	if im.pruned {
		im.Add("pruned the network to the %s that the max-flows need, from %d",
			phrase.Count(len(im.kept), "link"), len(oriented))
	}
	return nil
}

// noteFlows compares what each sink gets with what the graph could bring it alone.
func (im *Network) noteFlows(flows, alone []int) {
	var gets []string
	for i, flow := range flows {
		share := im.describeFlow(flow) + " of its max-flow of " + im.describeFlow(alone[i])
		if im.ratedLater {
			share = human.Percent(float64(flow)/float64(alone[i])) + " of its max-flow"
		}
		gets = append(gets, phrase.Quote(im.names[im.network.Sinks[i]])+" gets "+share)
	}
	measure := "in packets per shot"
	switch {
	case im.ratedLater:
		measure = "as the file gives it"
	case im.rateStep > 0:
		measure = "by its rates"
	}
	im.Add("oriented the graph, %s: %s", measure, strings.Join(gets, ", "))
}

// twoWay marks the bundles that have an opposite: undirected edges, and pairs of directed ones.
func (im *Network) twoWay() []bool {
	exists := map[[2]int]bool{}
	for _, b := range im.bundles {
		exists[[2]int{b.from, b.to}] = true
	}
	marks := make([]bool, len(im.bundles))
	for i, b := range im.bundles {
		marks[i] = exists[[2]int{b.to, b.from}]
	}
	return marks
}

func (im *Network) noteLeftOut(oriented []int, twoWay []bool) {
	used := make([]bool, len(im.Nodes))
	for _, i := range oriented {
		used[im.bundles[i].from], used[im.bundles[i].to] = true, true
	}
	var unused []int
	for node := range im.Nodes {
		if !used[node] {
			unused = append(unused, node)
		}
	}
	if unused != nil {
		im.Add("left out %s on no path from the source to a sink: %s",
			phrase.Count(len(unused), "node"), im.list(unused))
	}
	backward, paired := 0, 0
	for i, b := range im.bundles {
		switch _, kept := slices.BinarySearch(oriented, i); {
		case kept && twoWay[i] && b.edges[0].Directed:
			paired++
		case !kept && !twoWay[i] && used[b.from] && used[b.to]:
			backward += len(b.edges)
		}
	}
	if paired > 0 {
		im.Add("read %s of opposite edges as two-way links, each of which is used one way",
			phrase.Count(paired, "pair"))
	}
	if backward > 0 {
		im.Add("left out %s that led backwards, because a network may have no cycle",
			phrase.Count(backward, "directed edge"))
	}
}
