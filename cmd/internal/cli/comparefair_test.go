package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/internal/testtool"
	"github.com/multishot-net/multishot/topology"
)

func ranTopology(t *testing.T, run int) *topology.Topology {
	t.Helper()
	ran, err := topology.Load(fmt.Sprintf("out/runs/%d/topology.yaml", run), topology.Options{})
	require.NoError(t, err)
	return ran
}

func TestOnlyAMomentByCodewordHoldsSchemesToTheTopologysShots(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "diamond --set links.*.rate=10Mbit --schemes rlnc --codewords 8 --set nodes.a.dies="
	assert.Contains(t, compared(t, study+`{"after":"50ms"}`)["rlnc"].Code, "shots: 1,")
	assert.Contains(t, compared(t, study+`{"codeword":4}`)["rlnc"].Code, "shots: 4,")
}

func TestSchemesSendOnTheFlyUnlessTheTopologySaysOtherwise(t *testing.T) {
	workWith(t, "long-line.yaml")
	const study = "long-line.yaml --schemes routing,routing+check,rlnc --codewords 8"
	rows := compared(t, study)
	assert.InDelta(t, 0.0424, *rows["routing"].Latency, 0.0003)
	assert.InDelta(t, 0.0424, *rows["routing+check"].Latency, 0.0005)
	assert.InDelta(t, 0.0671, *rows["rlnc"].Latency, 0.0003)
	for name, row := range compared(t, study+" --set hold=100%") {
		assert.InDelta(t, 0.234, *row.Latency, 0.003, name)
	}
}

// The route takes the quick path over a. A shot that mixes also crosses b, with two packets.
const detour = `
code: {q: 256, m: 5, s: 16}
adversaries: {count: 1, attack: {kind: inject, dimensions: 2}}
nodes: {s: {role: source}, a: {}, b: {}, c: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 5, rate: 1Mbit}
  - {from: s, to: b, capacity: 1, rate: 1Mbit, delay: 9ms}
  - {from: b, to: c, capacity: 1, rate: 1Mbit}
  - {from: a, to: c, capacity: 5, rate: 1Mbit}
  - {from: c, to: t, capacity: 5, rate: 1Mbit}`

func TestASchemeHasOneCodeWhereverTheAdversariesLand(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("detour.yaml", []byte(detour), 0o600))
	const study = "compare detour.yaml --schemes routing,routing+code,lilrs --clock virtual --codewords 4 --repeats 6"
	got := multishot(t, "", strings.Fields(study+" --out out")...)
	assert.Contains(t, got.stderr, "delivers most on average (at routing)")
	assert.Contains(t, got.stdout, "landed off its routes")

	places, spared := map[string]bool{}, 0
	for repeat := range 6 {
		for _, node := range ranTopology(t, 1+3*repeat).Nodes {
			places[node.Name] = places[node.Name] || node.Attacks != nil
			if node.Name == "b" && node.Attacks != nil {
				spared++
			}
		}
	}
	require.True(t, places["b"] && (places["a"] || places["c"]), "the repeats must differ")
	assert.Contains(t, got.stderr, fmt.Sprintf("which spared %d of 6 repeats", spared))
	for _, row := range printedRows[sweep.Comparison](t, strings.Fields(study+" --out out")...) {
		assert.NotContains(t, row.Code, "varies", row.Scheme)
		if row.Scheme == "routing" {
			assert.Equal(t, []int{spared, 4 * spared}, []int{row.OffRoutes, row.Decoded})
		} else {
			assert.Equal(t, row.Codewords, row.Decoded, row.Scheme)
		}
	}
}

func TestACodeWithParityTakesCreditForRepair(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "line --set links.*.rate=10Mbit --set links.*.loss=5% --set code.shots=2 " +
		"--schemes lilrs --codewords 200"
	alone, repaired := compared(t, study+" --retries 0")["lilrs"], compared(t, study+" --out out")["lilrs"]
	assert.Greater(t, *repaired.Goodput, 1.25**alone.Goodput)
	assert.Zero(t, *repaired.Undelivered)
	forecast, err := ranTopology(t, 1).Forecast()
	require.NoError(t, err)
	assert.LessOrEqual(t, forecast.Sinks[0].Typical.Lost, 1e-6)
}

func TestAStudyLeavesAPointEmptyWhereNoCodeMeetsMaxLatency(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "compare butterfly --set links.*.rate=10Mbit --vary max_latency=10ms,40ms,80ms --schemes lilrs " +
		"--clock virtual --codewords 6 --repeats 1 --out "
	var carried float64
	for _, row := range printedRows[sweep.Comparison](t, strings.Fields(study+"whole")...) {
		switch budget := map[string]float64{"40ms": 0.04, "80ms": 0.08}[row.Values["max_latency"]]; {
		case budget == 0:
			assert.Contains(t, row.WhyEmpty, "the least that a code meets is 19.2 ms")
			assert.Nil(t, row.Goodput)
		case row.Sink == "t1":
			assert.LessOrEqual(t, *row.Latency+*row.Fill, budget)
			assert.Greater(t, *row.Goodput, carried, "more shots carry more")
			carried = *row.Goodput
		}
	}
	printedRows[sweep.Comparison](t, strings.Fields(study+"1 --shard 1/2")...)
	printedRows[sweep.Comparison](t, strings.Fields(study+"2 --shard 2/2")...)
	printedRows[sweep.Comparison](t, "compare", "merge", "1", "2", "--out", "merged")
	assert.Equal(t, savedTable(t, "whole", "sweep.csv"), savedTable(t, "merged", "sweep.csv"))

	allEmpty := multishot(t, "", strings.Fields("compare butterfly --set links.*.rate=1Mbit --set max_latency=9ms")...)
	assert.Equal(t, exitBadInput, allEmpty.status)
	assert.Contains(t, allEmpty.stderr, "the least that a code meets")
}

func TestMaxLatencyCountsTheRetriesThatMostCodewordsNeed(t *testing.T) {
	t.Chdir(t.TempDir())
	// The adversary spoils most of plain routing's first attempts.
	const study = "compare butterfly --set links.*.rate=10Mbit --vary max_latency=25ms,130ms --schemes routing " +
		"--clock virtual --codewords 100 --repeats 1"
	rows := printedRows[sweep.Comparison](t, strings.Fields(study)...)
	tight, loose := rows[0], rows[len(rows)-1]
	assert.Contains(t, tight.WhyEmpty, "the least that a code meets")
	assert.Greater(t, *loose.Latency+*loose.Fill, 0.025)
	assert.Less(t, *loose.Latency+*loose.Fill, 0.13)
}

// At b, the adversary can drop one packet of the three in a shot. At a it drops two, which takes a longer codeword.
const unevenPaths = `
code: {q: 256, m: 5, s: 64}
adversaries: {count: 1, attack: {kind: drop, dimensions: 2}}
nodes: {s: {role: source}, a: {}, b: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 2, rate: 1Mbit}
  - {from: s, to: b, capacity: 1, rate: 1Mbit}
  - {from: a, to: t, capacity: 2, rate: 1Mbit}
  - {from: b, to: t, capacity: 1, rate: 1Mbit}`

func TestASweepsPointIsEmptyIfAnyRepeatMissesMaxLatency(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("net.yaml", []byte(unevenPaths), 0o600))
	const study = "sweep net.yaml --vary max_latency=1ms,25ms,50ms --clock virtual --codewords 4 --out out --repeats "
	once := printedRows[sweep.Row](t, strings.Fields(study+"1")...)
	assert.Equal(t, []int{0, 1, 1}, []int{once[0].Runs, once[1].Runs, once[2].Runs})
	resumed := printedRows[sweep.Row](t, strings.Fields(study+"3")...)
	assert.Equal(t, []int{0, 0, 3}, []int{resumed[0].Runs, resumed[1].Runs, resumed[2].Runs})
	assert.Contains(t, resumed[1].WhyEmpty, "repeat 2, max_latency is 25ms, but the least that a code meets is 36 ms")
}

// The formulas rate all places alike here. With k = 236, Warsaw would fail 0.8% of the codewords and Bydgoszcz 6%.
func TestASchemesCodeSuitsThePlacementThatIsReallyWorst(t *testing.T) {
	graph := testtool.Shared(t, "graphs/topohub/polska.gml")
	t.Chdir(t.TempDir())
	printedRows[sweep.Comparison](t, append(strings.Fields("compare --source Gdansk --sink Krakow --clock virtual "+
		"--set links.*.rate=100Mbit --set adversaries.count=1 --schemes lilrs --codewords 1 --repeats 3 --out out"), graph)...)
	const neverFails = 230.0 / 255 * 36.84e6
	for run := 1; run <= 3; run++ {
		forecast, err := ranTopology(t, run).Forecast()
		require.NoError(t, err)
		assert.Greater(t, *forecast.Sinks[0].Goodput, neverFails)
	}
}

// The formulas see only the lossy path over a, which the one over b makes up for.
const sparePath = `
nodes: {s: {role: source}, a: {}, b: {}, c: {}, d: {}, t: {role: sink}}
links:
  - {from: s, to: a, rate: 10Mbit}
  - {from: s, to: b, rate: 10Mbit}
  - {from: a, to: c, rate: 10Mbit, loss: 20%}
  - {from: b, to: d, rate: 10Mbit}
  - {from: d, to: c, rate: 10Mbit}
  - {from: c, to: t, rate: 10Mbit}`

func TestCautiousFormulasCostACodeWithParityNoGoodput(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("net.yaml", []byte(sparePath), 0o600))
	for _, shots := range []string{"", " --set code.shots=8"} {
		rows := compared(t, "net.yaml --schemes rlnc,lilrs --codewords 50"+shots)
		assert.Greater(t, *rows["lilrs"].Goodput, 0.97**rows["rlnc"].Goodput)
	}
}

func TestTheCheckOutgrowsTheAttack(t *testing.T) {
	t.Chdir(t.TempDir())
	row := compared(t, "line --set links.*.rate=10Mbit --attack r=inject:10 --schemes rlnc+check --codewords 50 --out out")
	assert.Equal(t, 12, ranTopology(t, 1).Check.Symbols)
	assert.InDelta(t, 16-10, *row["rlnc+check"].MessagePerShot, 0.3)
}

func TestAComparisonNamesTheRunsThatMissAMomentAndTheUnsafeCodes(t *testing.T) {
	t.Chdir(t.TempDir())
	// The death is at codeword 100, and a codeword has about 130 kB.
	const study = "compare diamond --set links.*.rate=10Mbit --schemes rlnc --clock virtual --repeats 1 --size "
	const note = "the run ends before the last scheduled moment"
	assert.Contains(t, multishot(t, "", strings.Fields(study+"8MB")...).stderr, note)
	assert.NotContains(t, multishot(t, "", strings.Fields(study+"16MB")...).stderr, note)

	rows := compared(t, "line --set links.*.rate=10Mbit --attack r=inject:10 --schemes llrs,lilrs --codewords 4")
	assert.Equal(t, []bool{true, false}, []bool{rows["llrs"].Unsafe, rows["lilrs"].Unsafe})
}
