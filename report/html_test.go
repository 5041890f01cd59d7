package report

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// pageRun is a made-up run.
type pageRun struct {
	summary  *Summary
	topology *topology.Topology
	tallies  []Tally
}

func (r pageRun) html(t testing.TB) string {
	t.Helper()
	var html strings.Builder
	require.NoError(t, WriteHTML(&html, r.summary, r.topology, r.tallies))
	require.NotRegexp(t, `NaN|Inf\b|%!|ZgotmplZ`, html.String())
	return html.String()
}

// layeredRun has a source, then relays in layers of ten, then sinks. Names start with the prefix.
func layeredRun(prefix string, relays, sinks int) pageRun {
	random := rand.New(rand.NewPCG(1, 1))
	r := pageRun{
		summary: &Summary{Codewords: 1000, Seconds: 2, Nodes: map[string]Node{}, Sinks: map[string]Sink{}, Repeatable: true},
		topology: &topology.Topology{
			Name: prefix + "net", Code: topology.Code{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}},
		},
	}
	for i := range 1 + relays + sinks {
		node := topology.Node{Name: fmt.Sprint(prefix, i), Role: topology.Relay}
		switch {
		case i == 0:
			node.Role = topology.Source
		case i > relays:
			node.Role = topology.Sink
			r.addSink(node.Name, int64(i-relays))
		case i%50 == 2:
			node.Attacks = []topology.Attack{{Kind: topology.Inject, Dimensions: 2, Probability: 1}}
		}
		r.topology.Nodes, r.summary.Nodes[node.Name] = append(r.topology.Nodes, node), Node{Role: string(node.Role), End: "finished"}
		for _, back := range random.Perm(10)[:2] {
			if from := max(min((i-1)/10*10, relays+1)-back, 0); i > 0 {
				r.topology.Links = append(r.topology.Links, topology.Link{From: fmt.Sprint(prefix, min(from, relays)), To: node.Name, Capacity: 8})
				r.summary.Links = append(r.summary.Links, Link{From: fmt.Sprint(prefix, min(from, relays)), To: node.Name, Packets: 100, CodedBytes: 1e6})
			}
		}
	}
	return r
}

// addSink adds one that gets speed MB in the first second, and thrice that in the next.
func (r *pageRun) addSink(name string, speed int64) {
	times, overhead := &Percentiles{P50: 0.001, P90: 0.002, P99: 0.004, Max: 0.008}, 1.0
	r.summary.Sinks[name] = Sink{
		Decoded: 990, Failed: 10, FailureRate: &Rate{0.01, 0.005, 0.02}, Latency: times, DecodeTime: times, Overhead: &overhead,
		GoodputBytesPerSecond: 2e6 * float64(speed), Timeline: []Sample{{1, speed * 1e6}, {2, speed * 4e6}},
		Ledger: Ledger{Payload: 5000, Parity: 3000, QUIC: 2000, Total: 10000},
	}
	r.tallies = append(r.tallies, Tally{name, 8, 8, Decoded, 990}, Tally{name, 8, 13, Failed, 7}, Tally{name, -1, -1, Failed, 3})
}

func TestPageStatesTheRun(t *testing.T) {
	r := layeredRun("n", 3, 2)
	r.summary.Notes, r.summary.Command = []string{"A deadline passed."}, "multishot run net.yaml --seed 7"
	html := r.html(t)
	for _, want := range []string{
		"Of 1,000 codewords for 2 sinks, 1% went undecoded.", "<li>A deadline passed.</li>", r.summary.Command,
		"n2: relay, inject 2, finished", "8 insertions, 8 deletions: 1,980 decoded", "8 insertions, 13 deletions: 14 failed",
		"6 attempts whose damage could not be measured", "reaches to 768 insertions",
		// 52·1088 message symbols and 12·1088 of parity, in 64 packets of 1,104.
		"<th>payload</th><td>80.1%</td><td>5,000</td><td><small>50%", "<th>parity</th><td>18.5%", "<th>lifting header</th><td>1.45%",
	} {
		assert.Contains(t, html, want)
	}
}

func TestPageOfARunWithoutResults(t *testing.T) {
	r := layeredRun("n", 1, 1)
	r.summary, r.tallies = &Summary{Interrupted: true, Sinks: map[string]Sink{"n2": {}}, Links: []Link{{From: "n0", To: "n1"}}}, nil
	html := r.html(t)
	assert.Contains(t, html, "The run was interrupted. No codeword was decoded.")
	assert.Contains(t, html, "n2 (not measured)")
	assert.NotContains(t, html, "0 sent", "the summary counts the codewords planned")
}

func TestPageRegionsAreThoseOfThePaper(t *testing.T) {
	params := lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}}
	regions := func() (tops [][]int) {
		code, err := lilrs.New(params)
		require.NoError(t, err)
		p := page{code: code, tallies: []Tally{{Insertions: 20, Deletions: 20}}}
		assert.InDelta(t, code.Rate(), newLedgerColumn("", p.codewordLedger()).Share(0), 1e-12)
		chart, _ := p.regionChart()
		for _, region := range chart.Regions {
			tops = append(tops, region.Tops)
		}
		return tops
	}
	// γ + 3δ < 12, γ + 3δ ≤ 9 and γ + δ ≤ 3.
	assert.Equal(t, [][]int{{3, 3, 3, 2, 2, 2, 1, 1, 1, 0, 0, 0}, {3, 2, 2, 2, 1, 1, 1, 0, 0, 0}, {3, 2, 1, 0}}, regions())
	params.Complementary = true
	assert.Equal(t, [][]int{{11, 8, 5, 2}, {9, 6, 3, 0}, {3, 2, 1, 0}}, regions())
}

func TestGoodputStepsAreTheTimelinesSlopes(t *testing.T) {
	timeline := []Sample{{1, 10}, {2, 40}, {3, 50}, {4, 100}}
	assert.Equal(t, []plot.Point{{X: 0, Y: 20}, {X: 2, Y: 20}, {X: 2, Y: 30}, {X: 4, Y: 30}}, goodputSteps(timeline, 2, 1, 1))
	assert.Len(t, goodputSteps(timeline, 50, 1, 1), 8)
	assert.Empty(t, goodputSteps(nil, 50, 1, 1))
}

func TestGoodputIsZeroWhereverNothingArrived(t *testing.T) {
	late := []Sample{{1, 0}, {2, 0}, {3, 10}, {4, 40}}
	assert.Equal(t, []plot.Point{{X: 0}, {X: 2}, {X: 2, Y: 20}, {X: 4, Y: 20}}, goodputSteps(late, 1, 1, 1))

	random := rand.New(rand.NewPCG(2, 2))
	for steps := 1; steps <= 50; steps++ {
		timeline := []Sample{{}}
		for i := range 100 {
			timeline = append(timeline, Sample{float64(i + 1), timeline[i].Bytes + random.Int64N(3)})
		}
		area := 0.0
		for ends := range slices.Chunk(goodputSteps(timeline[1:], steps, 1, 1), 2) {
			for i := int(ends[0].X); i < int(ends[1].X); i++ {
				require.Equal(t, timeline[i+1].Bytes > timeline[i].Bytes, ends[0].Y > 0)
				area += ends[0].Y
			}
		}
		assert.InDelta(t, timeline[100].Bytes, area, 1e-9)
	}
}

func TestChartsOfManySinksKeepTheExtremes(t *testing.T) {
	html := layeredRun("n", 10, 100).html(t)
	assert.Contains(t, html, "6 of the 100 sinks")
	assert.Contains(t, html, "Insertions and deletions at n11<")
	assert.Contains(t, html, "Insertions and deletions at n110<")
}

func BenchmarkWriteHTML(b *testing.B) {
	for _, relays := range []int{4, 200, 1000} {
		r := layeredRun("n", relays, 2)
		b.Run(fmt.Sprint(relays, " relays"), func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, WriteHTML(io.Discard, r.summary, r.topology, r.tallies))
			}
		})
	}
}
