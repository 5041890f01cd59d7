package topology_test

import (
	"encoding/csv"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

var (
	networks  = flag.Int("networks", 12, "how many random networks the planner is held against")
	codewords = flag.Int("codewords", 1000, "how many codewords each failure estimate is held against")
)

// observed is what a run did to one sink.
type observed struct {
	report.Sink
	mostInsertions, mostDeletions, leastDeletions int
}

func observe(t *testing.T, network *topology.Topology, codewords int) map[string]observed {
	t.Helper()
	dir := t.TempDir()
	summary, err := emulation.Run(t.Context(), network, emulation.Options{Dir: dir, Codewords: codewords, InProcess: true})
	require.NoError(t, err)
	data, err := os.ReadFile(filepath.Join(dir, "codewords.csv"))
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	require.NoError(t, err)
	sinks := map[string]observed{}
	for _, row := range rows[1:] {
		insertions, _ := strconv.Atoi(row[3])
		deletions, _ := strconv.Atoi(row[4])
		s, seen := sinks[row[0]]
		if !seen {
			s = observed{Sink: summary.Sinks[row[0]], leastDeletions: deletions}
		}
		s.mostInsertions, s.mostDeletions = max(s.mostInsertions, insertions), max(s.mostDeletions, deletions)
		s.leastDeletions = min(s.leastDeletions, deletions)
		sinks[row[0]] = s
	}
	return sinks
}

func TestPlanNamesTheDamageOfEachAttack(t *testing.T) {
	for _, base := range []struct{ name, relay, set string }{
		{"line", "r", "code.k=52"},
		{"line", "r", "links.1.capacity=24"},
		{"line", "r", "links.*.capacity=24"},
		{"butterfly", "c", "code.k=52"},
		{"butterfly", "a", "code.k=48"},
	} {
		for _, attack := range []string{"inject:2", "inject:5", "drop:2", "pollute:2", "aligned:1", "aligned:4", "forge:2", "replay:2", "flood"} {
			t.Run(fmt.Sprint(base, attack), func(t *testing.T) {
				network, err := topology.Load(base.name, topology.Options{Set: []string{base.set, "code.s=16"}, Attacks: []string{base.relay + "=" + attack}})
				require.NoError(t, err)
				plan, err := network.Forecast()
				require.NoError(t, err)
				run := observe(t, network, 8)
				for _, sink := range plan.Sinks {
					got := run[sink.Name]
					assert.Equal(t, sink.Insertions, got.mostInsertions, sink.Name)
					assert.LessOrEqual(t, got.mostDeletions, sink.Deletions+sink.MixingMargin, sink.Name)
					// The first shot has nothing to replay, and a polluter may miss what matters.
					if !strings.HasPrefix(attack, "replay") && (base.name == "line" || attack != "pollute:2") {
						assert.Equal(t, sink.Deletions, got.leastDeletions, sink.Name)
					}
					if sink.Safe {
						assert.Equal(t, 8, got.Decoded, sink.Name)
					}
					assert.Equal(t, sink.Verdict == topology.Hopeless, got.Decoded <= 4, sink.Name)
				}
			})
		}
	}
}

func TestTheTypicalCaseMatchesRuns(t *testing.T) {
	const r = "nodes.r.attack="
	for _, c := range []struct {
		name string
		set  []string
	}{
		{"line", []string{"code.k=64"}},
		{"line", []string{"code.k=58", "links.*.loss=4%"}},
		{"line", []string{"code.k=54", "links.1.loss=5%", "links.1.burst=12"}},
		{"line", []string{"code={q: 5, m: 4, s: 2, shots: 4, nt: 4, k: 13}", "links.*.capacity=4"}},
		{"line", []string{"code.k=54", "links.0.loss=2%", r + "{kind: drop, dimensions: 2}"}},
		{"line", []string{r + "{kind: drop, dimensions: 4, probability: 20%}"}},
		{"butterfly", []string{"code.s=8", "links.*.loss=1%"}},
		{"butterfly", []string{"code.s=8", "code.k=58", "nodes.c.attack.probability=30%"}},
		{"diamond", []string{"code.k=64", "nodes.a.dies=", "links.*.loss=20%", "links.*.burst=4"}},
		{"butterfly", []string{"recoding=false", "code={s: 8, shots: 4, nt: 12, k: 42}"}},
		{"butterfly", []string{"code.k=54", "nodes.c.attack.kind=aligned", "check.at=relays", "links.*.loss=0.5%"}},
		{"line", []string{"hold=0", "code.k=58", "links.*.loss=4%"}},
		{"butterfly", []string{"hold=12.5%", "code.s=8", "code.k=52", "links.*.loss=4%"}},
		{"line", []string{"hold=0", "code.k=58", "links.0.capacity=20", "links.*.loss=5%", "links.*.burst=4"}},
		{"butterfly", []string{"hold=0", "code.k=56", "nodes.c.attack.kind=aligned", "check.at=relays",
			"links.*.loss=0.5%"}},
	} {
		t.Run(fmt.Sprint(c.name, c.set), func(t *testing.T) {
			network, err := topology.Load(c.name, topology.Options{Set: append([]string{"code.s=2"}, c.set...)})
			require.NoError(t, err)
			forecast, err := network.Forecast()
			require.NoError(t, err)
			sink := forecast.Sinks[0]
			rate := observe(t, network, *codewords)[sink.Name].FailureRate
			t.Logf("typical %.3g, worst %.3g, measured %.3g (%.3g to %.3g)", sink.Typical.Failure, sink.Failure, rate.Value, rate.Low, rate.High)
			fourDeviations := rate.High - rate.Low
			assert.InDelta(t, rate.Value, sink.Typical.Failure, fourDeviations+0.05*rate.Value)
			assert.Greater(t, sink.Failure, rate.Value-fourDeviations)
		})
	}
}

func TestTheForecastGoodputMatchesRunsWithRetries(t *testing.T) {
	const repair, honest = "repair=incremental", "nodes.c.attack="
	for _, c := range []struct {
		name string
		set  []string
	}{
		{"line", []string{"links.*.loss=0.3%"}},
		{"line", []string{"links.*.loss=2.5%", repair}},
		{"line", []string{"links.*.loss=2.5%", repair, "load=80%"}},
		{"combination", []string{"links.*.loss=2%", repair}},
		{"butterfly", []string{"links.*.loss=2%", repair, honest, "recoding=false", "code.nt=12", "code.k=48"}},
		{"butterfly", []string{repair, "check={}"}},
		{"butterfly", []string{"links.*.loss=1%", repair, "code.k=55"}},
		{"line", []string{"nodes.r.attack={kind: aligned, dimensions: 2, probability: 30%}", repair, "code.k=58"}},
	} {
		t.Run(fmt.Sprint(c.name, c.set), func(t *testing.T) {
			network, err := topology.Load(c.name, topology.Options{Set: append([]string{"code.s=16", "code.k=64", "retries=5", "links.*.rate=10Mbit"}, c.set...)})
			require.NoError(t, err)
			forecast, err := network.Forecast()
			require.NoError(t, err)
			summary, err := emulation.Run(t.Context(), network, emulation.Options{Dir: t.TempDir(), Codewords: *codewords / 2, Virtual: true})
			require.NoError(t, err)
			predicted, measured := *forecast.Sinks[0].Goodput, *summary.Sinks[forecast.Sinks[0].Name].SteadyGoodput
			t.Logf("predicted %.4g, measured %.4g", predicted, measured)
			assert.InEpsilon(t, measured, predicted, 0.06)
		})
	}
}

// randomNetwork writes a topology with a few attacks, losses and faults, and most of its code left out.
func randomNetwork(random *rand.Rand) string {
	relays := 2 + random.IntN(7)
	var nodes, links strings.Builder
	linked := map[string]bool{}
	link := func(from, to string) {
		if linked[from+to] {
			return
		}
		linked[from+to] = true
		extra := []string{", loss: 2%", ", loss: 10%", ", loss: 1%, burst: 3", ", outage: {from: {codeword: 5}, until: {codeword: 9}}", ""}[min(4, random.IntN(30))]
		fmt.Fprintf(&links, "  - {from: %s, to: %s, capacity: %d%s}\n", from, to, 3+random.IntN(8), extra)
	}
	kinds := []string{"inject", "drop", "pollute", "aligned", "forge", "replay"}
	attack := func() string {
		when := []string{"", "", ", shots: [1]", ", probability: 50%"}[random.IntN(4)]
		return fmt.Sprintf("{kind: %s, dimensions: %d%s}", kinds[random.IntN(len(kinds))], 1+random.IntN(2), when)
	}
	names := []string{"s"}
	for i := range relays + 2 {
		name, settings := fmt.Sprint("n", i), ""
		switch chance := random.IntN(20); {
		case i >= relays:
			settings = "role: sink"
		case chance < 5:
			settings = "attack: " + attack()
		case chance < 7:
			settings = fmt.Sprintf("attack: [%s, %s]", attack(), attack())
		case chance < 8:
			settings = "attack: {kind: mute, probability: 30%}"
		}
		fmt.Fprintf(&nodes, "  %s: {%s}\n", name, settings)
		for range 2 + random.IntN(2) {
			link(names[random.IntN(len(names))], name)
		}
		if i < relays {
			names = append(names, name)
		}
	}
	return fmt.Sprintf("code: {s: 8, shots: 4}\nnodes:\n  s: {role: source}\n%slinks:\n%s", &nodes, &links)
}

func TestPlanBoundsRandomNetworks(t *testing.T) {
	t.Run("whole", func(t *testing.T) { boundRandomNetworks(t, "100%") })
	t.Run("hold", func(t *testing.T) { boundRandomNetworks(t, "0", "0", "5%", "12.5%", "30%") })
}

func boundRandomNetworks(t *testing.T, holds ...string) {
	safe := 0
	// In these, attacks do more harm together, or by resting, than each does alone.
	seeds := []int{98, 276, 423, 644}
	for seed := range *networks {
		seeds = append(seeds, 1000+seed)
	}
	for _, seed := range seeds {
		hold := "hold=" + holds[seed%len(holds)]
		file, path := randomNetwork(rand.New(rand.NewPCG(uint64(seed), 0))), filepath.Join(t.TempDir(), "random.yaml")
		require.NoError(t, os.WriteFile(path, []byte(file), 0o600))
		scheme := []string{"check=", "check=", "check={symbols: 2}", "check.at=relays", "recoding=false", "radius=half"}[max(0, seed-1000)%6]
		plan, err := topology.LoadPlan(path, topology.Options{Set: []string{scheme, hold}})
		require.NoError(t, err, file)
		run := observe(t, plan.Topology, 40)
		for _, sink := range plan.Sinks {
			got := run[sink.Name]
			where := fmt.Sprintf("seed %d, %s, %s, %+v of %v in\n%s", seed, scheme, hold, sink, plan.Code, file)
			assert.LessOrEqual(t, got.mostInsertions, sink.Insertions, where)
			assert.LessOrEqual(t, got.mostDeletions, sink.Deletions+sink.MixingMargin, where)
			if sink.Safe {
				safe++
				assert.Equal(t, 40, got.Decoded, where)
			}
		}
	}
	t.Logf("%d of %d sinks were safe", safe, 2*len(seeds))
	assert.Greater(t, safe, *networks)
}

func TestASmallHoldCostsLittleWithoutLossOrSieve(t *testing.T) {
	clean := regexp.MustCompile(`, (loss|outage).*}`)
	ratios := map[string][]float64{}
	for seed := range uint64(*networks) {
		file := clean.ReplaceAllString(randomNetwork(rand.New(rand.NewPCG(seed, 0))), "}")
		carried := func(hold string) float64 {
			set := []string{"nodes.*.attack=", "code=", "hold=" + hold}
			network, err := topology.Parse("random.yaml", []byte(file), topology.Options{Set: set})
			require.NoError(t, err, file)
			return float64(network.Code.K[0]) / float64(len(network.Code.Nt))
		}
		whole := carried("100%")
		for _, hold := range []string{"0", "12.5%"} {
			ratios[hold] = append(ratios[hold], carried(hold)/whole)
		}
	}
	for hold, least := range map[string]float64{"0": 0.9, "12.5%": 0.98} {
		t.Logf("hold %s: mean %.3f, least %.3f", hold, stat.Mean(ratios[hold], nil), slices.Min(ratios[hold]))
		assert.Greater(t, stat.Mean(ratios[hold], nil), least, "hold %s", hold)
	}
}

// The sieve takes the first quarter of a shot, in which the narrow link has 3 turns.
func TestASieveCostsRankBeforeANarrowLink(t *testing.T) {
	const file = `code: {s: 8, shots: 1, nt: 12, k: 6}
check: {at: relays}
nodes: {s: {role: source}, a: {attack: {kind: inject, dimensions: 4}}, b: {}, t: {role: sink}}
links: [{from: s, to: a, capacity: 16}, {from: a, to: b, capacity: 16}, {from: b, to: t, capacity: 12}]`
	for hold, deletions := range map[string]int{"0": 3, "12.5%": 1, "25%": 0} {
		network, err := topology.Parse("sieve.yaml", []byte(file), topology.Options{Set: []string{"hold=" + hold}})
		require.NoError(t, err)
		forecast, err := network.Forecast()
		require.NoError(t, err)
		assert.Equal(t, deletions, observe(t, network, 20)["t"].leastDeletions, hold)
		assert.Equal(t, deletions, forecast.Sinks[0].Deletions, hold)
		assert.InDelta(t, deletions, forecast.Sinks[0].Typical.Deletions, 0.05, hold)
	}
}
