package emulation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
)

// smallPacket is the bytes of a packet of smallCode.
const smallPacket = 8 + 8*17

// timedNetwork returns a network with rates and delays, and by plain arithmetic
// its shot period and each node's longest path, in seconds.
func (d dice) timedNetwork() (text string, period float64, longest []float64) {
	var nodes, links strings.Builder
	relays, sinks := d.IntN(8), 1+d.IntN(3)
	nodes.WriteString("  n0: {role: source}\n")
	longest = make([]float64, 1+relays+sinks)
	for to := 1; to < len(longest); to++ {
		fmt.Fprintf(&nodes, "  n%d: {role: %s}\n", to, map[bool]string{true: "relay", false: "sink"}[to <= relays])
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			capacity, kbit, microseconds := 10+d.IntN(8), math.Round(math.Pow(10, 1+7*d.Float64())), d.IntN(1+int(math.Pow(10, 6*d.Float64())))
			fmt.Fprintf(&links, "  - {from: n%d, to: n%d, capacity: %d, rate: %.0fkbit, delay: %dus}\n", from, to, capacity, kbit, microseconds)
			sending := float64(capacity*smallPacket*8) / (1000 * kbit)
			period, longest[to] = max(period, sending), max(longest[to], longest[from]+sending+float64(microseconds)/1e6)
		}
	}
	return smallCode + "nodes:\n" + nodes.String() + "links:\n" + links.String(), period, longest
}

func TestTheVirtualClockAndThePlanAgreeWithTheLongestPath(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(100) {
		d := dice{rand.New(rand.NewPCG(seed, 1))}
		text, period, longest := d.timedNetwork()
		percent := []int{100, 100, 80, 15}[d.IntN(4)]
		r := run(t, text, virtual(8), fmt.Sprintf("load=%d%%", percent))
		require.False(t, r.MachineBound)
		for name, sink := range r.Sinks {
			var number int
			_, err := fmt.Sscanf(name, "n%d", &number)
			require.NoError(t, err)
			goodput, latency := smallPayload/(4*period)*float64(percent)/100, 3*period+longest[number]
			require.InEpsilon(t, goodput, *sink.SteadyGoodput, 1e-3, text)
			require.InEpsilon(t, goodput, *sink.PredictedGoodput, 1e-3, text)
			require.InEpsilon(t, latency, sink.Latency.P50, 1e-3, text)
			require.InEpsilon(t, latency, *sink.PredictedLatency, 1e-3, text)
		}
	}
}

// timedLine has a shot period of 12 × 144 × 8 µs on its second link.
var timedLine = smallCode + line("", "capacity: 12, rate: 1Mbit, delay: 10ms")

const timedShot = 12 * smallPacket * 8 / 1e6

func TestPoissonArrivalsAddTheWaitOfAnMD1Queue(t *testing.T) {
	skipIfShort(t)
	const tiny, service = "code: {q: 256, m: 1, s: 2, shots: 2, nt: 1, k: 1}\n", 2 * 4 * 3 * 8 / 1e6
	for load, tolerance := range map[float64]float64{0.3: 0.04, 0.7: 0.08} {
		sink := run(t, tiny+line("", "capacity: 4, rate: 1Mbit"), virtual(60_000), fmt.Sprint("load=", load*100, "%"), "arrivals=poisson").Sinks["t"]
		assert.InEpsilon(t, service*load/(2*(1-load)), sink.Latency.Mean-service, tolerance, load)
		assert.InEpsilon(t, *sink.PredictedLatency, sink.Latency.P50, 0.03, load)
		assert.InEpsilon(t, *sink.PredictedGoodput, *sink.SteadyGoodput, 0.015, load)
	}
}

func TestThePlanAllowsForJitter(t *testing.T) {
	sink := run(t, smallCode+diamond("", "rate: 10Mbit"), virtual(2000), "links.*.delay=20ms", "links.*.jitter=15ms").Sinks["t"]
	assert.InEpsilon(t, *sink.PredictedLatency, sink.Latency.P50, 0.01)
	assert.Greater(t, sink.Latency.P50, 0.055, "each shot waits for the slower path, and for the shots before it")
}

func TestAPayloadRatePacesLinksThatHaveNone(t *testing.T) {
	sink := run(t, smallCode+line("", "capacity: 12, delay: 7ms"), virtual(20), "load=2Mbit").Sinks["t"]
	assert.InEpsilon(t, 250_000, *sink.SteadyGoodput, 1e-6)
	assert.InDelta(t, 0.007, sink.Latency.Max, 1e-9)
}

func TestWithoutAnyPaceTheVirtualClockHasNoGoodput(t *testing.T) {
	r := run(t, smallCode+line("", "capacity: 12, delay: 7ms, jitter: 1ms"), virtual(20))
	assert.Nil(t, r.Sinks["t"].SteadyGoodput)
	assert.Zero(t, r.Sinks["t"].GoodputBytesPerSecond)
	assert.Contains(t, r.Notes[0], "there is no goodput")
}

func TestEachSinkHasItsOwnGoodput(t *testing.T) {
	r := run(t, smallCode+`nodes: {s: {role: source}, near: {role: sink}, far: {role: sink}}
links: [{from: s, to: near, capacity: 12, rate: 1Mbit}, {from: s, to: far, capacity: 12, rate: 1Mbit, delay: 10s}]`, virtual(20))
	for name, delay := range map[string]float64{"near": 0, "far": 10} {
		assert.InEpsilon(t, smallPayload/(4*timedShot), *r.Sinks[name].SteadyGoodput, 1e-6)
		assert.InDelta(t, 4*timedShot+delay, r.Sinks[name].Latency.P50, 1e-8)
	}
	assert.EqualValues(t, 2*20*4*12*smallPacket, r.NetworkBytes)
}

func TestTheClocksGiveTheSameRun(t *testing.T) {
	skipIfShort(t)
	for _, repair := range []string{"repeat", "incremental"} {
		sets := []string{
			"links.*.rate=20Mbit", "load=70%", "arrivals=poisson", "repair=" + repair, "nodes.c.dies={after: 40ms}",
			"nodes.b.attack={kind: lag, delay: 3ms, from: {after: 20ms}, until: {after: 90ms}}", "grace=50ms",
		}
		first := run(t, hostile, virtual(100), sets...)
		assert.True(t, first.Repeatable)
		again := run(t, hostile, virtual(100), append(sets, "window=1")...)
		again.Command = first.Command
		assert.Equal(t, first.Summary, again.Summary, "no figure is the machine's")
		assert.Equal(t, first.rows(t), run(t, hostile, emulation.Options{Codewords: 100}, sets...).rows(t))
		synctest.Test(t, func(t *testing.T) {
			slept := run(t, hostile, inProcess(100), sets...)
			assert.Equal(t, first.Sinks["t1"].Latency, slept.Sinks["t1"].Latency)
			assert.False(t, slept.MachineBound)
		})
	}
}

// No machine carries a terabit, so this is no timed test.
func TestOverloadIsNamedAndLosesNothing(t *testing.T) {
	sets := []string{"links.*.rate=1000Gbit", "grace=1ms"}
	r := run(t, hostile, emulation.Options{Codewords: 300}, sets...)
	assert.True(t, r.MachineBound)
	assert.Contains(t, r.Notes[0], "--clock virtual")
	assert.True(t, r.Repeatable)
	assert.Equal(t, run(t, hostile, virtual(300), sets...).rows(t), r.rows(t))
}

func TestThePaceFollowsALinksChanges(t *testing.T) {
	r := run(t, timedLine, virtual(30), "links.1.changes=[{at: {codeword: 10}, rate: 500kbit, delay: 1s}, {at: {codeword: 20}, loss: 100%}]")
	assert.Equal(t, map[fate]int{{0, 0, decoded}: 20, {0, 32, failed}: 10}, r.fates(t))
	latency := r.Sinks["t"].Latency
	assert.InDelta(t, 4*timedShot+0.01, latency.P50, 1e-8)
	assert.InDelta(t, 8*timedShot+1, latency.Max, 1e-8)
	assert.InDelta(t, (10*4+20*8)*timedShot+1, r.Seconds, 1e-8)
	require.Len(t, r.Events, 2)
	assert.InDelta(t, 40*timedShot, r.Events[0].Seconds, 1e-8)
	assert.EqualValues(t, 10*32, *r.Sinks["t"].FailedDeletions)
}

func TestSmallFieldsTakeTheirBitsOnTheWire(t *testing.T) {
	for _, q := range []int{2, 3, 16, 131} {
		code := fmt.Sprintf("code: {q: %d, m: 16, s: 32, shots: 1, nt: 8, k: 6}\n", q)
		r := run(t, code+line("", "capacity: 30, rate: 1Mbit"), virtual(4), "links.0.capacity=30")
		bytes := 30 * (8 + 16*32) * math.Log2(float64(q)) / 8
		assert.InEpsilon(t, 4*bytes, r.Links[1].CodedBytes, 0.025, q)
		assert.InEpsilon(t, 8*bytes/1e6, r.Sinks["t"].Latency.P50, 0.025, q)
		l := r.Sinks["t"].Ledger
		assert.Equal(t, l.Total, ledgerSum(l))
		assert.InEpsilon(t, r.Code.Rate, float64(l.Payload+l.TagAndPadding)/float64(l.Total-l.SparePackets), 0.002, q)
	}
}

func TestLoopbackRetransmitsNothing(t *testing.T) {
	const reference = "code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}\n"
	for _, link := range run(t, reference+line("", "capacity: 16"), emulation.Options{Codewords: 100}).Links {
		assert.Zero(t, link.RetransmittedBytes)
	}
}

func TestTheLedgerChargesOnlyWhatReachedTheSinksLinks(t *testing.T) {
	const outage = "links.0.outage={from: {codeword: 10}, until: {codeword: 20}}"
	r := run(t, timedLine, virtual(30), outage, "links.1.capacity=8")
	l := r.Sinks["t"].Ledger
	assert.EqualValues(t, 20*32*smallPacket, l.Total)
	assert.EqualValues(t, 20*32*8, l.LiftingHeader)
	assert.InEpsilon(t, 20*12*8*17, l.Parity, 0.01)
	assert.Less(t, l.FailedPayload, int64(smallPayload))
	assert.Contains(t, r.Notes[0], "carried only 66.7%")
}

func TestATinyLagDoesNotHideTheMachine(t *testing.T) {
	assert.True(t, run(t, smallCode+diamond("attack: {kind: lag, delay: 1us}", ""), inProcess(20)).MachineBound)
}

func TestEventsEndWhereTheSourceWasCutOff(t *testing.T) {
	r := run(t, timedLine, virtual(300), "nodes.r.dies={codeword: 10}", "links.0.changes=[{at: {codeword: 11}, loss: 1%}]")
	require.Len(t, r.Events, 1)
	assert.Equal(t, "r dies", r.Events[0].Text)
}

func TestASavedTopologyKeepsWhatLoadingDecided(t *testing.T) {
	first := run(t, line("", ""), virtual(4))
	decided := first.Notes[len(first.Notes)-1]
	require.Contains(t, decided, "the planner chose")
	again := run(t, first.read(t, "topology.yaml"), virtual(4))
	assert.Contains(t, again.Notes, "when this file was made: "+decided)
	assert.Equal(t, first.read(t, "topology.yaml"), again.read(t, "topology.yaml"))
}
