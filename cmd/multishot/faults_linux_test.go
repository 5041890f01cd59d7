package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// underWay starts a file across slowDiamond, and returns once some of it has arrived.
func underWay(t *testing.T, size int) (f folder, runner *process, pids map[string]int) {
	t.Parallel()
	f = newFolder(t)
	f.input(size)
	f.write("net.yaml", slowDiamond)
	runner = f.start("multishot run net.yaml --input input --out out")
	f.awaitText("out/nodes/t.csv", "decoded")
	pids = map[string]int{}
	for _, name := range []string{"s", "a", "b", "t"} {
		pids[name] = f.pid(name)
	}
	return f, runner, pids
}

func (f folder) pid(node string) int {
	pid, err := strconv.Atoi(strings.TrimSpace(f.read("out/nodes/" + node + ".pid")))
	require.NoError(f, err)
	return pid
}

func requireGone(t *testing.T, pids map[string]int) {
	for name, pid := range pids {
		require.Eventually(t, func() bool {
			stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return err != nil || strings.Contains(string(stat), ") Z ")
		}, time.Minute, 10*time.Millisecond, "%s lives on", name)
	}
}

func TestALostRelayIsRoutedAroundAndNamed(t *testing.T) {
	t.Parallel()
	for signal, cause := range map[syscall.Signal]string{
		syscall.SIGKILL: "signal: killed", syscall.SIGSTOP: "it froze", syscall.SIGTERM: "it was told to stop",
	} {
		t.Run(signal.String(), func(t *testing.T) {
			f, runner, pids := underWay(t, 400_000)
			require.NoError(t, syscall.Kill(pids["a"], signal))
			assert.Contains(t, runner.expect(1).stderr.String(), `relay "a" died: `+cause)
			f.delivered("out", "t")
			assert.False(t, f.summary("out").Repeatable)
			assert.NoFileExists(t, f.file("out/nodes/a.pid"))
			requireGone(t, pids)
		})
	}
}

func TestARelayKilledAsItStartsIsRoutedAround(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(200_000)
	f.write("net.yaml", slowDiamond)
	runner := f.start("multishot run net.yaml --input input --out out")
	f.awaitText("out/nodes/a.pid", "\n")
	require.NoError(t, syscall.Kill(f.pid("a"), syscall.SIGKILL))
	assert.Contains(t, runner.expect(1).stderr.String(), `relay "a" died`)
	f.delivered("out", "t")
}

func TestARunWithNoPathLeftEndsAndNamesTheDead(t *testing.T) {
	f, runner, pids := underWay(t, 4_000_000)
	require.NoError(t, syscall.Kill(pids["a"], syscall.SIGKILL))
	require.NoError(t, syscall.Kill(pids["b"], syscall.SIGSTOP))
	stderr := runner.expect(1).stderr.String()
	for _, want := range []string{`relay "a" died`, `relay "b" died`, `sink "t" was cut off`} {
		assert.Contains(t, stderr, want)
	}
	assert.NoFileExists(t, f.file("out/sinks/t/output"))
	assert.True(t, strings.HasSuffix(f.read("out/sinks/t/missing.csv"), ",4000000\n"))
	requireGone(t, pids)
}

func TestCtrlCKeepsTheResultsSoFar(t *testing.T) {
	f, runner, pids := underWay(t, 4_000_000)
	for range 2 { // as from a program that signals the process and its group
		require.NoError(t, runner.command.Process.Signal(os.Interrupt))
		time.Sleep(time.Millisecond)
	}
	assert.Contains(t, runner.expect(1).stderr.String(), "interrupted")
	summary := f.summary("out")
	sink := summary.Sinks["t"]
	assert.True(t, summary.Interrupted)
	assert.Positive(t, sink.Decoded)
	assert.Equal(t, summary.Codewords, sink.Decoded+sink.Unreceived)
	assert.Equal(t, f.read("input")[:sink.DeliveredBytes], f.read("out/sinks/t/output.partial")[:sink.DeliveredBytes])
	requireGone(t, pids)
}

func TestNoNodeOutlivesAKilledRunner(t *testing.T) {
	_, runner, pids := underWay(t, 40_000_000)
	require.NoError(t, syscall.Kill(pids["a"], syscall.SIGSTOP))
	require.NoError(t, runner.command.Process.Kill())
	runner.expect(-1)
	requireGone(t, pids)
}

func TestExhaustedResourcesGetClearErrors(t *testing.T) {
	f := newFolder(t)
	f.input(2_000_000)
	// A limit on file size fails a write as a full disk does.
	p := f.shell("ulimit -f 1000; multishot run butterfly --input input --out full", 1)
	assert.Regexp(t, `sink "t1" died: write \S+output.partial: file too large`, p.stderr.String())
	assert.NoFileExists(t, f.file("full/sinks/t1/output"))

	p = f.shell("ulimit -n 20; multishot run butterfly", 1)
	assert.Contains(t, p.stderr.String(), "raise the limit with ulimit -n")

	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	require.NoError(t, reader.Close())
	defer writer.Close()
	p = f.command("multishot", "run", "butterfly", "--codewords", "2", "--out", "piped")
	p.command.Stdout = writer
	assert.Contains(t, p.start().expect(1).stderr.String(), "the output pipe was closed")
	assert.Equal(t, 2, f.summary("piped").Sinks["t1"].Decoded)
}

func TestAPipeIsAnInput(t *testing.T) {
	f := newFolder(t)
	f.input(100_000)
	f.shell("cat input | multishot run butterfly --input - --out dash && cat input | multishot run butterfly --input /dev/stdin --out path", 0)
	f.delivered("dash", "t1", "t2")
	f.delivered("path", "t1", "t2")
}
