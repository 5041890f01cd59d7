package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/topologies"
)

func TestPlanPrintsDamageAndAProposal(t *testing.T) {
	got := multishot(t, "", "plan", "butterfly")
	require.Zero(t, got.status, got.stderr)
	assert.Regexp(t, `(?s)Typical case.*t2 +8.00 +8.\d\d +1 in \d+ million.*Worst case.*t2 +8 .*about 11 deletions.*It is safe`, got.stdout)
	assert.Contains(t, got.stdout, "The planner proposes {q: 256")
	assert.Contains(t, multishot(t, "", "plan", "butterfly", "--decoder", "list").stdout, "Keep this code")

	var plan struct {
		Sinks    map[string]map[string]json.RawMessage
		Proposal struct{ Safe bool }
	}
	require.NoError(t, json.Unmarshal([]byte(multishot(t, "", "plan", "butterfly", "--json").stdout), &plan))
	assert.Equal(t, "16", string(plan.Sinks["t1"]["min_cut"]))
	assert.True(t, plan.Proposal.Safe)
}

func TestPlanKeepsARareAttackApartFromItsWorstCase(t *testing.T) {
	got := multishot(t, "", "plan", "line", "--set", "nodes.r.attack={kind: drop, dimensions: 4, probability: 1%}")
	// Two of the four shots must be struck, or one and its mixing be singular.
	assert.Regexp(t, `(?s)Typical case.*t +0.00 +0.1\d +0.1\d+%\n\nWorst case.*t +0 +16.\d\d +all\n`, got.stdout)
	assert.NotContains(t, got.stdout, "hopeless")
}

func TestPlanPredictsThePaceOfTwoHops(t *testing.T) {
	args := []string{"plan", "line", "--set", "links.*.rate=10Mbit", "--set", "links.*.delay=10ms"}
	assert.Regexp(t, `t +16 packets +10 Mbit/s \(1.25 MB/s\) +1.15 MB/s +90.7 ms`, multishot(t, "", args...).stdout)
	var plan struct {
		Sinks map[string]struct {
			Goodput *float64 `json:"goodput_bytes_per_second"`
			Latency *float64 `json:"latency_seconds"`
			MaxFlow *float64 `json:"max_flow_bits_per_second"`
		}
		Links []json.RawMessage
	}
	require.NoError(t, json.Unmarshal([]byte(multishot(t, "", append(args, "--json")...).stdout), &plan))
	const shot = 16 * 1104 * 8 / 10e6
	assert.InEpsilon(t, (60*1088-20)/(4*shot), *plan.Sinks["t"].Goodput, 1e-6)
	assert.InEpsilon(t, 5*shot+0.02, *plan.Sinks["t"].Latency, 1e-6)
	assert.InEpsilon(t, 10e6, *plan.Sinks["t"].MaxFlow, 1e-9)
	assert.JSONEq(t, `{"from": "s", "to": "r", "capacity": 16, "packets_per_shot": 16, "loss": 0,
		"delay_seconds": 0.01, "jitter_seconds": 0, "rate_bits_per_second": 10000000}`, string(plan.Links[0]))

	require.NoError(t, json.Unmarshal([]byte(multishot(t, "", "plan", "line", "--json").stdout), &plan))
	assert.Zero(t, plan.Sinks["t"], "all three are null without rates")
}

func TestPlanWithoutASafeCodeSaysSoAndSucceeds(t *testing.T) {
	got := multishot(t, "", "plan", "line", "--attack", "r=inject:16")
	assert.Zero(t, got.status)
	assert.Contains(t, got.stdout, "It is not safe")
	assert.Contains(t, got.stdout, "No safe code")
	assert.Contains(t, multishot(t, "", "plan", "forger", "--json").stdout, `"proposal": null`)
}

func TestTopologyFlagsAreNamedAsTyped(t *testing.T) {
	for want, flags := range map[string][]string{
		"--decoder lsit: decoder is lsit, which is unknown; did you mean list?": {"--decoder", "lsit"},
		"--retries 101: retries is 101, but the limit is 100":                   {"--retries", "101"},
		`"-1" is not a whole number from 0 to 2^64-1`:                           {"--seed", "-1"},
		`"0x2" is not a whole number`:                                           {"--retries", "0x2"},
		"give --source once":                                                    {"--source", "a", "--source", "b"},
		"--capacity is 0":                                                       {"--capacity", "0"},
	} {
		got := multishot(t, "", append([]string{"plan", "line"}, flags...)...)
		assert.Equal(t, exitBadInput, got.status)
		assert.Contains(t, got.stderr, want)
	}
}

func TestTopologyFlagsAreDecimal(t *testing.T) {
	got := multishot(t, "", "import", "line", "--seed", "010", "--retries", "011", "--capacity", "018")
	assert.Regexp(t, `(?s)seed: 10\n.*retries: 11\n.*capacity: 18`, got.stdout)
	assert.Contains(t, multishot(t, "", "import", "line", "--seed", "18446744073709551615").stdout, "seed: 18446744073709551615\n")
}

func TestImportSavesAFileThatPlansTheSame(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("net.dot", []byte(`graph { s -- NO -- t; s -- "010" -- t -- stub }`), 0o600))
	graph := []string{"net.dot", "--source", "s", "--sink", "t", "--attack", "010=inject:1"}
	save := append([]string{"import", "--out", "net.yaml"}, graph...)
	require.Zero(t, multishot(t, "", save...).status)
	var direct, saved struct{ Code, Sinks json.RawMessage }
	require.NoError(t, json.Unmarshal([]byte(multishot(t, "", append([]string{"plan", "--json"}, graph...)...).stdout), &direct))
	require.NoError(t, json.Unmarshal([]byte(multishot(t, "", "plan", "--json", "net.yaml").stdout), &saved))
	assert.Equal(t, direct, saved)

	again := multishot(t, "", save...)
	assert.Equal(t, exitBadInput, again.status)
	assert.Contains(t, again.stderr, "net.yaml exists")
}

func TestTopologiesListsAndWritesThem(t *testing.T) {
	dir, list := t.TempDir(), multishot(t, "", "topologies").stdout
	require.Zero(t, multishot(t, "", "topologies", "--out", dir).status)
	for _, name := range topologies.Names() {
		assert.Regexp(t, `(?m)^`+name+` +\w.*\.$`, list)
		written, err := os.ReadFile(filepath.Join(dir, name+".yaml"))
		require.NoError(t, err)
		assert.Equal(t, string(written), multishot(t, "", "topologies", name).stdout)
	}
	for _, args := range [][]string{{"--out", dir}, {"nothing"}, {"line", "paper"}} {
		assert.Equal(t, exitBadInput, multishot(t, "", append([]string{"topologies"}, args...)...).status, args)
	}
	assert.True(t, json.Valid([]byte(multishot(t, "", "topologies", "--json").stdout)))
	assert.True(t, json.Valid([]byte(multishot(t, "", "schema").stdout)))
}

func TestPlanSaysWhyAFigureIsMissing(t *testing.T) {
	args := []string{"plan", "butterfly", "--set", "links.*.rate=10Mbit", "--set", "nodes.a.dies.codeword=100"}
	assert.Contains(t, multishot(t, "", args...).stdout, "\nThe schedule changes the goodput for good, from 2 MB/s")
	assert.Contains(t, multishot(t, "", append(args, "--json")...).stdout, `"why_no_goodput": "The schedule`)
}

// cancelOnWarning stands for a user who presses Ctrl-C on reading one.
type cancelOnWarning struct {
	strings.Builder
	cancel context.CancelFunc
}

func (w *cancelOnWarning) Write(text []byte) (int, error) {
	if bytes.HasPrefix(text, []byte("Warning:")) {
		w.cancel()
	}
	return w.Builder.Write(text)
}

func TestASlowCodeIsWarnedOfBeforeItRuns(t *testing.T) {
	for _, command := range [][]string{
		{"plan"}, {"run", "--clock", "virtual"}, {"sweep", "--clock", "virtual", "--vary", "links.0.loss=0,1%"},
		{"compare", "--clock", "virtual", "--schemes", "rlnc"},
	} {
		args := append(command, "line", "--set", "code.shots=80")
		if command[0] != "plan" {
			args = append(args, "--out", t.TempDir())
		}
		ctx, cancel := context.WithCancel(t.Context())
		stderr := &cancelOnWarning{cancel: cancel}
		execute(ctx, newRoot(), args, strings.NewReader(""), new(strings.Builder), stderr)
		cancel()
		assert.Regexp(t, `Warning: .* 1280 packets`, stderr.String(), command)
	}
}

// The reference code carries 65,260 bytes, which take 5.2208 s at 100 kbit/s.
func TestTheFillStandsBesideAShorterLatency(t *testing.T) {
	t.Chdir(t.TempDir())
	const line, note = " line --set links.*.rate=10Mbit", "once a codeword is full, which takes 5.22 s"
	printed := func(command string) string { return multishot(t, "", strings.Fields(command)...).stdout }
	for _, command := range []string{"plan", "run --clock virtual --codewords 4"} {
		assert.Contains(t, printed(command+line+" --set load=100kbit"), note)
		assert.NotContains(t, printed(command+line), "codeword is full")
		assert.Contains(t, printed(command+line+" --set load=100kbit --json"), `"fill_seconds": 5.2208,`)
		assert.Contains(t, printed(command+line+" --set load=max --json"), `"fill_seconds": null,`)
	}
	const study = "sweep" + line + " --vary load=100kbit,max --clock virtual --codewords 4 --repeats 1 --out out"
	assert.Regexp(t, `median latency +fill\n.* 70.7 ms +5.22 s\n.* -\n`, printed(study))
	assert.Contains(t, printed(study+" --json"), `"fill_seconds":5.2208,`)
	for _, file := range []string{"runs.csv", "sweep.csv"} {
		table := savedTable(t, "out", file)
		fill := slices.Index(table[0], "fill_seconds")
		assert.Equal(t, []string{"5.2208", ""}, []string{table[1][fill], table[2][fill]}, file)
	}
}

func TestARunSaysWhyThePlanHasNoGoodput(t *testing.T) {
	t.Chdir(t.TempDir())
	const command = "run butterfly --clock virtual --codewords 4 --set links.*.rate=10Mbit --set nodes.a.dies.codeword=2"
	assert.Contains(t, multishot(t, "", strings.Fields(command)...).stdout,
		`The plan gives sink "t1" no goodput. The schedule changes the goodput for good`)
}
