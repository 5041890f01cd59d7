package results

import (
	"math"
	"path"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

const timelineSteps = 100

func (r *Run) sink(name string, codewords, minCut int) report.Sink {
	entries := r.received[name]
	s := report.Sink{MinCut: minCut, Timeline: r.timeline(entries)}
	tried, triedBytes := r.countOutcomes(&s, entries)
	s.Unreceived = codewords - s.Decoded - s.Failed - s.Wrong
	s.FailureRate, s.Clustering = r.failures(name, codewords)
	due, rounds := tried, max(r.Reports[name].Rounds, int64(len(entries)))
	if !r.Interrupted {
		due, rounds = int64(codewords), rounds+int64(s.Unreceived)
	}
	// On the virtual clock, a network that nothing paces has a delay but no goodput.
	if seconds := r.duration().Seconds(); seconds > 0 && (!r.Virtual || r.timing.Offered > 0) {
		s.GoodputBytesPerSecond = float64(s.DeliveredBytes) / seconds
		s.SteadyGoodput = r.steadyGoodput(name, s.DeliveredBytes)
	}
	if rounds > 0 {
		shots := float64(rounds)
		if r.Topology.Incremental { // a repair is only a part of a round
			shots = float64(due) * r.repeatFactor()
		}
		bytes := 0
		for _, packet := range r.timing.PacketBytes {
			bytes += packet
		}
		s.MinCutShare = float64(s.DeliveredBytes) / (max(1, shots) * float64(s.MinCut) * float64(bytes))
	}
	latencies := r.latencies(entries)
	s.Latency, s.LatencyCurve = percentiles(latencies), curve(latencies)
	if !r.Virtual {
		s.DecodeTime = percentiles(decodeTimes(entries))
	}

	ledger, isExact := r.ledger(name, &s, tried, triedBytes)
	s.Ledger = ledger
	if isExact && ledger.Payload > 0 {
		s.Overhead = new(float64(ledger.Total)/float64(ledger.Payload) - 1)
	}
	if r.Manifest.IsFile {
		kept := r.delivery(name).Output
		s.Whole = new(kept == rundir.WholeOutput)
		if kept != "" {
			s.Output = path.Join("sinks", topology.FileName(name), kept)
		}
	}
	return s
}

// steadyGoodput leaves out the first decoding, which only starts the time. If
// that one was held up, the backlog behind it must not pass for a faster network.
func (r *Run) steadyGoodput(sink string, delivered int64) *float64 {
	span := max(r.span(sink), r.sourceSpan(sink))
	if span == 0 {
		return nil
	}
	if first := slices.MinFunc(r.received[sink], byTime); first.Outcome == rundir.Decoded {
		delivered -= r.payloadSizes()(first.Codeword)
		if delivered == 0 {
			return nil
		}
	}
	return new(float64(delivered) / span.Seconds())
}

// sourceSpan is the least time in which a sink's attempts can have come: by the
// timetable if there is one, and by the slowest link if that stays in the way.
func (r *Run) sourceSpan(sink string) time.Duration {
	first, last, codewords := int64(math.MaxInt64), int64(math.MinInt64), 0
	for _, e := range r.received[sink] {
		if i, found := slices.BinarySearchFunc(r.sent, e, byAttempt); found {
			first, last = min(first, r.sent[i].UnixNano), max(last, r.sent[i].UnixNano)
		}
		if e.Attempt == 1 {
			codewords++
		}
	}
	var span time.Duration
	if r.hasTimetable() && first < last {
		span = time.Duration(last - first)
	}
	if !r.changesRates() && (r.hasTimetable() || r.isUneventful()) {
		span = max(span, nettime.Round(1e9*r.timing.Period*float64(max(0, codewords-1))))
	}
	return span
}

// isUneventful says whether every link carried every codeword.
func (r *Run) isUneventful() bool {
	missedSome := func(n topology.Node) bool {
		return r.Reports[n.Name].End != rundir.Finished || hasAttack(n, topology.Mute, topology.Stall)
	}
	return r.happenings() == nil && r.linksGivenUp() == nil && !slices.ContainsFunc(r.Topology.Nodes, missedSome)
}

func hasAttack(n topology.Node, kinds ...topology.AttackKind) bool {
	return slices.ContainsFunc(n.Attacks, func(a topology.Attack) bool { return slices.Contains(kinds, a.Kind) })
}

func (r *Run) delivery(sink string) rundir.Delivery {
	if d := r.Reports[sink].Sink; d != nil {
		return *d
	}
	return rundir.Delivery{}
}

// isFirstRow says whether a sorted journal's entry is its codeword's first. That
// is a later attempt if an interruption kept the first from the sink.
func isFirstRow(entries []rundir.Entry, i int) bool {
	return i == 0 || entries[i-1].Codeword != entries[i].Codeword
}

// countOutcomes also returns the number and the payload of the first attempts.
func (r *Run) countOutcomes(s *report.Sink, entries []rundir.Entry) (tried, triedBytes int64) {
	payloadOf := r.payloadSizes()
	var insertions, deletions int64
	isMeasured := true
	for i, e := range entries {
		isLast := i == len(entries)-1 || entries[i+1].Codeword != e.Codeword
		if isLast && e.Outcome != rundir.Decoded {
			insertions, deletions = insertions+int64(e.Insertions), deletions+int64(e.Deletions)
			isMeasured = isMeasured && e.Insertions != rundir.Unknown
		}
		if isFirstRow(entries, i) {
			tried, triedBytes = tried+1, triedBytes+payloadOf(e.Codeword)
			if e.Outcome != rundir.Decoded || e.Attempt > 1 {
				s.FirstAttemptFailures++
			}
		}
		switch {
		case e.Outcome == rundir.Decoded:
			s.Decoded++
			s.DeliveredBytes += payloadOf(e.Codeword)
			s.Insertions += int64(e.Insertions)
			s.Deletions += int64(e.Deletions)
		case isLast && e.Outcome == rundir.Wrong:
			s.Wrong++
		case isLast:
			s.Failed++
		}
	}
	if isMeasured {
		s.FailedInsertions, s.FailedDeletions = &insertions, &deletions
	}
	return tried, triedBytes
}

// payloadSizes returns a function that gives the bytes that a codeword carries.
func (r *Run) payloadSizes() func(codeword int) int64 {
	if r.Tunnel != nil {
		return func(codeword int) int64 { return int64(r.Tunnel.Sizes[codeword]) }
	}
	full := int64(coding.PayloadSize(r.Code))
	return func(codeword int) int64 { return max(0, min(full, r.Manifest.PayloadBytes-int64(codeword)*full)) }
}

func (r *Run) timeline(entries []rundir.Entry) []report.Sample {
	duration := r.duration()
	if duration == 0 {
		return []report.Sample{}
	}
	samples, payloadOf := make([]report.Sample, timelineSteps), r.payloadSizes()
	for _, e := range entries {
		if e.Outcome == rundir.Decoded {
			step := int(float64(e.UnixNano-r.start) / float64(duration) * timelineSteps)
			samples[max(0, min(step, timelineSteps-1))].Bytes += payloadOf(e.Codeword)
		}
	}
	var total int64
	for i, sample := range samples {
		total += sample.Bytes
		samples[i] = report.Sample{Seconds: duration.Seconds() * float64(i+1) / timelineSteps, Bytes: total}
	}
	return samples
}
