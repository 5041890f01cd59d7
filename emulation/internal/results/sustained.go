package results

import (
	"cmp"
	"slices"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// sustain adds what a stream that went on would show: each sink's goodput, and whether the source's queue grows.
func (r *Run) sustain(s *report.Summary) {
	maxFlows := r.Topology.MaxFlows()
	for name, sink := range s.Sinks {
		sink.SustainedGoodput = r.sustainedGoodput(sink, s)
		if sink.SustainedGoodput != nil && !r.changesRates() {
			sink.SustainedGoodput = new(min(*sink.SustainedGoodput, maxFlows[name]/8))
		}
		s.Sinks[name] = sink
	}
	s.Saturated = r.isSaturated(s)
}

// sustainedGoodput charges a sink for all repairs, whichever sink asked, and not for the wait
// before the last ones. In a longer run those would travel among new codewords, and the chance
// of Poisson arrivals would even out.
func (r *Run) sustainedGoodput(sink report.Sink, s *report.Summary) *float64 {
	delivered := float64(sink.DeliveredBytes)
	hasRepairs := slices.ContainsFunc(r.sent, func(e rundir.Entry) bool { return e.Attempt > 1 })
	switch {
	case sink.Decoded == 0:
		return new(0.0)
	case sink.GoodputBytesPerSecond == 0:
		return nil
	case (hasRepairs || r.Topology.Poisson) && r.keptToItsTimetable(s):
		return new(delivered / max(float64(s.Codewords)*r.timing.Interval, r.busiestLinkSeconds(s)))
	case sink.SteadyGoodput == nil: // one codeword has none
		return &sink.GoodputBytesPerSecond
	}
	goodput := *sink.SteadyGoodput
	if !r.Interrupted { // a sink that was cut off must not look better than one that kept failing
		goodput *= 1 - float64(sink.Unreceived)/float64(s.Codewords)
	}
	if hasRepairs && r.lastSent > r.start {
		goodput = min(goodput, 1e9*delivered/float64(r.lastSent-r.start))
	}
	return &goodput
}

// keptToItsTimetable says whether the load and the links' first rates alone set the pace.
func (r *Run) keptToItsTimetable(s *report.Summary) bool {
	wasDisturbed := s.MachineBound || r.Interrupted || r.wasDisrupted()
	return r.timing.Paced && r.Tunnel == nil && !r.Topology.BelowQUIC && !r.changesRates() && !wasDisturbed &&
		!r.lagsAddUp(s, func(topology.Attack) bool { return true })
}

// lagsAddUp says whether some relay's chosen lags are expected to take longer than the load and the links allow.
func (r *Run) lagsAddUp(s *report.Summary, isChosen func(topology.Attack) bool) bool {
	allowed := max(float64(s.Codewords)*r.timing.Interval, r.busiestLinkSeconds(s))
	return slices.ContainsFunc(r.Topology.Nodes, func(n topology.Node) bool {
		var perAttempt float64
		for _, a := range n.Attacks {
			if a.Kind == topology.Lag && isChosen(a) {
				perAttempt += a.Delay.Seconds() * a.Probability * float64(cmp.Or(len(a.Shots), r.Code.Shots()))
			}
		}
		return perAttempt*float64(len(r.sent)) > allowed
	})
}

// busiestLinkSeconds is the longest that a link needs for all codewords and the repairs that it carried.
func (r *Run) busiestLinkSeconds(s *report.Summary) float64 {
	seconds := float64(s.Codewords) * r.timing.Period
	for i, link := range r.Topology.Links {
		mayFlood := slices.Contains(r.PluggedIn, link.From) || hasAttack(r.nodes[link.From], topology.Flood)
		if link.Rate > 0 && !mayFlood { // a flood's excess takes no time
			seconds = max(seconds, 8*float64(s.Links[i].CodedBytes)/link.Rate)
		}
	}
	return seconds
}

// isSaturated says whether codewords fell due faster than the network carried them and their repairs.
func (r *Run) isSaturated(s *report.Summary) bool {
	const rounding = 1e-9
	load := r.Topology.Load
	switch {
	case r.Tunnel != nil:
		return false // its queue is bounded, and drops the rest
	case r.timing.Paced && r.lagsAddUp(s, func(a topology.Attack) bool { return a.From == nil && a.Until == nil }):
		return true
	case !r.timing.Paced, load.Rate == 0 && (load.Share == 0 || load.Share == 1):
		return false // a codeword falls due when the source is free
	case r.changesRates() || r.Topology.BelowQUIC || r.Interrupted || r.wasDisrupted():
		return !s.MachineBound && slices.ContainsFunc(r.sinks(), r.latencyKeptGrowing)
	}
	return r.busiestLinkSeconds(s) > (1+rounding)*float64(s.Codewords)*r.timing.Interval
}

// latencyKeptGrowing says whether the latency of first attempts rose twice: from the least of the third quarter
// to the least of the fourth, and from there to the last codeword. A backlog that drains, or a longer delay, does not.
func (r *Run) latencyKeptGrowing(sink string) bool {
	const parts, leastGrowth = 4, 0.01
	var dues, latencies []int64
	for _, e := range r.received[sink] {
		if i, found := slices.BinarySearchFunc(r.sent, e, byAttempt); found && e.Attempt == 1 {
			dues, latencies = append(dues, r.sent[i].UnixNano), append(latencies, e.UnixNano-r.sent[i].UnixNano)
		}
	}
	n := len(dues)
	if n < 2*parts {
		return false
	}
	least := func(part int) int64 { return slices.Min(latencies[part*n/parts : (part+1)*n/parts]) }
	step := int64(leastGrowth * float64(dues[n-1]-dues[0]) / parts)
	return least(parts-1)-least(parts-2) > step && latencies[n-1]-least(parts-1) > step
}
