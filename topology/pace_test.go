package topology

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const rareLag, longBursts = "testdata/rare-lag.yaml", "testdata/long-bursts.yaml"

func sinksOf(t *testing.T, name string, set ...string) []SinkForecast {
	t.Helper()
	forecast, err := mustLoad(t, name, set...).Forecast()
	require.NoError(t, err)
	return forecast.Sinks
}

// moreLossesThan follows the Gilbert model's Markov chain through so many packets.
func moreLossesThan(most, packets int, loss, burst float64) (chance float64) {
	begins, ends := loss/(burst*(1-loss)), 1/burst
	good, bad := make([]float64, packets+1), make([]float64, packets+1)
	good[0], bad[0] = 1-loss, loss
	for range packets {
		for n := packets - 1; n >= 0; n-- {
			good[n], bad[n+1], bad[n] = good[n]*(1-begins)+bad[n]*ends, good[n]*begins+bad[n]*(1-ends), 0
		}
	}
	for n := most + 1; n <= packets; n++ {
		chance += good[n] + bad[n]
	}
	return chance
}

func TestLongBurstsFailAsTheirMarkovChainSays(t *testing.T) {
	assert.InDelta(t, 0.0105, sinksOf(t, longBursts, "links.0.loss=1%")[0].Typical.Failure, 0.00005)
	for text, loss := range map[string]float64{"0.3%": 0.003, "1%": 0.01, "5%": 0.05, "30%": 0.3} {
		for length, burst := range map[string]float64{"100": 100, "1000": 1000, "10000": 10000} {
			got := sinksOf(t, longBursts, "links.0.loss="+text, "links.0.burst="+length, "retries=1")[0].Typical
			want := moreLossesThan(8, 64, loss, burst)
			assert.InEpsilon(t, want, got.Failure, 0.002, "%s in bursts of %s", text, length)
			assert.InEpsilon(t, want*want, got.Lost, 0.004, "a repeat comes long after")
		}
	}
}

func TestLongBurstsInAMeshAreNotMissed(t *testing.T) {
	// Either path carries the code, so both must be in a burst, as each is for 1 - 0.9² of the time.
	got := sinksOf(t, "diamond", "nodes.a.dies=", "links.*.loss=10%", "links.*.burst=10000")[0].Typical
	assert.InDelta(t, 0.19*0.19, got.Failure, 0.007)
}

func TestLagsThatAddUpLoseEveryShot(t *testing.T) {
	const r = "nodes.r.attack="
	for _, set := range []string{
		"seed=1",
		r + "[{kind: lag, delay: 1ms}, {kind: lag, delay: 1ms}]",
		r + "{kind: lag, delay: 6ms, shots: [0]}",
	} {
		sink := sinksOf(t, rareLag, set)[0]
		assert.InDelta(t, 1, sink.Typical.Failure, 1e-9, set)
		assert.Nil(t, sink.Goodput, set)
		assert.Contains(t, sink.WhyNoGoodput, "The lags of r add up", set)
	}
	assert.Less(t, sinksOf(t, rareLag, r+"{kind: lag, delay: 1ms}")[0].Typical.Failure, 1e-6, "one keeps up")
}

func TestALagCostsTheShotsThatWaitBehindIt(t *testing.T) {
	// Shots are 10 ms apart, and the sink waits 9.5 ms. A lag of 105 ms in the first
	// shot loses that and the next 9, which belong to 3 codewords.
	set := []string{"links.*.rate=14.1312Mbit", "grace=10ms",
		"nodes.r.attack={kind: lag, delay: 105ms, shots: [0], probability: 1%}"}
	assert.InDelta(t, 3*0.01, sinksOf(t, rareLag, set...)[0].Typical.Failure, 0.005)
	assert.Equal(t, 64, sinksOf(t, rareLag, append(set, "code.k=40")...)[0].Deletions, "so in the worst case too")
}

func TestUnderLoadMaxALagSetsThePace(t *testing.T) {
	const payload = 60*1088 - 20
	for attack, seconds := range map[string]float64{
		"{kind: lag, delay: 10ms}":                                         0.040,
		"{kind: lag, delay: 100ms, probability: 2%}":                       0.008,
		"[{kind: lag, delay: 10ms, shots: [1]}, {kind: lag, delay: 10ms}]": 0.050,
		"{kind: lag, delay: 1ms}":                                          4 * 16 * 1104 * 8 / 100e6,
	} {
		sink := sinksOf(t, rareLag, "load=max", "nodes.r.attack="+attack)[0]
		assert.InEpsilon(t, payload/seconds, *sink.Goodput, 1e-6, attack)
	}
}

func TestWholeRepeatsTakeTheirOwnTime(t *testing.T) {
	set := []string{"nodes.r.attack={kind: mute, shots: [0], probability: 50%}", "retries=1", "load=50%"}
	offered := mustLoad(t, rareLag, set...).Timing().Offered
	// Half of the codewords are sent again at twice the pace, and a quarter are lost.
	assert.InEpsilon(t, offered*0.75/1.25, *sinksOf(t, rareLag, set...)[0].Goodput, 0.001)
}

func TestAMissingFigureHasItsReason(t *testing.T) {
	const rated = "links.*.rate=10Mbit"
	for _, c := range []struct {
		name             string
		set              []string
		goodput, latency string
	}{
		{"line", nil, "the machine's", "the machine's"},
		{"line", []string{rated, "impairment=below-quic"}, "Below QUIC", "Below QUIC"},
		{"line", []string{rated, "load=max"}, "", "queues"},
		{"line", []string{rated, "load=20Mbit"}, "", "grows"},
		{"line", []string{rated, "nodes.r.dies.codeword=9"}, "from 1.15 MB/s to 0 B/s", "too few"},
		{"line", []string{rated, "links.0.changes={at: {after: 1s}, rate: 5Mbit}"}, "to 577 kB/s", "The schedule"},
		{"line", []string{rated, "links.0.outage={from: {after: 1s}, until: {after: 2s}}"}, "", ""},
		{"line", []string{rated, "nodes.r.attack={kind: lag, delay: 1ms, probability: 50%}"}, "", "only some shots"},
		{"line", []string{rated, "links.*.delay=10s", "links.0.loss=3%", "retries=3"}, "the run's length", ""},
		{"combination", []string{rated, "load=max", "nodes.d.attack={kind: lag, delay: 1s}"}, "real clock", "queues"},
	} {
		sink := sinksOf(t, c.name, c.set...)[0]
		assert.Equal(t, []bool{c.goodput == "", c.latency == ""}, []bool{sink.Goodput != nil, sink.Latency != nil}, c.set)
		assert.Contains(t, sink.WhyNoGoodput, c.goodput, c.set)
		assert.Contains(t, sink.WhyNoLatency, c.latency, c.set)
	}
}

func TestASinkThatIsCutOffAsksForNothing(t *testing.T) {
	set := []string{"links.*.rate=10Mbit", "retries=3", "repair=incremental"}
	calm := sinksOf(t, "combination", set...)[0]
	sinks := sinksOf(t, "combination", append(set, "nodes.c.dies.codeword=0", "nodes.d.dies.codeword=0")...)
	require.Equal(t, "cd", sinks[5].Name)
	assert.Zero(t, *sinks[5].Goodput)
	// Three whole repairs for it would leave a quarter.
	assert.Greater(t, *sinks[0].Goodput, *calm.Goodput/3)
}
