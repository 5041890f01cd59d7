package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

func TestAPauseOfTheMachineIsNobodysSilence(t *testing.T) {
	f, runner, pids := underWay(t, 400_000)
	pids["the runner"] = runner.command.Process.Pid
	for _, pid := range pids {
		require.NoError(t, syscall.Kill(pid, syscall.SIGSTOP))
	}
	time.Sleep(6 * time.Second) // three timeouts, and more than a frozen node is allowed
	for _, pid := range pids {
		require.NoError(t, syscall.Kill(pid, syscall.SIGCONT))
	}
	runner.expect(0)
	f.delivered("out", "t")
	assert.True(t, f.summary("out").Repeatable)
}

func TestAHangUpKeepsTheSummary(t *testing.T) {
	f, runner, pids := underWay(t, 4_000_000)
	require.NoError(t, runner.command.Process.Signal(syscall.SIGHUP))
	runner.expect(1)
	assert.True(t, f.summary("out").Interrupted)
	requireGone(t, pids)
}

func TestAHangUpUnderNohupIsIgnored(t *testing.T) {
	f := newFolder(t)
	f.input(200_000)
	f.write("net.yaml", slowDiamond)
	f.command("sh", "-ec", "nohup "+onceUnderWay+"kill -HUP $run; wait $run").start().expect(0)
	f.delivered("out", "t")
}

func TestACommandWithNothingToKeepStopsAtOnce(t *testing.T) {
	t.Parallel()
	for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		for _, command := range []string{"plan", "import", "run"} {
			// The command waits for a file that never comes.
			f, name := newFolder(t), fmt.Sprintf("slow%d.dot", i)
			require.NoError(t, syscall.Mkfifo(f.file(name), 0o600))
			p := f.start("multishot " + command + " " + name)
			fifo, err := os.OpenFile(f.file(name), os.O_WRONLY, 0)
			require.NoError(t, err)
			require.NoError(t, p.command.Process.Signal(signal))
			assert.Equal(t, "multishot: interrupted\n", p.expect(1).stderr.String())
			require.NoError(t, fifo.Close())
		}
	}
}

func TestAKilledSinkSaysThatItsGapsAreUnknown(t *testing.T) {
	f, runner, pids := underWay(t, 400_000)
	require.NoError(t, syscall.Kill(pids["t"], syscall.SIGKILL))
	runner.expect(1)
	assert.Equal(t, "start,end\nunknown,unknown\n", f.read("out/sinks/t/missing.csv"))
}

func TestNeighboursOnTwoIPVersionsAreRefused(t *testing.T) {
	p := newFolder(t).run("multishot prepare line --out net --host r=[::1]:4433", 2)
	assert.Contains(t, p.stderr.String(), `"s" is on IPv4 and its neighbour "r" on IPv6`)
}

// isolated runs a script in a network namespace of its own, which has only loopback.
func (f folder) isolated(script string) {
	f.Helper()
	f.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	if exec.Command("unshare", "--map-root-user", "--net", "ip", "link", "set", "lo", "up").Run() != nil {
		f.Skip("this needs unshare, ip, and the right to make a network namespace")
	}
	f.command("unshare", "--map-root-user", "--net", "sh", "-ec", "ip link set lo up\n"+script).start().expect(0)
}

// onceUnderWay starts a run in a script, and goes on when the sink has decoded something.
const onceUnderWay = `multishot run net.yaml --input input --out out & run=$!
until grep -qs decoded out/nodes/t.csv; do kill -0 $run; sleep 0.02; done
`

func TestAPassingSendErrorIsALostPacket(t *testing.T) {
	f := newFolder(t)
	f.input(200_000)
	f.write("net.yaml", slowDiamond)
	f.write("drop.nft", "table inet shut { chain out { type filter hook output priority 0; meta l4proto udp drop; }; }")
	nft := testtool.Find(t, "nft")
	f.isolated(onceUnderWay + "ip link set lo down; sleep 0.1; ip link set lo up; sleep 0.2\n" +
		nft + " --file drop.nft; sleep 0.1; " + nft + " flush ruleset; wait $run")
	f.delivered("out", "t")
	assert.True(t, f.summary("out").Repeatable)
}

func TestTheLongestDatagramsFitTheLeastMTU(t *testing.T) {
	f := newFolder(t)
	f.input(500_000)
	f.write("net.yaml", `
transport: datagram
code: {q: 256, m: 16, s: 73, shots: 2, nt: 12, k: 20}
nodes: {s: {role: source}, t: {role: sink}}
links: [{from: s, to: t, capacity: 14}]`)
	f.isolated(`ip link set lo mtu 1280
multishot run net.yaml --input input --out out
ip address add 2001:db8::1/128 dev lo nodad
multishot prepare net.yaml --input input --out net --host s=[2001:db8::1]:4433 --host t=[2001:db8::1]:4434
multishot source net/s.yaml & multishot sink net/t.yaml; wait $!; multishot merge net`)
	for _, dir := range []string{"out", "net"} {
		f.delivered(dir, "t")
		assert.Zero(t, f.summary(dir).Links[0].Lost, dir)
	}
	assert.NotContains(t, strings.ToLower(f.read("net/nodes/s.log")), "gave up")
}
