package emulation_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/report"
)

var coverageSeeds = flag.Int("coverage", 10, "the seeds over which intervals must hold the true failure rate")

// longBursts loses a codeword with 9 of its 64 packets. By the losses' Markov chain, 5.23% fail.
const longBursts = `
code: {q: 256, m: 17, s: 4, shots: 4, nt: 16, k: 56}
nodes: {s: {role: source}, t: {role: sink}}
links:
  - {from: s, to: t, capacity: 16, loss: 5%, burst: 1000}
`

func TestIntervalsHoldTheFailureRateOfLongBursts(t *testing.T) {
	skipIfShort(t)
	const truth = 0.0523
	held, width, seeds := 0, 0.0, float64(*coverageSeeds)
	for seed := range *coverageSeeds {
		rate := run(t, longBursts, virtual(5000), fmt.Sprint("seed=", seed+1)).Sinks["t"].FailureRate
		if rate.Low <= truth && truth <= rate.High {
			held++
		}
		width += (rate.High - rate.Low) / seeds
	}
	t.Logf("%d of %d intervals hold the truth, and they are %.1f%% wide", held, *coverageSeeds, 100*width)
	assert.Less(t, width, 0.1, "95% of the runs lie within 0.067")
	assert.Greater(t, float64(held), 0.95*seeds-2*math.Sqrt(0.95*0.05*seeds))
}

func TestIndependentLossesKeepClopperPearsonsInterval(t *testing.T) {
	sink := run(t, longBursts, virtual(500), "links.0.burst=0", "links.0.loss=9%").Sinks["t"]
	low, high := stats.Proportion(int64(sink.Failed), 500)
	assert.Greater(t, sink.Failed, 20)
	assert.Equal(t, &report.Rate{Value: float64(sink.Failed) / 500, Low: low, High: high}, sink.FailureRate)
	assert.Equal(t, &report.Clustering{FirstAttempts: 1, Undelivered: 1, Burst: 1}, sink.Clustering)
}

func TestBurstsThatARunDidNotMeetWidenTheIntervalsBehindThem(t *testing.T) {
	sinks := run(t, smallCode+`
nodes: {s: {role: source}, r: {}, t: {role: sink}, u: {role: sink}}
links:
  - {from: s, to: r, capacity: 12, burst: 480, changes: [{at: {codeword: 1}, loss: 0.001%}]}
  - {from: r, to: t, capacity: 12}
  - {from: s, to: u, capacity: 12, burst: 480}
`, virtual(100)).Sinks
	// A burst lasts 10 codewords of 48 packets, so the run gave 10 chances to meet one.
	assert.InDelta(t, 1-math.Pow(0.025, 1.0/10), sinks["t"].FailureRate.High, 1e-9)
	assert.InDelta(t, 1-math.Pow(0.025, 1.0/100), sinks["u"].FailureRate.High, 1e-9, "no loss, so no bursts")
}

func TestRetriesMendTheClusteringOfUndeliveredCodewordsOnly(t *testing.T) {
	const outage = "capacity: 12, outage: {from: {codeword: 20}, until: {codeword: 40}}"
	r := run(t, smallCode+line("", outage), virtual(100), "retries=1")
	assert.Greater(t, r.Sinks["t"].Clustering.FirstAttempts, 20.0)
	assert.Equal(t, 1.0, r.Sinks["t"].Clustering.Undelivered)
}
