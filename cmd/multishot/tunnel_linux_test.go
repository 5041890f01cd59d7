package main

import (
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

// takePort returns a UDP port that is the test's until it is released.
func (f folder) takePort() (port int, release func()) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(f, err)
	release = func() { _ = conn.Close() }
	f.Cleanup(release)
	return conn.LocalAddr().(*net.UDPAddr).Port, release
}

// startServer gives a command line a port in place of %d, and waits until it listens there.
func (f folder) startServer(line string) (port int) {
	port, release := f.takePort()
	release()
	f.start(fmt.Sprintf(line, port))
	require.Eventually(f, func() bool {
		sockets, _ := os.ReadFile("/proc/net/udp")
		return strings.Contains(string(sockets), fmt.Sprintf(" 0100007F:%04X ", port))
	}, hangLimit, 10*time.Millisecond)
	return port
}

// startTunnel leads from a free port through the butterfly's t1 to a destination.
func (f folder) startTunnel(out, to, flags string) (tunnel *process, port string) {
	tunnel = f.start(fmt.Sprintf("multishot tunnel butterfly --listen 0 --to t1=%s --out %s %s", to, out, flags))
	f.awaitText(out+"/listening", "\n")
	return tunnel, strings.TrimPrefix(strings.TrimSpace(f.read(out+"/listening")), "127.0.0.1:")
}

func (p *process) signal(s os.Signal) *process {
	require.NoError(p.t, p.command.Process.Signal(s))
	return p
}

func TestIperfGetsItsServersReportAndAgreesWithTheSummary(t *testing.T) {
	testtool.Find(t, "iperf")
	t.Parallel()
	f := newFolder(t)
	to := f.startServer("iperf -u -s -B 127.0.0.1 -p %d -w 2M")
	const outage = "--set links.7.outage.from.codeword=10 --set links.7.outage.until.codeword=13"
	tunnel, port := f.startTunnel("out", fmt.Sprint(to), "--set links.*.rate=50Mbit "+outage)
	printed := f.run("iperf -u -c 127.0.0.1 -b 5M -l 1200 -n 720000 -p "+port, 0).stdout.String()
	tunnel.signal(syscall.SIGTERM).expect(0)

	report := regexp.MustCompile(`(?s)Server Report:.* (\d+)/ *(\d+) \(`).FindStringSubmatch(printed)
	require.NotNil(t, report, printed)
	s := f.summary("out")
	lost := s.Sinks["t1"].Datagrams.Lost
	assert.Positive(t, lost)
	assert.Equal(t, report[1], fmt.Sprint(lost))
	// The client repeats its last datagram until the report has come.
	total, _ := strconv.ParseInt(report[2], 10, 64)
	assert.GreaterOrEqual(t, s.Datagrams.Received, total)
	assert.Less(t, s.Datagrams.Received, total+200)
	assert.Zero(t, s.Sinks["t2"].Datagrams.Lost+s.Datagrams.Dropped)
	assert.Positive(t, s.Datagrams.Replies)
}

// These are the README's commands, with a smaller and shorter video.
func TestEveryFrameOfAVideoCrossesTheAttackedButterfly(t *testing.T) {
	testtool.Find(t, "ffmpeg")
	t.Parallel()
	f := newFolder(t)
	const ffmpeg = "ffmpeg -nostdin -v error "
	f.run(ffmpeg+"-f lavfi -i testsrc=duration=1:size=320x240 video.ts", 0)
	f.run(ffmpeg+"-i video.ts -f framemd5 sent.md5", 0)
	require.Equal(t, 25, strings.Count(f.read("sent.md5"), "\n0,"))
	stream := func(out, flags string) (received string) {
		tunnel, port := f.startTunnel(out, "-", flags)
		f.run(ffmpeg+"-re -i video.ts -c copy -f mpegts udp://127.0.0.1:"+port, 0)
		return tunnel.signal(os.Interrupt).expect(0).stdout.String()
	}
	f.write("received.ts", stream("coded", ""))
	f.run(ffmpeg+"-i received.ts -f framemd5 received.md5", 0)
	assert.Equal(t, f.read("sent.md5"), f.read("received.md5"))
	assert.Positive(t, f.summary("coded").Sinks["t1"].Insertions)

	assert.Empty(t, stream("without-parity", "--set code.k=64"))
	assert.Positive(t, f.summary("without-parity").Sinks["t1"].Datagrams.Lost)
}

func TestATunnelRefusesBeforeANodeStarts(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	taken, _ := f.takePort()
	free, release := f.takePort()
	release()
	for flags, want := range map[string]string{
		fmt.Sprintf("--listen %d --to t1=-", taken):                   "is in use",
		fmt.Sprintf("--listen %d --to t1=127.0.0.1:%[1]d", free):      "the tunnel's own port",
		fmt.Sprintf("--listen 127.0.0.1:%d --to t1=:%[1]d", free):     "the tunnel's own port",
		"--listen - --to c=-":                                         `"c" is not a sink; the sinks are t1, t2`,
		"--listen - --to t1=- --to t2=-":                              "already has standard output",
		"--listen - --to t1=- --to t1=-":                              "already has a destination",
		"--listen - --to t1=0":                                        "port 0",
		"--listen 70000 --to t1=-":                                    "up to 65535",
		"--listen - --to t1":                                          "write it as SINK=TO",
		"--listen -":                                                  "say where the traffic goes",
		"--to t1=-":                                                   "say where the traffic comes from",
		"--listen - --to t1=- --clock virtual":                        "real clock",
		"--listen - --to t1=- --set repair=repeat":                    "repair is repeat",
		"--listen - --to t1=- --flush 10":                             "with its unit",
		"--listen - --to t1=- --set code.s=1 --set code.k=1 --seed 1": "too few for the tag",
	} {
		assert.Contains(t, f.run("multishot tunnel butterfly "+flags, 2).stderr.String(), want)
	}
	left, _ := os.ReadDir(f.file("results"))
	assert.Empty(t, left)
}

func TestAPipesDataHasStandardOutputToItself(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(300_000)
	const tunnel = "multishot tunnel butterfly --listen - --to t1=- "
	p := f.shell(tunnel+"--interval 1s <input", 0)
	assert.True(t, f.read("input") == p.stdout.String())
	assert.Regexp(t, `(?s)0\.000-.* s  t1 .*Padding took`, p.stderr.String())
	assert.Empty(t, f.shell(tunnel+"--quiet --in-process <input", 0).stderr.String())

	p = f.shell(tunnel+"--in-process --set code.k=64 <input", 3)
	assert.Empty(t, p.stdout.String())
	assert.Contains(t, p.stderr.String(), "lost a codeword for good")

	p = f.shell("yes | { "+tunnel+"--in-process; echo status $? >&2; } | head -n 1", 0)
	assert.Regexp(t, `(?s)closed its pipe.*status 0`, p.stderr.String())
	p = f.shell("multishot run line --in-process --input - <input", 0)
	assert.Contains(t, p.stderr.String(), "multishot tunnel")
}

func TestASecondInterruptStopsATunnelAtOnce(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	to, _ := f.takePort()
	tunnel, port := f.startTunnel("out", fmt.Sprint(to), "--in-process --set links.*.delay=50s")
	conn, err := net.Dial("udp4", "127.0.0.1:"+port)
	require.NoError(t, err)
	defer conn.Close()
	_, err = conn.Write([]byte("in flight for minutes"))
	require.NoError(t, err)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_ = tunnel.command.Wait()
	}()
	hasEnded := func() bool { return tunnel.command.Process.Signal(os.Interrupt) != nil }
	require.Eventually(t, hasEnded, time.Minute, 300*time.Millisecond)
	<-ended
	assert.Equal(t, "signal: interrupt", tunnel.command.ProcessState.String())
}
