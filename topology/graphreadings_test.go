package topology

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFilesThatInviteAWrongReading(t *testing.T) {
	for _, c := range []struct {
		file, source, sink, arrows string
		rate                       float64
		note                       string
	}{
		{"long-comment.txt", "s", "t", "s>a a>t s>t", 0, ""},
		{"comma-in-names.txt", "s", "t", "s>North+Bay,+ON North+Bay,+ON>Port+Elgin,+ON Port+Elgin,+ON>t", 0, "can also be split at commas"},
		{"ends-by-place.json", "s", "t", "s>t", 0, `also fit places`},
		{"counts-first.inet", "0", "3", "0>1 0>2 1>3 2>3", 0, "as Inet writes it"},
		{"parallel-circuits.gml", "s", "t", "s>t", 40e9, "times the circuits in LinkLabel"},
		{"slow-circuit.gml", "s", "t", "s>t", 9600, ""},
		{"node-without-id.gml", "s", "t", "s>t", 0, "left out 1 node without an id"},
	} {
		got, err := Load("testdata/graphs/"+c.file, Options{Source: c.source, Sinks: []string{c.sink}})
		require.NoError(t, err)
		assert.Equal(t, c.arrows, arrows(got), c.file)
		assert.Equal(t, c.rate, got.Links[0].Rate, c.file)
		assert.Contains(t, allNotes(got), c.note, c.file)
	}
}

func TestEachReadingIsNamedAndCanBeChosen(t *testing.T) {
	const nodes = `"nodes": [{"id": 2, "name": "s"}, {"id": 0, "name": "r"}, {"id": 1, "name": "t"}]`
	const links = `"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]`
	comment := strings.Repeat("# a note, of no use\n", 100)
	for _, c := range []struct{ text, arrows, note string }{
		{comment + "# from to capacity\ns a 3\n" + comment + "a t 3", "s>a a>t", "line 101 as the header"},
		{comment + "to;from\nt;s", "s>t", "line 101 as the header"},
		{strings.Repeat("s a,b\n", 30) + "a,b t\ns t", "s>a,b a,b>t s>t", ""},
		{"s a 2,5\na t -3,5", "s>a a>t", ""},
		{"s, a, 2\na, t, 3", "s>a a>t", ""},
		{"s,a b\nt,a b", "s>a b a b>t", "at commas, but every row can also be split at spaces; for that, add the first line sep=space"},
		{"sep=space\ns a,b\nt a,b", "s>a,b a,b>t", ""},
		{"from,to,start,end\ns,t,1,2", "s>t", `"from" as an end of the edges, but "start" could be`},
		{"from,to,delay,Delay\ns,t,1ms,2ms", "s>t", "columns 3 and 4 are both named"},
		{"source target\ns source\ntarget t", "source>target s>source target>t", "could be a header"},
		{"3 2\ns a 7\na t 7", "s>a a>t", "as the counts of nodes and edges, and not as an edge"},
		{"3 2\ns a\na t", "s>a a>t", "as an edge, but it also fits the counts"},
		{"s,a,t\na,t", "s>a a>t", "also fits an adjacency list"},
		{`{"ends": "places", ` + nodes + "," + links + "}", "s>r r>t", ""},
		{`{"ends": "ids", ` + nodes + "," + links + "}", "s>t", ""},
		{"{" + strings.Replace(nodes, "0", "3", 1) + "," + links + "}", "s>r r>t", "since only some are ids"},
		{`graph [ node [ id 01 label "s" ] node [ id 2 label "t" ] edge [ source 1 target +02 ] ]`, "s>t", ""},
		{`graph [ node [ id "01" label "s" ] node [ id "1" label "t" ] edge [ source "01" target "1" ] ]`, "s>t", ""},
		{`<graphml><graph><node id="s"/><node/><node id="t"/><edge source="s" target="t"/></graph></graphml>`, "s>t", "without an id"},
		{`digraph { s -> t [Dir=back] }`, "s>t", `gave "Dir" no meaning`},
		{`digraph { s -> t [dir=BACK] }`, "s>t", `gave "dir=BACK" no meaning`},
		{`digraph { t -> s [dir=back, DIR=forward]; s [Label=x] }`, "s>t", `gave "Label" no meaning`},
		{`digraph { s -> Hub; hub -> t; s -> t }`, "s>t", `"Hub" and "hub" as two nodes`},
	} {
		got := mustParse(t, "net", c.text, fromSToT)
		assert.Equal(t, c.arrows, arrows(got), c.text)
		if c.note == "" {
			assert.NotRegexp(t, "also|could be", allNotes(got), c.text)
		}
		assert.Contains(t, allNotes(got), c.note, c.text)
	}
	assert.Equal(t, []int{16}, capacities(mustParse(t, "g", `digraph { s -> t [Key=a]; s -> t [Key=a] }`, fromSToT)))
	byNumber := Options{Source: "id:1", Sinks: []string{"2"}}
	assert.Equal(t, "01>02", arrows(mustParse(t, "g", `graph [ node [ id 01 ] node [ id 02 ] edge [ source 1 target 2 ] ]`, byNumber)))
}

func TestErrorsNameBothReadings(t *testing.T) {
	for text, want := range map[string]string{
		readText(t, "testdata/graphs/name-case.csv"): `net:3: "hub" differs from "Hub" on line 2 only in letter case`,
		"a,b c":                                  "can also be split at spaces",
		`graph [ node [ id 1 ] node [ id 01 ] ]`: "the ids 1 and 01 are the same number",
		`{"ends": "places", "nodes": [7], "links": [{"source": 0, "target": 7}]}`: `"7" is no place among the nodes`,
	} {
		_, err := Parse("net", []byte(text), fromSToT)
		assert.ErrorContains(t, err, want)
	}
}

func TestCircuitsCountOnce(t *testing.T) {
	for attributes, want := range map[string]float64{
		`LinkLabel "4 x 10 Gbps" LinkSpeedRaw 1e10`:     40e9,
		`LinkLabel "4 x 10 Gbps" LinkSpeedRaw 4e10`:     40e9,
		`LinkLabel "STM-1x2" LinkSpeedRaw 155e6`:        310e6,
		`LinkLabel "2 x E3 (68Mbps)" LinkSpeedRaw 68e6`: 68e6,
	} {
		text := `graph [ node [ id 0 label "s" ] node [ id 1 label "t" ] edge [ source 0 target 1 ` + attributes + ` ] ]`
		assert.Equal(t, want, mustParse(t, "g", text, fromSToT).Links[0].Rate, attributes)
	}
}

func TestShadowsJitterGetsANote(t *testing.T) {
	const start = `graph [ node [ id 0 label "s" ] node [ id 1 label "t" ] edge [ source 0 target 1 latency "9 ms" `
	for attributes, noted := range map[string]bool{
		`packet_loss 0.0 jitter "2 ms"`: true, `packet_loss 0.0 jitter "0 ms"`: false, `jitter "2 ms"`: false,
	} {
		notes := allNotes(mustParse(t, "g", start+attributes+" ] ]", fromSToT))
		assert.Equal(t, noted, strings.Contains(notes, "Shadow itself ignores"), attributes)
	}
}
