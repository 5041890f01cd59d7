package capacity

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
	// MixingMargin is about the packets of a codeword that singular mixing costs.
	MixingMargin = 4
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
func (n Needs) codeYield(cut int) float64 {
	nt := min(max(cut, 1), slices.Max(planner.FastDegrees))
	packets := nt * (planner.FastCodewordPackets / plannedDegree(nt))
	return (1 - MixingMargin/float64(packets)) * (1 - float64(nt)/float64(n.MostSymbols))
}

// widestShot keeps nt within a given m, and packets of a given s within their limit.
func (n Needs) widestShot() int {
	widest := slices.Max(planner.FastDegrees)
	if n.M > 0 {
		return min(n.M, widest)
	}
	for widest > usualCut && widest+n.S*plannedDegree(widest) > n.MostSymbols {
		widest--
	}
	return widest
}

// A search looks for the capacities that use a network's rates best.
type search struct {
	Network
	Needs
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

func (s *search) goodput(p pace) float64 { return p.packetRate * float64(p.cut) * s.codeYield(p.cut) }

func (s *search) byGoodput(a, b pace) int { return cmp.Compare(s.goodput(a), s.goodput(b)) }

func newSearch(n Network, needs Needs) *search {
	s := &search{Network: n, Needs: needs, maxFlow: slices.Min(n.MaxFlows()), inputs: make([]int, n.Nodes)}
	s.narrowest, s.widest = max(needs.Cut, leastCut), max(needs.Cut, needs.widestShot())
	for _, link := range n.Links {
		s.inputs[link.To]++
	}
	if math.IsInf(s.maxFlow, 1) {
		// No rate limits any sink, so the links without one count as the fastest.
		fastest := slices.Max(n.Rates)
		s.Rates = make([]float64, len(n.Rates))
		for i, rate := range n.Rates {
			s.Rates[i] = cmp.Or(rate, fastest)
		}
		s.maxFlow = slices.Min(s.MaxFlows())
	}
	return s
}

// room returns the packets that a link can send in a period, and that its far end can hold.
func (s *search) room(link int, packetRate float64) int {
	most := min(s.MostPackets, max(1, s.HeldPackets/s.inputs[s.Links[link].To]))
	if s.Rates[link] == 0 {
		return most
	}
	return int(min(s.Rates[link]/packetRate*(1+1e-12), float64(most)))
}

// choose keeps as many links as it can afford, and then delivers most.
func (s *search) choose() pace {
	paces := s.paces()
	widest := slices.MaxFunc(paces, func(a, b pace) int { return a.cut - b.cut }).cut
	paces = slices.DeleteFunc(paces, func(p pace) bool { return p.cut < min(s.narrowest, widest) })
	paces = s.nearBest(paces, keepShare)
	mostLinks := s.survivors(paces[0].packetRate)
	paces = s.while(paces, func(kept []bool) bool { return slices.Equal(kept, mostLinks) })
	fromUsual := func(p pace) int { return max(p.cut-usualCut, usualCut-p.cut) }
	return slices.MinFunc(s.nearBest(paces, closeShare), func(a, b pace) int {
		return cmp.Or(fromUsual(a)-fromUsual(b), s.byGoodput(b, a))
	})
}

// nearBest keeps the paces that lose at most a share of the best goodput.
func (s *search) nearBest(paces []pace, share float64) []pace {
	best := s.goodput(slices.MaxFunc(paces, s.byGoodput))
	return slices.DeleteFunc(paces, func(p pace) bool { return s.goodput(p) < (1-share)*best })
}

// while keeps the paces before the first whose surviving links fail a test.
func (s *search) while(paces []pace, test func(kept []bool) bool) []pace {
	return paces[:sort.Search(len(paces), func(i int) bool { return !test(s.survivors(paces[i].packetRate)) })]
}

// paces returns the values of u that fill some link exactly, rising.
func (s *search) paces() []pace {
	const resolution = 1.005
	var packetRates []float64
	for _, rate := range slices.Compact(slices.Sorted(slices.Values(s.Rates))) {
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
	paces = s.while(paces, s.keepsNeeded)
	s.findCuts(paces)
	return paces
}

// findCuts lowers each pace's cut to the poorest sink's. Capacities only grow as
// u falls, so one flow per sink serves them all.
func (s *search) findCuts(paces []pace) {
	network := s.flowNetwork(make([]int, len(s.Links)))
	for _, sink := range s.Sinks {
		arcs, cut := network.Toward(sink), 0
		for i, p := range slices.Backward(paces) {
			if cut >= p.cut {
				continue
			}
			for _, arc := range arcs {
				network.SetCapacity(arc, s.room(arc/2, p.packetRate))
			}
			cut += network.Augment(s.Source, sink)
			paces[i].cut = min(p.cut, cut)
		}
	}
}

// survivors marks the links that still lie on a path once those without a packet are gone.
func (s *search) survivors(packetRate float64) []bool {
	sends := make([]bool, s.Nodes)
	for _, link := range s.Links {
		sends[link.From] = true
	}
	var lastNodes []int
	for node := range sends {
		if !sends[node] {
			lastNodes = append(lastNodes, node)
		}
	}
	carries := func(link int) bool { return s.room(link, packetRate) > 0 }
	fed, feeds := s.reach(carries, false, s.Source), s.reach(carries, true, lastNodes...)
	kept := make([]bool, len(s.Links))
	for i, link := range s.Links {
		kept[i] = carries(i) && fed[link.From] && feeds[link.To]
	}
	return kept
}

// keepsNeeded reports whether some links include the KeptLinks, and feed the KeptNodes.
func (s *search) keepsNeeded(kept []bool) bool {
	receives := make([]bool, s.Nodes)
	for i, link := range s.Links {
		receives[link.To] = receives[link.To] || kept[i]
	}
	return !slices.ContainsFunc(s.KeptLinks, func(link int) bool { return !kept[link] }) &&
		!slices.ContainsFunc(s.KeptNodes, func(node int) bool { return !receives[node] })
}
