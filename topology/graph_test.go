package topology

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var (
	rings    = []string{"testdata/ring.gml", "testdata/ring.graphml", "testdata/ring.dot"}
	ringEnds = Options{Source: "zürich", Sinks: []string{"Windsor/Detroit"}, Attacks: []string{"NO=inject:1"}}
)

func TestEachFormatGivesTheSameNetwork(t *testing.T) {
	for _, path := range rings {
		clean := readText(t, path)
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, "\n", "\r\n"))
		require.NoError(t, err)
		latin, err := charmap.ISO8859_1.NewEncoder().String(strings.Replace(clean, "UTF-8", "ISO-8859-1", 1))
		require.NoError(t, err)
		for _, text := range []string{clean, "\uFEFF" + clean, wide, latin} {
			got := mustParse(t, strings.ToUpper(path), text, ringEnds)
			assert.Equal(t, []Node{
				{Name: "Zürich", Role: Source}, {Name: "AT&T #1", Role: Relay},
				{Name: "NO", Role: Relay, Attacks: []Attack{{Kind: Inject, Dimensions: 1, Probability: 1}}}, {Name: "Windsor/Detroit", Role: Sink},
			}, got.Nodes, path)
			assert.Equal(t, []Link{
				{From: "Zürich", To: "AT&T #1", Capacity: 3, Loss: 0.01, Delay: 10 * time.Millisecond},
				{From: "AT&T #1", To: "Windsor/Detroit", Capacity: 16},
				{From: "Zürich", To: "NO", Capacity: 8},
				{From: "NO", To: "Windsor/Detroit", Capacity: 2},
			}, got.Links, path)
			assert.Equal(t, []string{
				"left out 1 edge from a node to itself or without capacity",
				"oriented the graph, in packets per shot: Windsor/Detroit gets 5 of its max-flow of 5",
				`left out 1 node on no path from the source to a sink: "São Paulo"`,
			}, got.Notes[:3], path)
			assertRoundTrip(t, got)
		}
	}
}

func arrows(t *Topology) string {
	var all []string
	for _, link := range t.Links {
		all = append(all, link.From+">"+link.To)
	}
	return strings.Join(all, " ")
}

func TestDirections(t *testing.T) {
	ends := Options{Source: "s", Sinks: []string{"t"}}
	for _, c := range []struct {
		name, text string
		Options
		arrows, note string
	}{
		{"g.gv", "digraph { s -> a, b -> t; b -> a }", Options{}, "s>a s>b a>t b>t b>a", "the sinks are the nodes that no edge leaves: t"},
		{"g.dot", "digraph { s -> t; t -> a -> s }", ends, "s>t", "left out 1 node"},
		{"g.dot", "digraph { s -> a -> b -> c -> t; c -> a }", ends, "s>a a>b b>c c>t", "left out 1 directed edge that led backwards"},
		{"g.dot", "digraph { s -> a -> b -> t; b -> a }", ends, "s>a a>b b>t", "read 1 pair of opposite edges as two-way links"},
		{"g.gml", `Creator "yFiles" graph [ directed 1 node [id "s"] node [id "a"] node [id "t"]
			edge [source "a" target "s" graphics [fill "#000000"]] edge [source "t" target "a" graphics [sourceArrow "standard"]] ]`, ends, "s>a a>t", "read 1 edge with no arrowhead"},
		{"g.gml", `graph [ directed 1 node [id "s"] node [id "t"] edge [source "t" target "s" directed 0] ]`, ends, "s>t", "t gets 8"},
		{"g.graphml", `<?xml version="1.1"?><graphml><graph edgedefault="directed"><node id="s"/><node id="t"/>
			<edge source="t" target="s"><data key="d"><y:PolyLineEdge><y:Arrows source="standard" target="none"/></y:PolyLineEdge></data></edge></graph></graphml>`, Options{}, "s>t", "the source is s"},
		{"g.csv", "Source,Target,Type\ns,a,Directed\nt,a,Undirected\nt,s,Directed", ends, "s>a a>t", "t gets 8 of its max-flow of 8"},
		{"g.txt", "s t\nt s", ends, "s>t", "t gets 8 of its max-flow of 8"},
		{"g.json", `{"directed": true, "nodes": [{"id": "t"}, {"id": "s"}], "edges": [{"source": "s", "target": "t"}]}`, Options{}, "s>t", "the source is s"},
		{"g.dot", "digraph { a -> s [dir=back]; t -> a [dir=both] }", ends, "s>a a>t", "t gets 8"},
		{"g.dot", "strict graph { s -- t; t -- s [capacity=3] }", ends, "s>t", "t gets 3"},
		{"g.dot", "graph { s -- a -- t }", Options{Source: "s", Sinks: []string{"a", "t", "A"}}, "s>a relay a relay>t a relay>a", `the relay "a relay" forwards`},
		{"g.gml", `graph [ node [id "s"] node [id "t"] node [id "x"] edge [source "s" target "t"] edge [source "t" target "x"] edge [source "x" target "s"] directed 1 ]`, ends, "s>t", "left out 1 node"},
		{"g.gml", `<graphml><graph edgedefault="directed"><node id="s"/><node id="t"/><edge source="t" target="s" directed="false"/></graph></graphml>`, ends, "s>t", "t gets 8"},
	} {
		got := mustParse(t, c.name, c.text, c.Options)
		assert.Equal(t, c.arrows, arrows(got), c.text)
		assert.Contains(t, strings.Join(got.Notes, "\n"), c.note, c.text)
	}
}

func TestParallelEdgesBecomeOneLink(t *testing.T) {
	const text = `digraph { s -> t [capacity=1, loss="4%", delay="1ms", rate="1Mbit"]; s -> t [capacity=3, delay="5ms", rate="1Mbit"] }`
	want := Link{From: "s", To: "t", Capacity: 4, Loss: 0.01, Delay: 5 * time.Millisecond, Rate: 2e6}
	assert.Equal(t, []Link{want}, mustParse(t, "g.dot", text, Options{}).Links)
	want.Capacity, want.Loss = 10, 0.02
	assert.Equal(t, []Link{want}, mustParse(t, "g.dot", text, Options{Capacity: 5}).Links)
}

func TestSetMendsAValueThatTheGraphGetsWrong(t *testing.T) {
	got := mustParse(t, "g.dot", "digraph { s -> t [delay=5, capacity=1e9] }", Options{Capacity: 2, Set: []string{"links.*.delay=5ms"}})
	assert.Equal(t, []Link{{From: "s", To: "t", Capacity: 2, Delay: 5 * time.Millisecond}}, got.Links)
}

const repeatedLabels = `graph [
  node [ id 0 label "1" ] node [ id 1 label "None" ] node [ id 2 label "None" ] node [ id 3 label "" ] node [ id 4 label "far" ]
  node [ id 5 label "stub" ]
  edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 2 target 5 ]
]`

func TestLabelsThatRepeatOrLookLikeIDs(t *testing.T) {
	got := mustParse(t, "g.gml", repeatedLabels, Options{Source: "1", Sinks: []string{"3"}, Attacks: []string{"id:1=drop:1", "None #2=mute"}})
	assert.Equal(t, "1>None #1 None #1>None #2 None #2>3", arrows(got))
	assert.Equal(t, Drop, got.Nodes[1].Attacks[0].Kind)
	assert.Equal(t, Mute, got.Nodes[2].Attacks[0].Kind)
}

func TestImportErrors(t *testing.T) {
	to := func(sink string, attacks ...string) Options {
		return Options{Source: "id:0", Sinks: []string{sink}, Attacks: attacks}
	}
	for _, c := range []struct {
		name, text string
		Options
		want string
	}{
		{"g.gml", repeatedLabels, to("none"), `--sink none: 2 nodes have the label none, so it is ambiguous; choose one of id:1 (next to 1, "None #2"), id:2 (next to "None #1", 3, stub)`},
		{"g.gml", repeatedLabels, to("stubb"), "--sink stubb: no node has the label stubb; did you mean stub?"},
		{"g.gml", repeatedLabels, to("id:9"), "--sink id:9: no node has the id 9"},
		{"g.gml", repeatedLabels, to("id:0"), "--sink id:0: 1 is the source"},
		{"g.gml", repeatedLabels, to("far"), "g.gml: the sink far is unreachable from the source 1"},
		{"g.gml", repeatedLabels, to("3", "stub=drop:1"), "--attack stub=drop:1: stub lies on no path"},
		{"g.gml", repeatedLabels, Options{}, "give --source NODE and --sink NODE"},
		{"g.gml", repeatedLabels, Options{Source: "1"}, "give --sink NODE"},
		{"g.gml", strings.TrimSuffix(repeatedLabels, "]"), to("3"), "g.gml:5: expected a key, but found the end of the file; the file is cut short"},
		{"g.gml", repeatedLabels + "\n" + "graph [ ]", to("3"), "g.gml:6: a second graph"},
		{"g.gml", "graph [\n node [ id 0 label \"x ]\n]", to("3"), "g.gml:2: a quote or a comment opens here"},
		{"g.gml", "graph [\n node [ id 0 ]\n node [ id 0 ]\n]", to("3"), `g.gml:3: a second node has the id "0"`},
		{"g.gml", "graph [\n node [ id 0 ]\n edge [ source 0 target 1 ]\n]", to("3"), `g.gml:3: this edge ends at the id "1", which no node has`},
		{"g.gml", strings.Repeat("a [ ", 100), to("3"), "nested more than 64 deep"},
		{"g.gml", "", to("3"), "g.gml: the file holds no graph"},
		{"g.graphml", "<graphml>\n<graph>\n<node id='0'/>", to("3"), "g.graphml:3: this is not valid XML: unexpected EOF"},
		{"g.graphml", "<graphml>\n<graph><hyperedge/></graph></graphml>", to("3"), "g.graphml:2: a hyperedge is not a link"},
		{"g.graphml", "<?xml version='1.0' encoding='ISO-8859-2'?><graphml>\xb3</graphml>", to("3"), "save the file as UTF-8"},
		{"g.dot", "graph {\n a -> b }", Options{}, "g.dot:2: -> does not belong"},
		{"g.dot", "digraph {\n a -> b", Options{}, "g.dot:2: expected a name, but found the end of the file"},
		{"g.dot", "digraph {\n a -> b [delay=5] }", Options{}, "g.dot:2: delay is 5, which has no unit"},
		{"g.dot", "digraph {\n a -> b [capacity=2.5] }", Options{}, "g.dot:2: capacity is 2.5, but it counts packets per shot"},
		{"g.dot", "digraph " + strings.Repeat("{", 100), Options{}, "nested more than 64 deep"},
		{"g.dot", "strict digraph { subgraph x {a b c d e f g h i j k l m n o p q r s t}" + strings.Repeat(" -> subgraph x", 6000) + "}", Options{}, "once its subgraphs are expanded"},
		{"g.json", "{\"nodes\": [{\"id\": 1}\n{\"id\": 2}]}", Options{}, "g.json:2: expected a comma or ]"},
		{"g.json", `{"nodes": [{"id": 1}], "adjacency": [[]]}`, Options{}, "no list of links or edges"},
		{"g.txt", "a b\nc\n", Options{}, "g.txt:2: the file is read as an edge list, but this line does not name two nodes"},
		{"g.txt", "a b\nNew York Boston\n", Options{}, `g.txt:2: the file is read as an edge list, but "Boston" follows the two nodes`},
		{"g.csv", "from,to,loss\na,b,0,5\n", Options{}, "g.csv:2: this line has 4 values, but the header on line 1 has 3"},
		{"g.csv", "from;to;rate_mbps;delay_ms\ns;t;1.500;2,5\n", fromSToT, `g.csv:2: "1.500" is ambiguous`},
		{"g.csv", "from,to,rate_mbps\ns,t,\"1,500\"\n", fromSToT, `g.csv:2: rate is "1,500", which is not a rate`},
		{"g.dot", "nodes: {}", Options{}, "g.dot:1: a DOT file starts with graph or digraph"},
	} {
		_, err := Parse(c.name, []byte(c.text), c.Options)
		assert.ErrorContains(t, err, c.want)
	}
}
