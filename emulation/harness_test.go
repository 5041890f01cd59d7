package emulation_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// TestMain lets the test program stand in for multishot as a node, and for a plugin.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, asPlugin) {
		servePlugin()
		return
	}
	if slices.Contains(os.Args, "--supervised") {
		config, err := nodeconfig.ReadConfig(os.Args[3])
		if err == nil && len(os.Args) > 5 {
			name, command, _ := strings.Cut(os.Args[5], "=")
			config.Plugins = nodeconfig.Plugins{}
			config.Plugins[name], err = shell.Split(command)
		}
		if err == nil {
			err = emulation.ServeRunner(context.Background(), config, os.Stdin, os.Stdout)
		}
		if err != nil {
			log.Fatal(err)
		}
		return
	}
	goleak.VerifyTestMain(m)
}

// skipIfShort spares the race detector a long measurement, whose code other tests run too.
func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a long measurement")
	}
}

// smallCode has nt = 32 and k = 20, so it corrects any 12 dimensions of damage.
const smallCode = "code: {q: 256, m: 17, s: 8, shots: 4, nt: 8, k: 20}\n"

// line returns a source, a relay and a sink. The first link has room to spare.
func line(relay, secondLink string) string {
	return fmt.Sprintf("nodes: {s: {role: source}, r: {%s}, t: {role: sink}}\n"+
		"links: [{from: s, to: r, capacity: 16}, {from: r, to: t, %s}]\n", relay, secondLink)
}

// diamond returns two paths, of which each alone carries smallCode.
func diamond(relayA, linkFromA string) string {
	return fmt.Sprintf("nodes: {s: {role: source}, a: {%s}, b: {}, t: {role: sink}}\nlinks: [{from: s, to: a, capacity: 12}, "+
		"{from: s, to: b, capacity: 12}, {from: a, to: t, capacity: 12, %s}, {from: b, to: t, capacity: 12}]\n", relayA, linkFromA)
}

type result struct {
	*report.Summary
	err error
	dir string
}

func parse(t *testing.T, text string, sets ...string) *topology.Topology {
	t.Helper()
	network, err := topology.Parse("test.yaml", []byte(text), topology.Options{Set: sets})
	require.NoError(t, err, text)
	return network
}

// try runs a topology, which may end badly but must give a summary.
func try(t *testing.T, network *topology.Topology, o emulation.Options) result {
	t.Helper()
	o.Dir, o.Program = t.TempDir(), os.Args[0]
	summary, err := emulation.Run(t.Context(), network, o)
	require.NotNil(t, summary, "%v", err)
	return result{summary, err, o.Dir}
}

func run(t *testing.T, text string, o emulation.Options, sets ...string) result {
	t.Helper()
	r := try(t, parse(t, text, sets...), o)
	require.NoError(t, r.err)
	return r
}

func inProcess(codewords int) emulation.Options {
	return emulation.Options{InProcess: true, Codewords: codewords}
}

func virtual(codewords int) emulation.Options {
	return emulation.Options{Virtual: true, Codewords: codewords}
}

func (r result) read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	require.NoError(t, err)
	return string(data)
}

type fate struct {
	insertions, deletions int
	outcome               report.Outcome
}

type row struct {
	sink              string
	codeword, attempt int
	fate
}

func (r result) rows(t *testing.T) (rows []row) {
	t.Helper()
	file, err := os.Open(filepath.Join(r.dir, "codewords.csv"))
	require.NoError(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"sink", "codeword", "attempt", "insertions", "deletions", "outcome"}, records[0])
	for _, record := range records[1:] {
		var n [4]int
		for i := range n {
			n[i], err = strconv.Atoi(record[i+1])
			require.NoError(t, err)
		}
		rows = append(rows, row{record[0], n[0], n[1], fate{n[2], n[3], report.Outcome(record[5])}})
	}
	return rows
}

func (r result) fates(t *testing.T) map[fate]int {
	t.Helper()
	counts := map[fate]int{}
	for _, row := range r.rows(t) {
		counts[row.fate]++
	}
	return counts
}

// inputFile returns the path and the content of a seeded file.
func inputFile(t *testing.T, size int) (path, content string) {
	t.Helper()
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	path = filepath.Join(t.TempDir(), "input")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return path, string(data)
}
