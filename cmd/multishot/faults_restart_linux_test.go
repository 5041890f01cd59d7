package main

import (
	"cmp"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// slowLine has one path, so nothing arrives unless its relay comes back.
const slowLine = `
timeout: 2s
code: {q: 256, m: 17, s: 8, shots: 4, nt: 8, k: 20}
nodes: {s: {role: source}, a: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 12}
  - {from: a, to: t, capacity: 12, rate: 2Mbit}
`

func TestARelayThatIsStartedAgainJoinsIn(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]string{
		"paced":      "",
		"unpaced":    "--set load=max",
		"datagrams":  "--set check.symbols=4 --transport datagram",
		"below QUIC": "--set impairment=below-quic --set links.*.delay=5ms --set links.*.rate=2Mbit",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.input(300_000)
			f.write("net.yaml", slowLine)
			f.run("multishot prepare net.yaml --input input --retries 3 --out out "+flags, 0)
			source, relay, sink := f.start("multishot source out/s.yaml"), f.start("multishot relay out/a.yaml"), f.start("multishot sink out/t.yaml")
			f.awaitText("out/nodes/t.csv", "decoded")
			f.awaitText("out/nodes/a.json", "payload_bytes")
			require.NoError(t, relay.command.Process.Signal(syscall.SIGKILL))
			relay.expect(-1)
			f.run("multishot relay out/a.yaml", 0)
			source.expect(0)
			sink.expect(0)
			assert.Contains(t, f.run("multishot merge out", 1).stderr.String(), `relay "a" died`)
			f.delivered("out", "t")
		})
	}
}

// repairedLine lasts about 3.5 s with an input of 270 kB.
const repairedLine = slowLine + "load: 80%\nretries: 8\nrepair: incremental\n"

// byHand starts the nodes of a prepared network, and returns once its stream is under way.
func (f folder) byHand(nodes ...string) map[string]*process {
	started := map[string]*process{}
	for _, name := range nodes {
		started[name] = f.startNode(name)
	}
	f.awaitText("out/nodes/t.csv", "decoded")
	return started
}

func (f folder) startNode(name string) *process {
	role := cmp.Or(map[string]string{"s": "source", "t": "sink"}[name], "relay")
	return f.start("multishot " + role + " out/" + name + ".yaml")
}

func (p *process) kill() {
	require.NoError(p.t, p.command.Process.Kill())
	p.expect(-1)
}

func TestIncrementalRepairFillsTheGapOfARestartedRelay(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(270_000)
	f.write("net.yaml", repairedLine)
	f.run("multishot prepare net.yaml --input input --out out", 0)
	nodes := f.byHand("s", "a", "t")
	nodes["a"].kill()
	time.Sleep(700 * time.Millisecond)
	f.startNode("a").expect(0)
	nodes["s"].expect(0)
	nodes["t"].expect(0)
	f.run("multishot merge out", 1)
	f.delivered("out", "t")
	sink := f.summary("out").Sinks["t"]
	assert.Positive(t, sink.FirstAttemptFailures)
	assert.InDelta(t, float64(sink.FirstAttemptFailures)/float64(sink.Decoded), sink.FailureRate.Value, 1e-9)
}

func TestIncrementalRepairFillsTheGapOfAStoppedSink(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(270_000)
	f.write("net.yaml", repairedLine)
	runner := f.start("multishot run net.yaml --set timeout=10s --input input --out out")
	f.awaitText("out/nodes/t.csv", "decoded")
	pid, err := strconv.Atoi(strings.TrimSpace(f.read("out/nodes/t.pid")))
	require.NoError(t, err)
	require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	time.Sleep(2500 * time.Millisecond)
	require.NoError(t, syscall.Kill(pid, syscall.SIGCONT))
	runner.expect(0)
	f.delivered("out", "t")
}

func TestIncrementalRepairFillsTheGapOfAnInterfaceThatWasDown(t *testing.T) {
	for _, transport := range []string{"stream", "datagram"} {
		f := newFolder(t)
		f.input(200_000)
		f.write("net.yaml", strings.Replace(repairedLine, "timeout: 2s", "transport: "+transport, 1))
		f.isolated(onceUnderWay + "ip link set lo down; sleep 1.5; ip link set lo up; wait $run")
		f.delivered("out", "t")
	}
}

func TestARestartedSourceEndsTheRunAndIsNamed(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(300_000)
	f.write("net.yaml", slowDiamond)
	f.run("multishot prepare net.yaml --input input --out out", 0)
	nodes := f.byHand("s", "a", "b", "t")
	nodes["s"].kill()
	again := f.startNode("s")
	assert.Contains(t, nodes["t"].expect(1).stderr.String(), "the source was started again")
	for _, p := range []*process{nodes["a"], nodes["b"], again} {
		_ = p.command.Wait()
	}
	assert.Contains(t, f.run("multishot merge out", 1).stderr.String(), `source "s" was started again during the stream`)
	assert.Nil(t, f.summary("out").Sinks["t"].Latency)
}

func TestAFinishedSinkThatIsStartedAgainKeepsItsResults(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(100_000)
	f.run("multishot prepare line --input input --out out", 0)
	f.shell("multishot source out/s.yaml & multishot relay out/r.yaml & multishot sink out/t.yaml; wait", 0)
	again := f.start("multishot sink out/t.yaml")
	f.awaitText("out/nodes/t.pid", "\n")
	require.NoError(t, again.command.Process.Signal(os.Interrupt))
	again.expect(1)
	f.run("multishot merge out", 0)
	f.delivered("out", "t")
}

func TestAKeyFileOfAnEarlierPrepareIsRefused(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.shell("multishot prepare line --out old && multishot prepare line --out new && cp old/r.key new/", 0)
	assert.Contains(t, f.run("multishot relay new/r.yaml", 2).stderr.String(), "r.key")
}

func TestCapturesArePrivate(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.run("multishot prepare line --codewords 2 --capture --out out", 0)
	f.shell("multishot source out/s.yaml & multishot relay out/r.yaml & multishot sink out/t.yaml; wait; multishot merge out", 0)
	for _, name := range []string{"out/capture.pcapng", "out/nodes/t.pcapng"} {
		info, err := os.Stat(f.file(name))
		require.NoError(t, err)
		assert.Zero(t, info.Mode().Perm()&0o077, name)
	}
}
