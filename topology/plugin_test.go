package topology

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const bareLine = "nodes: {s: {role: source}, r: {}, t: {role: sink}}\nlinks: [{from: s, to: r}, {from: r, to: t}]\n"

func parseAndReload(t *testing.T, text string, sets ...string) *Topology {
	parsed, err := Parse("net.yaml", []byte(text), Options{Set: sets})
	require.NoError(t, err)
	saved, err := parsed.YAML()
	require.NoError(t, err)
	assert.Contains(t, string(saved), "format: 3\n")
	again, err := Parse("net.yaml", saved, Options{})
	require.NoError(t, err)
	parsed.Notes, again.Notes = nil, nil
	assert.Equal(t, parsed, again)
	return parsed
}

func TestOnlyAnEarlierFilesOwnCheckHasOneSecretForARun(t *testing.T) {
	for _, c := range []struct {
		keys, set string
		isPerRun  bool
	}{
		{"format: 2\ncheck: {}\n", "seed=1", true},
		{"format: 1\ncheck: {}\n", "check={symbols: 4}", true},
		{"format: 2\ncheck: {}\n", "check.secret=codeword", false},
		{"format: 2\n", "check.symbols=4", false},
		{"format: 3\ncheck: {}\n", "seed=1", false},
		{"check: {}\n", "format=2", false},
		{"check: {secret: run}\n", "seed=1", true},
	} {
		assert.Equal(t, c.isPerRun, parseAndReload(t, c.keys+bareLine, c.set).Check.SecretPerRun, c)
	}
}

func TestAPluginsOptionsKeepTheirTypes(t *testing.T) {
	parsed := parseAndReload(t, bareLine, "nodes.r.attack={kind: plugin, name: x, options: "+
		`{A: 1, b: "1", c: [.5, 1e3, True, null, 5%, nan], d: {e: "<é\n😀"}, gone: 1, big: 12345678901234567890123}}`,
		"nodes.r.attack.options.gone=", "nodes.r.attack.options.new=-2")
	assert.Equal(t, `{"A":1,"b":"1","c":[0.5,1e3,true,null,"5%","nan"],"d":{"e":"\u003cé\n😀"},`+
		`"big":12345678901234567890123,"new":-2}`, parsed.Nodes[1].Plugin().Options)
}

func TestBadPluginKeysAreNamed(t *testing.T) {
	for attack, want := range map[string]string{
		"{kind: plugin}":                                     "has no name",
		"{kind: plugin, name: python3 x.py}":                 "its command goes in the flag",
		"{kind: plugin, name: x, command: y}":                "unknown key",
		"{kind: plugin, name: x, options: 3}":                "must be a mapping",
		"{kind: plugin, name: x, options: {a: 1, a: 2}}":     "twice",
		"{kind: mute, options: {}}":                          "means nothing to mute",
		"[{kind: plugin, name: x}, {kind: plugin, name: y}]": "has two plugins",
	} {
		_, err := Parse("net.yaml", []byte(bareLine), Options{Set: []string{"nodes.r.attack=" + attack}})
		assert.ErrorContains(t, err, want)
	}
}

func TestThePluginSampleStillLoads(t *testing.T) {
	sample := mustLoad(t, "testdata/format-3-plugin.yaml")
	want := Attack{Kind: Plugin, Name: "mine", Dimensions: 1, Probability: 1, Options: `{"step":2,"label":"7","shares":[0.5,1]}`}
	assert.Equal(t, &want, sample.Nodes[1].Plugin())
	assert.Equal(t, Check{Symbols: 4, SecretPerRun: true}, sample.Check)
}
