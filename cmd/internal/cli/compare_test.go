package cli

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/topology"
)

// compared runs a quick comparison, and returns each scheme's row for its first sink.
func compared(t *testing.T, args string) map[string]sweep.Comparison {
	t.Helper()
	rows := map[string]sweep.Comparison{}
	for _, row := range printedRows[sweep.Comparison](t, strings.Fields("compare --clock virtual --repeats 1 "+args)...) {
		if _, seen := rows[row.Scheme]; !seen {
			rows[row.Scheme] = row
		}
	}
	return rows
}

// payloadShare is what the lifting leaves of a packet of the reference code.
const payloadShare = 1088.0 / 1104

func TestCompareMatchesTheButterflysCapacities(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := compared(t, "butterfly --set nodes.c.attack= --set links.*.rate=8Mbit --schemes routing,rlnc,lilrs --codewords 40 --out out")
	assert.InEpsilon(t, 12*payloadShare, *rows["routing"].MessagePerShot, 0.03)
	assert.InEpsilon(t, 16*payloadShare, *rows["rlnc"].MessagePerShot, 0.03)
	// Each sink has two links of 1 MB/s.
	assert.InEpsilon(t, 1.5e6*payloadShare, *rows["routing"].Goodput, 0.02)
	assert.InEpsilon(t, 2e6*payloadShare, *rows["rlnc"].Goodput, 0.02)
	assert.InEpsilon(t, *rows["rlnc"].Goodput, *rows["lilrs"].Goodput, 0.01, "with repair, parity is hardly needed")
	assert.Less(t, *rows["rlnc"].Latency, *rows["lilrs"].Latency)
	assert.FileExists(t, "out/compare.svg")
}

func TestCompareMatchesTheRatesAgainstAnAdversary(t *testing.T) {
	t.Chdir(t.TempDir())
	const c, z = 16, 3
	for kind, want := range map[string]map[string]float64{
		"aligned": {"rlnc": 0, "rlnc+check": c - z, "llrs": c - 2*z, "lilrs": c - 2*z, "lilrs+check": c - z},
		"inject":  {"routing": 0, "routing+code": c - z, "llrs": c - 2*z, "lilrs": c - z},
	} {
		args := "line --codewords 12 --set links.*.rate=8Mbit --attack r=" + kind + ":3"
		for name := range want {
			args += " --schemes " + name
		}
		for name, row := range compared(t, args) {
			// A link of 1 MB/s carries c packets in a shot.
			assert.InDelta(t, want[name]-0.5, *row.Goodput/1e6*c, 0.5, "%s against %s", name, kind)
			assert.Equal(t, want[name] == 0, row.Overhead == nil)
			assert.Equal(t, want[name] == 0, *row.Undelivered == 1)
		}
	}
}

func TestCompareGivesEverySchemeTheSameNetwork(t *testing.T) {
	t.Chdir(t.TempDir())
	// The capacities come from the rates, and the adversary's place from the seed.
	require.NoError(t, os.WriteFile("net.yaml", []byte(`
adversaries: {count: 1, attack: {kind: drop, dimensions: 1}}
retries: 1
nodes: {s: {role: source}, a: {}, b: {}, c: {dies: {codeword: 2}}, t: {role: sink}}
links:
  - {from: s, to: a, rate: 6Mbit}
  - {from: s, to: b, rate: 2Mbit}
  - {from: s, to: c, rate: 2Mbit}
  - {from: a, to: t, rate: 6Mbit}
  - {from: b, to: t, rate: 2Mbit}
  - {from: c, to: t, rate: 2Mbit}`), 0o600))
	printedRows[sweep.Comparison](t, strings.Fields("compare net.yaml --clock virtual --codewords 4 --repeats 2 --schemes routing,lilrs+check --out out")...)
	for seed, runs := range map[string][]string{"1": {"1", "2"}, "2": {"3", "4"}} {
		want, err := topology.Load("net.yaml", topology.Options{Set: []string{"seed=" + seed}})
		require.NoError(t, err)
		for _, run := range runs {
			got, err := topology.Load("out/runs/"+run+"/topology.yaml", topology.Options{})
			require.NoError(t, err)
			assert.Equal(t, []any{want.Seed, want.Nodes, want.Links, 1, true}, []any{got.Seed, got.Nodes, got.Links, got.Retries, got.Incremental})
			assert.Len(t, got.Code.Nt, len(want.Code.Nt), "the death counts codewords")
			assert.InEpsilon(t, want.Code.M*want.Code.S, got.Code.M*got.Code.S, 0.1)
		}
	}
}

func TestCompareFillsAMinCutBeyondTheTopologysCode(t *testing.T) {
	t.Chdir(t.TempDir())
	assert.Greater(t, *compared(t, "line --capacity 30 --codewords 20 --schemes rlnc")["rlnc"].MessagePerShot, 27.0)
	assert.Less(t, *compared(t, "line --capacity 30 --codewords 20 --schemes rlnc --set code.m=17")["rlnc"].MessagePerShot, 17.0)
}

func TestCompareHasNoGoodputWithoutRates(t *testing.T) {
	t.Chdir(t.TempDir())
	assert.Nil(t, compared(t, "line --codewords 5 --schemes rlnc --set links.*.delay=5ms")["rlnc"].Goodput)
}

func TestCompareShardsMergeIntoTheWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "compare line --set links.*.rate=8Mbit --vary links.*.loss=0%,2% --vary code.s=4,8 " +
		"--retries 0 --schemes routing+code,lilrs --codewords 5 --repeats 1 --clock virtual --out "
	whole := multishot(t, "", strings.Fields(command+"whole")...)
	require.Zero(t, whole.status, whole.stderr)
	printedRows[sweep.Comparison](t, strings.Fields(command+"1 --shard 1/2")...)
	printedRows[sweep.Comparison](t, strings.Fields(command+"2 --shard 2/2")...)
	assert.Equal(t, whole.stdout, multishot(t, "", "compare", "merge", "1", "2", "--out", "merged").stdout)
	assert.FileExists(t, "merged/compare-2.svg")
}

func TestCompareRefusesWhatNoSchemeWouldHeed(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"--schemes rlnc,rlc":         `no scheme "rlc"`,
		"--schemes rlnc,RLNC":        "twice",
		"--vary code.k=50,52":        "--vary code.k=50: each scheme chooses its own code.k",
		"--set recoding=false":       "--set recoding=false: each scheme",
		"--case half:radius=half":    "its own radius",
		"--vary links.*.loss=1%,2ms": "2ms",
	} {
		got := multishot(t, "", strings.Fields("compare line --schemes lilrs "+args)...)
		assert.Equal(t, exitBadInput, got.status, args)
		assert.Contains(t, got.stderr, want)
	}
	assert.NoDirExists(t, resultsRoot)
}

func TestCompareDoesNotChargeAShortRunForItsLastRoundTrip(t *testing.T) {
	t.Chdir(t.TempDir())
	const lossy = "line --set links.*.rate=8Mbit --set links.*.loss=2% --schemes rlnc --codewords 500"
	near, far := compared(t, lossy)["rlnc"], compared(t, lossy+" --set links.*.delay=10s")["rlnc"]
	assert.InEpsilon(t, *near.Goodput, *far.Goodput, 0.02)
}

func TestCompareTakesWhatDeliversMostWhereNoCodeIsSafe(t *testing.T) {
	t.Chdir(t.TempDir())
	// One true packet in 16 passes the forger, which the check finds and repair collects.
	assert.Positive(t, compared(t, "forger --set code.s=4 --schemes lilrs+check --codewords 5")["lilrs+check"].Decoded)
}

func TestJobsLeaveTheTablesAsTheyAre(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "compare line --set code.s=4 --set links.*.rate=8Mbit --vary links.*.loss=0%,5% " +
		"--schemes routing,rlnc --codewords 20 --repeats 3 --clock virtual"
	alone := multishot(t, "", strings.Fields(command+" --jobs 1 --out alone")...)
	require.Zero(t, alone.status, alone.stderr)
	assert.Equal(t, alone.stdout, multishot(t, "", strings.Fields(command+" --jobs 5 --out together")...).stdout)
	for _, table := range []string{"sweep.csv", "runs.csv"} {
		assert.Equal(t, savedTable(t, "alone", table), savedTable(t, "together", table))
	}
	assert.Contains(t, multishot(t, "", strings.Fields(command+" --jobs 0")...).stderr, "--jobs is 0")
}

func TestFurtherSchemesJoinAComparison(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "compare line --set code.s=4 --set links.*.rate=8Mbit --vary links.*.loss=0%,5% " +
		"--codewords 10 --clock virtual "
	run := func(flags string) string {
		got := multishot(t, "", strings.Fields(command+flags)...)
		require.Zero(t, got.status, got.stderr)
		return got.stderr
	}
	run("--schemes routing,rlnc --repeats 3 --out whole")
	for _, dir := range []string{"--out grown", "--shard 1/2 --out 1", "--shard 2/2 --out 2"} {
		run("--schemes routing --repeats 2 " + dir)
	}
	assert.Contains(t, run("--schemes rlnc --repeats 2 --out grown"), "Resuming after 4 of 8 runs")
	assert.Contains(t, run("--schemes rlnc,routing --repeats 3 --out grown"), "Resuming after 8 of 12 runs")
	assert.Equal(t, savedTable(t, "whole", "sweep.csv"), savedTable(t, "grown", "sweep.csv"))
	run("--schemes rlnc --repeats 3 --shard 1/2 --out 1")
	run("--schemes rlnc --repeats 3 --shard 2/2 --out 2")
	require.Zero(t, multishot(t, "", "compare", "merge", "1", "2", "--out", "merged").status)
	assert.Equal(t, savedTable(t, "whole", "sweep.csv"), savedTable(t, "merged", "sweep.csv"))

	stored, err := sweep.Stored("grown")
	require.NoError(t, err)
	require.Len(t, stored.Commands, 3)
	assert.Equal(t, sweep.Command{Version: programVersion(), Line: "multishot compare line --clock virtual " +
		"--codewords 10 --out grown --repeats 2 --schemes rlnc --set code.s=4 --set 'links.*.rate=8Mbit' " +
		"--vary 'links.*.loss=0%,5%'"}, stored.Commands[1])
	other := multishot(t, "", strings.Fields(command+"--schemes rlnc+check --repeats 3 --seed 9 --out grown")...)
	assert.Contains(t, other.stderr, "differs in the topology")
}

func TestAnInterruptDoesNotWaitForThePlanner(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	_, err := loadUntilInterrupted(ctx, func(sweep.Point) (*topology.Topology, error) {
		interrupt()
		<-t.Context().Done()
		return nil, errors.New("too late")
	}, sweep.Point{})
	assert.ErrorIs(t, err, context.Canceled)
}
