package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFileCrossesZooNetworksPastAnAdversary(t *testing.T) {
	if os.Getenv("MULTISHOT_SHARED") == "" {
		t.Skip("MULTISHOT_SHARED is not set")
	}
	zoo, err := filepath.Abs(filepath.Join(os.Getenv("MULTISHOT_SHARED"), "graphs", "zoo"))
	require.NoError(t, err)
	f := newFolder(t)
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
