package rundir

import (
	"bytes"
	"io"
	"os"
)

// A Tail reads a journal while its node writes it. It passes over what it cannot
// read, which ReadJournal reports when the run has ended.
type Tail struct {
	path string
	// file is nil until the journal exists. unread is the start of a line.
	file   *os.File
	unread bytes.Buffer
}

// TailJournal starts at the beginning of a node's journal, which need not exist yet.
func (d Dir) TailJournal(name string) *Tail { return &Tail{path: d.Node(name, JournalFile)} }

// Read returns the entries since the last call.
func (t *Tail) Read() (entries []Entry) {
	if t.file == nil {
		t.file, _ = os.Open(t.path)
	}
	if t.file != nil {
		_, _ = io.Copy(&t.unread, t.file)
	}
	for line := range bytes.Lines(t.unread.Next(bytes.LastIndexByte(t.unread.Bytes(), '\n') + 1)) {
		if entry, ok := parseEntry(string(line)); ok {
			entries = append(entries, entry)
		}
	}
	return entries
}

// Close releases the file.
func (t *Tail) Close() error {
	if t.file == nil {
		return nil
	}
	return t.file.Close()
}
