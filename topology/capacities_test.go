package topology

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

// twoPaths has a path through a and one through b, with these rates on their four links.
func twoPaths(rates ...string) string {
	text := "nodes: {s: {role: source}, a: {}, b: {}, t: {role: sink}}\nlinks:\n"
	for i, ends := range []string{"from: s, to: a", "from: a, to: t", "from: s, to: b", "from: b, to: t"} {
		text += fmt.Sprintf("  - {%s, rate: %s}\n", ends, rates[i])
	}
	return text
}

func capacities(t *Topology) []int {
	var all []int
	for _, link := range t.Links {
		all = append(all, link.Capacity)
	}
	return all
}

func allNotes(t *Topology) string { return strings.Join(t.Notes, "\n") }

// messageRate is a codeword's message over the time that the slowest link needs for it, in bit/s.
func messageRate(t testing.TB, network *Topology) float64 {
	code, err := lilrs.New(lilrs.Params(network.Code))
	require.NoError(t, err)
	seconds := 0.0
	for _, link := range network.Links {
		if link.Rate > 0 {
			seconds = max(seconds, float64(code.Shots()*link.Capacity*code.PacketLength(0)*8)/link.Rate)
		}
	}
	return float64(8*code.MessageLength()) / seconds
}

var unevenRates = twoPaths("90Mbit", "90Mbit", "10Mbit", "10Mbit")

func TestCapacitiesFollowTheRates(t *testing.T) {
	for _, c := range []struct {
		text string
		set  []string
		want []int
		note string
	}{
		{unevenRates, nil, []int{9, 9, 1, 1}, "one packet per shot for every 10 Mbit/s, for a min-cut of 10"},
		{twoPaths("1Gbit", "1Gbit", "1Gbit", "1Gbit"), nil, []int{8, 8, 8, 8}, "every 125 Mbit/s"},
		{twoPaths("0", "90Mbit", "10Gbit", "10Mbit"), nil, []int{10, 9, 10, 1}, "faster links get only what that can use"},
		{twoPaths("0", "0", "0", "10Mbit"), nil, []int{8, 8, 8, 8}, "derived"},
		{twoPaths("90Mbit", "0", "10Mbit", "0"), []string{"nodes.a.attack={kind: inject, dimensions: 2}"}, []int{9, 12, 1, 12}, "derived"},
		{twoPaths("90Mbit", "0", "10Mbit", "0"), []string{"links.1.loss=10%"}, []int{9, 15, 1, 10}, "derived"},
		{twoPaths("1Gbit", "1Gbit", "1Gbit", "1Mbit"), nil, []int{16, 16}, "left out 2 links (s -> b, b -> t), and 0.0999% of the max-flow"},
		{twoPaths("1Gbit", "1Gbit", "1Gbit", "1Mbit"), []string{"nodes.b.dies.codeword=3"}, []int{85, 85, 85, 1}, "uses only 8.49% of the max-flow of 1 Gbit/s; the link b -> t sets the pace"},
		{twoPaths("1Gbit", "1Gbit", "1Gbit", "1Gbit"), []string{"code.m=4"}, []int{2, 2, 2, 2}, "min-cut of 4"},
		{unevenRates, []string{"code={shots: 4, k: 52}"}, []int{27, 27, 3, 3}, "min-cut of 30"},
		{unevenRates, []string{"code={complementary: true, m: 4, s: 5}"}, []int{18, 18, 2, 2}, "min-cut of 20"},
		{unevenRates, []string{"code.nt=16"}, []int{16, 16, 16, 16}, "gave 4 links without a capacity 16 packets per shot"},
		{unevenRates, []string{"links.0.capacity=9"}, []int{9, 8, 8, 8}, "gave 3 links without a capacity 8 packets per shot"},
	} {
		got := mustParse(t, "net.yaml", c.text, Options{Set: c.set})
		assert.Equal(t, c.want, capacities(got), "%s%v", c.text, c.set)
		assert.Contains(t, allNotes(got), c.note)
		assertRoundTrip(t, got)
	}
	assert.Greater(t, messageRate(t, mustParse(t, "net.yaml", unevenRates, Options{})), 0.95*100e6)
}

func TestGivenCapacitiesThatWasteTheRatesGetANote(t *testing.T) {
	assert.Contains(t, allNotes(mustParse(t, "net.yaml", unevenRates, Options{Capacity: 8})),
		"idle: 80% of the 100 Mbit/s that could reach t; the link s -> b sets the pace, with 8 packets per shot at 10 Mbit/s")
	for _, text := range []string{twoPaths("11Mbit", "11Mbit", "9Mbit", "9Mbit"), twoPaths("0", "0", "1Mbit", "1Mbit")} {
		assert.NotContains(t, allNotes(mustParse(t, "net.yaml", text, Options{Capacity: 8})), "idle", text)
	}
}

// smallestCut tries every set of nodes that holds the source and not the sink.
func smallestCut(t *Topology, sink string) float64 {
	numbers, least := t.numbers(), math.Inf(1)
	for set := range 1 << len(t.Nodes) {
		holds := func(name string) bool { return set>>numbers[name]&1 == 1 }
		if !holds(t.names(Source)[0]) || holds(sink) {
			continue
		}
		across := 0.0
		for _, link := range t.Links {
			if holds(link.From) && !holds(link.To) {
				if across += link.Rate; link.Rate == 0 {
					across = math.Inf(1)
				}
			}
		}
		least = min(least, across)
	}
	return least
}

func TestRandomRatesAreMostlyUsed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	least := 1.0
	for round := range 60 {
		text := "nodes: {0: {role: source}, 1: {}, 2: {}, 3: {}, 4: {}, 5: {role: sink}, 6: {role: sink}}\nlinks:\n"
		for to := 1; to <= 6; to++ {
			for _, from := range random.Perm(min(to, 5))[:1+random.IntN(min(to, 3))] {
				rate := math.Round(1e6*math.Pow(10, float64(1+round%5)*random.Float64())) * float64(min(1, random.IntN(10)))
				text += fmt.Sprintf("  - {from: %d, to: %d, rate: %.0fbit}\n", from, to, rate)
			}
		}
		whole := mustParse(t, "net.yaml", text, Options{Capacity: 1, Set: []string{"code={m: 3, s: 1, shots: 1, nt: 1, k: 1}"}})
		cuts := []float64{smallestCut(whole, "5"), smallestCut(whole, "6")}
		require.Equal(t, map[string]float64{"5": cuts[0], "6": cuts[1]}, whole.MaxFlows(), text)
		got := mustParse(t, "net.yaml", text, Options{Set: []string{"transport=datagram"}})
		if maxFlow := slices.Min(cuts); !math.IsInf(maxFlow, 1) {
			share := messageRate(t, got) / maxFlow
			require.Less(t, share, 1.0, text)
			require.Greater(t, share, 0.8, "%s%s", text, allNotes(got))
			least = min(least, share)
		}
	}
	t.Logf("the least share of a max-flow is %.3f", least)
}

func TestAGraphsCapacitiesFollowItsRatesWithAGivenCode(t *testing.T) {
	const graph = "source,target,rate\ns,a,100Mbit\ns,b,100Mbit\ns,c,100Mbit\na,t,100Mbit\nb,t,100Mbit\nc,t,100Mbit\n"
	load := func(sets ...string) *Topology {
		network, err := Parse("three.csv", []byte(graph), Options{Source: "s", Sinks: []string{"t"}, Set: sets})
		require.NoError(t, err)
		return network
	}
	for _, set := range []string{"seed=1", "links.*.loss=10%", "adversaries.count=2", "recoding=false", "code.m=5"} {
		planned := load(set)
		assert.Equal(t, planned.Links, load(set, "code="+planned.Code.String()).Links, set)
	}
	assert.Equal(t, 30, load("code.nt=30").MinCut("t"))
	assert.Equal(t, 6, load("code.nt=6").MinCut("t"))
}
