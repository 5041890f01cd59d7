package main

import (
	"os"
	"syscall"
	"testing"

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
