package nodeconfig

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

// The files in this folder stand for what users have stored. They never change.
const format1 = "testdata/format1"

func TestFormat1ConfigsOpen(t *testing.T) {
	relay, err := ReadConfig(filepath.Join(format1, "r.yaml"))
	require.NoError(t, err)
	assert.Equal(t, topology.Node{
		Name: "r", Role: topology.Relay, Dies: &topology.Moment{Codeword: 100},
		Attacks: []topology.Attack{{Kind: topology.Inject, Dimensions: 1, Shots: []int{0}, Probability: 0.5}},
	}, relay.Node)
	assert.Equal(t, topology.Link{From: "s", To: "r", Capacity: 5, Delay: time.Millisecond, Rate: 1e9}, relay.Incoming[0].Link)
	assert.Equal(t, uint64(16158761950567674114), relay.Collusion)
	assert.Equal(t, rundir.Dir(filepath.FromSlash(format1)), relay.Results)

	sink, err := ReadConfig(filepath.Join(format1, "t.yaml"))
	require.NoError(t, err)
	assert.EqualValues(t, 240, sink.Payload.Size)
	assert.Equal(t, Key(bytes.Repeat([]byte{2}, 16)), sink.Keys.Tag)
}

func readEdited(t *testing.T, edit func(string) string) (*Config, error) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(format1)))
	path := filepath.Join(dir, "r.yaml")
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, []byte(edit(string(text))), 0o600))
	return ReadConfig(path)
}

func TestAConfigSavedByNotepadOpens(t *testing.T) {
	c, err := readEdited(t, func(text string) string {
		var saved []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + strings.NewReplacer("\n", "\r\n", "stream", "Stream", "5m0s", "9m").Replace(text))) {
			saved = append(saved, byte(unit), byte(unit>>8))
		}
		return string(saved)
	})
	require.NoError(t, err)
	assert.Equal(t, 9*time.Minute, c.Wait)
}

func TestBadConfigsAreNamed(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"format: 1", "format: 99", "use a newer multishot"},
		{"format: 1", "links: []", "this is not a node config"},
		{"queue:", "queu:", "queu"},
		{"queue: ", "queue: -", "queue must be from 1"},
		{"listen: 127.0.0.1:", "listen: ", "which is not HOST:PORT"},
		{"wait: 5m0s", "wait: 0s", "at least 1ms"},
		{"to: r, capacity", "to: x, capacity", `incoming[0] needs a link to "r"`},
		{"source_key: ", "source_key: 00", "source_key is not a public key"},
		{"r.key", "gone.key", "gone.key"},
		{"loss: 1%", "loss: 50%", "was edited"},
		{"k: 5", "k: 4", "was edited"},
		{"kind: inject", "kind: drop", "was edited"},
		{"    - link", "\t- link", "line 13 is indented with a tab"},
		{"role: relay", "role: hub", "hub"},
	} {
		_, err := readEdited(t, func(text string) string { return strings.Replace(text, c.from, c.to, 1) })
		assert.ErrorContains(t, err, c.want, c.to)
	}
}

func FuzzConfig(f *testing.F) {
	for _, name := range []string{"r.yaml", "t.yaml"} {
		text, err := os.ReadFile(filepath.Join(format1, name))
		require.NoError(f, err)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		var file configFile
		if parseYAML(text, "node config", &file) != nil {
			return
		}
		if c, err := file.config(); err == nil && c.check() == nil {
			assert.NotEmpty(t, append(c.Incoming, c.Outgoing...), "a node without links would do nothing")
		}
	})
}

func TestFormat2ConfigsOpen(t *testing.T) {
	sink, err := ReadConfig("testdata/format2/t.yaml")
	require.NoError(t, err)
	assert.Equal(t, []int{8, 4}, []int{sink.CheckSymbols, sink.Routes})
	assert.Equal(t, Repair{Batch: 8, InFlight: 256, Cut: 4}, *sink.Repair)
	assert.InDelta(t, 500e3, *sink.Pace.Slowest[0].Changes[0].Rate, 0)
	assert.Len(t, sink.Keys.Check, 16)

	adversary, err := ReadConfig("testdata/format2/r.yaml")
	require.NoError(t, err)
	assert.Equal(t, []int{0, 1, 2, 3}, adversary.Outgoing[0].Routes)
	assert.Empty(t, adversary.Keys.Check)
}

func TestAnotherKeyFileAndAnEditedSchemeAreRefused(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"t.key", "r.key", "r.key is not the key file of"},
		{"share: 0.8", "share: 0.9", "was edited"},
		{"[0, 1, 2, 3]", "[0, 1, 2]", "was edited"},
		{"format: 2", "format: 1", "has keys of format 2"},
	} {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
		path := filepath.Join(dir, "t.yaml")
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path, []byte(strings.Replace(string(text), c.from, c.to, 1)), 0o600))
		_, err = ReadConfig(path)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestFormat3ConfigsOpen(t *testing.T) {
	sink, err := ReadConfig("testdata/format3/t.yaml")
	require.NoError(t, err)
	assert.Equal(t, 0.25, *sink.Hold)
	assert.Equal(t, 1, sink.Sinks)
	require.Len(t, sink.Pace.Paths, 2)
	assert.Same(t, sink.Incoming[0].Link.Trace, sink.Pace.Paths[1].Link.Trace)
	assert.Equal(t, []float64{500e3, 0}, sink.Pace.Slowest[0].Trace.Rows().Rate)
}

func TestAConfigHoldsEachTraceOnceAndSealsIt(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format2")))
	c, err := ReadConfig(filepath.Join(dir, "r.yaml"))
	require.NoError(t, err)
	network, err := topology.Load("fading", topology.Options{})
	require.NoError(t, err)
	trace := network.Links[1].Trace
	c.Format = 3
	c.Outgoing[0].Link.Trace, c.Pace.Slowest[0].Trace = trace, trace
	path := filepath.Join(dir, "traced.yaml")
	require.NoError(t, c.Write(path))

	got, err := ReadConfig(path)
	require.NoError(t, err)
	assert.Equal(t, c.Outgoing, got.Outgoing)
	assert.Same(t, got.Outgoing[0].Link.Trace, got.Pace.Slowest[0].Trace)
	assert.Nil(t, got.Incoming[0].Link.Trace)

	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, 1, bytes.Count(text, []byte("40Mbit")))
	for _, edit := range [][3]string{{"40Mbit", "41Mbit", "was edited"}, {"links: [", "links: [99, ", "traces[0] needs"}} {
		require.NoError(t, os.WriteFile(path, bytes.Replace(text, []byte(edit[0]), []byte(edit[1]), 1), 0o600))
		_, err = ReadConfig(path)
		assert.ErrorContains(t, err, edit[2])
	}
}
