package explain

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/testnet"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func emulate(t *testing.T, network *topology.Topology, o emulation.Options) *Run {
	t.Helper()
	o.Dir, o.Virtual = t.TempDir(), true
	// A run that is watched, if for no codeword, saves the time of the plan.
	summary, err := emulation.Run(watch.With(t.Context(), watch.NewLog(nil)), network, o)
	require.NotNil(t, summary, err)
	r, err := Open(o.Dir)
	require.NoError(t, err)
	return r
}

// twoHops has a code without parity, and room for twice its packets.
const twoHops = `
code: {q: 256, m: 17, s: 4, shots: 2, nt: 4, k: 8}
nodes: {s: {role: source}, a: {}, b: {}, t: {role: sink}}
links: [{from: s, to: a, capacity: 8}, {from: a, to: b, capacity: 8}, {from: b, to: t, capacity: 8}]
`

func twoHopsWith(t *testing.T, sets ...string) *topology.Topology {
	t.Helper()
	network, err := topology.Parse("test.yaml", []byte(twoHops), topology.Options{Set: sets})
	require.NoError(t, err)
	return network
}

func explainOne(t *testing.T, r *Run, codeword int) Explanation {
	t.Helper()
	all, err := r.Explain(t.Context(), []int{codeword}, nil)
	require.NoError(t, err)
	return all[0]
}

func brief(x Explanation) string {
	var parts []string
	for _, s := range x.steps() {
		parts = append(parts, fmt.Sprintf("%s %s%s%s %d %d", s.Kind, s.Node, s.From, s.To, s.Insertions, s.Deletions))
	}
	return strings.Join(parts, ", ")
}

func TestEachCauseIsFoundWhereItWasPut(t *testing.T) {
	const inject = "nodes.a.attack={kind: inject, dimensions: 1}"
	for want, sets := range map[string][]string{
		"loss ab 0 8":                  {"links.1.loss=100%", "code.k=1"},
		"outage sa 0 8":                {"links.0.outage={from: {codeword: 1}}"},
		"outage bt 0 8":                {"links.2.outage={from: {after: 1us}}", "load=1Mbit", "recoding=false"},
		"death b 0 6":                  {"nodes.b.dies={codeword: 1}", "links.3={from: s, to: t, capacity: 1}"},
		"late ab 0 8":                  {"nodes.a.attack={kind: lag, delay: 1s}", "load=1Mbit", "grace=1ms"},
		"death a 0 8":                  {"nodes.a={dies: {codeword: 1}, returns: {codeword: 2}}"},
		"attack b 0 2":                 {"nodes.b.attack={kind: drop, dimensions: 1}"},
		"attack a 2 0, capacity b 0 2": {inject, "links.2.capacity=4"},
		"attack a 2 0, check b -2 0":   {inject, "check.at=relays"},
		"attack a 2 2, check b -2 0":   {inject, "check.at=relays", "recoding=false", "links.*.capacity=4"},
		"outage ab 0 8, repair t 0 -8": {"links.1.outage={from: {codeword: 1}, until: {codeword: 2}}", "retries=1", "repair=incremental"},
	} {
		r := emulate(t, twoHopsWith(t, sets...), emulation.Options{Codewords: 2, Capture: true})
		assert.Equal(t, want, brief(explainOne(t, r, 1)))
		r.Summary.Repeatable = false
		assert.Equal(t, want, brief(explainOne(t, r, 1)), "from the capture")
	}
}

// Over GF(2) a square mix of 4 packets is regular with chance 0.31.
func TestSingularMixesAreRanked(t *testing.T) {
	r := emulate(t, twoHopsWith(t, "code={q: 2, m: 16, s: 4, shots: 1, nt: 4, k: 4}", "links.*.capacity=64", "links.1.capacity=4"),
		emulation.Options{Codewords: 300})
	failures, err := r.Failures(t.Context())
	require.NoError(t, err)
	assert.InDelta(t, 300*(1-0.3076), len(failures), 30)
	all, err := r.Explain(t.Context(), r.Sample(failures), nil)
	require.NoError(t, err)
	assert.Len(t, all, 100)
	assert.Equal(t, []string{"  100% of the deletions are from dependent mixes at a"}, DescribeRanking(Rank(all)))
}

// The run with that k decodes, and the one with the next does not.
func TestTheLargestKIsThatOfRealRuns(t *testing.T) {
	for attack, want := range map[string]struct {
		k      int
		region string
	}{"inject": {55, "unique"}, "aligned": {48, "unique"}, "drop": {56, "guaranteed"}} {
		withK := func(k int) Explanation {
			sets := []string{"nodes.c.attack.kind=" + attack, fmt.Sprint("code.k=", k)}
			network, err := topology.Load("butterfly", topology.Options{Set: sets})
			require.NoError(t, err)
			return explainOne(t, emulate(t, network, emulation.Options{Codewords: 1}), 0)
		}
		x := withK(52)
		assert.Equal(t, want.k, x.LargestK, attack)
		assert.Equal(t, want.region, x.Region, attack)
		assert.Equal(t, report.Decoded, withK(want.k).Outcome, attack)
		assert.NotEqual(t, report.Decoded, withK(want.k+1).Outcome, attack)
	}
}

type starve struct{}

func (starve) Tamper(s *node.Shot) { s.Packets = s.Packets[:3] }

func TestARunThatCannotBeSentAgainNeedsACapture(t *testing.T) {
	o := emulation.Options{Codewords: 1, Attacks: map[string]node.Attack{"a": starve{}}}
	_, err := emulate(t, twoHopsWith(t), o).Explain(t.Context(), []int{0}, nil)
	require.ErrorContains(t, err, "written in Go")
	require.ErrorContains(t, err, "run it with --capture")
	o.Capture = true
	assert.Equal(t, "attack a 0 2", brief(explainOne(t, emulate(t, twoHopsWith(t), o), 0)))

	r := emulate(t, twoHopsWith(t), emulation.Options{Codewords: 1})
	rows, err := os.ReadFile(r.path("codewords.csv"))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(r.path("codewords.csv"), bytes.Replace(rows, []byte("1,0,0,"), []byte("1,0,1,"), 1), 0o600))
	_, err = r.Explain(t.Context(), []int{0}, nil)
	assert.ErrorContains(t, err, "did not give its rows")
}

func TestARunOfSomeDurationIsSentAgain(t *testing.T) {
	network := twoHopsWith(t, "links.*.rate=1Mbit", "links.*.loss=30%", "retries=2", "repair=incremental")
	r := emulate(t, network, emulation.Options{Duration: time.Second})
	assert.Equal(t, r.Summary.Codewords-1, explainOne(t, r, r.Summary.Codewords-1).Codeword)
}

var networks = flag.Uint64("networks", 150, "how many random networks to explain")

// The sinks measure their rows against the payload, which explain never sees.
func TestCausesAddUpOnRandomNetworks(t *testing.T) {
	codewords, seen := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}, map[watch.Cause]int{}
	for seed := uint64(0); seed < *networks; seed++ {
		d := testnet.Dice{Rand: rand.New(rand.NewPCG(seed, 22))}
		var text string
		var network *topology.Topology
		for network == nil {
			text = d.Pick("", "hold: 0\n", "hold: 20%\n") + d.Network()
			network, _ = topology.Parse("test.yaml", []byte(text), topology.Options{})
		}
		r := emulate(t, network, emulation.Options{Codewords: len(codewords), Capture: true})
		rows, err := r.rowsOf(t.Context(), r.Dir, codewords)
		require.NoError(t, err)
		for _, r.Summary.Repeatable = range []bool{true, false} {
			all, err := r.Explain(t.Context(), codewords, nil)
			require.NoError(t, err, text)
			require.Len(t, all, len(rows), text)
			for _, x := range all {
				require.Equal(t, !r.Summary.Repeatable, x.Inferred, text)
				var sum damage
				for _, cause := range x.Causes {
					requirePossible(t, network, cause, x.Inferred, text)
					sum = sum.plus(cause.damage)
					seen[cause.Kind]++
				}
				own := rows[turn{x.Sink, x.Codeword}]
				require.Equal(t, own[len(own)-1], row{x.Attempt, sum, x.Outcome}, text)
				if x.Codeword == 0 && len(network.Code.K) == 1 {
					require.Equal(t, x.Outcome == report.Decoded, x.LargestK >= network.Code.K[0], "%s%+v", text, x)
				}
			}
		}
	}
	assert.Len(t, seen, len(phrases), seen)
}

// requirePossible holds a cause against what the topology has at its place.
func requirePossible(t *testing.T, network *topology.Topology, c Cause, isInferred bool, text string) {
	var node topology.Node
	var link topology.Link
	for _, n := range network.Nodes {
		if n.Name == c.Node {
			node = n
		}
	}
	for _, l := range network.Links {
		if l.From == c.From && l.To == c.To {
			link = l
		}
	}
	onlyLoses := c.Insertions <= 0 && c.Deletions >= 0
	require.True(t, map[watch.Cause]bool{
		watch.Loss:     onlyLoses && (link.Loss > 0 || link.Changes != nil || isInferred),
		watch.Outage:   onlyLoses && link.Outages != nil,
		watch.Late:     onlyLoses && link.From != "",
		watch.Attack:   node.Attacks != nil,
		watch.Death:    onlyLoses && node.Dies != nil,
		watch.Capacity: onlyLoses && (!network.Routing || node.Role == topology.Source),
		watch.Mixing:   c.Deletions >= c.Insertions && (!network.Routing || node.Role == topology.Source),
		watch.Check:    onlyLoses && network.Check.AtRelays,
		watch.Repair:   c.Insertions == 0 && c.Deletions < 0 && network.Incremental,
	}[c.Kind], "%s%+v, inferred %v", text, c, isInferred)
}

func TestASummaryThatCannotBeReadIsNamedWithItsCause(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "summary.json")
	require.NoError(t, os.WriteFile(path, []byte("null"), 0o600))
	_, err := Open(dir)
	require.EqualError(t, err, path+" is not a run's summary: it states no format")

	require.NoError(t, errors.Join(os.Remove(path), os.Mkdir(path, 0o700)))
	_, err = Open(dir)
	require.ErrorContains(t, err, "read "+path)
}
