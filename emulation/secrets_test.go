package emulation_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

func preparedKeys(t *testing.T, o emulation.Options, sets ...string) map[string]nodeconfig.Keys {
	o.Dir = t.TempDir()
	paths, err := emulation.Prepare(t.Context(), parse(t, twoRelays, sets...), o, nil)
	require.NoError(t, err)
	keys := map[string]nodeconfig.Keys{}
	for _, path := range paths {
		config, err := nodeconfig.ReadConfig(path)
		require.NoError(t, err)
		keys[config.Node.Name] = config.Keys
	}
	return keys
}

func TestNoAdversaryHoldsTheChecksKey(t *testing.T) {
	for at, want := range map[string][]string{"sinks": {"s", "t"}, "relays": {"s", "r", "t"}} {
		var holders []string
		for name, keys := range preparedKeys(t, emulation.Options{}, "check.at="+at) {
			if keys.Check != nil {
				holders = append(holders, name)
			}
		}
		assert.ElementsMatch(t, want, holders)
	}
}

func TestARealFilesKeysDoNotFollowFromItsTopology(t *testing.T) {
	sets := []string{"check.at=sinks", "nodes.evil.attack.kind=replay"}
	one, _ := inputFile(t, 100)
	other, _ := inputFile(t, 101)
	generated := preparedKeys(t, emulation.Options{}, sets...)["s"]
	first := preparedKeys(t, emulation.Options{Input: one}, sets...)["s"]
	assert.Equal(t, generated.Check, preparedKeys(t, emulation.Options{}, sets...)["s"].Check)
	assert.NotEqual(t, first.Check, preparedKeys(t, emulation.Options{Input: one}, sets...)["s"].Check)
	assert.NotEqual(t, first.Tag, generated.Tag)
	assert.NotEqual(t, first.Tag, preparedKeys(t, emulation.Options{Input: other}, sets...)["s"].Tag)
}

func TestACaptureIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files have no modes")
	}
	info, err := os.Stat(filepath.Join(run(t, twoRelays, emulation.Options{Virtual: true, Codewords: 1, Capture: true}).dir, "capture.pcapng"))
	require.NoError(t, err)
	assert.EqualValues(t, 0o600, info.Mode())
}
