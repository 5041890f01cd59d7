package sweep

import (
	"maps"
	"math"
	"slices"

	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// LongRun is the round trips beside which a run's wait for its last repairs is small.
const LongRun = 50

// goodput is nil in a run that nothing paced, on the virtual clock.
func (kept record) goodput(sink report.Sink) *float64 {
	if sink.GoodputBytesPerSecond == 0 && sink.DeliveredBytes > 0 {
		return nil
	}
	return &sink.GoodputBytesPerSecond
}

// steadyGoodput is 0 where nothing was delivered.
func (record) steadyGoodput(sink report.Sink) *float64 {
	if sink.Decoded == 0 {
		return new(0.0)
	}
	return sink.SteadyGoodput
}

// sustainedGoodput works out for a release's run what newer runs say themselves.
func (kept record) sustainedGoodput(sink report.Sink) *float64 {
	steady := kept.steadyGoodput(sink)
	tried := sink.Decoded + sink.Failed + sink.Wrong
	switch {
	case sink.SustainedGoodput != nil:
		return sink.SustainedGoodput
	case steady != nil && sink.Unreceived > 0:
		return new(*steady * float64(tried) / float64(tried+sink.Unreceived))
	case steady == nil || kept.BusySeconds == 0:
		return steady
	case len(kept.Sinks) > 1: // its steady goodput may end before the repairs for another sink begin
		return new(float64(sink.DeliveredBytes) / kept.BusySeconds)
	}
	return new(max(*steady, float64(sink.DeliveredBytes)/kept.BusySeconds))
}

// maxFlows returns the bytes per second that no run can exceed, at each sink that has such a bound.
func maxFlows(t *topology.Topology) map[string]float64 {
	if slices.ContainsFunc(t.Links, topology.Link.RateVaries) {
		return nil
	}
	bounds := map[string]float64{}
	for sink, bits := range t.MaxFlows() {
		if !math.IsInf(bits, 1) {
			bounds[sink] = bits / 8
		}
	}
	return bounds
}

// RoundTrip is the seconds to the farthest node and back.
func RoundTrip(timing topology.Timing) float64 {
	return 2 * slices.Max(slices.Collect(maps.Values(timing.Due))).Seconds()
}
