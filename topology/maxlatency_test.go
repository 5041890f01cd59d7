package topology

import (
	"fmt"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func budgeted(budget string, sets ...string) (*Topology, error) {
	return Load("line", Options{Set: append([]string{"links.*.rate=10Mbit", "max_latency=" + budget}, sets...)})
}

func TestMaxLatencyBoundsThePlannersChoice(t *testing.T) {
	// A shot takes T = 14.13 ms. On two hops, n shots fill in nT and arrive after (n + 1)T.
	for budget, shots := range map[string]int{"43ms": 1, "70ms": 1, "71ms": 2, "200ms": 6, "1s": 15} {
		got, err := budgeted(budget, "code={m: 17, s: 64}")
		require.NoError(t, err)
		assert.Len(t, got.Code.Nt, shots, budget)
	}
	const delay, jitter = "links.*.delay=2ms", "links.*.jitter=1ms"
	for _, sets := range [][]string{
		{"load=2Mbit"}, {"load=70%", "arrivals=poisson"}, {"hold=0", delay, jitter},
	} {
		got, err := budgeted("30ms", append(sets, "code=")...)
		require.NoError(t, err)
		timing := got.Timing()
		assert.LessOrEqual(t, timing.Interval+timing.Latency["t"].Seconds(), 0.03, sets)
	}
	tunnel := Options{Flush: new(time.Second), Set: []string{"links.*.rate=10Mbit", "max_latency=20ms", "code="}}
	got, err := Load("line", tunnel)
	require.NoError(t, err)
	assert.LessOrEqual(t, 3*got.Timing().Period, 0.03)
}

func TestTheRefusalOfMaxLatencyNamesTheLeastThatIsMet(t *testing.T) {
	for _, code := range []string{"code=", "code={m: 17, s: 64}", "code.k=", "code.k=52"} {
		_, err := budgeted("1ms", code)
		require.ErrorIs(t, err, ErrMaxLatency)
		least, err := strconv.ParseFloat(regexp.MustCompile(`([\d.]+) ms`).FindStringSubmatch(err.Error())[1], 64)
		require.NoError(t, err)
		_, err = budgeted(fmt.Sprint(least, "ms"), code)
		require.NoError(t, err, code)
		_, err = budgeted(fmt.Sprintf("%.3fms", 0.98*least), code)
		require.ErrorIs(t, err, ErrMaxLatency, code)
	}
}

func TestMaxLatencyNeedsAPlannedLatency(t *testing.T) {
	for set, want := range map[string]string{
		"load=max": "is not paced", "impairment=below-quic": "below QUIC", "load=20Mbit": "no code carries the load",
	} {
		_, err := budgeted("1s", "code=", set)
		assert.ErrorContains(t, err, want)
	}
}
