package topology

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// conditions lists what the links have besides their ends and capacity.
func conditions(t *Topology) string {
	var links []string
	for _, link := range t.Links {
		var values []string
		for _, k := range linkConditionKeys {
			if value := k.Write(&link); value != nil {
				values = append(values, value.Value)
			}
		}
		links = append(links, strings.Join(values, " "))
	}
	return strings.Join(links, ", ")
}

func withAttributes(flags string) Options {
	o := fromSToT
	o.Attributes = strings.Fields(flags)
	return o
}

func TestFilesAsOtherToolsMeanThem(t *testing.T) {
	for _, c := range []struct {
		file, flags, links string
		minCut             int
		note               string
	}{
		{"zoo-speed-and-place.gml", "", "20.015ms 20Mbit", 16, "the great circle between the nodes' coordinates"},
		{"zoo-speed-and-place.gml", "rate= delay=", "", 8, ""},
		{"distance-in-km.gml", "", "20.015ms", 8, "from dist in km, at 5 µs per km"},
		{"shadow-latency-loss.gml", "", "20% 40ms 10Mbit", 16, "host_bandwidth_up"},
		{"shadow-latency-loss.gml", "rate= delay= loss=", "", 8, "no link takes anything from the edges' latency, packet_loss"},
		{"delay-without-unit.gml", "delay=delay:ms", "5ms, 20ms", 8, "from delay in ms"},
		{"bits-and-seconds.dot", "rate=capacity:bit delay=delay:s", "20ms 50Mbit, 10ms 50Mbit", 16, ""},
		{"capacity-in-mbit.gml", "", ", ", 1000, "add --attribute rate=capacity:Mbit"},
		{"capacity-in-mbit.gml", "rate=capacity:Mbit", "10Gbit, 1Gbit", 16, ""},
		{"loss-in-percent.gml", "", "50% 5ms, 50% 5ms", 8, "add --attribute loss=loss:%"},
		{"loss-in-percent.gml", "loss=loss:% rate=bw:Mbit", "0.5% 5ms 10Mbit, 0.5% 5ms 10Mbit", 16, ""},
		{"capacity-as-label.dot", "", ", , ", 16, "--attribute capacity=label"},
		{"capacity-as-label.dot", "capacity=label", ", , ", 3, ""},
		{"missing-value-nan.gml", "", "1%, ", 8, "1 other edge got none"},
		{"yed-no-arrows.graphml", "", ", , , ", 16, "as undirected"},
		{"cleared-default.dot", "", ", 20%", 8, ""},
		{"reopened-subgraph.dot", "", "", 4, ""},
		{"node-link.json", "", ", ", 8, ""},
		{"edges.csv", "", ", ", 8, ""},
		{"edges.txt", "", ", , ", 16, "as undirected"},
	} {
		got, err := Load("testdata/graphs/"+c.file, withAttributes(c.flags))
		require.NoError(t, err)
		assert.Equal(t, c.links, conditions(got), c.file)
		assert.Equal(t, c.minCut, got.MinCut("t"), c.file)
		assert.Contains(t, allNotes(got), c.note, c.file)
	}
}

func TestOppositeEdgesAreOneLink(t *testing.T) {
	got, err := Load("testdata/graphs/two-way-two-sinks.gml", Options{Source: "s", Sinks: []string{"t", "u"}})
	require.NoError(t, err)
	assert.Contains(t, allNotes(got), "t gets 16 of its max-flow of 16, u gets 8 of its max-flow of 16")
	assert.Equal(t, []int{16, 8}, []int{got.MinCut("t"), got.MinCut("u")})
}

func TestAttributesOfALine(t *testing.T) {
	for _, c := range []struct{ nodes, first, second, flags, links, note string }{
		{"", `LinkLabel="OC-48"`, `LinkLabel="Lit Fibre"`, "", "2488320kbit, 2488320kbit", "1 other edge got the highest of these, 2.49 Gbit/s"},
		{"", `LinkSpeedRaw=1e9, LinkLabel="2 Gbps"`, `LinkLabel="< 10 Gbps"`, "", "1Gbit, 10Gbit", "of 1 edge from LinkSpeedRaw, and of 1 edge from the speeds named in LinkLabel"},
		{"", `rate="1Gbit"`, "", "", "1Gbit, ", "1 other edge got no limit"},
		{"", `capacity="10 Gbps"`, `capacity="1 Gbps"`, "", "10Gbit, 1Gbit", "read the rate of 2 edges from capacity"},
		{"", `bandwidth="2 MB/s", latency="5 ms", jitter="1 ms"`, `bw_mbps=7, loss_pct=2`, "", "5ms 1ms 16Mbit, 2% 7Mbit", "from bw_mbps in mbps"},
		{"", `latency="5ms"`, `latency=7`, "", ", ", "ignored the edges' latency (read it with --attribute delay=latency:ms)"},
		{"", `latency="5s"`, `latency=7`, "delay=LATENCY:us", "5s, 7µs", ""},
		{"", `length=100`, `length=10`, "delay=length:mi", "805µs, 80µs", ""},
		{"", `length="400 m", latency_min=0.5`, `length="2km"`, "", "2µs, 10µs", "ignored the edges' latency_min"},
		{"", `label="10G"`, `label="1G"`, "rate=label", "10Gbit, 1Gbit", ""},
		{"", `Bandwidth=9e6, loss_rate=0.1`, `weight=2, color=red`, "", ", ",
			"ignored the edges' Bandwidth (read it with --attribute rate=Bandwidth:bit), loss_rate (read it with --attribute loss=loss_rate), " +
				"weight (read it with --attribute capacity=weight)\nno link takes anything from the edges' color"},
		{"s [lat=90, lon=0] a [lat=0, lon=77]", "", "", "", "50.038ms, ", "1 other edge got none"},
		{"s [lat=300, lon=0] a [lat=0, lon=77]", "", "", "", ", ", "those of id:s are no degrees"},
		{"s [speed=3]", "", "", "", ", ", "ignored the nodes' speed"},
		{`node [host_bandwidth_up="1024 Kibit", host_bandwidth_down="5 Mbit"] s [host_bandwidth_up="1 gigabit"]`, "", "", "", "5Mbit, 1048576bit", "held each link's rate"},
		{"node [bandwidthup=1000, bandwidthdown=2000]", "latency=50.0, jitter=1.0, packetloss=0.01", "latency=2", "", "1% 50ms 1ms 8192kbit, 2ms 8192kbit", "from latency in ms"},
	} {
		text := fmt.Sprintf("digraph { %s s -> a [%s]; a -> t [%s] }", c.nodes, c.first, c.second)
		got := mustParse(t, "g.dot", text, withAttributes(c.flags))
		assert.Equal(t, c.links, conditions(got), text)
		assert.Contains(t, allNotes(got), c.note, text)
	}
}

func TestAttributeErrors(t *testing.T) {
	const text = "digraph { s -> t [latency=5] }"
	for _, c := range []struct{ text, flags, want string }{
		{readText(t, "testdata/graphs/delay-without-unit.gml"), "", "g:3: delay is 5, which has no unit; say what the file's numbers mean, as with --attribute delay=delay:ms"},
		{readText(t, "testdata/graphs/bits-and-seconds.dot"), "", "as with --attribute rate=capacity:bit --attribute delay=delay:s;"},
		{"digraph { s -> t [loss=5] }", "", "as with --attribute loss=loss:%"},
		{"digraph { s -> t [delay=soon] }", "", "delay is soon, which is not a length of time; write it like 10ms or 1.5s; --attribute delay= reads none"},
		{text, "delay=latency", "latency is 5, which has no unit"},
		{text, "delay", "--attribute delay: write it as KEY=NAME or KEY=NAME:UNIT"},
		{text, "dealy=latency", "did you mean delay?"},
		{text, "delay=latncy:ms", "no edge has a value for latncy; did you mean latency?"},
		{text, "delay=latency:m", "m is no unit of delay; use s, ms, us, km or mi"},
		{text, "rate=latency:ms", "ms is no unit of rate"},
		{text, "capacity=latency:Mbit", "read a speed with rate=latency:Mbit"},
		{text, "delay=:ms", "names a unit and no attribute"},
		{text, "delay= delay=latency:ms", "an earlier --attribute gives the delay too"},
	} {
		_, err := Parse("g", []byte(c.text), withAttributes(c.flags))
		assert.ErrorContains(t, err, c.want)
	}
	_, err := Load("line", Options{Attributes: []string{"delay="}})
	assert.ErrorContains(t, err, "--attribute is for graph files")
	_, err = Load("line", Options{Prune: true})
	assert.ErrorContains(t, err, "--prune is for graph files")
}

func TestOrientationFollowsTheRates(t *testing.T) {
	// By edges the middle one is of no use, and by rates it carries nearly all from b to a.
	const text = `graph { edge [rate="1Gbit"] s -- a; b -- t; edge [rate="10Gbit"] s -- b -- a -- t }`
	got := mustParse(t, "g.dot", text, fromSToT)
	assert.Equal(t, map[string]float64{"t": 11e9}, got.MaxFlows())
}

func TestPruningKeepsTheQuickestMaxFlow(t *testing.T) {
	const text = `graph { s -- a; a -- t [delay="9ms"]; a -- b -- t [delay="2ms"]; a -- c -- d -- t [delay="1ms"]; a -- e -- f -- g -- t [delay="0.75ms"] }`
	assert.Contains(t, allNotes(mustParse(t, "g.dot", text, fromSToT)),
		"detours make the longest path 5 hops and 9 ms, where 4 hops and 3 ms carry the max-flow, and add 175% to the bytes on all links; --prune")
	o := fromSToT
	o.Prune = true
	assert.Equal(t, "s>a a>c c>d d>t", arrows(mustParse(t, "g.dot", text, o)))
	assert.NotContains(t, allNotes(mustParse(t, "g.dot", "graph { s -- a -- t; s -- b -- t }", fromSToT)), "--prune")
	o.Attacks = []string{"b=mute"}
	_, err := Parse("g.dot", []byte(text), o)
	assert.ErrorContains(t, err, "b lies on no path from the source to a sink that --prune keeps")
}
