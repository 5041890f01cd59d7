package topology

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

func TestZooKeepsItsMaxFlows(t *testing.T) {
	zoo := filepath.Join(testtool.Shared(t, "graphs"), "zoo")
	lines := strings.Split(strings.TrimSpace(readText(t, filepath.Join(zoo, "facts.tsv"))), "\n")
	require.Greater(t, len(lines), 1)
	for _, line := range lines[1:] {
		facts := map[string]string{}
		for i, column := range strings.Split(lines[0], "\t") {
			facts[column] = strings.Split(line, "\t")[i]
		}
		for _, file := range []string{facts["name"] + ".gml", facts["name"] + ".graphml"} {
			for _, pair := range []string{"", "2"} {
				got, err := Load(filepath.Join(zoo, file), Options{Source: "id:" + facts["src_id"+pair], Sinks: []string{"id:" + facts["dst_id"+pair]}, Capacity: 1})
				require.NoError(t, err)
				sink := got.names(Sink)[0]
				assert.Contains(t, sink, facts["dst_label"+pair], file)
				assert.Equal(t, facts["maxflow"+pair], strconv.Itoa(got.MinCut(sink)), file)
				assertRoundTrip(t, got)
			}
		}
	}
}

func TestNetworkXFilesAgreeAcrossFormats(t *testing.T) {
	for name, c := range map[string]struct {
		source, sink string
		minCut       int
	}{
		"butterfly":     {"s", "t1", 2},
		"grid3x3":       {"(0, 1)", "(1, 1)", 24},
		"multi-unicode": {"Zürich", `AT&T "core"`, 8},
		"geometric20":   {"0", "1", 32},
	} {
		paths, err := filepath.Glob(filepath.Join(testtool.Shared(t, "graphs"), "networkx", name+".*"))
		require.NoError(t, err)
		require.Greater(t, len(paths), 1)
		var first *Topology
		for _, path := range paths {
			got, err := Load(path, Options{Source: c.source, Sinks: []string{c.sink}})
			require.NoError(t, err)
			if first == nil {
				first = got
			}
			assert.Equal(t, first, got, path)
			assert.Equal(t, c.minCut, got.MinCut(c.sink), path)
		}
	}
}
