package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/report"
)

// workWith moves to an empty folder with a copy of a file of testdata.
func workWith(t *testing.T, name string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile(name, text, 0o600))
}

func summaryOf(t *testing.T, args string) (s report.Summary) {
	t.Helper()
	got := multishot(t, "", strings.Fields("run --json --clock virtual "+args)...)
	require.NoError(t, json.Unmarshal([]byte(got.stdout), &s), got.stderr)
	return s
}

func TestASinkPaysForTheRepairsOfOneThatStarves(t *testing.T) {
	workWith(t, "one-sink-starves.yaml")
	// Every codeword crosses the links of 1,250 MB/s four times.
	const want = 1250e6 * payloadShare / 4
	const run = "one-sink-starves.yaml --codewords 300 --set code.shots=1 --set code.nt=16 --set code.k=16 --retries 3"
	for _, repair := range []string{"incremental", "repeat"} {
		near := summaryOf(t, run+" --set repair="+repair).Sinks["near"]
		assert.InEpsilon(t, want, *near.SustainedGoodput, 0.01, repair)
	}
	assert.Contains(t, multishot(t, "", strings.Fields("run --clock virtual "+run)...).stdout, " 308 MB/s")
	far := compared(t, "one-sink-starves.yaml --schemes rlnc --codewords 300")["rlnc"]
	assert.InEpsilon(t, want, *far.Goodput, 0.01)
	assert.InEpsilon(t, *far.MessagePerShot*1250e6/16, *far.Goodput, 0.01)
}

func TestAGoodputsIntervalEndsAtTheMaxFlow(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "sweep line --set links.*.rate=8Mbit --set code.k=64 --vary links.*.loss=0.2% " +
		"--codewords 10 --repeats 2"
	row := printedRows[sweep.Row](t, strings.Fields(study+" --clock virtual")...)[0]
	assert.InDelta(t, 1e6, *row.SustainedGoodput.High, 1)
}

func TestNetworkCostRanksRoutingLastUnderLoss(t *testing.T) {
	workWith(t, "long-line.yaml")
	rows := compared(t, "long-line.yaml --set code= --set links.*.loss=5% --retries 20 --set hold=100% "+
		"--schemes routing,rlnc --codewords 150")
	const hops = 8
	assert.Less(t, *rows["routing"].Overhead, *rows["rlnc"].Overhead, "the last hop carries only what survived")
	assert.InDelta(t, 1.32, *rows["routing"].NetworkCost/hops, 0.04)
	assert.InDelta(t, 1.18, *rows["rlnc"].NetworkCost/hops, 0.03)
}

func TestARunIsSaturatedIfItsQueueGrows(t *testing.T) {
	t.Chdir(t.TempDir())
	const slows = ` --set links.0.changes=[{"at":{"codeword":50},"rate":"5Mbit"}]`
	// The links carry 9.2 Mbit/s of payload.
	for flags, want := range map[string]bool{
		"load=100%": false, "load=max": false, "load=99%": false, "load=9Mbit": false, "load=10Mbit": true,
		"load=80% --set arrivals=poisson": false, "load=10Mbit --set arrivals=poisson": true,
		"load=95% --set links.*.loss=5% --set repair=incremental --retries 3": true,
		"load=50% --set links.*.loss=5% --set repair=incremental --retries 3": false,
		"load=6Mbit" + slows: true, "load=4Mbit" + slows: false,
	} {
		got := summaryOf(t, "line --codewords 100 --set links.*.rate=10Mbit --set "+flags)
		assert.Equal(t, want, got.Saturated, flags)
	}
}

func TestASchemeThatCannotCarryTheLoadIsSaturated(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := compared(t, "line --set links.*.rate=10Mbit --set arrivals=poisson --set load=7Mbit --attack r=inject:3 "+
		"--schemes llrs,lilrs --codewords 20 --out out")
	assert.True(t, *rows["llrs"].Saturated, "10 of 16 packets are 6.2 Mbit/s")
	assert.False(t, *rows["lilrs"].Saturated)
	assert.InEpsilon(t, 7e6/8, *rows["lilrs"].Goodput, 1e-6)
	multishot(t, "", strings.Fields("plot out --x scheme --y latency_p50_seconds --out latency.svg")...)
	for _, name := range []string{"out/compare.svg", "out/plots/t/latency.svg", "latency.svg"} {
		figure, err := os.ReadFile(name)
		require.NoError(t, err)
		assert.Contains(t, string(figure), "saturated", name)
	}
}

// A relay that takes 20 ms for each shot passes 16 packets of 1,088 bytes, less the tag, in that time.
func TestLagsThatAddUpBoundTheGoodputAndSaturateTheRun(t *testing.T) {
	t.Chdir(t.TempDir())
	const study = "line --set links.*.rate=10Mbit --schemes rlnc --size 3MB --attack r=lag:"
	behind, inTime := compared(t, study+"20ms")["rlnc"], compared(t, study+"5ms")["rlnc"]
	require.Positive(t, behind.FirstAttemptFailures, "repairs choose another formula")
	assert.Less(t, *behind.Goodput, (16*1088-20)/0.020)
	assert.Equal(t, []bool{true, false}, []bool{*behind.Saturated, *inTime.Saturated})
}

func TestRepeatsThatShareAForecastGetTheirOwnTopologys(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("net.yaml", []byte(unevenPaths), 0o600))
	printedRows[sweep.Row](t, strings.Fields("sweep net.yaml --vary links.*.jitter=1ms --set links.*.delay=2ms "+
		"--set arrivals=poisson --set load=50% --clock virtual --codewords 4 --repeats 4 --out out")...)
	distinct := map[float64]bool{}
	for run := 1; run <= 4; run++ {
		var summary report.Summary
		text, err := os.ReadFile(fmt.Sprintf("out/runs/%d/summary.json", run))
		require.NoError(t, errors.Join(err, json.Unmarshal(text, &summary)))
		forecast, err := ranTopology(t, run).Forecast()
		require.NoError(t, err)
		sink, planned := summary.Sinks["t"], forecast.Sinks[0]
		assert.Equal(t, []*float64{planned.Goodput, planned.Latency}, []*float64{sink.PredictedGoodput, sink.PredictedLatency})
		distinct[*planned.Goodput] = true
	}
	assert.Len(t, distinct, 2, "the adversary has two places")
}
