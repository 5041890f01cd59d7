package emulation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/transport/capture"
)

// hops returns a line on which a shot is 32 packets of 1,103 bytes, at 10 Mbit and 1 ms.
func hops(count int) string {
	var nodes, links strings.Builder
	for i := range count {
		fmt.Fprintf(&nodes, "n%d: {role: %s}, ", i+1, map[bool]string{true: "sink", false: "relay"}[i+1 == count])
		fmt.Fprintf(&links, "{from: n%d, to: n%d, capacity: 32, rate: 10Mbit, delay: 1ms}, ", i, i+1)
	}
	return "code: {q: 256, m: 51, s: 21, shots: 1, nt: 32, k: 30}\n" +
		"nodes: {n0: {role: source}, " + nodes.String() + "}\nlinks: [" + links.String() + "]\n"
}

func TestAShotOnEqualHopsTakesItsClosedForm(t *testing.T) {
	for hold, ahead := range map[string]float64{"0": 0, "10%": 4, "12.5%": 4, "99%": 31, "100%": 31} {
		for recoding, bytes := range map[string]float64{"true": 1103, "false": 1105} {
			sink := run(t, hops(8), virtual(5), "hold="+hold, "recoding="+recoding).Sinks["n8"]
			assert.InDelta(t, (32+7*(1+ahead))*bytes*8/10e6+0.008, sink.Latency.P50, 1e-8, "%s %s", hold, recoding)
		}
	}
}

// The means below 100% are those of a separate simulation, and that at 100% is Yang and Yeung's for BATS codes.
func TestALittleHoldWinsBackWhatLossesCost(t *testing.T) {
	skipIfShort(t)
	const codewords = 1000
	for hold, rank := range map[string]float64{"0": 20.9, "6.25%": 22.9, "12.5%": 23.2, "100%": 23.23} {
		deletions := 0
		for _, row := range run(t, hops(4), virtual(codewords), "hold="+hold, "links.*.loss=20%", "code.s=1").rows(t) {
			deletions += row.deletions
		}
		assert.InDelta(t, rank, 32-float64(deletions)/codewords, 0.25, hold)
	}
}

type plainLink struct {
	from, to, capacity int
	// packet and delay are in seconds.
	packet, delay float64
}

// plainLatency sends shots of a codeword each, packet by packet, and returns the last one's latency at the last node.
// The links are in the order of their receivers.
func plainLatency(links []plainLink, sixteenths, shots int) (latency float64) {
	period, idle, arrivals := 0.0, make([]float64, len(links)), make([][]float64, len(links))
	for _, l := range links {
		period = max(period, float64(l.capacity)*l.packet)
	}
	for shot := range shots {
		left := float64(shot) * period
		latency = 0
		for out, l := range links {
			arrivals[out] = nil
			for i := 1; i <= l.capacity; i++ {
				start := max(left, idle[out])
				for in, earlier := range links {
					if earlier.to == l.from {
						n := math.Ceil(float64(earlier.capacity*(16*i+sixteenths*l.capacity)) / float64(16*l.capacity))
						start = max(start, arrivals[in][min(earlier.capacity, int(n))-1])
					}
				}
				idle[out] = start + l.packet
				arrivals[out] = append(arrivals[out], idle[out]+l.delay)
			}
			if l.to == links[len(links)-1].to {
				latency = max(latency, slices.Max(arrivals[out])-left)
			}
		}
	}
	return latency
}

func TestHoldKeepsTheMinCutAndTakesThePlainTime(t *testing.T) {
	skipIfShort(t)
	const networks, codewords = 100, 12
	whole := 0
	for seed := range uint64(networks) {
		d := dice{rand.New(rand.NewPCG(seed, 2))}
		sink, sixteenths := 3+d.IntN(7), []int{0, 0, 1, 2, 5}[d.IntN(5)]
		var links []plainLink
		var rates []int
		text := "nodes:\n  n0: {role: source}\n"
		for to := 1; to <= sink; to++ {
			text += fmt.Sprintf("  n%d: {role: %s}\n", to, map[bool]string{true: "sink", false: "relay"}[to == sink])
			for _, from := range d.Perm(to)[:min(to, 1+d.IntN(3))] {
				links = append(links, plainLink{from: from, to: to, capacity: 1 + d.IntN(13), delay: float64(d.IntN(3000)) / 1e6})
				rates = append(rates, 1000+d.IntN(20_000))
			}
		}
		text += "links:\n"
		for i, l := range links {
			text += fmt.Sprintf("  - {from: n%d, to: n%d, capacity: %d, rate: %dkbit, delay: %.0fus}\n", l.from, l.to, l.capacity, rates[i], l.delay*1e6)
		}
		name := fmt.Sprint("n", sink)
		cut := parse(t, text, "code={q: 256, m: 40, s: 1, shots: 1, nt: 1, k: 1}").MinCut(name)
		for i := range links {
			links[i].packet = float64(8*(cut+40)) / (1000 * float64(rates[i]))
		}
		text += fmt.Sprintf("hold: %g%%\ncode: {q: 256, m: 40, s: 1, shots: 1, nt: %d, k: %d}\n", 100*float64(sixteenths)/16, cut, cut)

		r := run(t, text, virtual(codewords))
		require.GreaterOrEqual(t, r.Sinks[name].Decoded, codewords-3, "only a singular mix may cost a dimension\n%s", text)
		whole += r.Sinks[name].Decoded
		if r.Sinks[name].Decoded == codewords { // queues only grow, so the last is the longest
			require.InDelta(t, plainLatency(links, sixteenths, codewords), r.Sinks[name].Latency.Max, 1e-7, text)
		}
	}
	assert.Greater(t, whole, networks*codewords*98/100)
}

func TestHoldGivesOneRunOverBothTransportsAndCapturesEachPacketsTime(t *testing.T) {
	sets := []string{"hold=12.5%", "links.*.loss=5%", "retries=3", "repair=incremental", "check={symbols: 4, at: relays}", "nodes.n1.attack={kind: inject, dimensions: 1}"}
	o := virtual(10)
	o.Capture = true
	want := run(t, hops(3), o, sets...)
	for _, transport := range []string{"stream", "datagram"} {
		got := run(t, hops(3), emulation.Options{Codewords: 10}, append(sets, "transport="+transport)...)
		assert.Equal(t, want.read(t, "codewords.csv"), got.read(t, "codewords.csv"), transport)
	}

	o.Codewords = 1
	file, err := os.Open(filepath.Join(run(t, hops(2), o, "hold=0").dir, "capture.pcapng"))
	require.NoError(t, err)
	defer file.Close()
	reader, err := capture.NewReader(file)
	require.NoError(t, err)
	for range 2 * 32 {
		record, err := reader.Read()
		require.NoError(t, err)
		hop := float64(record.Link + 1)
		assert.InDelta(t, (hop+float64(record.Index))*882_400+hop*1e6, record.Time.UnixNano(), 1000)
	}
}
