// Package capacity derives the links' packets per shot from their rates, and says
// what given capacities cost.
package capacity

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// idleShare is how much of a max-flow may go unused without a note.
const idleShare = 0.1

// A Network has a name for each node, and a rate in bit/s for each link. A rate of 0 is no limit.
type Network struct {
	routing.Network
	Names []string
	Rates []float64
}

// MaxFlows returns each sink's max-flow in bit/s. A path without any rate makes it infinite.
func (n Network) MaxFlows() []float64 {
	capacities, step := flow.WholeRates(n.Rates)
	network := n.flowNetwork(capacities)
	unlimited := n.reach(func(link int) bool { return n.Rates[link] == 0 }, false, n.Source)
	flows := make([]float64, len(n.Sinks))
	for i, sink := range n.Sinks {
		flows[i] = math.Inf(1)
		if !unlimited[sink] {
			network.Toward(sink)
			flows[i] = float64(network.Augment(n.Source, sink)) * step
		}
	}
	return flows
}

// flowNetwork gives link i the arc 2i.
func (n Network) flowNetwork(capacities []int) *flow.Network {
	network := flow.New(n.Nodes)
	for i, link := range n.Links {
		network.Add(link.From, link.To, capacities[i])
	}
	return network
}

// reach marks the nodes that the usable links lead to from the starts, or backwards.
func (n Network) reach(usable func(link int) bool, backwards bool, starts ...int) []bool {
	next := make([][]int, n.Nodes)
	for i, link := range n.Links {
		switch {
		case !usable(i):
		case backwards:
			next[link.To] = append(next[link.To], link.From)
		default:
			next[link.From] = append(next[link.From], link.To)
		}
	}
	return flow.Reach(next, starts...)
}

// slowestLink returns the link that needs longest for a shot, and its rate for
// each packet of one. That rate is infinite if no link has a limit.
func (n Network) slowestLink() (slowest int, packetRate float64) {
	packetRate = math.Inf(1)
	for i, link := range n.Links {
		if rate := n.Rates[i] / float64(link.Capacity); rate > 0 && rate < packetRate {
			slowest, packetRate = i, rate
		}
	}
	return slowest, packetRate
}

func (n Network) describe(link int) string {
	return phrase.Link(n.Names[n.Links[link].From], n.Names[n.Links[link].To])
}

func (n Network) describePace(slowest int) string {
	return fmt.Sprintf("the link %s sets the pace, with %s per shot at %s",
		n.describe(slowest), phrase.Count(n.Links[slowest].Capacity, "packet"), phrase.Rate(n.Rates[slowest]))
}

// IdleNotes name the sinks whose min-cut, at the slowest link's pace, falls short of their max-flow by rates.
func (n Network) IdleNotes() (notes phrase.Notes) {
	const mostSinks = 3
	if slices.Max(n.Rates) == 0 {
		return nil
	}
	slowest, packetRate := n.slowestLink()
	var short []string
	cuts := n.Network.MaxFlows()
	for i, maxFlow := range n.MaxFlows() {
		idle := 1 - float64(cuts[i])*packetRate/maxFlow
		if !math.IsInf(maxFlow, 1) && idle > idleShare+1e-9 {
			short = append(short, fmt.Sprintf("%s of the %s that could reach %s",
				human.Percent(idle), phrase.Rate(maxFlow), phrase.Quote(n.Names[n.Sinks[i]])))
		}
	}
	if len(short) > mostSinks {
		short = append(short[:mostSinks], "and more for "+phrase.Count(len(short)-mostSinks, "other sink"))
	}
	if short != nil {
		notes.Add("the capacities leave part of the max-flow idle: %s; %s; "+
			"without any capacity or nt, they follow the rates", strings.Join(short, ", "), n.describePace(slowest))
	}
	return notes
}
