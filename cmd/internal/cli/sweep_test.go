package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
)

func TestSweepExampleShowsEachCodesLimit(t *testing.T) {
	dir := t.TempDir()
	rows := printedRows[sweep.Row](t, "sweep", "--example", "--in-process", "--codewords", "5", "--repeats", "1", "--out", dir)
	require.Len(t, rows, 5*3*2)
	// d dimensions in 4 shots are 4d insertions and 4d deletions, against nt - k = 0, 12 and 12.
	survives := map[string]string{"plain RLNC": "0", "s = 1": "1", "LILRS, s = 64": "2"}
	for _, row := range rows {
		assert.Equal(t, row.Values["nodes.c.attack.dimensions"] <= survives[row.Values["case"]], row.Decoded > 0, "%+v", row)
	}
	assert.FileExists(t, filepath.Join(dir, "plots", "t1", "failure-rate.svg"))
}

func TestSweepShardsMergeAndResume(t *testing.T) {
	t.Chdir(t.TempDir())
	command := strings.Fields("sweep butterfly --set code.s=4 --vary links.*.loss=0%,1% --repeats 2 --codewords 10 --in-process")
	outcomes := func(rows []sweep.Row) (counts []sweep.Counts) {
		for _, row := range rows {
			counts = append(counts, row.Counts)
		}
		return counts
	}
	whole := printedRows[sweep.Row](t, append(command, "--out", "whole")...)
	for i := 1; i <= 3; i++ {
		printedRows[sweep.Row](t, append(command, "--shard", fmt.Sprint(i, "/3"), "--out", fmt.Sprint(i))...)
	}
	assert.Equal(t, outcomes(whole), outcomes(printedRows[sweep.Row](t, "sweep", "merge", "3", "1", "2", "--out", "merged")))
	assert.Less(t, whole[2].Decoded, whole[0].Decoded)
	timed := slices.Index(savedTable(t, "whole", "runs.csv")[0], "goodput_bytes_per_second")
	for i, row := range savedTable(t, "whole", "runs.csv") {
		assert.Equal(t, row[:timed], savedTable(t, "merged", "runs.csv")[i][:timed])
	}
	assert.Equal(t, whole, printedRows[sweep.Row](t, append(command, "--out", "whole")...), "nothing runs again, so even the times stay")

	require.Zero(t, multishot(t, "", strings.Fields("run butterfly --set code.s=4 --set links.*.loss=1% --seed 2 --codewords 10 --in-process --out alone")...).status)
	assert.Equal(t, savedTable(t, "alone", "codewords.csv"), savedTable(t, "whole", "runs", "4", "codewords.csv"))
}

func TestSweepCountsAFileThatFailsAsAResult(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("input", []byte("text"), 0o600))
	rows := printedRows[sweep.Row](t, strings.Fields("sweep butterfly --vary code.k=52,64 --input input --repeats 1 --in-process")...)
	assert.Equal(t, []int{1, 0}, []int{rows[0].Decoded, rows[2].Decoded})
}

func TestSweepCountsUnreceivedCodewordsAsFailures(t *testing.T) {
	t.Chdir(t.TempDir())
	rows := printedRows[sweep.Row](t, strings.Fields("sweep line --vary nodes.r.dies.codeword=2,8 --codewords 10 --repeats 2 --in-process")...)
	assert.InDelta(t, 0.8, *rows[0].FailureRate.Value, 1e-12)
	assert.InDelta(t, 0.2, *rows[1].FailureRate.Value, 1e-12)
}

func TestSweepRefusesBadInputBeforeAnyRun(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, want := range map[string]string{
		"butterfly":                                               "say what to vary",
		"butterfly --example":                                     "name one topology",
		"butterfly --vary code.k=70 --case a":                     "at code.k=70, a: ",
		"butterfly --vary scheme=rlnc":                            "--schemes",
		"butterfly --vary code.k=52,70":                           "multishot: --vary code.k=70: ",
		"butterfly --vary cod.k=52":                               "cod",
		"--example --repeats 0":                                   "--repeats is 0",
		"--example --repeats 0x2":                                 `"0x2" is not a whole number`,
		"--example --shard 0/2":                                   "--shard",
		"--example --input -":                                     "regular file",
		"butterfly --vary seed=1,2 --seed 3":                      "--seed",
		"butterfly --vary seed=1 --set seed=3":                    "--set seed=3",
		"butterfly --vary transport=stream,datagram --in-process": "uses none",
	} {
		got := multishot(t, "", strings.Fields("sweep "+args)...)
		assert.Equal(t, exitBadInput, got.status, args)
		assert.Contains(t, got.stderr, want)
	}
	assert.NoDirExists(t, resultsRoot)
}

func TestSweepDrawsTheQueueOfPoissonArrivals(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "sweep line --set code.s=1 --set links.*.rate=1Mbit --set arrivals=poisson --vary load=20%,60% --codewords 2000 --repeats 2 --out out "
	rows := printedRows[sweep.Row](t, strings.Fields(command+"--clock virtual")...)
	// A shot is 16 packets of 33 bytes. Four take 5 periods over two hops, and M/D/1 adds 4ρ / (2(1 − ρ)).
	const period = 16 * 33 * 8 / 1e6
	for i, load := range []float64{0.2, 0.6} {
		assert.InEpsilon(t, period*(5+2*load/(1-load)), *rows[i].MeanLatency.Value, 0.06)
		assert.Equal(t, "virtual", rows[i].Clock)
		assert.False(t, *rows[i].MachineBound)
	}
	assert.Contains(t, multishot(t, "", strings.Fields(command+"--in-process")...).stderr, "differs in --clock")
}

func TestSweepRepeatsMoveTheAdversaries(t *testing.T) {
	t.Chdir(t.TempDir())
	command := strings.Fields("sweep butterfly --set code.s=4 --set nodes.c.attack= --set adversaries.attack.kind=inject " +
		"--set adversaries.attack.dimensions=4 --vary adversaries.count=0-1 --repeats 6 --codewords 20 --in-process --out out")
	assert.Contains(t, multishot(t, "", command...).stderr, "each repeat's seed places the adversaries")
	rows := printedRows[sweep.Row](t, command...)
	table, places := savedTable(t, "out", "runs.csv"), map[string]bool{}
	for _, row := range table[1:] {
		places[row[slices.Index(table[0], "adversaries_placed")]] = true
	}
	assert.Greater(t, len(places), 2)
	assert.Zero(t, *rows[0].FailureRate.Value)
	assert.Positive(t, *rows[2].FailureRate.Value)
}

func TestSweepMarksWhatTheMachineSet(t *testing.T) {
	t.Chdir(t.TempDir())
	got := multishot(t, "", strings.Fields("sweep line --vary code.k=60 --codewords 10 --repeats 1 --in-process")...)
	assert.Contains(t, got.stdout, "/s *")
	assert.Contains(t, got.stderr, "see machine_bound")
}
