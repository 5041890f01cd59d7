package emulation_test

import (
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

func (d dice) attack() string {
	kind := d.pick("inject", "drop", "pollute", "aligned", "forge", "replay", "flood", "garble", "mute")
	dimensions := fmt.Sprintf("dimensions: %d, ", 1+d.IntN(4))
	if kind == "mute" {
		dimensions = ""
	}
	return "{" + dimensions + d.maybe(3, "shots: [0]") + d.maybe(2, "probability: 0.3") + "kind: " + kind + "}"
}

func (d dice) link(from, to int) string {
	start := d.IntN(8)
	return fmt.Sprintf("  - {%s%s%s%s from: n%d, to: n%d, capacity: %d}\n",
		d.maybe(4, d.pick("loss: 5%", "loss: 20%, burst: 3", "loss: 100%")), d.maybe(6, "delay: 3ms, jitter: 1ms"), d.maybe(8, "rate: 20Mbit"),
		d.maybe(8, fmt.Sprintf("outage: {from: {codeword: %d}, until: {codeword: %d}}", start, start+2)), from, to, 6+d.IntN(5))
}

// network returns an acyclic network, some of whose relays lead nowhere.
func (d dice) network() string {
	var nodes, links strings.Builder
	relays, sinks := 1+d.IntN(7), 1+d.IntN(3)
	nodes.WriteString("  n0: {role: source}\n")
	for to := 1; to <= relays+sinks; to++ {
		keys := "role: sink"
		if to <= relays {
			keys = d.maybe(3, "attack: ["+d.maybe(3, d.attack())+d.attack()+"]") + d.maybe(8, fmt.Sprintf("dies: {codeword: %d}", d.IntN(10)))
		}
		fmt.Fprintf(&nodes, "  n%d: {%s}\n", to, keys)
		earlier := d.Perm(min(to, relays+1))
		for _, from := range earlier[:min(len(earlier), 1+d.IntN(3))] {
			links.WriteString(d.link(from, to))
		}
	}
	return fmt.Sprintf("seed: %d\nretries: %d\nwindow: %d\ndecoder: %s\ncode: %s\nnodes:\n%slinks:\n%s",
		d.Uint32(), d.IntN(3), d.IntN(3), d.pick("lo", "lo", "unique", "list"), d.pick(
			"{q: 256, m: 17, s: 4, shots: 3, nt: 6, k: 10}",
			"{q: 256, m: 5, s: 6, nt: [5, 3, 4], k: 6}",
			"{q: 256, m: 8, s: 2, shots: 2, nt: 6, k: 12}",
			"{q: 7, m: 6, s: 3, shots: 3, nt: 6, k: [8, 9, 10]}",
			"{q: 256, m: 3, s: 2, shots: 4, nt: 3, k: 7, complementary: true}",
		), &nodes, &links)
}

// A simulated clock turns a hang into a failure at once, and TestMain looks for leaked goroutines.
func TestRandomNetworksNeverGiveAWrongFile(t *testing.T) {
	seen := map[bool]int{}
	for seed := range uint64(200) {
		d := dice{rand.New(rand.NewPCG(seed, 0))}
		text := d.network()
		path, content := inputFile(t, d.IntN(1500))
		var rows string
		synctest.Test(t, func(t *testing.T) {
			r := checkedRun(t, text, emulation.Options{InProcess: true, Input: path}, content)
			rows = r.read(t, "codewords.csv")
			seen[r.err == nil]++
		})
		// A mute relay would cost its timeout in real time.
		if seed%10 == 0 && !strings.Contains(text, "mute") {
			overQUIC := "transport: " + d.pick("stream", "datagram") + "\n" + text
			assert.Equal(t, rows, checkedRun(t, overQUIC, emulation.Options{Input: path}, content).read(t, "codewords.csv"), overQUIC)
		}
	}
	assert.Greater(t, min(seen[true], seen[false]), 40, "both whole and broken files must be common")
}

func checkedRun(t *testing.T, text string, o emulation.Options, content string) result {
	network := parse(t, text)
	r := try(t, network, o)
	require.True(t, r.Repeatable, "%s%v", text, r.Notes)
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
		if code.Guaranteed(row.insertions, row.deletions) {
			require.Equal(t, decoded, row.outcome, "%s%v", text, row)
		}
		if row.outcome == decoded && network.Decoder != lilrs.List {
			require.True(t, code.InUniqueRegion(row.insertions, row.deletions), "%s%v", text, row)
		}
	}
}
