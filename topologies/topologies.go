// Package topologies holds the topology files that are built into the program.
package topologies

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// Names returns the names of the shipped topologies, sorted.
func Names() []string {
	names, _ := fs.Glob(files, "*.yaml") // fails only on a malformed pattern
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Read returns the file of a shipped topology. Its first line is a comment that
// says what it teaches.
func Read(name string) (data []byte, ok bool) {
	data, err := files.ReadFile(name + ".yaml")
	return data, err == nil
}
