package emulation_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

type dice struct{ *rand.Rand }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// maybe returns the text once in so many times.
func (d dice) maybe(times int, text string) string {
	if d.IntN(times) > 0 {
		return ""
	}
	return text + ", "
}

func (d dice) moment() int { return d.IntN(8) }

// period returns two keys with moments, by codeword or, if times are the network's, perhaps by time.
func (d dice) period(first, second string, isTimed bool) string {
	start, length := d.moment(), 1+d.IntN(4)
	if isTimed && d.IntN(2) == 0 {
		return fmt.Sprintf("%s: {after: %dms}, %s: {after: %dms}", first, 1+3*start, second, 1+3*(start+length))
	}
	return fmt.Sprintf("%s: {codeword: %d}, %s: {codeword: %d}", first, start, second, start+length)
}

func (d dice) attack(isPaced bool) string {
	kind := d.pick("inject", "drop", "pollute", "aligned", "forge", "replay", "flood", "garble", "mute", "lag", "stall")
	size := fmt.Sprintf("dimensions: %d, ", 1+d.IntN(4))
	switch kind {
	case "mute", "stall":
		size = ""
	case "lag":
		size = "delay: " + d.pick("100us", "2ms", "20ms") + ", "
	}
	return "{" + size + d.maybe(3, "shots: [0]") + d.maybe(2, "probability: 0.3") + d.maybe(4, d.period("from", "until", isPaced)) + "kind: " + kind + "}"
}

func (d dice) link(from, to int, isPaced bool) string {
	change := fmt.Sprintf("changes: [{at: {codeword: %d}, %s}]", d.moment(), d.pick("loss: 10%", "delay: 8ms", "rate: 3Mbit"))
	return fmt.Sprintf("  - {%s%s%s%s%s from: n%d, to: n%d, capacity: %d}\n",
		d.maybe(4, d.pick("loss: 5%", "loss: 20%, burst: 3", "loss: 100%")), d.maybe(6, "delay: 3ms, jitter: 1ms"), d.maybe(8, "rate: 20Mbit"),
		d.maybe(8, "outage: {"+d.period("from", "until", isPaced)+"}"), d.maybe(8, change), from, to, 6+d.IntN(5))
}

// scheme returns the top-level keys that say how the nodes code, pace and repair.
func (d dice) scheme(isPaced bool) string {
	keys := d.pick("load: max\n", "")
	if isPaced {
		keys = "load: 2Mbit\n" + d.pick("", "arrivals: poisson\n") + "grace: " + d.pick("1ms", "30ms") + "\n"
	}
	return keys + d.pick("", "", "recoding: false\n") + d.pick("", "repair: incremental\n") + d.pick("", "", "", "", "radius: half\n") +
		d.pick("", "", "check: {symbols: 8}\n", "check: {symbols: 6, at: relays}\n", "check: {symbols: 1}\n") +
		d.pick("", "", "", "adversaries: {count: 1, attack: "+d.attack(isPaced)+"}\n")
}

// network returns an acyclic network, some of whose relays lead nowhere.
func (d dice) network() string {
	var nodes, links strings.Builder
	relays, sinks, isPaced := 1+d.IntN(7), 1+d.IntN(3), d.IntN(2) == 0
	nodes.WriteString("  n0: {role: source}\n")
	for to := 1; to <= relays+sinks; to++ {
		keys := "role: sink"
		if to <= relays {
			keys = d.maybe(3, "attack: ["+d.maybe(3, d.attack(isPaced))+d.attack(isPaced)+"]") +
				d.maybe(6, d.pick(fmt.Sprintf("dies: {codeword: %d}", d.moment()), d.period("dies", "returns", isPaced)))
		}
		fmt.Fprintf(&nodes, "  n%d: {%s}\n", to, keys)
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			links.WriteString(d.link(from, to, isPaced))
		}
	}
	return d.scheme(isPaced) + fmt.Sprintf("seed: %d\nretries: %d\nwindow: %d\ndecoder: %s\ncode: %s\nnodes:\n%slinks:\n%s",
		d.Uint32(), d.IntN(4), d.IntN(3), d.pick("lo", "lo", "unique", "list"), d.pick(
			"{q: 256, m: 17, s: 4, shots: 3, nt: 6, k: 10}",
			"{q: 256, m: 5, s: 6, nt: [5, 3, 4], k: 6}",
			"{q: 256, m: 8, s: 2, shots: 2, nt: 6, k: 12}",
			"{q: 7, m: 6, s: 3, shots: 3, nt: 6, k: [8, 9, 10]}",
			"{q: 256, m: 3, s: 2, shots: 4, nt: 3, k: 7, complementary: true}",
		), &nodes, &links)
}

// validNetwork draws again if the keys do not go together, as when no relay is left to be an adversary.
func (d dice) validNetwork() string {
	for {
		text := d.network()
		if _, err := topology.Parse("test.yaml", []byte(text), topology.Options{}); err == nil {
			return text
		}
	}
}

// withPacketTimes may give a network a hold, and a paced one traces on its links that have nothing but a rate.
func (d dice) withPacketTimes(text string) string {
	if strings.Contains(text, "grace") && !strings.Contains(text, "poisson") {
		text = strings.ReplaceAll(text, "{rate: 20Mbit,  from", "{"+d.trace()+", from")
	}
	return d.pick("", "", "hold: 0\n", "hold: 20%\n") + text
}

var soak = flag.Uint64("soak", 150, "how many random networks to run")

// A simulated real clock turns a hang into a failure, and TestMain looks for leaked goroutines.
func TestRandomNetworksNeverGiveAWrongFile(t *testing.T) {
	networks, seen := *soak, map[bool]int{}
	if testing.Short() {
		networks /= 5
	}
	for seed := range networks {
		d := dice{rand.New(rand.NewPCG(seed, 0))}
		text, size := d.validNetwork(), d.IntN(1<<d.IntN(15))
		text = d.withPacketTimes(text)
		var rows string
		var isRepeatable bool
		synctest.Test(t, func(t *testing.T) {
			path, content := inputFile(t, size)
			r := checkedRun(t, text, emulation.Options{Virtual: true, Input: path}, content)
			rows, isRepeatable = r.read(t, "codewords.csv"), r.Repeatable
			if seen[r.err == nil]++; isRepeatable && seed%2 == 0 {
				assert.Equal(t, rows, checkedRun(t, text, emulation.Options{InProcess: true, Input: path}, content).read(t, "codewords.csv"), text)
			}
		})
		if seed%15 == 0 && isRepeatable && !costsATimeout(text) {
			path, content := inputFile(t, size)
			overQUIC := "transport: " + d.pick("stream", "datagram") + "\n" + text
			assert.Equal(t, rows, checkedRun(t, overQUIC, emulation.Options{Input: path}, content).read(t, "codewords.csv"), overQUIC)
		}
	}
	for seed := range networks / 50 {
		checkBelowQUIC(t, dice{rand.New(rand.NewPCG(seed, 1))})
	}
	t.Logf("%d files arrived whole and %d did not", seen[true], seen[false])
	assert.Greater(t, min(seen[true], seen[false]), int(networks/8), "both whole and broken files must be common")
}

// checkBelowQUIC draws a network whose links can connect, and that no timeout holds up.
// Its outcomes are up to QUIC, but no link may end and no file may be wrong.
func checkBelowQUIC(t *testing.T, d dice) {
	for {
		text := "impairment: below-quic\ntransport: " + d.pick("stream", "datagram") + "\n" + d.network()
		text = strings.NewReplacer("loss: 100%", "loss: 1%", "loss: 20%", "loss: 3%").Replace(text)
		if _, err := topology.Parse("test.yaml", []byte(text), topology.Options{}); err == nil && !costsATimeout(text) {
			path, content := inputFile(t, d.IntN(1<<13))
			checkedRun(t, text, emulation.Options{Input: path}, content)
			return
		}
	}
}

// costsATimeout is true of an unpaced network that waits for a relay in real time.
func costsATimeout(text string) bool {
	return !strings.Contains(text, "grace") && (strings.Contains(text, "mute") || strings.Contains(text, "stall"))
}

func checkedRun(t *testing.T, text string, o emulation.Options, content string) result {
	network := parse(t, text)
	r := try(t, network, o)
	require.True(t, r.Repeatable || network.BelowQUIC || strings.Contains(strings.Join(r.Notes, ""), "secret key"), "%s%v", text, r.Notes)
	allWhole := true
	for name, sink := range r.Sinks {
		require.Equal(t, sink.Ledger.Total, ledgerSum(sink.Ledger), text)
		require.Equal(t, sink.Decoded == r.Codewords, *sink.Whole, text)
		if allWhole = allWhole && *sink.Whole; *sink.Whole {
			require.Equal(t, content, r.read(t, sink.Output), text)
		} else {
			require.NoFileExists(t, filepath.Join(r.dir, "sinks", name, "output"), text)
		}
	}
	if allWhole {
		require.NoError(t, r.err, text)
	} else {
		require.ErrorIs(t, r.err, emulation.ErrIncomplete, text)
	}
	checkAgainstTheory(t, network, r, text)
	return r
}

func checkAgainstTheory(t *testing.T, network *topology.Topology, r result, text string) {
	code, err := lilrs.New(lilrs.Params(network.Code))
	require.NoError(t, err)
	for _, row := range r.rows(t) {
		// A sieve also drops a true packet that came under a false check.
		if code.Guaranteed(row.insertions, row.deletions) && network.Check.Symbols == 0 {
			require.Equal(t, decoded, row.outcome, "%s%v", text, row)
		}
		if row.outcome == decoded && network.Decoder != lilrs.List && network.Check.Symbols == 0 {
			require.True(t, code.InUniqueRegion(row.insertions, row.deletions), "%s%v", text, row)
		}
	}
}
