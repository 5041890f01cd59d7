package topology

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

func mustPlan(t testing.TB, name string, set ...string) *Plan {
	t.Helper()
	plan, err := LoadPlan(name, Options{Set: set})
	require.NoError(t, err)
	return plan
}

func TestDamageAndVerdict(t *testing.T) {
	const c, a = "nodes.c.attack=", "nodes.a="
	for _, want := range []struct {
		name                  string
		set                   []string
		insertions, deletions int
		verdict               Verdict
		safe                  bool
	}{
		{"butterfly", nil, 8, 8, Probable, true},
		{"butterfly", []string{"code.k=48"}, 8, 8, Guaranteed, true},
		{"butterfly", []string{"code.k=55"}, 8, 8, Probable, false},
		{"butterfly", []string{"code.k=56"}, 8, 8, Hopeless, false},
		{"butterfly", []string{"code.s=1"}, 8, 8, Hopeless, false},
		{"butterfly", []string{c + "{kind: aligned, dimensions: 2}"}, 8, 8, Hopeless, false},
		{"butterfly", []string{c + "{kind: inject, dimensions: 20}"}, 32, 32, Hopeless, false},
		{"butterfly", []string{c + "{kind: inject, dimensions: 2, shots: [1, 3], probability: 1%}"}, 4, 4, Guaranteed, true},
		{"butterfly", []string{c + "{kind: inject, dimensions: 2, probability: 0}"}, 0, 0, Guaranteed, true},
		{"butterfly", []string{c + "[{kind: inject, dimensions: 1}, {kind: drop, dimensions: 2}]"}, 4, 8, Guaranteed, true},
		{"butterfly", []string{c + "{kind: garble, shots: [0]}"}, 0, 8, Guaranteed, true},
		{"butterfly", []string{c + "[{kind: inject, dimensions: 1}, {kind: mute, probability: 50%}]"}, 4, 32, Hopeless, false},
		{"butterfly", []string{"links.*.capacity=4"}, 8, 40, Hopeless, false},
		{"line", []string{"code.k=40", "links.0.capacity=24", "nodes.r.attack=[{kind: drop, dimensions: 2}, {kind: pollute, dimensions: 1}]"}, 4, 12, Guaranteed, true},
		{"butterfly", []string{a + "{attack: {kind: inject, dimensions: 1}}", c + "{kind: drop, dimensions: 8, probability: 50%}"}, 4, 36, Hopeless, false},
		{"line", []string{"code.k=64"}, 0, 0, Probable, false},
		{"line", []string{"links.0.loss=100%"}, 0, 64, Hopeless, false},
		{"paper", []string{"nodes.r.attack={kind: inject, dimensions: 12}"}, 18, 0, Hopeless, false},
		{"diamond", []string{a + "{attack: {kind: inject, dimensions: 1}, dies: {after: 1s}}", "code.k=56"}, 4, 0, Guaranteed, true},
		{"diamond", []string{"links.1.outage={from: {codeword: 0}, until: {codeword: 100}}"}, 0, 0, Guaranteed, true},
		{"diamond", []string{"links.1.outage={from: {codeword: 0}, until: {codeword: 101}}"}, 0, 64, Hopeless, false},
		{"diamond", []string{"links.1.outage={from: {after: 1s}, until: {after: 2s}}"}, 0, 64, Hopeless, false},
	} {
		got := mustPlan(t, want.name, want.set...).Sinks[0]
		assert.Equal(t, fmt.Sprint(want.insertions, want.deletions, " ", want.verdict, " ", want.safe),
			fmt.Sprint(got.Insertions, got.Deletions, " ", got.Verdict, " ", got.Safe), "%s %v", want.name, want.set)
	}
}

func TestTheWorstCaseKnowsTheNewKeys(t *testing.T) {
	const r, paced = "nodes.r.attack=", "load=1Mbit"
	const aligned = r + "{kind: aligned, dimensions: 2}"
	for _, want := range []struct {
		name string
		set  []string
		// The insertions, those past the check, the deletions and the verdict.
		worst string
	}{
		{"line", []string{aligned, "code.k=52"}, "8 8 8 hopeless"},
		{"line", []string{aligned, "code.k=52", "check={}"}, "8 0 8 guaranteed"},
		{"line", []string{r + "{kind: aligned, dimensions: 11}", "links.1.capacity=32", "code.k=48", "check={}"}, "44 12 0 guaranteed"},
		{"line", []string{r + "{kind: forge, dimensions: 15}", "code.k=2", "check.symbols=20"}, "60 0 60 guaranteed"},
		{"butterfly", []string{"radius=half"}, "8 8 8 hopeless"},
		{"butterfly", []string{"radius=half", "code.k=44"}, "8 8 8 guaranteed"},
		{"butterfly", []string{"check.at=relays"}, "0 0 8 guaranteed"},
		{"butterfly", []string{"recoding=false", "code={shots: 4, nt: 12, k: 36}"}, "8 8 8 probable"},
		{"butterfly", []string{"recoding=false", "code={shots: 4, nt: 12, k: 36}", "check.at=relays"}, "0 0 8 guaranteed"},
		{"butterfly", []string{"recoding=false", "code.k=40", "nodes.c.attack="}, "0 0 16 guaranteed"},
		{"line", []string{"recoding=false", "code.k=64"}, "0 0 0 guaranteed"},
		{"line", []string{"recoding=false", "code.k=56", r + "{kind: drop, dimensions: 2}"}, "0 0 8 guaranteed"},
		{"line", []string{r + "{kind: stall}", paced}, "0 0 64 hopeless"},
		{"line", []string{r + "{kind: lag, delay: 1s}", paced}, "0 0 64 hopeless"},
		{"line", []string{r + "{kind: lag, delay: 1s}"}, "0 0 0 guaranteed"},
		{"line", []string{"links.0.changes={at: {after: 1s}, loss: 100%}"}, "0 0 64 hopeless"},
		{"line", []string{"links.0.loss=20%", "impairment=below-quic"}, "0 0 0 guaranteed"},
		{"diamond", []string{"nodes.a.returns.codeword=200", "nodes.b.attack={kind: mute, from: {codeword: 200}}"}, "0 0 0 guaranteed"},
		{"diamond", []string{"nodes.a.returns.codeword=201", "nodes.b.attack={kind: mute, from: {codeword: 200}}"}, "0 0 64 hopeless"},
		{"diamond", []string{"nodes.b.attack={kind: mute, until: {codeword: 100}}"}, "0 0 0 guaranteed"},
	} {
		got := mustPlan(t, want.name, want.set...).Sinks[0]
		assert.Equal(t, want.worst, fmt.Sprint(got.Insertions, got.InsertionsPastCheck, got.Deletions, " ", got.Verdict), "%s %v", want.name, want.set)
	}
	_, err := Load("butterfly", Options{Set: []string{"recoding=false"}})
	assert.ErrorContains(t, err, "nodes.t1 has routes for 12 packets per shot, too small for the code")
}

func TestTheTypicalCaseWeighsAttacksAndLeavesOutTheSchedule(t *testing.T) {
	typical := func(set ...string) TypicalCase {
		return mustPlan(t, "line", append([]string{"recoding=false", "code.k=64"}, set...)...).Sinks[0].Typical
	}
	rare := typical("nodes.r.attack={kind: inject, dimensions: 2, probability: 1%}", "retries=2")
	assert.InDelta(t, 4*2*0.01, rare.Insertions, 1e-9)
	assert.InDelta(t, 1-math.Pow(0.99, 4), rare.Failure, 1e-9)
	assert.InDelta(t, rare.Failure*rare.Failure*rare.Failure, rare.Lost, 1e-12)
	many := strings.Repeat("{kind: mute, probability: 0.1%}, ", 10)
	assert.InDelta(t, 1-math.Pow(0.999, 4*10), typical("nodes.r.attack=["+many+"]").Failure, 1e-9)
	assert.InDelta(t, 1-math.Pow(0.99, 2*64), typical("links.*.loss=1%").Failure, 1e-9)
	for set, failure := range map[string]float64{
		"links.0.outage={from: {codeword: 0}}":                       1,
		"links.0.outage={from: {codeword: 0}, until: {codeword: 9}}": 0,
		"nodes.r.dies.codeword=9":                                    0,
		"nodes.r.attack={kind: lag, delay: 1ms}":                     0,
		"nodes.r.attack={kind: lag, delay: 200ms}":                   1,
	} {
		assert.InDelta(t, failure, typical(set, "load=1Mbit").Failure, 1e-9, set)
	}
}

func TestTheCheckBuysBackHalfOfAnAlignedAttack(t *testing.T) {
	const cut = 16
	for z := 1; z <= 6; z++ {
		set := []string{"code=", "transport=datagram", fmt.Sprintf("nodes.r.attack={kind: aligned, dimensions: %d}", z)}
		perShot := func(set ...string) float64 {
			code := mustLoad(t, "line", set...).Code
			return float64(code.K[0]) / float64(len(code.Nt))
		}
		assert.InDelta(t, cut-2*z, perShot(set...), 0.35)
		assert.InDelta(t, cut-z, perShot(append(set, "check={}")...), 0.35)
		assert.InDelta(t, cut-z, perShot(append(set, "nodes.r.attack.kind=inject")...), 0.4)
		assert.InDelta(t, cut-2*z, perShot(append(set, "nodes.r.attack.kind=inject", "radius=half")...), 0.35)
	}
}

func TestTheProposalIsSafeAndNothingNearItCarriesMore(t *testing.T) {
	for _, name := range []string{"butterfly", "burst", "long-delay"} {
		proposal := mustPlan(t, name).Proposal
		require.True(t, proposal.Safe)
		assert.Equal(t, proposal.Code, mustLoad(t, name, "code=").Code, "a run uses it")
		assert.Zero(t, 255%proposal.Code.M, "it is on the fast field")
		assert.LessOrEqual(t, proposal.Code.longestPacket(), maxDatagramSymbols)
		assert.False(t, mustPlan(t, name, "code="+proposal.Code.String(), fmt.Sprint("code.k=", proposal.Code.K[0]+1)).Safe)
		for _, other := range []string{"{nt: 14}", "{nt: 17}", "{m: 15}", "{shots: 8}"} {
			assert.LessOrEqual(t, mustPlan(t, name, "code="+other).MessagePerShot, proposal.MessagePerShot, "%s %s", name, other)
		}
	}
}

func TestTheProposalNeverCarriesLessThanASafeCurrentCode(t *testing.T) {
	for _, set := range []string{"decoder=list", "decoder=unique", "nodes.c.attack.kind=replay", "code.k=48"} {
		plan := mustPlan(t, "butterfly", set)
		require.True(t, plan.Safe, set)
		assert.GreaterOrEqual(t, plan.Proposal.MessagePerShot, plan.MessagePerShot, set)
	}
}

func TestThePlannerKeepsWhatTheFileGives(t *testing.T) {
	for _, given := range []string{
		"k: 52", "k: 300", "shots: 4", "shots: 40", "nt: 12", "nt: [16, 12]", "m: 16", "s: 1", "q: 16", "q: 7, m: 8", "complementary: true", "r: 17", "k: [40, 41]",
	} {
		plan := mustPlan(t, "line", "code={"+given+"}", "links.*.capacity=24", "nodes.r.attack={kind: inject, dimensions: 1}")
		data, err := plan.Topology.YAML()
		require.NoError(t, err)
		assert.Contains(t, string(data), given)
		assert.True(t, plan.Safe, "%s gave %v", given, plan.Code)
	}
}

func TestThePlannerSuitsTheDecoderAndTheAttack(t *testing.T) {
	assert.Equal(t, 16, mustLoad(t, "butterfly", "code=", "decoder=unique").Code.S)
	assert.Len(t, mustLoad(t, "butterfly", "code=", "nodes.c.attack.shots=[99]").Code.Nt, 100)
	for _, kind := range []string{"aligned", "replay"} {
		assert.Equal(t, Guaranteed, mustPlan(t, "butterfly", "code=", "nodes.c.attack.kind="+kind).Proposal.Verdict, kind)
	}
}

func TestWithoutASafeCodeARunStillGetsOne(t *testing.T) {
	for set, note := range map[string]string{
		"links.0.outage.from.codeword=5": "safe only while nothing is down",
		"nodes.r.attack.kind=mute":       "safe only without the attacks and faults",
		"links.0.loss=100%":              "safe only without the attacks, faults and losses",
		"code={shots: 1, nt: 16, k: 16}": "even from singular mixing alone",
	} {
		plan := mustPlan(t, "line", "code=", set)
		assert.False(t, plan.Safe, set)
		assert.Equal(t, strings.HasPrefix(set, "code"), plan.Proposal != nil, set)
		assert.Contains(t, mustLoad(t, "line", "code=", set).Notes[0], note)
	}
}

func TestALongScheduleFallsBackToItsExtremes(t *testing.T) {
	var outages []string
	for i := range maxPeriods {
		outages = append(outages, fmt.Sprintf("{from: {codeword: %d}, until: {codeword: %d}}", 2*i, 2*i+1))
	}
	network := mustLoad(t, "diamond", "links.1.outage=["+strings.Join(outages, ", ")+"]")
	assert.Equal(t, []planner.Period{{Losses: make([]rules.Loss, 4)}, {Losses: []rules.Loss{{}, linkDown, linkDown, {}}}}, network.periods())
}

// layersFile has 1,000 relays in 100 layers, with losses.
func layersFile(b *testing.B) string {
	const layers, width = 100, 10
	nodes, links := []string{"s: {role: source}", "t: {role: sink}"}, []string(nil)
	link := func(from, to string) {
		links = append(links, fmt.Sprintf("- {from: %s, to: %s, capacity: 4, loss: 0.1%%}", from, to))
	}
	for i := range layers * width {
		name, next := fmt.Sprint("n", i), (i/width+1)*width
		if nodes = append(nodes, name+":"); i < width {
			link("s", name)
		}
		if next == layers*width {
			link(name, "t")
			continue
		}
		link(name, fmt.Sprint("n", next+i%width))
		link(name, fmt.Sprint("n", next+(i+1)%width))
	}
	path := filepath.Join(b.TempDir(), "layers.yaml")
	file := strings.Join(slices.Concat([]string{"nodes:"}, nodes), "\n  ") + "\nlinks:\n" + strings.Join(links, "\n")
	require.NoError(b, os.WriteFile(path, []byte(file), 0o600))
	return path
}

func BenchmarkForecastLayers(b *testing.B) {
	path := layersFile(b)
	for name, sets := range map[string][]string{
		"calm": {"links.*.loss="}, "no parity": {"links.*.loss=", "code={shots: 4, nt: 40, k: 160}"}, "lossy": nil,
		"attacked": {"adversaries={count: 20, attack: {kind: inject, dimensions: 1, probability: 5%}}", "check.at=relays", "code={shots: 4, nt: 40, k: 150}"},
		"routed":   {"recoding=false"},
	} {
		network := mustLoad(b, path, append(sets, "links.*.rate=10Mbit")...)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := network.Forecast()
				require.NoError(b, err)
			}
		})
	}
}

func BenchmarkPlanLayers(b *testing.B) {
	path := layersFile(b)
	for b.Loop() {
		plan := mustPlan(b, path, "nodes.n15.attack={kind: inject, dimensions: 1}", "nodes.n500.attack={kind: drop, dimensions: 1}", "nodes.n900.attack={kind: pollute, dimensions: 1}")
		require.True(b, plan.Safe)
	}
}

// fanOut returns a network whose sinks have two links each from a row of relays, or one from the source.
func fanOut(sinks, relays int) []byte {
	var nodes, links strings.Builder
	link := func(from, to string) {
		fmt.Fprintf(&links, "- {from: %s, to: %s, capacity: 16, rate: 10Mbit, loss: 0.1%%}\n", from, to)
	}
	for i := range relays {
		fmt.Fprintf(&nodes, "  r%d:\n", i)
		link("s", fmt.Sprint("r", i))
	}
	for i := range sinks {
		sink := fmt.Sprint("t", i)
		fmt.Fprintf(&nodes, "  %s: {role: sink}\n", sink)
		if relays == 0 {
			link("s", sink)
			continue
		}
		link(fmt.Sprint("r", i%relays), sink)
		link(fmt.Sprint("r", (i+1)%relays), sink)
	}
	return fmt.Appendf(nil, "nodes:\n  s: {role: source}\n%slinks:\n%s", &nodes, &links)
}

// BenchmarkPlanSinks reports how many times as long 1,000 sinks take as 100.
func BenchmarkPlanSinks(b *testing.B) {
	for _, c := range []struct {
		name   string
		relays func(sinks int) int
		set    []string
	}{
		{"star", func(int) int { return 0 }, nil},
		{"shared relays", func(int) int { return 4 }, nil},
		{"more relays", func(sinks int) int { return sinks / 10 }, nil},
		{"lossless", func(sinks int) int { return sinks / 10 }, []string{"links.*.loss="}},
		{"attacked", func(sinks int) int { return sinks / 10 }, []string{"nodes.r0.attack={kind: inject, dimensions: 1}"}},
		{"derived", func(sinks int) int { return sinks / 10 }, []string{"links.*.loss=", "links.*.capacity="}},
		{"routed", func(sinks int) int { return sinks / 10 }, []string{"recoding=false"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var spent [2]time.Duration
			for b.Loop() {
				for i, sinks := range []int{100, 1000} {
					path := filepath.Join(b.TempDir(), "sinks.yaml")
					require.NoError(b, os.WriteFile(path, fanOut(sinks, c.relays(sinks)), 0o600))
					start := time.Now()
					mustPlan(b, path, c.set...)
					spent[i] += time.Since(start)
				}
			}
			b.ReportMetric(float64(spent[1])/float64(spent[0]), "times")
		})
	}
}

// A polluter alters 6 of the packets that arrive, so each of the link's 16 that is lost is a deletion.
func TestAllLossesBeforeAPolluterCount(t *testing.T) {
	const shots = 17
	network, err := Load("line", Options{Attacks: []string{"r=pollute:6"}, Set: []string{"code=", "links.0.loss=10%"}})
	require.NoError(t, err)
	forecast, err := network.Forecast()
	require.NoError(t, err)
	require.Equal(t, slices.Repeat([]int{10}, shots), network.Code.Nt)
	assert.InDelta(t, shots*16*0.1, forecast.Sinks[0].MeanDeletions, 0.1)
	assert.LessOrEqual(t, forecast.Sinks[0].Typical.Failure, 1e-6)
}
