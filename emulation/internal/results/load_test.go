package results

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
)

// stored copies a run, which stands for what users have kept and never changes.
func stored(t *testing.T, format string) rundir.Dir {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/"+format)))
	return rundir.Dir(dir)
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func edit(t *testing.T, path, from, to string) {
	require.Contains(t, read(t, path), from)
	require.NoError(t, os.WriteFile(path, []byte(strings.Replace(read(t, path), from, to, 1)), 0o600))
}

func TestStoredResultsOpenAndMergeAgain(t *testing.T) {
	for _, format := range []string{"format1", "format2", "format3"} {
		t.Run(format, func(t *testing.T) { mergeAgain(t, format) })
	}
}

func mergeAgain(t *testing.T, format string) {
	dir := stored(t, format)
	var want report.Summary
	decoder := json.NewDecoder(strings.NewReader(read(t, dir.Path(rundir.Summary))))
	decoder.DisallowUnknownFields()
	require.NoError(t, decoder.Decode(&want))

	run, err := Load(dir)
	require.NoError(t, err)
	got, err := run.Gather()
	require.NoError(t, err)
	assert.Equal(t, want.Links, got.Links)
	assert.Equal(t, want.Nodes, got.Nodes)
	assert.Equal(t, want.Sinks["t"].Ledger, got.Sinks["t"].Ledger)
	assert.Equal(t, want.Sinks["t"].Latency.P50, got.Sinks["t"].Latency.P50)
	assert.Equal(t, read(t, filepath.Join("testdata", format, rundir.Codewords)), read(t, dir.Path(rundir.Codewords)))
}

func TestDamagedResultsAreNamed(t *testing.T) {
	for _, c := range []struct{ file, from, to, want string }{
		{"run.json", `"format":1`, `"format":99`, "run.json has format 99"},
		{"nodes/t.json", `"payload_bytes":240`, `"payload_bytes":7`, "prepared for 240"},
		{"nodes/r.json", `"run":"`, `"run":"0`, "r.json is from another prepared run"},
		{"nodes/t.json", `"bytes":240`, `"bytes":240,"output":"output"`, "output is missing"},
		{"nodes/t.json", `"name":"t"`, `"name":"r"`, `the report of "r"`},
		{"nodes/t.csv", ",failed", ",fine", "t.csv:3: this is not a line"},
		{"nodes/t.csv", "\n2,1,", "\n3,1,", "t.csv does not belong to this run"},
		{"nodes/t.csv", "\n2,1,", "\n0,1,", "t.csv does not belong to this run"},
		{"nodes/t.csv", "decoded\n", "decoded", "t.csv:2"},
		{"nodes/t.json", `"first_attempts":3`, `"first_attempts":4`, "t.csv is cut short"},
		{"nodes/r.json", `"finished"`, `"running"`, `relay "r" died: it was killed`},
	} {
		dir := stored(t, "format1")
		edit(t, dir.Path(c.file), c.from, c.to)
		run, err := Load(dir)
		if err == nil {
			_, err = run.Gather()
		}
		assert.ErrorContains(t, err, c.want, c.to)
	}
}

func TestARelayWithoutAReportIsNotSaidToHaveDied(t *testing.T) {
	dir := stored(t, "format2")
	var want report.Summary
	require.NoError(t, json.Unmarshal([]byte(read(t, dir.Path(rundir.Summary))), &want))
	require.NoError(t, os.Remove(dir.Node("r", rundir.ReportFile)))
	run, err := Load(dir)
	require.NoError(t, err)
	got, err := run.Gather()
	require.NoError(t, err)
	assert.Equal(t, "no report", got.Nodes["r"].End)
	assert.Contains(t, strings.Join(got.Notes, " "), `"r" left no report`)
	assert.NotContains(t, strings.Join(got.Notes, " "), "died")
	assert.Zero(t, got.Links[0].Lost, "what it received is unknown, not lost")
	assert.Equal(t, want.Links[1].CodedBytes, got.Links[1].CodedBytes)
	assert.Equal(t, want.Sinks["t"].Ledger.Payload, got.Sinks["t"].Ledger.Payload)
	assert.Nil(t, got.Sinks["t"].Overhead)

	edit(t, dir.Node("t", rundir.ReportFile), `"arrived"`, `"given_up":"it never connected","arrived"`)
	run, err = Load(dir)
	require.NoError(t, err)
	_, err = run.Gather()
	assert.ErrorContains(t, err, `relay "r" left no report, and a neighbour gave it up`)
}

func TestADamagedSketchIsNamed(t *testing.T) {
	for damage, want := range map[string]string{"0,x,0,": "t.sketch:1: this is not the sketch", "7,0,0,": "t.sketch:1 does not belong"} {
		dir := stored(t, "format2")
		edit(t, dir.Node("t", rundir.SketchFile), "0,0,0,", damage)
		run, err := Load(dir)
		require.NoError(t, err)
		_, err = run.Gather()
		assert.ErrorContains(t, err, want)
	}
}

func TestPercentilesAreNearestRanks(t *testing.T) {
	var times []time.Duration
	for i := 20; i > 0; i-- {
		times = append(times, time.Duration(i)*time.Second)
	}
	assert.Equal(t, &report.Percentiles{P50: 10, P90: 18, P99: 20, Max: 20, Mean: 10.5}, percentiles(times))
}
