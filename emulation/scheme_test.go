package emulation_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/topologies"
)

func shipped(t *testing.T, name string) string {
	text, ok := topologies.Read(name)
	require.True(t, ok)
	return string(text)
}

// carried is the dimensions of a shot of 32 that reach the sink that gets fewest.
func carried(t *testing.T, network string, sets ...string) int {
	r := run(t, network, virtual(21), append(sets, "code={q: 256, m: 51, s: 1, shots: 1, nt: 32, k: 1}", "nodes.*.attack=")...)
	most := map[string]int{}
	for _, row := range r.rows(t) {
		most[row.sink] = max(most[row.sink], 32-row.deletions)
	}
	fewest := 32
	for _, dimensions := range most {
		fewest = min(fewest, dimensions)
	}
	return fewest
}

// Each of a combination network's trees needs three of its four relays, so
// routing carries 4/3 of a link, and mixing two.
func TestRoutingAndMixingCarryTheirKnownCapacities(t *testing.T) {
	assert.Equal(t, 16, carried(t, shipped(t, "butterfly")))
	assert.Equal(t, 12, carried(t, shipped(t, "butterfly"), "recoding=false"))
	assert.Equal(t, 18, carried(t, shipped(t, "combination"), "links.*.capacity=9"))
	assert.Equal(t, 12, carried(t, shipped(t, "combination"), "links.*.capacity=9", "recoding=false"))
}

func TestAttacksOnAForwarder(t *testing.T) {
	for attack, want := range map[string]fate{
		"[]":                             {0, 0, decoded},
		"{kind: inject, dimensions: 2}":  {8, 8, decoded},
		"{kind: aligned, dimensions: 1}": {4, 4, decoded},
		"{kind: pollute, dimensions: 1}": {4, 4, decoded},
		"{kind: drop, dimensions: 3}":    {0, 12, decoded},
		"{kind: forge, dimensions: 8}":   {32, 32, wrong},
		"{kind: flood}":                  {0, 0, decoded},
		"[{kind: inject, dimensions: 1}, {kind: drop, dimensions: 1}]": {4, 8, decoded},
	} {
		r := run(t, smallCode+line("attack: "+attack, "capacity: 8"), virtual(200), "recoding=false")
		assert.Equal(t, map[fate]int{want: 200}, r.fates(t), "%s: forwarding is never singular", attack)
	}
}

func TestRelaysOffTheRoutesTakeNoPart(t *testing.T) {
	r := run(t, smallCode+`nodes: {s: {role: source}, aside: {}, r: {}, t: {role: sink}}
links: [{from: s, to: r}, {from: s, to: aside, delay: 1m, rate: 1kbit}, {from: aside, to: r}, {from: r, to: t}]`,
		emulation.Options{Codewords: 5}, "recoding=false")
	assert.Equal(t, 5, r.Sinks["t"].Decoded)
	assert.Zero(t, r.Links[1].Packets)
	assert.EqualValues(t, 5*4*8*(smallPacket+2), r.Links[3].CodedBytes)
}

// bestRate is the largest k per shot at which most codewords decode, on a line with a min-cut of 16.
func bestRate(t *testing.T, attack string, sets ...string) float64 {
	for k := 64; k > 0; k-- {
		code := fmt.Sprintf("code: {q: 256, m: 17, s: 16, shots: 4, nt: 16, k: %d}\n", k)
		if run(t, code+line("attack: "+attack, "capacity: 16"), virtual(5), sets...).Sinks["t"].Decoded >= 3 {
			return float64(k) / 4
		}
	}
	return 0
}

func TestTheCheckTakesTheRateFromCMinus2zToCMinusZ(t *testing.T) {
	skipIfShort(t)
	for _, z := range []float64{1, 3} {
		aligned, random := fmt.Sprintf("{kind: aligned, dimensions: %v}", z), fmt.Sprintf("{kind: inject, dimensions: %v}", z)
		assert.InDelta(t, 16-2*z, bestRate(t, aligned), 0)
		assert.InDelta(t, 16-z, bestRate(t, aligned, "check={symbols: 8}"), 0)
		assert.InDelta(t, 16-z-0.25, bestRate(t, random), 0, "interleaving pays one dimension for up to s insertions")
		assert.InDelta(t, 16-2*z, bestRate(t, random, "radius=half"), 0)
	}
	assert.InDelta(t, 16-2*3+2, bestRate(t, "{kind: aligned, dimensions: 3}", "check={symbols: 2}"), 0, "beyond t it is C − 2z + t")
}

func TestTheCheckLeavesTheRecordedDamageAndIsInTheLedger(t *testing.T) {
	for _, recoding := range []string{"recoding=true", "recoding=false"} {
		r := run(t, smallCode+line("attack: {kind: forge, dimensions: 3}", "capacity: 8"), emulation.Options{Codewords: 10}, "check={symbols: 8}", recoding)
		assert.GreaterOrEqual(t, r.fates(t)[fate{12, 12, decoded}], 9)
		l := r.Sinks["t"].Ledger
		assert.EqualValues(t, 10*32*8, l.Check)
		assert.Equal(t, l.Total, ledgerSum(l))
		assert.Zero(t, l.SparePackets)
	}
}

const twoRelays = smallCode + `nodes: {s: {role: source}, evil: {attack: {kind: inject, dimensions: 2}}, r: {}, t: {role: sink}}
links: [{from: s, to: evil, capacity: 8}, {from: evil, to: r, capacity: 8}, {from: r, to: t, capacity: 8}]`

func TestPollutionSpreadsUntilARelayChecks(t *testing.T) {
	for _, c := range []struct {
		sets []string
		want []float64
	}{
		{nil, []float64{0, 1, 1}},
		{[]string{"check={at: sinks}"}, []float64{0, 1, 1}},
		{[]string{"check={at: relays}"}, []float64{0, 1, 0}},
		{[]string{"recoding=false"}, []float64{0, 0.25, 0.25}},
		{[]string{"recoding=false", "check={at: relays}"}, []float64{0, 0.25, 0}},
		{[]string{"nodes.evil.attack.shots=[0]"}, []float64{0, 0.25, 0.25}},
		{[]string{"nodes.evil.attack.from={codeword: 160}"}, []float64{0, 0.5, 0.5}},
		{[]string{"nodes.evil.attack.kind=drop", "code={q: 3, m: 2, s: 3, shots: 2, nt: 2, k: 2, complementary: true}"}, []float64{0, 0, 0}},
	} {
		r := run(t, twoRelays, virtual(320), c.sets...)
		assert.Equal(t, []string{"evil"}, r.Adversaries)
		for i, link := range r.Links {
			assert.InDelta(t, c.want[i], *link.PollutedShare, 0.003, "%s: link %d", c.sets, i)
		}
		assert.EqualValues(t, r.Links[1].Packets/10, r.Links[1].PollutionSample)
	}
}

const lossyLine = `code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 64}
retries: 5
repair: incremental
nodes: {s: {role: source}, r: {}, t: {role: sink}}
links:
  - {from: s, to: r, capacity: 16, rate: 100Mbit, delay: 5ms, loss: 2.5%}
  - {from: r, to: t, capacity: 16, rate: 100Mbit, delay: 5ms, loss: 2.5%}
`

func TestIncrementalRepairIsPromptAndCheap(t *testing.T) {
	skipIfShort(t)
	for _, recoding := range []string{"recoding=true", "recoding=false"} {
		short, long := run(t, lossyLine, virtual(100), recoding).Sinks["t"], run(t, lossyLine, virtual(600), recoding).Sinks["t"]
		assert.Equal(t, 600, long.Decoded)
		assert.Greater(t, *long.SteadyGoodput, 11e6)
		// The first attempt takes 17.1 ms, the request 10 ms, and a short repair under 12 ms and a codeword's wait.
		assert.InDelta(t, 0.042, long.Latency.P50, 0.004)
		assert.Less(t, long.Latency.Max, 2*short.Latency.Max)
	}
}

func TestIncrementalRepairServesEverySchemeAndSink(t *testing.T) {
	path, content := inputFile(t, 300_000)
	for _, scheme := range [][]string{
		{"code.k=60"},
		{"code.k=64", "check={symbols: 4}", "nodes.c.attack.kind=aligned"},
		{"code.k=44", "recoding=false", "code.nt=12"},
		{"code.k=64", "nodes.c.attack={kind: aligned, dimensions: 2, probability: 10%}"},
	} {
		sets := append([]string{"code.s=16", "links.*.loss=3%", "retries=20", "repair=incremental"}, scheme...)
		r := run(t, shipped(t, "butterfly"), emulation.Options{Virtual: true, Input: path}, sets...)
		for name, sink := range r.Sinks {
			assert.Equal(t, content, r.read(t, sink.Output), "%s %v", name, scheme)
			assert.Positive(t, sink.FirstAttemptFailures)
		}
	}
}
