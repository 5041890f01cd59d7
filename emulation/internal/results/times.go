package results

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
)

// latencies are those of the decoded codewords, sorted. There are none if the
// sink's clock is seen to be behind the source's.
func (r *Run) latencies(entries []rundir.Entry) []time.Duration {
	latencies := make([]time.Duration, 0, len(entries))
	for _, e := range entries {
		first := rundir.Entry{Codeword: e.Codeword, Attempt: 1}
		if i, found := slices.BinarySearchFunc(r.sent, first, byAttempt); found && e.Outcome == rundir.Decoded {
			latencies = append(latencies, time.Duration(e.UnixNano-r.sent[i].UnixNano))
		}
	}
	slices.Sort(latencies)
	if len(latencies) > 0 && latencies[0] < 0 {
		return nil
	}
	return latencies
}

func decodeTimes(entries []rundir.Entry) []time.Duration {
	times := make([]time.Duration, len(entries))
	for i, e := range entries {
		times[i] = e.DecodeTime
	}
	return times
}

func nearestRank(sorted []time.Duration, percent int) float64 {
	return sorted[max(1, (len(sorted)*percent+99)/100)-1].Seconds()
}

func percentiles(times []time.Duration) *report.Percentiles {
	if len(times) == 0 {
		return nil
	}
	slices.Sort(times)
	var sum float64
	for _, t := range times {
		sum += t.Seconds()
	}
	return &report.Percentiles{
		P50: nearestRank(times, 50), P90: nearestRank(times, 90), P99: nearestRank(times, 99),
		Max: nearestRank(times, 100), Mean: sum / float64(len(times)),
	}
}

func curve(sorted []time.Duration) (seconds []float64) {
	for percent := 0; len(sorted) > 0 && percent <= 100; percent++ {
		seconds = append(seconds, nearestRank(sorted, percent))
	}
	return seconds
}
