package emulation_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/transport/capture"
)

// hostile has every source of chance that a seed must fix.
const hostile = smallCode + `
retries: 2
nodes:
  s: {role: source}
  a: {attack: [{kind: inject, dimensions: 2, probability: 0.6}, {kind: replay, dimensions: 1, shots: [2]}]}
  b: {attack: {kind: pollute, dimensions: 1}}
  c: {dies: {codeword: 40}}
  t1: {role: sink}
  t2: {role: sink}
links:
  - {from: s, to: a, capacity: 6, loss: 5%}
  - {from: s, to: b, capacity: 6, loss: 5%, burst: 3, delay: 2ms, jitter: 1ms}
  - {from: s, to: c, capacity: 1}
  - {from: a, to: t1, capacity: 5}
  - {from: a, to: t2, capacity: 5, outage: {from: {codeword: 10}, until: {codeword: 12}}}
  - {from: b, to: t1, capacity: 5, loss: 10%}
  - {from: b, to: t2, capacity: 5}
  - {from: c, to: t1, capacity: 1}
`

func TestASeedGivesOneResult(t *testing.T) {
	first := run(t, hostile, inProcess(100))
	assert.Greater(t, len(first.fates(t)), 20, "the run must be varied to prove anything")
	assert.Positive(t, first.Sinks["t1"].FirstAttemptFailures)
	want := first.read(t, "codewords.csv")
	for name, again := range map[string]result{
		"memory":       run(t, hostile, inProcess(100), "window=1"),
		"stream":       run(t, hostile, emulation.Options{Codewords: 100}),
		"datagram":     run(t, hostile, emulation.Options{Codewords: 100}, "transport=datagram"),
		"its topology": run(t, first.read(t, "topology.yaml"), inProcess(100)),
	} {
		assert.Equal(t, want, again.read(t, "codewords.csv"), name)
		assert.True(t, again.Repeatable, "%s: %v", name, again.Notes)
	}
	assert.NotEqual(t, want, run(t, hostile, inProcess(100), "seed=2").read(t, "codewords.csv"))
}

// Here a byte of the tag is alone in a packet, so it decides whether a replayed one is new.
func TestTheTagKeyDoesNotDecideAReplay(t *testing.T) {
	network := "code: {q: 256, m: 5, s: 3, shots: 1, nt: 5, k: 3}\n" + line("attack: {kind: replay, dimensions: 5}", "capacity: 12")
	var rows [2]string
	for i := range rows {
		zeros := emulation.Options{InProcess: true, Input: "-", Stdin: strings.NewReader(strings.Repeat("\x00", 50_000))}
		rows[i] = try(t, parse(t, network), zeros).read(t, "codewords.csv")
	}
	assert.True(t, rows[0] == rows[1])
}

func TestEveryDecoderAndFamilyRunsOverQUIC(t *testing.T) {
	skipIfShort(t)
	inject, drop := "attack: {kind: inject, dimensions: 1}", "attack: {kind: drop, dimensions: 1}"
	for _, c := range []struct{ code, decoder, relay string }{
		{"{q: 2, m: 16, s: 1, shots: 1, nt: 8, k: 4}", "lo", inject},
		{"{q: 2, m: 16, s: 4, shots: 1, nt: 8, k: 4}", "unique", inject},
		{"{q: 5, m: 4, s: 1, shots: 4, nt: 4, k: 8}", "list", inject},
		{"{q: 9, m: 5, s: 3, nt: [5, 4, 3], k: [5, 6, 7], r: 2}", "unique", drop},
		{"{q: 256, m: 8, s: 4, shots: 2, nt: 8, k: 10}", "list", inject},
		{"{q: 16, m: 4, s: 3, shots: 3, nt: 4, k: 6, complementary: true}", "lo", drop},
	} {
		network := "code: " + c.code + "\n" + line(c.relay, "capacity: 32")
		sink := run(t, network, emulation.Options{Codewords: 10}, "decoder="+c.decoder, "links.0.capacity=32").Sinks["t"]
		assert.Equal(t, 10, sink.Decoded, c)
		assert.Positive(t, sink.Insertions+sink.Deletions, c)
	}
}

func TestLedgerOfAKnownRun(t *testing.T) {
	const packet, message = 8 + 8*17, 20 * 8 * 17
	sink := run(t, smallCode+line("", "capacity: 11"), emulation.Options{InProcess: true, Size: 5000}).Sinks["t"]
	assert.Equal(t, report.Ledger{
		Payload: 5000, TagAndPadding: 2*message - 5000, Parity: 2 * 12 * 8 * 17, LiftingHeader: 2 * 32 * 8,
		SparePackets: 2 * 4 * 3 * packet, Total: 2 * 4 * 11 * packet,
	}, sink.Ledger)
	assert.InDelta(t, 5000.0/(2*4*11*packet), sink.MinCutShare, 1e-12)
}

func ledgerSum(l report.Ledger) int64 {
	return l.Payload + l.FailedPayload + l.TagAndPadding + l.Parity + l.LiftingHeader + l.Check + l.SparePackets + l.Repeats + l.Framing + l.QUIC + l.UDPIP
}

func TestCountsAgreeWithTheWireAndTheCapture(t *testing.T) {
	r := run(t, hostile, emulation.Options{Codewords: 50, Capture: true})
	captured := capturedPackets(t, r)
	wire := map[string]int64{}
	for _, link := range r.Links {
		assert.Equal(t, link.Packets-link.Lost, captured[capture.Link{From: link.From, To: link.To}], link)
		// What was queued for a node when it died is never written.
		if link.To != "c" {
			assert.Greater(t, link.WireBytes, link.CodedBytes, link)
		}
		wire[link.To] += link.WireBytes
	}
	for name, sink := range r.Sinks {
		l := sink.Ledger
		assert.Equal(t, l.Total, ledgerSum(l))
		assert.Equal(t, wire[name], l.Total-l.UDPIP)
		assert.Positive(t, min(l.Repeats, l.Framing, l.QUIC, l.UDPIP))
		assert.InDelta(t, float64(sink.DeliveredBytes), sink.GoodputBytesPerSecond*r.Seconds, 1)
		assert.Equal(t, sink.DeliveredBytes, sink.Timeline[len(sink.Timeline)-1].Bytes)
		assert.LessOrEqual(t, sink.Latency.Max, r.Seconds)
		assert.Positive(t, *r.Nodes[name].CPUSeconds)
	}
}

func capturedPackets(t *testing.T, r result) map[capture.Link]int64 {
	reader, err := capture.NewReader(strings.NewReader(r.read(t, "capture.pcapng")))
	require.NoError(t, err)
	counts := map[capture.Link]int64{}
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return counts
		}
		require.NoError(t, err)
		counts[reader.Info().Links[record.Link]]++
	}
}

func TestLossShowsOnItsLinkAtItsRate(t *testing.T) {
	for _, loss := range []string{"loss: 10%", "loss: 10%, burst: 4"} {
		r := run(t, smallCode+line("", "capacity: 16, "+loss), inProcess(500))
		assert.Zero(t, r.Links[0].Lost)
		assert.EqualValues(t, 500*4*16, r.Links[1].Packets)
		assert.InDelta(t, 0.1, float64(r.Links[1].Lost)/float64(r.Links[1].Packets), 0.015, loss)
	}
}

// The real clock is simulated here, so that computing takes no time.
func TestDelayJitterAndRateShowInTheTimesOfAnUnpacedRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := run(t, smallCode+line("", "capacity: 12, delay: 200ms"), inProcess(100))
		assert.InDelta(t, 0.2, r.Sinks["t"].Latency.P50, 1e-6)
		assert.InDelta(t, 0.2, r.Seconds, 1e-6, "all codewords are under way at once")
		assert.True(t, r.MachineBound)
		assert.Len(t, r.Notes, 1)

		r = run(t, smallCode+line("", "capacity: 12, delay: 200ms"), inProcess(100), "window=1")
		assert.Contains(t, r.Notes, `The emulator may have capped the goodput: "t" queues 1 shot for 200ms. Raise the topology's window above that.`)

		r = run(t, smallCode+line("", "capacity: 12, delay: 200ms, jitter: 50ms"), inProcess(100))
		assert.InDelta(t, 0.245, r.Sinks["t"].Latency.Max, 0.005)

		r = run(t, smallCode+line("", "capacity: 12, rate: 1Mbit"), inProcess(100), "load=max")
		assert.InEpsilon(t, 100*4*12*144*8/1e6, r.Seconds, 0.001)
		assert.False(t, r.MachineBound)
	})
}

func TestTracesAreKeptOnRequest(t *testing.T) {
	r := run(t, smallCode+line("", "capacity: 12"), emulation.Options{Codewords: 2, Qlog: true, KeyLog: true})
	assert.Equal(t, 4, strings.Count(r.read(t, "tls-keys.log"), "CLIENT_TRAFFIC_SECRET_0"), "both ends of two links")
	traces, err := os.ReadDir(filepath.Join(r.dir, "qlog", "r"))
	require.NoError(t, err)
	assert.Len(t, traces, 2)
}
