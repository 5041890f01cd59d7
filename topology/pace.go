package topology

import (
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
)

// A plan gives a goodput or a latency only if it holds for runs from shortRun to
// longRun codewords, on both clocks. Figures agree within the tolerance.
const (
	shortRun, usualRun, longRun = 2000, 5000, 30_000
	tolerance                   = 0.05
)

const (
	belowQUICDecides = "Below QUIC, its congestion control decides goodput and latency; a run measures them."
	machineDecides   = "No rate or load sets a pace, so goodput and latency will be the machine's."
)

func agree(a, b float64) bool { return math.Abs(a-b) <= tolerance*max(a, b) }

func describeGoodput(bytesPerSecond float64) string { return human.Bytes(bytesPerSecond) + "/s" }

// goodput returns a sink's steady bytes per second, or why there is no one figure.
func (o *outlook) goodput(sink int) (*float64, string) {
	var lag, longestLag float64
	if !o.Paced {
		lag, longestLag = o.longestLags[o.planner.Sinks[sink]], o.longestLag
	}
	switch {
	case o.topology.BelowQUIC:
		return nil, belowQUICDecides
	case o.Offered == 0 && lag == 0:
		return nil, machineDecides
	}
	over := func(codewords, lag float64) float64 {
		seconds := o.secondsPerCodeword(sink, codewords, lag) + o.lastWaits[o.planner.Sinks[sink]]/codewords
		return o.payload * (1 - o.Sinks[sink].Lost) / seconds
	}
	usual, heldUp := over(usualRun, lag), over(usualRun, longestLag)
	short, long := over(shortRun, lag), over(longRun, lag)
	switch {
	case !o.agreeOnGoodput(usual, heldUp):
		return nil, fmt.Sprintf("A lag on the way to another sink holds up the source on the real clock only: "+
			"the goodput is %s there, and %s on the virtual clock.", describeGoodput(heldUp), describeGoodput(usual))
	case !o.agreeOnGoodput(short, usual) || !o.agreeOnGoodput(usual, long):
		return nil, fmt.Sprintf("The waits for the last retries and late shots make the goodput depend on "+
			"the run's length: it is %s for %s codewords, and %s for %s.",
			describeGoodput(short), human.Count(shortRun), describeGoodput(long), human.Count(longRun))
	}
	return &usual, ""
}

// agreeOnGoodput also takes two figures for the same if both are next to nothing.
func (o *outlook) agreeOnGoodput(a, b float64) bool {
	return agree(a, b) || max(a, b) < o.Offered/longRun
}

// secondsPerCodeword returns the time from a sink's first attempt to its last, over
// the run's codewords. Without deadlines, an attempt takes at least the lag.
func (o *outlook) secondsPerCodeword(sink int, codewords, lag float64) float64 {
	lacking, roundTrip := o.Lacking[sink], o.RoundTrip.Seconds()
	seconds := max(o.traffic.Interval, lag)
	if o.topology.Incremental {
		// Repairs take the links' idle time first, and then that of new codewords. Only
		// those of the last round trip's codewords are waited for.
		seconds = max(seconds, o.Period+o.RetrySeconds, lag*(1+o.Retries()))
		last := max(1, roundTrip/seconds)
		for retry := range o.Retried {
			seconds += chanceOfAny(last*lacking[retry]) * roundTrip / codewords
		}
		return seconds
	}
	// Each pass of repeats follows the one before, after a round trip. It counts for
	// the sink up to the last codeword that the sink lacks.
	for retry, share := range o.Retried {
		expected := max(codewords*lacking[retry], math.SmallestNonzeroFloat64)
		counted := 1 - chanceOfAny(expected)/expected
		if retry+1 < len(o.Retried) {
			counted = max(counted, chanceOfAny(codewords*lacking[retry+1]))
		}
		seconds += counted*share*max(o.Period, lag) + chanceOfAny(expected)*roundTrip/codewords
	}
	return seconds
}

// chanceOfAny is that of at least one rare event, where so many are expected.
func chanceOfAny(expected float64) float64 { return -math.Expm1(-expected) }

// latency returns a sink's median in seconds, or why there is no figure.
func (o *outlook) latency(sink int) (*float64, string) {
	t, typical, node := o.topology, o.Sinks[sink], o.planner.Sinks[sink]
	var repairs float64
	if t.Incremental {
		repairs = o.RetrySeconds
	}
	switch {
	case t.BelowQUIC:
		return nil, belowQUICDecides
	case o.Offered == 0 && o.longestLags[node] == 0:
		return nil, machineDecides
	case !o.Paced:
		return nil, "Under load: max, latency is that of the emulator's queues."
	case o.Latency == nil || o.Interval > o.Period && o.Period+repairs > o.Interval:
		return nil, "The links carry less than the load and its repairs, so latency grows with the run's length."
	case 1-typical.Failure <= (1-typical.Lost)/2:
		return nil, "Latency is planned for first attempts, and too few of them decode."
	case o.Interval > o.Period && repairs > tolerance*o.Interval, t.Poisson && typical.Failure-typical.Lost > tolerance:
		return nil, "Latency is not planned where many retries share a queue with new codewords, or move its median."
	case o.isHeldUpAtTimes[node]:
		return nil, "Latency is not planned behind a relay that holds up only some shots."
	}
	return new(o.Latency[t.Nodes[node].Name].Seconds()), ""
}

// heldUpAtTimes marks the nodes behind an attack that delays some shots and not
// others, whose waits Timing leaves out.
func (o *outlook) heldUpAtTimes() []bool {
	isOccasional := func(a Attack) bool {
		return a.Kind.rule().isLate && a.Probability > 0 && (a.Probability < 1 || a.Shots != nil)
	}
	return o.behind(func(n Node) bool { return slices.ContainsFunc(n.Attacks, isOccasional) })
}

// withholdWhatChanges takes back each figure that holds for only a part of a run.
func (o *outlook) withholdWhatChanges(sinks []SinkForecast, code *lilrs.Code) {
	if o.Offered == 0 || o.topology.BelowQUIC {
		return
	}
	if after := o.topology.afterSchedule(); after != nil {
		o.compare(sinks, after, code, func(figure, own, other string) string {
			return fmt.Sprintf("The schedule changes the %s for good, from %s to %s, so a run's depends on its length.",
				figure, own, other)
		})
	}
	if before, name, codewords := o.beforeLagsAddUp(); before != nil {
		o.compare(sinks, before, code, func(figure, own, other string) string {
			return fmt.Sprintf("The lags of %s add up, so over about %s codewords the %s goes from %s to %s.",
				human.Name(name), human.Count(codewords), figure, other, own)
		})
	}
}

// beforeLagsAddUp returns a copy without the lags that take many codewords to make
// every shot late, or nil if there are none. It names the relay that takes longest.
func (o *outlook) beforeLagsAddUp() (before *Topology, name string, codewords int) {
	const few = 2
	for i, node := range o.topology.Nodes {
		if !o.Paced || !o.traffic.FallsBehind(i) || o.traffic.CodewordsInTime(i) <= few {
			continue
		}
		if before == nil {
			before = o.topology.withNodesAndLinksCopied()
		}
		isLag := func(a Attack) bool { return a.Kind == Lag }
		before.Nodes[i].Attacks = slices.DeleteFunc(before.Nodes[i].Attacks, isLag)
		if inTime := int(min(o.traffic.CodewordsInTime(i), math.MaxInt32)); inTime >= codewords {
			name, codewords = node.Name, inTime
		}
	}
	return before, name, codewords
}

// compare withholds the figures that differ in another state of the network.
func (o *outlook) compare(
	sinks []SinkForecast, state *Topology, code *lilrs.Code, why func(figure, own, other string) string,
) {
	state.Load, state.Grace = o.topology.offeredLoad(o.Packets), o.Grace
	other := state.newOutlook(code)
	for i := range sinks {
		s := &sinks[i]
		goodput, whyNoGoodput := other.goodput(i)
		switch {
		case s.Goodput == nil:
		case goodput == nil:
			s.Goodput, s.WhyNoGoodput = nil, whyNoGoodput
		case !o.agreeOnGoodput(*s.Goodput, *goodput):
			s.Goodput, s.WhyNoGoodput = nil, why("goodput", describeGoodput(*s.Goodput), describeGoodput(*goodput))
		}
		latency, whyNoLatency := other.latency(i)
		switch {
		case s.Latency == nil:
		case latency == nil:
			s.Latency, s.WhyNoLatency = nil, whyNoLatency
		case !agree(*s.Latency, *latency):
			s.Latency, s.WhyNoLatency = nil, why("latency", human.Seconds(*s.Latency), human.Seconds(*latency))
		}
	}
}
