package main

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/multishot-net/multishot/"

// mayImport lists what each top-level folder imports, besides itself and internal.
var mayImport = map[string][]string{
	"internal":   {},
	"field":      {},
	"topologies": {},
	"lilrs":      {"field"},
	"coding":     {"field", "lilrs"},
	"transport":  {"field", "lilrs"},
	"topology":   {"field", "lilrs", "coding", "topologies"},
	"report":     {"lilrs", "coding", "topology"},
	"node":       {"field", "lilrs", "coding", "transport", "topology"},
	"emulation":  {"field", "lilrs", "coding", "transport", "topology", "report", "node"},
	"cmd":        {"field", "lilrs", "coding", "transport", "topology", "topologies", "report", "node", "emulation"},
}

func listPackages(t *testing.T, format string) []string {
	output, err := exec.Command("go", "list", "-f", format, module+"...").Output()
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(strings.ReplaceAll(string(output), module, "@")), "\n")
}

func TestImportsRunOneWay(t *testing.T) {
	folderOf := func(path string) string { return strings.Split(path[1:], "/")[0] }
	for _, line := range listPackages(t, `{{.ImportPath}} {{join .Imports " "}}`) {
		paths := strings.Fields(line)
		own := folderOf(paths[0])
		require.Contains(t, mayImport, own)
		for _, path := range paths[1:] {
			if other := folderOf(path); path[0] == '@' && other != own && other != "internal" {
				assert.True(t, slices.Contains(mayImport[own], other), "%s imports %s", paths[0], path)
			}
		}
	}
}

func TestTheArchitecturePageNamesEveryPackage(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(repository, "docs", "architecture.md"))
	require.NoError(t, err)
	for _, path := range listPackages(t, "{{.ImportPath}}") {
		assert.True(t, strings.Contains(string(page), "`"+path[1:]+"`"), "it lacks %s", path[1:])
	}
}

func TestOnlyTheFourProgramsAreInstalled(t *testing.T) {
	entries, err := os.ReadDir(programs)
	require.NoError(t, err)
	assert.Len(t, entries, 4)
}

func TestOnlyTheTimingPolicyReadsANodesClock(t *testing.T) {
	readsClock := regexp.MustCompile(`\btime\.(Now|Since|Until|After|AfterFunc|Sleep|NewTimer|NewTicker|Tick)\(`)
	var readers []string
	err := filepath.WalkDir("../../node", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := os.ReadFile(path)
		// A policy is called time too.
		if readsClock.Match(bytes.ReplaceAll(text, []byte(".time."), nil)) {
			readers = append(readers, filepath.Base(filepath.Dir(path)))
		}
		return err
	})
	require.NoError(t, err)
	assert.Equal(t, []string{"pacing"}, slices.Compact(readers))
}
