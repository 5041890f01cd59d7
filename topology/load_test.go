package topology

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topologies"
)

const frozenSample = "testdata/format-1.yaml"

func readText(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func mustParse(t testing.TB, name, text string, o Options) *Topology {
	t.Helper()
	parsed, err := Parse(name, []byte(text), o)
	require.NoError(t, err)
	return parsed
}

func mustLoad(t testing.TB, name string, set ...string) *Topology {
	t.Helper()
	loaded, err := Load(name, Options{Set: set})
	require.NoError(t, err)
	return loaded
}

func TestFormat1StillLoads(t *testing.T) {
	assert.Equal(t, &Topology{
		Name: "frozen", Seed: 1<<64 - 1, Decoder: lilrs.List, Transport: Datagram, Retries: 2,
		Timeout: 1500 * time.Millisecond, Deadline: time.Minute, Window: 32,
		Code: Code{
			Q: 3, M: 3, S: 2, R: 2, Nt: []int{3, 2}, K: []int{2, 1}, Modulus: []byte{1, 2, 0, 1},
			A:    []field.Element{{1, 0, 0}, {0, 1, 0}},
			Beta: [][]field.Element{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{0, 1, 0}, {1, 1, 1}}},
		},
		Nodes: []Node{
			{Name: "s", Role: Source},
			{Name: "Zürich", Role: Relay, Attacks: []Attack{{Kind: Drop, Dimensions: 1, Shots: []int{0}, Probability: 1}, {Kind: Inject, Dimensions: 2, Probability: 0.25}}},
			{Name: "010", Role: Relay, Dies: &Moment{After: 2 * time.Second}},
			{Name: "t", Role: Sink},
		},
		Links: []Link{
			{From: "s", To: "Zürich", Capacity: 4, Loss: 0.007, Burst: 2.5, Delay: 5 * time.Millisecond, Jitter: time.Millisecond, Rate: 1e8},
			{From: "s", To: "010", Capacity: 2},
			{From: "Zürich", To: "t", Capacity: 4, Outages: []Outage{{Moment{Codeword: 10}, &Moment{Codeword: 20}}}},
			{From: "010", To: "t", Capacity: 2},
		},
	}, mustLoad(t, frozenSample))
}

func assertRoundTrip(t testing.TB, original *Topology) {
	t.Helper()
	data, err := original.YAML()
	require.NoError(t, err)
	again, err := Parse("again.yaml", data, Options{})
	require.NoError(t, err, "%s", data)
	again.Notes = original.Notes
	require.Equal(t, original, again)
}

func TestYAMLLoadsToTheSameTopology(t *testing.T) {
	for _, name := range append(topologies.Names(), frozenSample, frozenSample2) {
		assertRoundTrip(t, mustLoad(t, name))
	}
}

func TestPartsMarshalOnTheirOwn(t *testing.T) {
	type parts struct {
		Code  Code
		Nodes []Node
		Links []Link
	}
	whole := mustLoad(t, frozenSample)
	want := parts{whole.Code, whole.Nodes, whole.Links}
	data, err := yaml.Marshal(want)
	require.NoError(t, err)
	var got parts
	require.NoError(t, yaml.Unmarshal(data, &got))
	assert.Equal(t, want, got)
	assert.ErrorContains(t, yaml.Unmarshal([]byte("links: [{from: a, to: b, los: 1%}]"), &got), "did you mean loss?")
	assert.ErrorContains(t, yaml.Unmarshal([]byte("code: {q: 2}"), &got), "incomplete")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := readText(t, frozenSample)
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		require.NoError(t, err)
		return text
	}
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for name, text := range map[string]string{
		"byte-order mark": "\uFEFF" + clean,
		"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"bare UTF-16":     encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Latin-1":         encode(charmap.ISO8859_1),
		"decomposed":      norm.NFD.String(clean),
		"CRLF":            replace("\n", "\r\n"),
		"CR":              replace("\n", "\r"),
		"documents":       "---\n" + clean + "...\n",
		"letter case":     replace("nodes", "Nodes", "kind: drop", "KIND: Drop", "source", "SOURCE", "to: t", "to: T", "false", "No", "list", "List"),
		"units":           replace("5ms", "5 ms", "1ms", "1000 µs", "0.7%", "0.007", "25%", "25 %", "100Mbit", "0.1 Gbps", "1m\n", "60 seconds\n"),
		"numbers":         replace("capacity: 4", "capacity: 4.0", "capacity: 2", `capacity: "2"`, "codeword: 10", "codeword: 010"),
		"unquoted":        replace(`"010"`, "010"),
		"aliases":         replace(`- {from: s, to: "010", capacity: 2}`, `- &thin {from: s, to: "010", capacity: 2}`, `to: t, capacity: 2`, `to: t, <<: *thin`),
	} {
		require.NotEqual(t, clean, text, name)
		assert.Equal(t, mustLoad(t, frozenSample), mustParse(t, "net.yaml", text, Options{}), name)
	}
}

func TestNamesStayAsTyped(t *testing.T) {
	for _, name := range []string{"NO", "010", "1.10", "1e3", "null", "~", "Zürich", "東京", "Windsor/Detroit", "../..", "a.b", "=1+1"} {
		text := strings.ReplaceAll("nodes:\n  s: {role: source}\n  NAME:\n  t: {role: sink}\nlinks:\n  - {from: s, to: NAME}\n  - {from: NAME, to: t}\n", "NAME", name)
		parsed := mustParse(t, "net.yaml", text, Options{Set: []string{"code.shots=2", `nodes."` + name + `".dies.codeword=5`}})
		assert.Equal(t, Node{Name: name, Role: Relay, Dies: &Moment{Codeword: 5}}, parsed.Nodes[1])
		assert.Equal(t, name, parsed.Links[0].To)
		assertRoundTrip(t, parsed)
	}
}

func TestSetReachesEveryKey(t *testing.T) {
	got := mustLoad(t, "butterfly", "seed=7", "code.k=48", "code.nt=[16, 16, 16, 15]", "links.*.loss=1%", "links[2].delay=3 ms", "links.0.loss=",
		"nodes.c.attack.dimensions=3", "nodes.c.attack.1={kind: mute, shots: [1]}", "nodes.a.attack.kind=flood",
		"links.1.outage.from.after=2s", "nodes.t3={role: sink}", "links.9={from: c, to: t3, capacity: 16}")
	assert.Equal(t, uint64(7), got.Seed)
	assert.Equal(t, "{q: 256, m: 17, s: 64, shots: 4, nt: [16, 16, 16, 15], k: 48}", got.Code.String())
	assert.Equal(t, []Link{
		{From: "s", To: "a", Capacity: 8},
		{From: "s", To: "b", Capacity: 8, Loss: 0.01, Outages: []Outage{{From: Moment{After: 2 * time.Second}}}},
		{From: "a", To: "t1", Capacity: 8, Loss: 0.01, Delay: 3 * time.Millisecond},
	}, got.Links[:3])
	assert.Equal(t, []Attack{{Kind: Inject, Dimensions: 3, Probability: 1}, {Kind: Mute, Shots: []int{1}, Probability: 1}}, got.Nodes[3].Attacks)
	assert.Equal(t, []Attack{{Kind: Flood, Probability: 1}}, got.Nodes[1].Attacks)
	assert.Equal(t, 16, got.MinCut("t3"))
}

func TestFlagsReplaceCapacitiesAndAttacks(t *testing.T) {
	got, err := Load("butterfly", Options{Capacity: 9, Attacks: []string{"c=drop:1", "C=mute"}})
	require.NoError(t, err)
	assert.Equal(t, 18, got.MinCut("t1"))
	assert.Equal(t, []Attack{{Kind: Drop, Dimensions: 1, Probability: 1}, {Kind: Mute, Probability: 1}}, got.Nodes[3].Attacks)
}

func TestAFileWinsOverAShippedNameButAFolderDoesNot(t *testing.T) {
	sample := readText(t, frozenSample)
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("line", []byte(sample), 0o600))
	require.NoError(t, os.Mkdir("butterfly", 0o700))
	assert.Equal(t, "frozen", mustLoad(t, "line").Name)
	assert.Len(t, mustLoad(t, "butterfly").Nodes, 7)
	_, err := Load(filepath.Join("topologies", "buterfly.yaml"), Options{})
	assert.ErrorContains(t, err, "no such file, and no shipped topology of that name; did you mean butterfly?")
}
