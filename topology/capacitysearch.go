package topology

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/multishot-net/multishot/topology/internal/planner"
)

// All links send a shot in the same period, so a packet per shot is worth the
// same rate u on each, and a link of rate r has room for ⌊r/u⌋. The search is for
// the u that delivers most:
//
//	goodput(u) = u × min-cut(u) × codeYield(min-cut(u))
//
// Paths of 90 and 10 Mbit get 9 and 1 packets at u = 10 Mbit, which wastes
// nothing. At u = 6 Mbit they get 15 and 1, and rounding costs 4%. At u = 2 Mbit
// they get 45 and 5, and headers of 50 symbols cost 4%.
//
// A link below u gets no packet. Keeping it makes u that small, and since a code
// has at most 85 packets per shot, 1 Mbit beside 1 Gbit would hold all to 85 Mbit.

const (
	// usualCut is preferred among min-cuts that do equally well, which is within closeShare.
	usualCut, closeShare = 16, 0.005
	// leastCut leaves room for an attack of a few dimensions.
	leastCut = 8
	// mixingMargin is about the packets of a codeword that singular mixing costs.
	mixingMargin = 4
	// keepShare of the goodput may be given up to keep slow links.
	keepShare = 0.1
)

// plannedDegree returns the m that the planner gives to shots of nt packets.
func plannedDegree(nt int) int {
	i, _ := slices.BinarySearch(planner.FastDegrees, nt)
	return planner.FastDegrees[i]
}

// codeYield estimates the share of a shot that is message, after the headers and
// the margin for singular mixing. It is the same for every code, so that codes
// and attacks are compared on one network.
func codeYield(cut int) float64 {
	nt := min(max(cut, 1), slices.Max(planner.FastDegrees))
	packets := nt * (planner.FastCodewordPackets / plannedDegree(nt))
	return (1 - mixingMargin/float64(packets)) * (1 - float64(nt)/maxDatagramSymbols)
}

// A sizing looks for the capacities that use a network's rates best.
type sizing struct {
	*Topology
	wiring
	// rates are the links', with 0 for no limit.
	rates []float64
	// maxFlow is the poorest sink's, which bounds what a code can carry.
	maxFlow float64
	// narrowest and widest bound the packets in a shot of the code.
	narrowest, widest int
	// inputs counts the links into each node.
	inputs []int
}

// A pace is a value of u with its min-cut.
type pace struct {
	packetRate float64
	cut        int
}

func (p pace) goodput() float64 { return p.packetRate * float64(p.cut) * codeYield(p.cut) }

func newSizing(d *draft) *sizing {
	s := &sizing{Topology: d.Topology, wiring: d.wiring(), rates: d.rates(), inputs: make([]int, len(d.Nodes))}
	needed := neededCut(d.given)
	s.narrowest, s.widest = max(needed, leastCut), max(needed, widestShot(d.given))
	for _, ends := range s.ends {
		s.inputs[ends[1]]++
	}
	if s.maxFlow = slices.Min(s.maxFlows(s.rates)); math.IsInf(s.maxFlow, 1) {
		// No rate limits any sink, so the links without one count as the fastest.
		fastest := slices.Max(s.rates)
		for i, rate := range s.rates {
			s.rates[i] = cmp.Or(rate, fastest)
		}
		s.maxFlow = slices.Min(s.maxFlows(s.rates))
	}
	return s
}

// neededCut returns the packets per shot that the given keys of a code call for.
func neededCut(given partialCode) int {
	const most = 255
	switch {
	case given.Complementary:
		return min(min(given.S, most)*min(given.M, most), most)
	case given.K != nil && given.shots > 0:
		return min((slices.Max(given.K)+mixingMargin+given.shots-1)/given.shots, cmp.Or(given.M, most), most)
	}
	return 0
}

// widestShot keeps nt within a given m, and packets of a given s within a datagram.
func widestShot(given partialCode) int {
	widest := slices.Max(planner.FastDegrees)
	if given.M > 0 {
		return min(given.M, widest)
	}
	for widest > usualCut && widest+given.S*plannedDegree(widest) > maxDatagramSymbols {
		widest--
	}
	return widest
}

// capacity returns the packets that a link has room for, and its far end memory.
func (s *sizing) capacity(link int, packetRate float64) int {
	const heldPackets = maxNodeShotBytes / maxDatagramSymbols / 2
	most := min(maxPackets, max(1, heldPackets/s.inputs[s.ends[link][1]]))
	if s.rates[link] == 0 {
		return most
	}
	return int(min(s.rates[link]/packetRate*(1+1e-12), float64(most)))
}

// choose keeps as many links as it can afford, and then delivers most.
func (s *sizing) choose() pace {
	paces := s.paces()
	within := func(share float64) {
		best := slices.MaxFunc(paces, func(a, b pace) int { return cmp.Compare(a.goodput(), b.goodput()) })
		paces = slices.DeleteFunc(paces, func(p pace) bool { return p.goodput() < (1-share)*best.goodput() })
	}
	widest := slices.MaxFunc(paces, func(a, b pace) int { return a.cut - b.cut }).cut
	paces = slices.DeleteFunc(paces, func(p pace) bool { return p.cut < min(s.narrowest, widest) })
	within(keepShare)
	kept := s.survivors(paces[0].packetRate)
	paces = paces[:sort.Search(len(paces), func(i int) bool { return !slices.Equal(kept, s.survivors(paces[i].packetRate)) })]
	within(closeShare)
	return slices.MinFunc(paces, func(a, b pace) int {
		return cmp.Or(cmp.Compare(math.Abs(float64(a.cut-usualCut)), math.Abs(float64(b.cut-usualCut))), cmp.Compare(b.goodput(), a.goodput()))
	})
}

// paces returns the values of u that fill some link exactly, rising.
func (s *sizing) paces() []pace {
	const resolution = 1.005
	var packetRates []float64
	for _, rate := range slices.Compact(slices.Sorted(slices.Values(s.rates))) {
		for packets := 1; rate > 0 && packets <= s.widest; packets++ {
			if u := rate / float64(packets); u <= s.maxFlow && (packets == 1 || u*2*float64(s.widest) >= s.maxFlow) {
				packetRates = append(packetRates, u)
			}
		}
	}
	slices.Sort(packetRates)
	var paces []pace
	for _, u := range packetRates {
		if paces == nil || u > paces[len(paces)-1].packetRate*resolution {
			paces = append(paces, pace{u, s.widest})
		}
	}
	paces = paces[:sort.Search(len(paces), func(i int) bool { return !s.keepsEvents(s.survivors(paces[i].packetRate)) })]
	s.findCuts(paces)
	return paces
}

// findCuts lowers each pace's cut to the poorest sink's. Capacities only grow as
// u falls, so one flow per sink serves them all.
func (s *sizing) findCuts(paces []pace) {
	for _, sink := range s.sinks {
		network, arcs := s.network(make([]int, len(s.ends)))
		cut := 0
		for i, p := range slices.Backward(paces) {
			if cut >= p.cut {
				continue
			}
			for link, arc := range arcs {
				network.SetCapacity(arc, s.capacity(link, p.packetRate))
			}
			cut += network.Augment(s.source, sink)
			paces[i].cut = min(p.cut, cut)
		}
	}
}

// survivors marks the links that still lie on a path once those without a packet are gone.
func (s *sizing) survivors(packetRate float64) []bool {
	sends := make([]bool, s.nodes)
	for _, ends := range s.ends {
		sends[ends[0]] = true
	}
	var lastNodes []int
	for node := range sends {
		if !sends[node] {
			lastNodes = append(lastNodes, node)
		}
	}
	carries := func(link int) bool { return s.capacity(link, packetRate) > 0 }
	fed, feeds := s.reach(carries, false, s.source), s.reach(carries, true, lastNodes...)
	kept := make([]bool, len(s.ends))
	for i, ends := range s.ends {
		kept[i] = carries(i) && fed[ends[0]] && feeds[ends[1]]
	}
	return kept
}

// keepsEvents reports whether every declared attack, death, outage and change
// still has its place, since those are what the user came to see.
func (s *sizing) keepsEvents(kept []bool) bool {
	receives := make([]bool, s.nodes)
	for i, link := range s.Links {
		if !kept[i] && len(link.Outages)+len(link.Changes) > 0 {
			return false
		}
		receives[s.ends[i][1]] = receives[s.ends[i][1]] || kept[i]
	}
	for i, node := range s.Nodes {
		if !receives[i] && (node.Attacks != nil || node.Dies != nil) {
			return false
		}
	}
	return true
}
