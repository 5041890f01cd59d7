package report

import (
	"fmt"
	"html"
	"io"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"time"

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
	var markup strings.Builder
	require.NoError(t, WriteHTML(&markup, r.summary, r.topology, r.tallies))
	require.NotRegexp(t, `NaN|Inf\b|%!|ZgotmplZ`, markup.String())
	return markup.String()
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
		last := -1
		for _, back := range random.Perm(10)[:2] {
			if from := min(max(min((i-1)/10*10, relays+1)-back, 0), relays); i > 0 && from != last {
				last = from
				r.topology.Links = append(r.topology.Links, topology.Link{From: fmt.Sprint(prefix, from), To: node.Name, Capacity: 8})
				r.summary.Links = append(r.summary.Links, Link{From: fmt.Sprint(prefix, from), To: node.Name, Packets: 100, CodedBytes: 1e6})
			}
		}
	}
	return r
}

// addSink adds one that gets speed MB in the first second, and thrice that in the next.
func (r *pageRun) addSink(name string, speed int64) {
	times, overhead := &Percentiles{P50: 0.001, P90: 0.002, P99: 0.004, Max: 0.008}, 1.0
	var timeline []Sample
	for i := int64(1); i <= 100; i++ {
		timeline = append(timeline, Sample{float64(i) / 50, speed * 2e4 * (i + 2*max(i-50, 0))})
	}
	r.summary.Sinks[name] = Sink{
		Decoded: 990, Failed: 10, DeliveredBytes: speed * 4e6, FailureRate: &Rate{0.01, 0.005, 0.02}, Latency: times, DecodeTime: times, Overhead: &overhead,
		GoodputBytesPerSecond: 2e6 * float64(speed), Timeline: timeline,
		Ledger: Ledger{Payload: 5000, Parity: 3000, QUIC: 2000, Total: 10000},
	}
	r.tallies = append(r.tallies, Tally{name, 8, 8, Decoded, 990}, Tally{name, 8, 13, Failed, 7}, Tally{name, -1, -1, Failed, 3})
}

func TestPageStatesTheRun(t *testing.T) {
	r := layeredRun("n", 3, 2)
	r.summary.Notes, r.summary.Command = []string{"A deadline passed."}, "multishot run net.yaml --seed 7"
	markup := r.html(t)
	for _, want := range []string{
		"Of 1,000 codewords, n4 lacks 10 (1%); n5 lacks 10 (1%).", "<li>A deadline passed.</li>", r.summary.Command,
		"n2: relay, inject 2, finished", "8 insertions, 8 deletions: 1,980 decoded", "8 insertions, 13 deletions: 14 failed",
		"6 attempts whose damage could not be measured", "reaches to 768 insertions",
		// 52·1088 message symbols and 12·1088 of parity, in 64 packets of 1,104.
		"<th>payload</th><td>80.1%</td><td>5,000 <small>50%", "<th>parity</th><td>18.5%", "<th>lifting header</th><td>1.45%",
	} {
		assert.Contains(t, markup, want)
	}
}

func TestPageOfARunWithoutResults(t *testing.T) {
	r := layeredRun("n", 1, 1)
	r.summary, r.tallies = &Summary{Interrupted: true, Sinks: map[string]Sink{"n2": {}}, Links: []Link{{From: "n0", To: "n1"}}}, nil
	markup := r.html(t)
	assert.Contains(t, markup, "The run was interrupted. No codeword was decoded.")
	assert.Contains(t, markup, "There is no latency to draw.")
	assert.NotContains(t, markup, "0 sent", "the summary counts the codewords planned")
}

func TestPageRegionsAreThoseOfThePaper(t *testing.T) {
	params := lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}}
	var network topology.Topology
	regions := func() (tops [][]int) {
		code, err := lilrs.New(params)
		require.NoError(t, err)
		p := page{Topology: &network, code: code, tallies: []Tally{{Insertions: 20, Deletions: 20}}}
		assert.InDelta(t, code.Rate(), newLedgerColumn("", p.codewordLedger()).Share(0), 1e-12)
		chart, _ := p.regionChart()
		for _, region := range chart.Regions {
			tops = append(tops, region.Tops)
		}
		return tops
	}
	// γ + 3δ < 12, γ + 3δ ≤ 9 and γ + δ ≤ 3.
	assert.Equal(t, [][]int{{3, 3, 3, 2, 2, 2, 1, 1, 1, 0, 0, 0}, {3, 2, 2, 2, 1, 1, 1, 0, 0, 0}, {3, 2, 1, 0}}, regions())
	network.HalfRadius = true
	assert.Equal(t, [][]int{{3, 2, 1, 0}}, regions())
	// The sieve takes one insertion from each of the two shots.
	network.Check.Symbols = 1
	assert.Equal(t, [][]int{{3, 3, 3, 2, 1, 0}, {3, 2, 1, 0}}, regions())
	network, params.Complementary = topology.Topology{}, true
	assert.Equal(t, [][]int{{11, 8, 5, 2}, {9, 6, 3, 0}, {3, 2, 1, 0}}, regions())
}

// text returns what a reader sees of a page, without its markup.
func (r pageRun) text(t testing.TB) string {
	t.Helper()
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`).ReplaceAllString(r.html(t), " "))), " ")
}

// measuredRun has every result that a summary can hold.
func measuredRun(prefix string) pageRun {
	r := layeredRun(prefix, 4, 2)
	s, t := r.summary, r.topology
	s.Clock, s.Transport, s.NetworkBytes, s.Events = "real", "stream", 30e6, []Event{{0.5, prefix + "dies"}, {1.5, prefix + "returns"}}
	for name, sink := range s.Sinks {
		sink.SteadyGoodput, sink.PredictedGoodput, sink.PredictedLatency = new(2.5e6), new(2.6e6), new(0.0009)
		sink.FailedInsertions, sink.FailedDeletions, sink.DeliveredBytes, sink.Ledger.Check = new(int64(85)), new(int64(130)), 4e6, 77
		for percentile := range 101 {
			sink.LatencyCurve = append(sink.LatencyCurve, 0.0005+1e-5*float64(percentile))
		}
		s.Sinks[name] = sink
	}
	l := &s.Links[0]
	l.Lost, l.Late, l.RetransmittedBytes, l.PollutedShare, l.PollutionSample = 20, 13, 4321, new(0.25), 64
	t.Links[0].Rate, t.Links[0].Queue = 1e7, 100
	t.Links[0].Changes = []topology.Change{{At: topology.Moment{Codeword: 9}, Loss: new(0.05), Delay: new(time.Duration(0))}}
	t.Nodes[2].Attacks = []topology.Attack{{Kind: topology.Lag, Delay: 300 * time.Millisecond, Probability: 1, Until: &topology.Moment{After: time.Second}}}
	t.Nodes[3].Dies, t.Nodes[3].Returns = &topology.Moment{Codeword: 5}, &topology.Moment{Codeword: 8}
	return r
}

func TestPageShowsWhatWasMeasured(t *testing.T) {
	text := measuredRun("n").text(t)
	for _, want := range []string{
		"2.5 MB/s predicted 2.6 MB/s", "1 ms predicted 900 µs", "8.5 85 in all 13 130 in all", "check 77", "3.75 coded bytes per delivered byte",
		"(1) ndies", "(2) nreturns", "lag 300 ms until 1 s", "dies at codeword 5, returns at codeword 8",
		"rate 10 Mbit/s; queue 100; from codeword 9: delay 0, loss 5% 100 20 13 25% of 64 1,000,000 0 4,321", "Polluted 10–50% not measured", "1 MB, 20%",
	} {
		assert.Contains(t, text, want)
	}
	assert.NotContains(t, text, "set the pace")
	assert.NotContains(t, text, "without QUIC")
}

func TestPageOfAReleasedSummaryClaimsNothingUnmeasured(t *testing.T) {
	text := layeredRun("n", 3, 2).text(t)
	for _, absent := range []string{"Sustained", "predicted", "Retransmitted", " Late Coded", "when failed", "Polluted none"} {
		assert.NotContains(t, text, absent)
	}
	assert.Contains(t, text, "Polluted not measured")
}

func TestPageSaysWhoSetThePace(t *testing.T) {
	r := measuredRun("n")
	r.summary.MachineBound, r.summary.Transport = true, "memory"
	text := r.text(t)
	for _, want := range []string{"This machine, and not the network, set the pace", "--clock virtual", "Goodput over time (machine-bound)", "without QUIC"} {
		assert.Contains(t, text, want)
	}
	r.summary.Notes = []string{"This machine, and not the network, set the pace, for a reason."}
	assert.Equal(t, 1, strings.Count(r.text(t), "set the pace"))
	assert.Contains(t, r.text(t), "for a reason")
	r.summary.MachineBound, r.summary.Clock = false, "virtual"
	assert.Contains(t, r.text(t), "MB/s")
	r.topology.Links[0].Rate = 0
	assert.NotContains(t, r.text(t), "B/s")
}

func TestGoodputIsBoundedByTheLinksAtTheirFastest(t *testing.T) {
	p := page{Topology: &topology.Topology{
		Nodes: []topology.Node{{Name: "s", Role: topology.Source}, {Name: "r", Role: topology.Relay}, {Name: "t", Role: topology.Sink}},
		Links: []topology.Link{{From: "s", To: "r", Rate: 2e6, Changes: []topology.Change{{Rate: new(5e6)}, {Rate: new(1e6)}}}, {From: "r", To: "t"}},
	}}
	assert.Equal(t, map[string]float64{"t": 5e6}, p.maxFlows())
	assert.Equal(t, 2e6, p.Topology.Links[0].Rate)
}

func TestVerdictGivesEachSinksLosses(t *testing.T) {
	verdict := func(lacking ...int) string {
		p := page{Summary: &Summary{Codewords: 200}}
		for i, n := range lacking {
			p.SinkList = append(p.SinkList, pageSink{fmt.Sprint("t", i), Sink{Decoded: 200 - n, Failed: n / 2, Unreceived: n - n/2}})
		}
		return p.Verdict()
	}
	assert.Equal(t, "2 sinks decoded all of 200 codewords.", verdict(0, 0))
	assert.Equal(t, "Of 200 codewords, t1 lacks 200 (100%); t0 lacks none.", verdict(0, 200))
	assert.Contains(t, verdict(1, 2, 4, 4, 4, 4, 4), "t6 lacks 4 (2%); the other 2 sinks lack at most 2 (1%) each.")
}

func TestLatencyIsAStaircaseOfNearestRanks(t *testing.T) {
	// Of two times, each is the percentile for half of all.
	assert.Equal(t, []plot.Point{{X: 3}, {X: 3}, {X: 3}, {X: 3, Y: 50}, {X: 7, Y: 50}, {X: 7, Y: 100}}, distribution{curve: []float64{3, 3, 7}}.points())
}

func TestChartsOfManySinksKeepTheExtremes(t *testing.T) {
	markup := layeredRun("n", 10, 100).html(t)
	assert.Contains(t, markup, "6 of the 100 sinks")
	assert.Contains(t, markup, "Insertions and deletions at n11<")
	assert.Contains(t, markup, "Insertions and deletions at n110<")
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
