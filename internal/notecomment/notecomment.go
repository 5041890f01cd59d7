// Package notecomment keeps what loading decided in the comments that open a
// saved topology, so that the results of a later run still tell of it.
package notecomment

import (
	"strings"

	"github.com/multishot-net/multishot/internal/human"
)

const (
	// earlier marks a note that an edit of the file may have outdated.
	earlier = "when this file was made: "
	mark    = "# Note: "
)

// Write returns a comment line for each note.
func Write(notes []string) string {
	var text strings.Builder
	for _, note := range notes {
		text.WriteString(mark + human.Name(strings.TrimPrefix(note, earlier)) + "\n")
	}
	return text.String()
}

// Read returns the notes that a file opens with, but for those that are known.
func Read(file string, known []string) (notes []string) {
	again := Write(known)
	for line := range strings.Lines(file) {
		note, isNote := strings.CutPrefix(strings.TrimSpace(line), mark)
		if isNote && !strings.Contains(again, mark+note+"\n") {
			notes = append(notes, earlier+note)
		}
		if !strings.HasPrefix(line, "#") {
			break
		}
	}
	return notes
}
