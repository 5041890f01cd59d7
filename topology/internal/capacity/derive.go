package capacity

import (
	"cmp"
	"math"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/phrase"
)

// Default is the packets per shot of a link that has no capacity, given or derived.
const Default = 8

// Needs are what the rest of a topology asks of its capacities.
type Needs struct {
	// M and S are the code's, or 0 if they are left to the planner.
	M, S int
	// Cut is the packets per shot that the given keys of the code call for, or 0.
	Cut int
	// Nt is the code's widest shot, or 0 if that is left to the planner.
	Nt int
	// Injected is the most dimensions that all adversaries add to a shot.
	Injected int
	// Loss and Burst are each link's.
	Loss, Burst []float64
	// KeptLinks and KeptNodes have an attack, a fault or a change, and so may not be left out.
	KeptLinks, KeptNodes []int
	// MostPackets is the limit of a link, HeldPackets that of all links into a node,
	// and MostSymbols that of a packet's length.
	MostPackets, HeldPackets, MostSymbols int
}

// Derive returns each link's packets per shot, or 0 for a link that is left out. Some link must have a rate.
func (n Network) Derive(needs Needs) (capacities []int, notes phrase.Notes) {
	s, chosen := n.choosePace(needs)
	capacities = make([]int, len(n.Links))
	sized := n
	sized.Links, sized.Rates = nil, nil
	var leftOut []string
	for i, survives := range s.survivors(chosen.packetRate) {
		if !survives {
			leftOut = append(leftOut, n.describe(i))
			continue
		}
		link := n.Links[i]
		link.Capacity = min(s.room(i, chosen.packetRate), needs.enough(i, chosen.cut))
		capacities[i] = link.Capacity
		sized.Links, sized.Rates = append(sized.Links, link), append(sized.Rates, n.Rates[i])
	}
	slowest, packetRate := sized.slowestLink()
	pace := "no link that remains has a rate"
	if !math.IsInf(packetRate, 1) {
		pace = "one packet per shot for every " + phrase.Rate(packetRate)
	}
	notes.Add("derived the capacities from the rates: %s, for a min-cut of %d; faster links get only what that can use",
		pace, chosen.cut)
	if leftOut != nil {
		notes.Add("left out %s (%s), and %s of the max-flow with them: every path over them has a link below %s, "+
			"where even one packet per shot would slow all the others; --capacity %d keeps every link",
			phrase.Count(len(leftOut), "link"), phrase.JoinFirst(leftOut),
			human.Percent(largestLoss(n.MaxFlows(), sized.MaxFlows())), phrase.Rate(chosen.packetRate), Default)
	}
	if used := float64(chosen.cut) * packetRate; used < (1-idleShare)*s.maxFlow {
		notes.Add("a shot of %s uses only %s of the max-flow of %s; %s", phrase.Count(chosen.cut, "packet"),
			human.Percent(used/s.maxFlow), phrase.Rate(s.maxFlow), sized.describePace(slowest))
	}
	return capacities, notes
}

// choosePace gives a code with an Nt the pace at which the planner may have chosen it, so that writing
// out the planner's code changes nothing. Any other such code gets a min-cut of about Nt.
func (n Network) choosePace(needs Needs) (*search, pace) {
	const spareShare = 0.25
	if needs.Nt > 0 {
		widest := int((1+spareShare)*float64(cmp.Or(needs.M, needs.Nt))) + needs.Injected
		for _, packet := range [][2]int{{0, 0}, {needs.M, needs.S}} {
			open := needs
			open.M, open.S, open.Cut = packet[0], packet[1], 0
			s := newSearch(n, open)
			if chosen := s.choose(); needs.Nt <= chosen.cut && chosen.cut <= min(widest, 2*needs.Nt+needs.Injected) {
				return s, chosen
			}
		}
		needs.M, needs.Cut = needs.Nt, needs.Nt
	}
	s := newSearch(n, needs)
	return s, s.choose()
}

// largestLoss returns the largest share of its max-flow that a sink loses.
func largestLoss(before, after []float64) (lost float64) {
	for i := range after {
		if after[i] < before[i] {
			lost = max(lost, 1-after[i]/before[i])
		}
	}
	return lost
}

// enough returns the packets with which a link carries a whole shot and what the
// adversaries add to it, past its own losses. More would only be overhead.
func (n Needs) enough(link, cut int) int {
	const deviations, mostCuts = 3, 4
	packets := float64(cut + min(n.Injected, cut))
	if loss := n.Loss[link]; loss > 0 {
		packets = (packets + deviations*math.Sqrt(packets*loss*cmp.Or(n.Burst[link], 1))) / (1 - loss)
	}
	return int(math.Ceil(min(packets, float64(mostCuts*cut))))
}
