package sweep

import (
	"maps"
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

// sustainedGoodput is what the stream would deliver if it went on.
func (kept record) sustainedGoodput(sink report.Sink) *float64 {
	steady := kept.steadyGoodput(sink)
	if tried := sink.Decoded + sink.Failed + sink.Wrong; steady != nil && sink.Unreceived > 0 {
		// A sink that was cut off must not look better than one that kept failing.
		return new(*steady * float64(tried) / float64(tried+sink.Unreceived))
	}
	if steady == nil || kept.BusySeconds == 0 {
		return steady
	}
	return new(max(*steady, float64(sink.DeliveredBytes)/kept.BusySeconds))
}

// busySeconds is the time that a short run with repairs kept its source or its
// busiest link at work, and else 0. On a fast, far network such a run mostly
// waits for its last repairs, which in a long one travel among new codewords.
func busySeconds(t *topology.Topology, summary *report.Summary) float64 {
	repaired := slices.ContainsFunc(slices.Collect(maps.Values(summary.Sinks)), func(s report.Sink) bool { return s.FirstAttemptFailures > 0 })
	if t.Retries == 0 || !repaired || summary.MachineBound || t.BelowQUIC {
		return 0
	}
	timing := t.Timing()
	busy := float64(summary.Codewords) * max(timing.Period, timing.Interval)
	if !timing.Paced || busy >= LongRun*RoundTrip(timing) {
		return 0
	}
	rates := map[[2]string]float64{}
	for _, link := range t.Links {
		if link.Trace != nil || slices.ContainsFunc(link.Changes, func(c topology.Change) bool { return c.Rate != nil }) {
			return 0
		}
		rates[[2]string{link.From, link.To}] = link.Rate
	}
	for _, link := range summary.Links {
		if rate := rates[[2]string{link.From, link.To}]; rate > 0 {
			busy = max(busy, 8*float64(link.CodedBytes)/rate)
		}
	}
	return busy
}

// RoundTrip is the seconds to the farthest node and back.
func RoundTrip(timing topology.Timing) float64 {
	return 2 * slices.Max(slices.Collect(maps.Values(timing.Due))).Seconds()
}
