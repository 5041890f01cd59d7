package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/testtool"
	"github.com/multishot-net/multishot/topology"
)

// zooMaxFlows are in bit/s, for both pairs of each network that gives speeds.
// NetworkX 2.8.8 computed them, with the highest speed on edges that have none.
var zooMaxFlows = map[string][2]float64{
	"Aarnet": {2.5e9, 15.155e9}, "Abilene": {19.90656e9, 29.85984e9}, "Aconet": {10e9, 71e9}, "Agis": {45e6, 510e6},
	"Amres": {1e9, 1e9}, "Compuserve": {90e6, 135e6}, "Geant": {10e9, 42.5e9}, "Globalcenter": {360e6, 360e6},
}

func TestZooNetworksDeliverMostOfTheirMaxFlow(t *testing.T) {
	zoo := testtool.Shared(t, "graphs/zoo")
	rows := strings.Split(strings.TrimSpace(folder{t, zoo}.read("facts.tsv")), "\n")
	require.Greater(t, len(rows), len(zooMaxFlows))
	for _, row := range rows[1:] {
		facts := map[string]string{}
		for i, column := range strings.Split(rows[0], "\t") {
			facts[column] = strings.Split(row, "\t")[i]
		}
		maxFlows, hasSpeeds := zooMaxFlows[facts["name"]]
		for i, pair := range []string{"", "2"} {
			o := topology.Options{Source: "id:" + facts["src_id"+pair], Sinks: []string{"id:" + facts["dst_id"+pair]}}
			if !hasSpeeds {
				o.Set = []string{"links.*.rate=1Gbit"}
			}
			network, err := topology.Load(filepath.Join(zoo, facts["name"]+".gml"), o)
			require.NoError(t, err)
			summary, err := emulation.Run(t.Context(), network, emulation.Options{Dir: t.TempDir(), Codewords: 3, Virtual: true})
			require.NoError(t, err)
			require.Len(t, summary.Sinks, 1)
			for name, sink := range summary.Sinks {
				if !hasSpeeds {
					maxFlows[i] = network.MaxFlows()[name]
				}
				require.NotNil(t, sink.SteadyGoodput, facts["name"])
				share := 8 * *sink.SteadyGoodput / maxFlows[i]
				t.Logf("%-13s own speeds: %-5v %.1f%%", facts["name"], hasSpeeds, 100*share)
				assert.True(t, 0.8 <= share && share < 1, "%s delivers %v of its max-flow", facts["name"], share)
			}
		}
	}
}

func TestAFileCrossesZooNetworksPastAnAdversary(t *testing.T) {
	zoo, f := testtool.Shared(t, "graphs/zoo"), newFolder(t)
	f.input(1_000_000)
	for _, c := range []struct{ graph, source, sink, attack string }{
		{"Abilene.gml", "New York", "Seattle", "Denver=inject:2"},
		{"Geant.graphml", "IE", "RS", "DE=pollute:2"},
	} {
		f.command("multishot", "run", filepath.Join(zoo, c.graph), "--source", c.source, "--sink", c.sink,
			"--attack", c.attack, "--input", "input", "--out", c.sink).start().expect(0)
		f.delivered(c.sink, c.sink)
		assert.Positive(t, f.summary(c.sink).Sinks[c.sink].Insertions, "the attack reached %s", c.sink)
	}
}
