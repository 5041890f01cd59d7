package report

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheTableShowsThePlanTheDamageOfFailuresAndWhatTheOverheadIs(t *testing.T) {
	s := Summary{
		PayloadBytes: 1000, Codewords: 10, Seconds: 2, Clock: "virtual", Transport: "memory", Decoder: "lo", Kernel: "gfni", NetworkBytes: 4000,
		Sinks: map[string]Sink{"t": {
			Decoded: 8, Failed: 2, Insertions: 5, Deletions: 1, FailedInsertions: new(int64(20)), FailedDeletions: new(int64(30)),
			DeliveredBytes: 800, GoodputBytesPerSecond: 400, SteadyGoodput: new(450.0), PredictedGoodput: new(500.0), Latency: &Percentiles{P50: 0.25},
			Overhead: new(2.5), Ledger: Ledger{Payload: 800, SparePackets: 1600, FailedPayload: 200, Parity: 160, LiftingHeader: 32, Check: 8},
		}},
	}
	var text strings.Builder
	require.NoError(t, s.WriteTable(&text))
	assert.Equal(t, `1 kB in 10 codewords, 2 s on the virtual clock; transport memory, decoder lo, kernel gfni

sink   decoded  failed  insertions  deletions  goodput  latency  overhead
t      8        2       25          31         450 B/s  250 ms   250%
 plan                                          500 B/s  -        -

Damage is over all codewords, goodput is the sustained one, and latency the median.
Overhead at t: spare packets 200%; failed codewords 25%; parity 20%; the rest 5%.
Links in memory have no framing, QUIC, UDP or IP, so the overhead leaves those out.
All links together carried 5 coded bytes for each byte that a sink delivered.
`, text.String())

	s.Sinks["t"] = Sink{Decoded: 9, Wrong: 1}
	text.Reset()
	require.NoError(t, s.WriteTable(&text))
	assert.Contains(t, text.String(), "sink  decoded  failed  wrong  insertions")
	assert.Contains(t, text.String(), "were never delivered: the tag caught them")
}
