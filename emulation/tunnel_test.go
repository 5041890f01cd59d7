package emulation_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/tls"
	"crypto/x509"
	"io"
	"math/big"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/quic-go/quic-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/topology"
)

// patience turns a hang into a failure.
const patience = time.Minute

func loopback(t *testing.T) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	require.NoError(t, conn.SetReadBuffer(4<<20))
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// openTunnel leads from a free port through a sink to a socket. End returns the results.
func openTunnel(t *testing.T, network *topology.Topology, o emulation.Options, sink string, to net.PacketConn) (
	entrance *net.UDPAddr, end func() result,
) {
	ctx, cancel := context.WithCancel(t.Context())
	ready, ended := make(chan string, 1), make(chan result, 1)
	o.Dir, o.Program = t.TempDir(), os.Args[0]
	o.Tunnel = &emulation.Tunnel{
		Listen: "0", To: map[string]string{sink: to.LocalAddr().String()}, Flush: 2 * time.Millisecond,
		Ready: func(address string) { ready <- address },
	}
	go func() {
		defer close(ready)
		summary, err := emulation.Run(ctx, network, o)
		ended <- result{summary, err, o.Dir}
	}()
	end = sync.OnceValue(func() result {
		cancel()
		return <-ended
	})
	t.Cleanup(func() { assert.NoError(t, end().err) })
	entrance, err := net.ResolveUDPAddr("udp4", <-ready)
	require.NoError(t, err)
	require.NotZero(t, entrance.Port)
	return entrance, end
}

func send(t *testing.T, from *net.UDPConn, to net.Addr, datagram string) {
	_, err := from.WriteTo([]byte(datagram), to)
	require.NoError(t, err)
}

func receive(t *testing.T, conn *net.UDPConn) (datagram string, from net.Addr) {
	buffer := make([]byte, 1<<16)
	count, from, err := conn.ReadFrom(buffer)
	require.NoError(t, err)
	return string(buffer[:count]), from
}

func butterfly(t *testing.T, sets ...string) *topology.Topology {
	network, err := topology.Load("butterfly", topology.Options{Set: sets})
	require.NoError(t, err)
	return network
}

func TestDatagramsKeepTheirBoundariesUnderAttack(t *testing.T) {
	_, content := inputFile(t, 65507)
	for _, o := range []emulation.Options{{InProcess: true}, {}} {
		client, server := loopback(t), loopback(t)
		entrance, end := openTunnel(t, butterfly(t), o, "t1", server)
		sizes := []int{0, 1, 1200, 56554, 56555, 65507, 0}
		for _, size := range sizes {
			send(t, client, entrance, content[:size])
		}
		r := end() // which first delivers them
		var total int64
		for _, size := range sizes {
			got, _ := receive(t, server)
			require.True(t, content[:size] == got, "%d bytes came for %d", len(got), size)
			total += int64(size)
		}
		assert.Equal(t, entrance.String()+"\n", r.read(t, "listening"))
		assert.Equal(t, total, r.PayloadBytes)
		assert.Equal(t, int64(r.Codewords)*56556-total, r.Padding.Bytes)
		for _, sink := range r.Sinks {
			assert.EqualValues(t, []int64{7, 0, total},
				[]int64{sink.Datagrams.Delivered, sink.Datagrams.Lost, sink.DeliveredBytes})
			assert.Positive(t, sink.Insertions)
		}
		assert.False(t, r.Interrupted)
	}
}

func TestAnIdleTunnelOutlastsEveryDeadline(t *testing.T) {
	t.Parallel()
	for _, rate := range []string{"capacity: 16", "capacity: 16, rate: 50Mbit"} {
		client, server := loopback(t), loopback(t)
		network := parse(t, smallCode+line("", rate), "deadline=400ms", "grace=100ms", "retries=1", "repair=incremental")
		entrance, _ := openTunnel(t, network, emulation.Options{InProcess: true}, "t", server)
		time.Sleep(1500 * time.Millisecond)
		send(t, client, entrance, "still there")
		got, _ := receive(t, server)
		assert.Equal(t, "still there", got)
	}
}

func TestRepliesTakeTheLeastDelayToTheLatestSender(t *testing.T) {
	first, second, server := loopback(t), loopback(t), loopback(t)
	network := parse(t, smallCode+diamond("", "delay: 300ms"), "links.1.delay=50ms")
	entrance, end := openTunnel(t, network, emulation.Options{InProcess: true}, "t", server)
	send(t, first, entrance, "one")
	send(t, second, entrance, "two")
	receive(t, server)
	_, exit := receive(t, server)
	send(t, first, exit, "from a stranger")
	sent := time.Now()
	send(t, server, exit, "reply")
	got, from := receive(t, second)
	assert.GreaterOrEqual(t, time.Since(sent), 50*time.Millisecond)
	assert.Equal(t, []string{"reply", entrance.String()}, []string{got, from.String()})
	r := end()
	assert.EqualValues(t, 1, r.Datagrams.Replies)
	assert.GreaterOrEqual(t, r.Sinks["t"].Datagrams.Latency.P50, 0.299, "a relay waits for its slower input")
}

func TestEveryDatagramIsDeliveredLostOrDropped(t *testing.T) {
	client, server := loopback(t), loopback(t)
	network := parse(t, smallCode+line("", "capacity: 8, rate: 8Mbit, loss: 30%"))
	entrance, end := openTunnel(t, network, emulation.Options{InProcess: true}, "t", server)
	const sent = 1000
	for range sent {
		send(t, client, entrance, strings.Repeat("x", smallPayload-2))
	}
	r := end()
	sink := r.Sinks["t"]
	assert.EqualValues(t, sent, r.Datagrams.Received)
	assert.EqualValues(t, sent-r.Codewords, r.Datagrams.Dropped)
	assert.EqualValues(t, []int{sink.Decoded, sink.Failed + sink.Wrong},
		[]int{int(sink.Datagrams.Delivered), int(sink.Datagrams.Lost)})
	assert.Positive(t, min(r.Datagrams.Dropped, sink.Datagrams.Lost, sink.Datagrams.Delivered))
	// 4 shots of 8 packets of 144 bytes.
	assert.GreaterOrEqual(t, r.Seconds, float64(r.Codewords)*4*8*144*8/8e6, "the link is never overloaded")
}

func throughPipe(t *testing.T, network *topology.Topology, in io.Reader, out io.Writer) result {
	tunnel := &emulation.Tunnel{Listen: "-", To: map[string]string{"t": "-"}, Stdout: out, Flush: time.Second}
	return try(t, network, emulation.Options{InProcess: true, Stdin: in, Tunnel: tunnel})
}

func TestAPipeArrivesInOrderOrEndsAtItsLoss(t *testing.T) {
	_, content := inputFile(t, 200*smallPayload)
	lossy := smallCode + line("", "capacity: 8, rate: 100Mbit, delay: 5ms, loss: 25%")
	var repaired, cut strings.Builder
	r := throughPipe(t, parse(t, lossy, "retries=9", "repair=incremental"), strings.NewReader(content), &repaired)
	require.NoError(t, r.err)
	assert.Positive(t, r.Sinks["t"].FirstAttemptFailures)
	assert.True(t, content == repaired.String())
	assert.Nil(t, r.Datagrams)

	network := parse(t, lossy, "links.1.loss=0", "links.1.outage={from: {codeword: 7}, until: {codeword: 8}}")
	r = throughPipe(t, network, strings.NewReader(content), &cut)
	assert.ErrorIs(t, r.err, emulation.ErrIncomplete)
	assert.True(t, content[:7*smallPayload] == cut.String(), "%d bytes came", cut.Len())
}

type countingReader struct{ count atomic.Int64 }

func (c *countingReader) Read(data []byte) (int, error) {
	c.count.Add(int64(len(data)))
	return len(data), nil
}

func TestAStalledReaderStopsTheWriterAndNoNode(t *testing.T) {
	t.Parallel()
	const size = 48 << 20
	var in countingReader
	reader, writer := io.Pipe()
	var reading sync.WaitGroup
	reading.Go(func() {
		for before := int64(-1); before != in.count.Load() || before == 0; time.Sleep(1500 * time.Millisecond) {
			before = in.count.Load()
		}
		assert.Less(t, in.count.Load(), int64(30<<20))
		count, _ := io.Copy(io.Discard, reader)
		assert.EqualValues(t, size, count)
	})
	network := parse(t, "code: {m: 17, s: 64, shots: 4, nt: 16, k: 52}\ndeadline: 1s\n"+line("", "capacity: 16"))
	assert.NoError(t, throughPipe(t, network, io.LimitReader(&in, size), writer).err)
	assert.NoError(t, writer.Close())
	reading.Wait()
}

func TestQUICRunsThroughTheAttackedButterfly(t *testing.T) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), DNSNames: []string{"echo"}, NotAfter: time.Now().Add(time.Hour),
	}
	der, err := x509.CreateCertificate(nil, template, template, public, private)
	require.NoError(t, err)
	certificate, err := x509.ParseCertificate(der)
	require.NoError(t, err)
	config := &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private}},
		RootCAs:      x509.NewCertPool(), ServerName: "echo", NextProtos: []string{"echo"},
	}
	config.RootCAs.AddCert(certificate)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()

	socket := loopback(t)
	server, err := quic.Listen(socket, config, nil)
	require.NoError(t, err)
	defer server.Close()
	entrance, end := openTunnel(t, butterfly(t, "links.*.delay=1ms"), emulation.Options{}, "t2", socket)
	client, err := quic.Dial(ctx, loopback(t), entrance, config, nil)
	require.NoError(t, err)
	defer func() { _ = client.CloseWithError(0, "") }()
	accepted, err := server.Accept(ctx)
	require.NoError(t, err)
	defer func() { _ = accepted.CloseWithError(0, "") }()

	_, content := inputFile(t, 1<<20)
	stream, err := client.OpenStream()
	require.NoError(t, err)
	pour := func(to *quic.Stream, from io.Reader) {
		_, err := io.Copy(to, from)
		assert.NoError(t, err)
		assert.NoError(t, to.Close())
	}
	go pour(stream, strings.NewReader(content))
	echo, err := accepted.AcceptStream(ctx)
	require.NoError(t, err)
	go pour(echo, echo)
	got, err := io.ReadAll(stream)
	require.NoError(t, err)
	assert.True(t, bytes.Equal([]byte(content), got))
	r := end()
	assert.Greater(t, r.PayloadBytes, int64(len(content)))
	assert.Positive(t, min(r.Datagrams.Replies, r.Sinks["t2"].Insertions))
}

// A codeword takes 4.608 ms on the last link.
func TestADurationIsNetworkTime(t *testing.T) {
	text := smallCode + line("", "capacity: 8, rate: 8Mbit")
	for codewords, sets := range map[int][]string{
		218: nil,
		109: {"load=50%"},
		164: {"links.1.changes={at: {after: 500ms}, rate: 4Mbit}"},
	} {
		r := run(t, text, emulation.Options{Virtual: true, Duration: time.Second}, sets...)
		assert.InDelta(t, codewords, r.Codewords, 1, "%v", sets)
		assert.EqualValues(t, r.Codewords*smallPayload, r.PayloadBytes)
		assert.Equal(t, run(t, text, virtual(r.Codewords), sets...).read(t, "codewords.csv"), r.read(t, "codewords.csv"))
	}
	repairing := run(t, text, emulation.Options{Virtual: true, Duration: time.Second},
		"links.1.loss=40%", "retries=3", "repair=incremental")
	assert.Less(t, repairing.Codewords, 210, "repairs take their time from new codewords")
	assert.InDelta(t, 1, repairing.Seconds, 0.05)

	unpaced := run(t, smallCode+line("", "capacity: 8"), emulation.Options{Duration: 300 * time.Millisecond})
	assert.Greater(t, unpaced.Seconds, 0.2)
	assert.Equal(t, unpaced.Codewords, unpaced.Sinks["t"].Decoded)
	assert.False(t, unpaced.Repeatable)
}

// Codeword n is decoded after (n + 1) × 4.608 ms, and 21 of them are 56,700 bytes.
func TestADurationThatTheVirtualClockWouldNeverReachIsRefused(t *testing.T) {
	start := func(changes string, sets ...string) error {
		ctx, cancel := context.WithCancel(t.Context())
		cancel() // a run that is not refused ends at once
		network := parse(t, smallCode+line("", "capacity: 8, rate: 8Mbit, changes: "+changes), sets...)
		_, err := emulation.Run(ctx, network, emulation.Options{Dir: t.TempDir(), Virtual: true, Duration: time.Second})
		return err
	}
	const refusal = "changes lift the rates of all links"
	assert.ErrorContains(t, start("[{at: {after: 100ms}, rate: 0}, {at: {after: 200ms}, rate: 1Mbit}]"), refusal)
	assert.ErrorContains(t, start("[{at: {codeword: 5}, rate: 0}]"), refusal)
	assert.NoError(t, start("[{at: {codeword: 5}, rate: 0}, {at: {codeword: 9}, rate: 1Mbit}]"))
	assert.NoError(t, start("[{at: {after: 2s}, rate: 0}]"))
	assert.NoError(t, start("[{at: {after: 100ms}, rate: 0}]", "load=1Mbit"))
	assert.NoError(t, start("[{at: {after: 100ms}, rate: 0}]", "links.0.rate=1Mbit", "load=max"))
}

func TestASinkThatIsCutOffIsJudgedOnTheWholeDuration(t *testing.T) {
	const whole = 10 * time.Second
	text := smallCode + line("dies: {after: 1s}", "capacity: 8, rate: 1Mbit")
	unbroken := run(t, smallCode+line("", "capacity: 8, rate: 1Mbit"), emulation.Options{Virtual: true, Duration: whole})
	counted := run(t, text, virtual(unbroken.Codewords))
	timed := run(t, text, emulation.Options{Virtual: true, Duration: whole})
	assert.Equal(t, counted.Sinks["t"], timed.Sinks["t"])
	assert.Contains(t, strings.Join(timed.Notes, "\n"), "The source ended early")

	synctest.Test(t, func(t *testing.T) {
		unpaced := run(t, text, emulation.Options{InProcess: true, Duration: whole}, "load=max")
		assert.Greater(t, unpaced.Sinks["t"].FailureRate.Value, 0.8)
	})
}

func TestIntervalsOnTheVirtualClockAreTheNetworks(t *testing.T) {
	var lines strings.Builder
	o := emulation.Options{Virtual: true, Codewords: 50, Interval: 100 * time.Millisecond, IntervalLines: &lines}
	run(t, smallCode+line("", "capacity: 8, rate: 8Mbit, outage: {from: {codeword: 30}, until: {codeword: 32}}"), o)
	assert.Equal(t, `0.000-0.100 s  t  567 kB/s, 21 codewords, 0 failed, latency 4.61 ms (99%: 4.61 ms)
0.100-0.200 s  t  540 kB/s, 20 codewords, 2 failed, latency 4.61 ms (99%: 4.61 ms)
0.200-0.230 s  t  622 kB/s, 7 codewords, 0 failed, latency 4.61 ms (99%: 4.61 ms)
`, lines.String())
}
