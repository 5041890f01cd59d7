package cli

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/node/nodeconfig"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"1": 1, "64MiB": 64 << 20, "64m": 64 << 20, "64 MB": 64e6, "1.5kB": 1500, "10B": 10, "1GiB": 1 << 30} {
		got, err := parseSize(text)
		require.NoError(t, err)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "0", "-1", "1,5GB", "1.000", "MiB", "1e3", "64Mbit", strings.Repeat("9", 400)} {
		_, err := parseSize(text)
		assert.ErrorContains(t, err, "--size", text)
	}
}

func TestBadRunsAreRefusedBeforeTheyStart(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"run":                                          "takes one argument",
		"run butterfly --input gone":                   "gone",
		"run butterfly --input . ":                     "is a folder",
		"run butterfly --size 1 --codewords 1":         "--codewords and --size",
		"run butterfly --codewords 0":                  "at least 1",
		"run butterfly --in-process --qlog":            "no qlog",
		"run paper --input -":                          "too few for the tag",
		"prepare butterfly":                            `"out" not set`,
		"prepare line --out a --host x=10.0.0.1":       `no node "x"`,
		"prepare line --out b --host s=10.0.0.1":       "cannot meet",
		"prepare line --out c --host s=0.0.0.0":        "neighbours can reach",
		"prepare line --out d --host s=localhost:0":    "not from 1 to 65535",
		"export compose line --out e --image $x":       "Docker would refuse",
		"export compose line --out f --program absent": "not a program for Linux",
		"export":   "name a format",
		"merge .":  "has no run.json",
		"sink ./x": "x",
	} {
		got := multishot(t, "", strings.Fields(line)...)
		assert.Equal(t, exitBadInput, got.status, line)
		assert.Contains(t, got.stderr, want, line)
	}
	left, err := filepath.Glob("*/*")
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestPrepareGivesNodesTheirHosts(t *testing.T) {
	t.Chdir(t.TempDir())
	got := multishot(t, "", strings.Fields("prepare line --out net --host s=192.0.2.1:1000 --host r=relay.example:2000 --host t=[2001:db8::3]:3000")...)
	require.Zero(t, got.status, got.stderr)
	for name, want := range map[string][2]string{"s": {"192.0.2.1:1000", "relay.example:2000"}, "r": {":2000", "[2001:db8::3]:3000"}} {
		config, err := nodeconfig.ReadConfig("net/" + name + ".yaml")
		require.NoError(t, err)
		assert.Equal(t, want, [2]string{config.Listen, config.Outgoing[0].Address})
	}
}
