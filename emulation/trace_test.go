package emulation_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
)

// oneHop's packets are 1,104 bytes, and a codeword has 64.
func oneHop(keys string) string {
	return "code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 60}\nnodes: {s: {role: source}, t: {role: sink}}\n" +
		"links: [{from: s, to: t, capacity: 16, " + keys + "}]\n"
}

const codewordBits = 64 * 1104 * 8

func TestADipCostsOnlyItsOwnTime(t *testing.T) {
	r := run(t, oneHop("rate: 10Mbit, changes: [{at: {after: 1s}, rate: 1kbit}, {at: {after: 1.1s}, rate: 10Mbit}]"), virtual(50))
	assert.InDelta(t, (50*codewordBits-100)/10e6+0.1, r.Seconds, 1e-8)
	assert.Equal(t, 50, r.Sinks["t"].Decoded)
}

// A packet takes 8.832 ms, so the outage meets those from number 114 to 125.
func TestAnOutageTakesThePacketsThatItMeets(t *testing.T) {
	const outage = "outage: {from: {after: 1.01s}, until: {after: 1.11s}}"
	assert.EqualValues(t, 12, run(t, oneHop("rate: 1Mbit, "+outage), virtual(10)).Links[0].Lost)
	changes := "changes: [{at: {after: 1.01s}, loss: 100%}, {at: {after: 1.11s}, loss: 0}]"
	assert.EqualValues(t, 11, run(t, oneHop("rate: 1Mbit, "+changes), virtual(10)).Links[0].Lost, "those that end within it")

	// Behind a delay of 1 s, shots arrive 9.216 ms apart, and the second to the eleventh meet it.
	text := smallCode + "nodes: {s: {role: source}, r: {}, t: {role: sink}}\n" +
		"links: [{from: s, to: r, capacity: 8, rate: 1Mbit, delay: 1s}, {from: r, to: t, capacity: 8, " + outage + "}]\n"
	rows := run(t, text, virtual(10)).rows(t)
	assert.Equal(t, []int{24, 32, 24, 0}, []int{rows[0].deletions, rows[1].deletions, rows[2].deletions, rows[3].deletions})
}

// silentSecond carries 20 Mbit in each 3 s: 12, none and 8.
const silentSecond = `trace: {rows: "time (s), rate (Mbit)\n0, 12\n1, 0\n2, 8\n3"}`

func TestASaturatedLinkCarriesItsTrace(t *testing.T) {
	// 120 codewords are three periods and 7.8 Mbit.
	const seconds = 9 + (120*codewordBits-60e6)/12e6
	r := run(t, oneHop(silentSecond)+"grace: 1ms\ntimeout: 100ms\ndeadline: 100ms\n", virtual(120))
	assert.InDelta(t, seconds, r.Seconds, 1e-6)
	assert.Equal(t, 120, r.Sinks["t"].Decoded)
	for _, load := range []string{"100%", "max"} {
		synctest.Test(t, func(t *testing.T) {
			onTheClock := run(t, oneHop(silentSecond)+"grace: 1ms\ntimeout: 100ms\ndeadline: 100ms\n", inProcess(120), "load="+load)
			assert.InEpsilon(t, seconds, onTheClock.Seconds, 0.001, load)
			assert.True(t, onTheClock.Repeatable && !onTheClock.MachineBound, onTheClock.Notes)
		})
	}
}

func TestTheSourceAllowsForTheWayToATrace(t *testing.T) {
	text := "code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 60}\nnodes: {s: {role: source}, r: {}, t: {role: sink}}\n" +
		"links: [{from: s, to: r, capacity: 16, delay: 500ms}, {from: r, to: t, capacity: 16, " + silentSecond + "}]\n"
	r := run(t, text, virtual(60))
	assert.InDelta(t, 6+(60*codewordBits-34e6)/8e6, r.Seconds, 1e-6, "the first 6 Mbit go by unused")
	assert.InDelta(t, 0.5+codewordBits/12e6, r.Sinks["t"].Latency.P50, 1e-6, "no queue stands before the link")
}

// At half load, codeword 59 falls due when the link could have sent 118, and then takes its own time.
func TestALoadIsAShareOfWhatTheLinkCanCarryAtTheTime(t *testing.T) {
	r := run(t, oneHop(silentSecond), virtual(60), "load=50%")
	assert.InDelta(t, 9+(119*codewordBits-60e6)/12e6, r.Seconds, 1e-6)
	assert.InDelta(t, codewordBits/12e6, r.Sinks["t"].Latency.P50, 1e-6)
}

func TestATraceGivesEachPacketItsDelayAndLoss(t *testing.T) {
	r := run(t, oneHop(`rate: 1Mbit, trace: {rows: "time (s), delay (ms), loss (%)\n0, 10, 0\n1, 900, 0\n2, 10, 100\n2.1, 10, 0\n9"}`), virtual(9))
	assert.EqualValues(t, 11, r.Links[0].Lost)
	assert.Zero(t, r.Links[0].Late)
	assert.InDelta(t, codewordBits/1e6+0.9, r.Sinks["t"].Latency.Max, 1e-6)
	assert.InDelta(t, codewordBits/1e6+0.01, r.Sinks["t"].Latency.P50, 1e-6)
}

func TestASpikeOfDelayDoesNotSlowLaterRepairs(t *testing.T) {
	text := oneHop("rate: 500Mbit, delay: 10ms, changes: [{at: {after: 10ms}, delay: 5s}, {at: {after: 20ms}, delay: 10ms}]")
	r := run(t, text+"retries: 8\nrepair: incremental\nload: 10%\n", virtual(3000), "code.s=4")
	assert.Less(t, r.Seconds, 2.6+10.1, "the stream's own time, and one round trip at the spike's delay")
}

// The silence is longer than the timeout. How soon QUIC starts again after it is up to its timers.
func TestATraceHoldsBelowQUIC(t *testing.T) {
	text := oneHop(`trace: {rows: "time (s), rate (Mbit)\n0, 4\n0.2, 0\n1.2, 40\n60"}`) + "impairment: below-quic\ntimeout: 500ms\n"
	r := run(t, text, emulation.Options{Codewords: 5})
	assert.Equal(t, 5, r.Sinks["t"].Decoded)
	assert.Greater(t, r.Seconds, 1.2+(5*codewordBits-0.8e6)/40e6)
}

// trace returns a few milliseconds of rates and delays, with silences.
func (d dice) trace() string {
	rows, at := "time (ms), rate (kbit), delay (ms)", 0
	for row := range 2 + d.IntN(5) {
		rate := []int{0, 0, 300, 5000, 80_000}[max(d.IntN(5), 2-2*row)]
		rows += fmt.Sprintf(`\n%d, %d, %d`, at, rate, d.IntN(40))
		at += 1 + d.IntN(60)
	}
	return fmt.Sprintf(`trace: {rows: "%s\n%d"}`, rows, at)
}

func TestNoWaitThatATraceCausesIsLateness(t *testing.T) {
	skipIfShort(t)
	conditions := regexp.MustCompile(`rate: \d+kbit, delay: \d+us`)
	for seed := range uint64(60) {
		d := dice{rand.New(rand.NewPCG(seed, 3))}
		text, _, _ := d.timedNetwork()
		text = conditions.ReplaceAllStringFunc(text, func(string) string {
			return d.pick(d.trace(), d.trace(), "rate: 9Mbit, delay: 2ms, jitter: 2ms") + d.pick("", ", loss: 30%")
		})
		text += "grace: 1ms\nretries: 2\n" + d.pick("", "repair: incremental\n") + d.pick("", "load: 70%\narrivals: poisson\n") +
			d.pick("", "hold: 0\n") + d.pick("", "", "recoding: false\n")
		for _, link := range run(t, text, virtual(30)).Links {
			require.Zero(t, link.Late, text)
		}
	}
}

// An outage that never comes makes a link carry packet by packet, and a change makes the nodes follow the paths.
func TestWholeShotsAndSinglePacketsAreOneModel(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(20) {
		d := dice{rand.New(rand.NewPCG(seed, 4))}
		text, _, _ := d.timedNetwork()
		text = strings.ReplaceAll(text, "us}", "us, loss: 25%, burst: 3}") + "retries: 2\nrepair: incremental\n"
		want := run(t, text, virtual(10))
		got := run(t, text, virtual(10), "links.*.outage={from: {after: 1000h}}", "links.*.changes=[{at: {after: 1000h}, rate: 1kbit}]")
		require.Equal(t, want.read(t, "codewords.csv"), got.read(t, "codewords.csv"), text)
		require.InDelta(t, want.Seconds, got.Seconds, 1e-7, text)
	}
}

func TestAnUnpacedRunIsNotHeldToItsTracesMeanRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, oneHop(`trace: {rows: "time, rate\n0s, 50Mbit\n5s, 1Mbit\n100s"}`), inProcess(50), "load=max")
		perCodeword := float64(r.PayloadBytes) / 50
		assert.InEpsilon(t, perCodeword*50e6/codewordBits, *r.Sinks["t"].SustainedGoodput, 0.01)
	})
}

func TestATracedLossIsRepeatableOnlyWithATimetable(t *testing.T) {
	text := oneHop(`trace: {rows: "time, loss\n0s, 0%\n20ms, 30%\n40ms"}`)
	unpaced := run(t, text, inProcess(5))
	assert.False(t, unpaced.Repeatable)
	assert.Contains(t, strings.Join(unpaced.Notes, "\n"), `The clock decided which loss of its trace "s → t" had`)
	assert.True(t, run(t, text, virtual(5)).Repeatable)
	assert.True(t, run(t, text, inProcess(5), "load=100Mbit").Repeatable)
	steadyLoss := oneHop(`trace: {rows: "time, loss, delay\n0s, 3%, 1ms\n20ms, 3%, 2ms\n40ms"}`)
	assert.True(t, run(t, steadyLoss, inProcess(5)).Repeatable)
}

func TestATraceWithoutRatesMeasuresLikeASteadyLink(t *testing.T) {
	const repairs = "retries: 3\nrepair: incremental\nload: 50%\n"
	steady := run(t, oneHop("rate: 10Mbit, loss: 10%, delay: 100ms")+repairs, virtual(40))
	traced := run(t, oneHop(`rate: 10Mbit, loss: 10%, trace: {rows: "time, delay\n0s, 100ms\n1s"}`)+repairs, virtual(40))
	require.Equal(t, steady.read(t, "codewords.csv"), traced.read(t, "codewords.csv"))
	assert.InEpsilon(t, *steady.Sinks["t"].SustainedGoodput, *traced.Sinks["t"].SustainedGoodput, 1e-6)
}
