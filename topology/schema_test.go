package topology

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topologies"
)

type schemaNode struct {
	Description             string
	Enum                    []string
	Minimum, Maximum        *int
	Properties, Definitions map[string]schemaNode
}

func readSchema(t *testing.T) schemaNode {
	var root schemaNode
	require.NoError(t, json.Unmarshal([]byte(Schema()), &root))
	root.Definitions["topology"] = schemaNode{Properties: root.Properties}
	return root
}

// mappings holds each mapping's keys, under its name in the schema.
func mappings() map[string][]string {
	return map[string][]string{
		"topology": append(topologyKeys.Names(), "format"), "code": codeKeys.Names(), "check": checkKeys.Names(), "adversaries": adversariesKeys.Names(),
		"node": nodeKeys.Names(), "attack": attackKeys.Names(), "link": linkKeys.Names(), "outage": outageKeys.Names(), "change": changeKeys.Names(),
		"moment": momentKeys.Names(), "trace": traceKeys.Names(),
	}
}

func TestSchemaHasTheParsersKeysAndWords(t *testing.T) {
	definitions := readSchema(t).Definitions
	for name, keys := range mappings() {
		assert.ElementsMatch(t, keys, slices.Collect(maps.Keys(definitions[name].Properties)), name)
		for key, property := range definitions[name].Properties {
			assert.True(t, property.Description != "" || key == "code", "%s.%s has no description", name, key)
		}
	}
	words := func(name, key string) string { return fmt.Sprint(definitions[name].Properties[key].Enum) }
	assert.Equal(t, fmt.Sprint(decoders), words("topology", "decoder"))
	assert.Equal(t, fmt.Sprint(transports), words("topology", "transport"))
	assert.Equal(t, fmt.Sprint(roles), words("node", "role"))
	assert.Equal(t, fmt.Sprint(attackKinds), words("attack", "kind"))
}

// documented returns the words in the first column of the tables with that
// header, under a heading of the manual.
func documented(t *testing.T, heading, header string) (words []string) {
	_, section, found := strings.Cut(readText(t, "../docs/topology.md"), "# "+heading+"\n")
	require.True(t, found, heading)
	section, _, _ = strings.Cut(section, "\n##")
	for table := range strings.SplitSeq(section, "\n\n") {
		if rows := strings.Split(strings.TrimSpace(table), "\n"); strings.HasPrefix(rows[0], "| "+header+" |") {
			for _, row := range rows[2:] {
				words = append(words, strings.Fields(strings.NewReplacer("`", "", ",", "").Replace(strings.Split(row, "|")[1]))...)
			}
		}
	}
	return words
}

func TestTheManualHasTheParsersKeysAndAttacks(t *testing.T) {
	for name, heading := range map[string]string{
		"topology": "Top-level keys", "code": "`code`", "check": "`check`", "adversaries": "`adversaries`", "node": "`nodes`",
		"attack": "Attacks", "link": "`links`", "change": "Changes", "moment": "Moments", "trace": "Traces",
	} {
		assert.ElementsMatch(t, mappings()[name], documented(t, heading, "Key"), heading)
	}
	assert.Equal(t, fmt.Sprint(attackKinds), fmt.Sprint(documented(t, "Attacks", "`kind`")))
}

func TestSchemaHasTheParsersRanges(t *testing.T) {
	definitions := readSchema(t).Definitions
	for name, prefix := range map[string]string{"topology": "", "code": "code.", "attack": "nodes.r.attack.", "link": "links.0.", "check": "check."} {
		for key, property := range definitions[name].Properties {
			refused := func(value int) bool {
				small := []string{"code={q: 256, m: 1, s: 1, shots: 1, nt: 1, k: 1}", "nodes.r.attack={kind: flood}", fmt.Sprint(prefix, key, "=", value)}
				_, err := Load("line", Options{Set: small})
				return err != nil
			}
			if least := property.Minimum; least != nil {
				assert.False(t, refused(*least), "%s%s=%d", prefix, key, *least)
				assert.True(t, refused(*least-1), "%s%s=%d", prefix, key, *least-1)
			}
			if most := property.Maximum; most != nil && key != "m" { // finding a modulus of degree 256 is slow
				assert.False(t, refused(*most), "%s%s=%d", prefix, key, *most)
				assert.True(t, refused(*most+1), "%s%s=%d", prefix, key, *most+1)
			}
		}
	}
}

func TestSchemaAndParserAgreeOnFiles(t *testing.T) {
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(Schema()))
	require.NoError(t, err)
	compiler := jsonschema.NewCompiler()
	require.NoError(t, compiler.AddResource("topology.json", document))
	compiled, err := compiler.Compile("topology.json")
	require.NoError(t, err)
	validate := func(text string) error {
		var value any
		require.NoError(t, yaml.Unmarshal([]byte(text), &value))
		return compiled.Validate(value)
	}
	for _, name := range append(topologies.Names(), frozenSample, frozenSample2, frozenSample3) {
		data, err := readTopology(name)
		require.NoError(t, err)
		assert.NoError(t, validate(string(data)), name)
		data, err = mustLoad(t, name).YAML()
		require.NoError(t, err)
		assert.NoError(t, validate(string(data)), name)
	}
	for _, kind := range attackKinds {
		for _, size := range []string{"", ", dimensions: 1", ", delay: 1s"} {
			text := strings.Replace(goodFile, "inject, dimensions: 2", string(kind)+size, 1)
			_, err := Parse("net.yaml", []byte(text), Options{})
			assert.Equal(t, err == nil, validate(text) == nil, "%s%s: %v", kind, size, err)
		}
	}
	for old, wrong := range map[string]string{
		"seed:": "sed:", "burst:": "bursts:", "5ms": "5", "0.7%": "7", "100Mbit": "100", "kind: drop": "kind: steal",
		"dimensions: 1, ": "", "{after: 2s}": "{}", "shots: [0]": "shots: [0, 0]", "from: s, ": "",
	} {
		text := strings.Replace(readText(t, frozenSample), old, wrong, 1)
		_, err := Parse("net.yaml", []byte(text), Options{})
		assert.Error(t, err, wrong)
		assert.Error(t, validate(text), wrong)
	}
}
