package topology

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/flow"
)

// A wiring is a topology's links, with the nodes as numbers.
type wiring struct {
	nodes, source int
	sinks         []int
	ends          [][2]int
}

func (t *Topology) wiring() wiring {
	numbers := t.numbers()
	w := wiring{nodes: len(t.Nodes), source: numbers[t.names(Source)[0]]}
	for _, sink := range t.names(Sink) {
		w.sinks = append(w.sinks, numbers[sink])
	}
	for _, link := range t.Links {
		w.ends = append(w.ends, [2]int{numbers[link.From], numbers[link.To]})
	}
	return w
}

// network returns a flow network, and each link's arc in it.
func (w wiring) network(capacities []int) (*flow.Network, []int) {
	network, arcs := flow.New(w.nodes), make([]int, len(w.ends))
	for i, ends := range w.ends {
		arcs[i] = network.Add(ends[0], ends[1], capacities[i])
	}
	return network, arcs
}

// reach marks the nodes that some links lead to from the starts, or backwards.
func (w wiring) reach(usable func(link int) bool, backwards bool, starts ...int) []bool {
	next := make([][]int, w.nodes)
	for i, ends := range w.ends {
		if backwards {
			slices.Reverse(ends[:])
		}
		if usable(i) {
			next[ends[0]] = append(next[ends[0]], ends[1])
		}
	}
	return flow.Reach(next, starts...)
}

// maxFlows returns each sink's max-flow in bit/s. A rate of 0 is no limit, so a
// path without any rate makes it infinite.
func (w wiring) maxFlows(rates []float64) []float64 {
	capacities, step := wholeRates(rates)
	network, _ := w.network(capacities)
	boundless := w.reach(func(link int) bool { return rates[link] == 0 }, false, w.source)
	flows := make([]float64, len(w.sinks))
	for i, sink := range w.sinks {
		if flows[i] = math.Inf(1); !boundless[sink] {
			network.Clear()
			flows[i] = float64(network.Augment(w.source, sink)) * step
		}
	}
	return flows
}

// wholeRates counts rates in steps of 1 bit/s, or in larger ones beyond 1 Tbit/s in all.
// A rate of 0 becomes more than all the others together.
func wholeRates(rates []float64) (counts []int, step float64) {
	_, bits := math.Frexp(floats.Sum(rates))
	step = math.Ldexp(1, max(0, bits-40))
	counts, total := make([]int, len(rates)), 1
	for i, rate := range rates {
		counts[i] = int(math.Ceil(rate / step))
		total += counts[i]
	}
	for i, rate := range rates {
		if rate == 0 {
			counts[i] = total
		}
	}
	return counts, step
}

func (t *Topology) rates() []float64 {
	rates := make([]float64, len(t.Links))
	for i, link := range t.Links {
		rates[i] = link.Rate
	}
	return rates
}

// MaxFlows returns each sink's max-flow in bit/s, by the rates that the
// links start with. It is infinite where a path has no rate at all.
func (t *Topology) MaxFlows() map[string]float64 {
	w, flows := t.wiring(), map[string]float64{}
	for i, maxFlow := range w.maxFlows(t.rates()) {
		flows[t.Nodes[w.sinks[i]].Name] = maxFlow
	}
	return flows
}

// describeRate rounds a rate for a note.
func describeRate(rate float64) string {
	prefixes := []string{"", "k", "M", "G", "T"}
	for ; len(prefixes) > 1 && rate >= 999.5; prefixes = prefixes[1:] {
		rate /= 1000
	}
	return human.Number(rate) + " " + prefixes[0] + "bit/s"
}
