package emulation_test

import (
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
)

var disruptions = []string{"{kind: mute}", "{kind: lag, delay: 300ms}", "{kind: stall}", "{kind: garble}", "{kind: flood}"}

// ladder gives every relay behind the first layer two inputs, and the sink none to spare.
const ladder = smallCode + `
nodes: {s: {role: source}, a: {}, b: {}, c: {}, d: {}, e: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 12}
  - {from: s, to: b, capacity: 12}
  - {from: a, to: c, capacity: 12}
  - {from: b, to: c, capacity: 12}
  - {from: c, to: d, capacity: 12}
  - {from: a, to: d, capacity: 12}
  - {from: d, to: e, capacity: 12}
  - {from: a, to: e, capacity: 12}
  - {from: e, to: t, capacity: 12}
`

func TestALateNeighbourCostsAtMostTheGraceAtAnyDepth(t *testing.T) {
	sets := []string{"links.*.rate=10Mbit", "links.*.delay=5ms", "grace=400ms"}
	for _, network := range []string{smallCode + diamond("", ""), ladder} {
		calm := run(t, network, virtual(100), sets...)
		for _, attack := range disruptions {
			r := run(t, network, virtual(100), append(sets, "nodes.a.attack="+attack)...)
			sink := r.Sinks["t"]
			assert.Equal(t, map[fate]int{{0, 0, decoded}: 100}, r.fates(t), attack)
			assert.LessOrEqual(t, r.Seconds, calm.Seconds+0.4, attack)
			assert.InEpsilon(t, *calm.Sinks["t"].SteadyGoodput, *sink.SteadyGoodput, 1e-6, attack)
			assert.InEpsilon(t, *sink.PredictedLatency, sink.Latency.P50, 0.01, attack)
			assert.True(t, r.Repeatable, attack)
		}
	}
}

func TestDisruptionsEndWithTheSinksOverQUIC(t *testing.T) {
	path, content := inputFile(t, 100_000)
	for _, attack := range disruptions {
		t.Run(attack, func(t *testing.T) {
			t.Parallel()
			r := run(t, smallCode+diamond("attack: "+attack, ""), emulation.Options{Input: path}, "links.*.rate=10Mbit")
			assert.Equal(t, content, r.read(t, "sinks/t/output"))
			assert.True(t, r.Repeatable, r.Notes)
			for name, node := range r.Nodes {
				assert.Equal(t, "finished", node.End, name)
			}
		})
	}
}

// Shots leave 13.824 ms apart and a takes 100 ms for each, so shot j is
// 100 + 86.176 j ms late. The sink waits 475 ms, which is enough for j ≤ 4.
func TestALaggingRelayFallsBehindAndItsPacketsAreLate(t *testing.T) {
	r := run(t, smallCode+diamond("attack: {kind: lag, delay: 100ms}", ""), virtual(10), "links.*.rate=1Mbit", "grace=500ms")
	assert.EqualValues(t, (40-5)*12, r.Links[2].Late)
	assert.Equal(t, r.Links[2].Late, r.Links[2].Lost)
	assert.Zero(t, r.Links[3].Late)
}

func TestAttacksAndDeathsKeepToTheirPeriods(t *testing.T) {
	const period = ", from: {codeword: 3}, until: {codeword: 6}}"
	for relay, want := range map[string]fate{
		"attack: {kind: inject, dimensions: 1" + period: {4, 0, decoded},
		"attack: {kind: stall" + period:                 {0, 32, failed},
		"attack: {kind: mute" + period:                  {0, 32, failed},
		"attack: {kind: lag, delay: 5s" + period:        {0, 32, failed},
		"dies: {codeword: 3}, returns: {codeword: 6}":   {0, 32, failed},
		"dies: {after: 160ms}, returns: {after: 330ms}": {0, 32, failed},
	} {
		r := run(t, smallCode+line(relay, "capacity: 12, rate: 1Mbit"), virtual(10))
		for _, row := range r.rows(t) {
			assert.Equal(t, map[bool]fate{true: want, false: {0, 0, decoded}}[3 <= row.codeword && row.codeword < 6], row.fate, relay, row)
		}
		assert.Len(t, r.Events, 2, relay)
		assert.Equal(t, 10, r.Sinks["t"].Decoded+r.Sinks["t"].Failed)
	}
	r := run(t, smallCode+line("dies: {codeword: 3}, returns: {codeword: 6}", "capacity: 12"), emulation.Options{Codewords: 10}, "retries=1")
	assert.Equal(t, 10, r.Sinks["t"].Decoded)
	assert.Contains(t, r.Notes, `"r" died and returned as planned.`)
}

func TestWithoutDueTimesALagSetsThePaceAndAStallCostsTheTimeout(t *testing.T) {
	for _, o := range []emulation.Options{virtual(10), inProcess(10)} {
		synctest.Test(t, func(t *testing.T) {
			r := run(t, smallCode+diamond("attack: {kind: lag, delay: 100ms}", ""), o)
			assert.InDelta(t, 4, r.Seconds, 1e-6)
			r = run(t, smallCode+diamond("attack: {kind: stall}", ""), o, "timeout=3s")
			require.Equal(t, 10, r.Sinks["t"].Decoded)
			assert.InDelta(t, 3, r.Seconds, 1e-6)
		})
	}
}

// A plugged-in attack really blocks its relay, for a minute.
func TestANeighbourThatReallyBlocksIsLeftBehindAndTakenBack(t *testing.T) {
	for _, c := range []struct {
		retries, grace string
		latency        float64
	}{{"retries=0", "grace=1s", 1.2}, {"retries=2", "grace=1s", 1.2}, {"retries=0", "grace=2s", 2.2}} {
		synctest.Test(t, func(t *testing.T) {
			o := inProcess(1500)
			o.Attacks = stallingRelay("a")
			r := run(t, smallCode+diamond("", ""), o, "links.*.rate=1Mbit", "repair=incremental", c.retries, c.grace,
				"links.3.outage={from: {codeword: 1400}}")
			sink := r.Sinks["t"]
			assert.Equal(t, 1500, sink.Decoded, "at the end a alone carries the stream")
			assert.Less(t, sink.Latency.Max, c.latency)
			assert.InDelta(t, 5*timedShot, sink.Latency.P90, 1e-6)
			assert.Positive(t, r.Links[0].Late)
			assert.Zero(t, r.Links[1].Lost+r.Links[3].Late)
			assert.False(t, r.Repeatable)
		})
	}
}

func TestABacklogIsNoGoodput(t *testing.T) {
	for _, load := range []string{"load=100%", "load=max", "load=5Mbit"} {
		r := run(t, smallCode+diamond("attack: {kind: stall, until: {codeword: 5}}", ""), virtual(30), "links.*.rate=1Mbit", load)
		assert.InEpsilon(t, smallPayload/(4*timedShot), *r.Sinks["t"].SteadyGoodput, 1e-6, load)
	}
}

func TestAChangeThatNeverComesChangesNothing(t *testing.T) {
	sets := []string{"links.*.rate=1Mbit", "links.*.loss=40%", "repair=incremental", "retries=3", "nodes.a.attack={kind: mute}"}
	without := run(t, smallCode+diamond("", ""), virtual(60), sets...)
	r := run(t, smallCode+diamond("", ""), virtual(60), append(sets, "links.3.changes=[{at: {after: 1h}, delay: 5s}]")...)
	assert.Positive(t, r.Sinks["t"].FirstAttemptFailures)
	sink := without.Sinks["t"]
	sink.PredictedGoodput, sink.PredictedLatency = nil, nil // the plan cannot know that it never comes
	assert.Equal(t, sink, r.Sinks["t"])
	assert.Contains(t, r.Notes, `The stream ended before "b → t changes".`)
}

func TestThePlanFollowsWhoIsWaitedFor(t *testing.T) {
	const behindMute = smallCode + `nodes: {s: {role: source}, a: {attack: {kind: mute}}, b: {}, t: {role: sink}}
links: [{from: s, to: a}, {from: a, to: b}, {from: b, to: t}, {from: s, to: t, capacity: 12}]`
	sink := run(t, behindMute, virtual(10), "links.*.rate=1Mbit").Sinks["t"]
	assert.InDelta(t, 4*timedShot, sink.Latency.P50, 1e-8)
	assert.InDelta(t, 4*timedShot, *sink.PredictedLatency, 1e-8)

	// The relay takes 20 ms for each of four shots, one after the other.
	sink = run(t, timedLine, virtual(10), "nodes.r.attack={kind: lag, delay: 20ms}", "load=50%").Sinks["t"]
	assert.InDelta(t, 0.08+timedShot+0.01, sink.Latency.P50, 1e-8)
	assert.InDelta(t, sink.Latency.P50, *sink.PredictedLatency, 1e-8)
}

func TestRepairsOutlastADeathOnTheOnlyPath(t *testing.T) {
	r := run(t, timedLine, virtual(20), "nodes.r={dies: {after: 200ms}, returns: {after: 400ms}}", "repair=incremental", "retries=10")
	assert.Equal(t, 20, r.Sinks["t"].Decoded)
	assert.Positive(t, r.Sinks["t"].FirstAttemptFailures)
}

// Through a, QUIC carries about 70 kB/s of the 640 that are offered.
func TestBelowQUICSlowSinksLoseShotsAndStay(t *testing.T) {
	r := run(t, `
impairment: below-quic
load: 8Mbit
grace: 100ms
code: {shots: 1, nt: 8, k: 6}
nodes: {s: {role: source}, t: {role: sink}, u: {role: sink}}
links: [{from: s, to: t, capacity: 8, delay: 20ms, loss: 2%}, {from: s, to: u, capacity: 8, delay: 20ms, loss: 2%}]`,
		emulation.Options{Codewords: 400})
	for i, name := range []string{"t", "u"} {
		assert.Equal(t, "finished", r.Nodes[name].End)
		assert.Positive(t, r.Links[i].Late)
	}
}

func TestBelowQUICACongestedPathIsLeftBehind(t *testing.T) {
	r := run(t, smallCode+diamond("", "delay: 50ms, loss: 10%"), emulation.Options{Codewords: 100}, "impairment=below-quic", "load=2Mbit", "grace=100ms")
	assert.Equal(t, 100, r.Sinks["t"].Decoded)
	assert.Greater(t, r.Links[2].Lost, r.Links[2].Packets/2)
	assert.False(t, r.Repeatable)
}
