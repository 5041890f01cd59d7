// Package render writes what the commands print: text for people, JSON for
// programs, and progress.
package render

import (
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// Topology says what was loaded, and what was decided for the user.
func Topology(w io.Writer, t *topology.Topology) {
	fmt.Fprintln(w, Heading(t))
	for _, note := range t.Notes {
		fmt.Fprintln(w, " ", human.Name(note))
	}
}

// Heading gives a network's name and size.
func Heading(t *topology.Topology) string {
	return human.Name(t.Name) + ": " + human.Plural(len(t.Nodes), "node") + ", " + human.Plural(len(t.Links), "link")
}

// terminalWidth is 0 unless w is a terminal on which lines can be redrawn.
func terminalWidth(w io.Writer) int {
	file, isFile := w.(*os.File)
	if !isFile || os.Getenv("TERM") == "dumb" {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd())) // 0 on an error
	return width
}
