package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/testnet"
)

func TestAFileCrossesTheAttackedButterfly(t *testing.T) {
	f := newFolder(t)
	f.input(3_000_001)
	p := f.run("multishot run butterfly --input input --out out --json", 0)
	f.delivered("out", "t1", "t2")
	assert.Equal(t, f.read("out/summary.json"), p.stdout.String())

	gf256, err := field.New(256)
	require.NoError(t, err)
	summary := f.summary("out")
	assert.Equal(t, gf256.Kernel(), summary.Kernel)
	assert.Len(t, summary.Nodes, 7)
	assert.Greater(t, strings.Count(f.read("out/codewords.csv"), ",1,8,8,decoded\n"), summary.Codewords*3/2)
	leftovers, err := filepath.Glob(f.file("out/*/*.[pk][ie][dy]"))
	require.NoError(t, err)
	assert.Empty(t, leftovers, "neither pid files nor keys remain")

	assert.Contains(t, f.run("multishot run butterfly --out out", 2).stderr.String(), "out is not empty")
	f.run(summary.Command+" --out again", 0)
	assert.Equal(t, f.read("out/codewords.csv"), f.read("again/codewords.csv"))
}

func TestTheSameAttackRuinsPlainRLNC(t *testing.T) {
	f := newFolder(t)
	f.input(300_000)
	p := f.run("multishot run butterfly --set code.k=64 --input input --out out", 3)
	assert.Contains(t, p.stdout.String(), `Sink "t1" decoded nothing`)
	assert.Contains(t, p.stderr.String(), `sink "t2" lacks bytes 0 to 300000`)
	assert.NoFileExists(t, f.file("out/sinks/t1/output"))

	f.run("multishot run butterfly --set code.k=64 --codewords 3", 0)
}

func TestTwoRunsShareAMachineAndAFolder(t *testing.T) {
	f := newFolder(t)
	first, second := f.start("multishot run butterfly --size 2MB"), f.start("multishot run butterfly --size 2MB")
	first.expect(0)
	second.expect(0)
	assert.Equal(t, f.read("results/butterfly-1/codewords.csv"), f.read("results/butterfly-2/codewords.csv"))
}

func TestNodesStartByHandInAnyOrder(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(500_000)
	f.run("multishot prepare butterfly --input input --out net --capture", 0)
	if key, err := os.Stat(f.file("net/s.key")); assert.NoError(t, err) && runtime.GOOS != "windows" {
		assert.EqualValues(t, 0o600, key.Mode().Perm())
	}
	assert.Contains(t, f.run("relay net/t1.yaml", 2).stderr.String(), "start it with sink")
	assert.Contains(t, f.run("relay net/s.yaml", 2).stderr.String(), "start it with multishot source")
	assert.Contains(t, f.run("multishot merge net", 2).stderr.String(), "has left no results")

	var nodes []*process
	for _, line := range []string{"source net/s.yaml", "relay net/d.yaml", "sink net/t2.yaml", "relay net/a.yaml", "multishot relay net/c.yaml", "relay net/b.yaml"} {
		nodes = append(nodes, f.start(line))
	}
	// This is longer than a QUIC handshake or an idle connection lasts.
	time.Sleep(7 * time.Second)
	for _, node := range append(nodes, f.start("sink net/t1.yaml")) {
		node.expect(0)
	}
	f.delivered("net", "t1", "t2")

	f.run("multishot merge net", 0)
	f.run("multishot run butterfly --input input --in-process --out local", 0)
	assert.Equal(t, f.read("local/codewords.csv"), f.read("net/codewords.csv"))
	assert.FileExists(t, f.file("net/capture.pcapng"))
}

func TestOddNamesStayInTheResults(t *testing.T) {
	f := newFolder(t)
	f.input(100)
	f.write("odd.yaml", `
nodes: {"../s": {role: source}, "-r": {}, "=Zürich/<b>": {role: sink}}
links: [{from: "../s", to: "-r"}, {from: "-r", to: "=Zürich/<b>"}]`)
	f.run("multishot run odd.yaml --input input --out out", 0)
	f.delivered("out", "=Zürich%2F%3Cb%3E")
	assert.Contains(t, f.read("out/codewords.csv"), "\n'=Zürich/<b>,0,1,")
	entries, err := os.ReadDir(f.path)
	require.NoError(t, err)
	assert.Len(t, entries, 3)
}

// At 6 insertions and 1 deletion, the paper's code is at the edge of its region.
func TestFailureRateOverQUICAgreesWithSim(t *testing.T) {
	f := newFolder(t)
	f.write("edge.yaml", `
code: {q: 3, m: 3, s: 3, shots: 2, nt: 3, k: 3}
nodes:
  s: {role: source}
  r: {attack: [{kind: drop, dimensions: 1, shots: [0]}, {kind: inject, dimensions: 3}]}
  t: {role: sink}
links: [{from: s, to: r, capacity: 16}, {from: r, to: t, capacity: 16}]`)
	f.run("multishot run edge.yaml --codewords 30000 --out out", 0)
	rows := f.read("out/codewords.csv")
	trials := float64(strings.Count(rows, ",1,6,1,"))
	rate := 1 - float64(strings.Count(rows, ",1,6,1,decoded"))/trials
	require.Greater(t, trials, 29000.0)

	var sim struct{ Trials, Failures float64 }
	p := f.run("multishot sim --q 3 --m 3 --s 3 --nt 3,3 --k 3 --deletions 1 --insertions 6 --failures 2000 --json", 0)
	require.NoError(t, json.Unmarshal([]byte(p.stdout.String()), &sim))
	expected := sim.Failures / sim.Trials
	t.Logf("over QUIC %.4f in %v codewords; sim %.4f in %v trials", rate, trials, expected, sim.Trials)
	assert.InDelta(t, expected, rate, 3*math.Sqrt(expected*(1/trials+1/sim.Trials)))
}

func TestAFileCrossesLargeNetworks(t *testing.T) {
	f := newFolder(t)
	f.input(300_000)
	f.write("200.yaml", testnet.Layers(200))
	f.run("multishot run 200.yaml --input input --out processes", 0)
	f.delivered("processes", "t")
	f.write("1000.yaml", testnet.Layers(1000))
	f.run("multishot run 1000.yaml --input input --in-process --out goroutines", 0)
	f.delivered("goroutines", "t")
}
