package results

import (
	"path"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

const timelineSteps = 100

func (r *Run) sink(name string, codewords int) report.Sink {
	entries := r.received[name]
	s := report.Sink{MinCut: r.Topology.MinCut(name), Timeline: r.timeline(entries)}
	tried, triedBytes := r.countOutcomes(&s, entries)
	s.Unreceived = codewords - s.Decoded - s.Failed - s.Wrong
	// A sink that was cut off is judged on all that it should have had.
	failures, due, rounds := int64(s.FirstAttemptFailures), tried, max(r.Reports[name].Rounds, int64(len(entries)))
	if !r.Interrupted {
		failures, due, rounds = failures+int64(s.Unreceived), int64(codewords), rounds+int64(s.Unreceived)
	}
	if due > 0 {
		low, high := stats.Proportion(failures, due)
		s.FailureRate = &report.Rate{Value: float64(failures) / float64(due), Low: low, High: high}
	}
	if seconds := r.duration().Seconds(); seconds > 0 {
		s.GoodputBytesPerSecond = float64(s.DeliveredBytes) / seconds
	}
	if rounds > 0 {
		symbols := 0
		for shot := range r.Code.Shots() {
			symbols += r.Code.PacketLength(shot)
		}
		s.MinCutShare = float64(s.DeliveredBytes) / (float64(rounds) * float64(s.MinCut) * float64(symbols))
	}
	s.Latency, s.DecodeTime = r.times(entries)

	ledger, isExact := r.ledger(name, tried, triedBytes, s.DeliveredBytes)
	if s.Ledger = ledger; isExact && ledger.Payload > 0 {
		s.Overhead = new(float64(ledger.Total)/float64(ledger.Payload) - 1)
	}
	if r.Manifest.IsFile {
		kept := r.delivery(name).Output
		if s.Whole = new(kept == rundir.WholeOutput); kept != "" {
			s.Output = path.Join("sinks", topology.FileName(name), kept)
		}
	}
	return s
}

func (r *Run) delivery(sink string) rundir.Delivery {
	if d := r.Reports[sink].Sink; d != nil {
		return *d
	}
	return rundir.Delivery{}
}

// countOutcomes also returns the number and the payload of the first attempts.
func (r *Run) countOutcomes(s *report.Sink, entries []rundir.Entry) (tried, triedBytes int64) {
	payloadOf := r.payloadSizes()
	for i, e := range entries {
		if e.Attempt == 1 {
			tried, triedBytes = tried+1, triedBytes+payloadOf(e.Codeword)
			if e.Outcome != rundir.Decoded {
				s.FirstAttemptFailures++
			}
		}
		switch isLast := i == len(entries)-1 || entries[i+1].Codeword != e.Codeword; {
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
	return tried, triedBytes
}

// payloadSizes returns a function that gives the bytes that a codeword carries.
func (r *Run) payloadSizes() func(codeword int) int64 {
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

// times gives the latency of the decoded codewords, and the decode time of all attempts.
// There is no latency if the sink's clock is seen to be behind the source's.
func (r *Run) times(entries []rundir.Entry) (latency, decodeTime *report.Percentiles) {
	latencies, decodeTimes := make([]time.Duration, 0, len(entries)), make([]time.Duration, 0, len(entries))
	for _, e := range entries {
		decodeTimes = append(decodeTimes, e.DecodeTime)
		first := rundir.Entry{Codeword: e.Codeword, Attempt: 1}
		if i, found := slices.BinarySearchFunc(r.sent, first, byAttempt); found && e.Outcome == rundir.Decoded {
			latencies = append(latencies, time.Duration(e.UnixNano-r.sent[i].UnixNano))
		}
	}
	if len(latencies) > 0 && slices.Min(latencies) < 0 {
		latencies = nil
	}
	return percentiles(latencies), percentiles(decodeTimes)
}

func percentiles(times []time.Duration) *report.Percentiles {
	if len(times) == 0 {
		return nil
	}
	slices.Sort(times)
	rank := func(percent int) float64 { return times[(len(times)*percent+99)/100-1].Seconds() }
	var sum float64
	for _, t := range times {
		sum += t.Seconds()
	}
	return &report.Percentiles{P50: rank(50), P90: rank(90), P99: rank(99), Max: rank(100), Mean: sum / float64(len(times))}
}
