package rundir

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
)

// Outcome is how an attempt ended.
type Outcome string

// The outcomes: one at a source, and three at a sink.
const (
	Sent    Outcome = "sent"
	Decoded Outcome = "decoded"
	Failed  Outcome = "failed" // the decoder gave up
	Wrong   Outcome = "wrong"  // it returned another message
)

// MaxCodewords bounds a run.
const MaxCodewords = 1 << 26

// Unknown stands for damage that could not be measured.
const Unknown = -1

const journalHeader = "codeword,attempt,insertions,deletions,unix_nanoseconds,decode_nanoseconds,outcome\n"

// Entry is one line of a journal: an attempt that a source sent or a sink decoded.
type Entry struct {
	Codeword, Attempt     int
	Insertions, Deletions int
	// UnixNano is when the attempt fell due at the source, or when the decoding ended.
	UnixNano   int64
	DecodeTime time.Duration
	Outcome    Outcome
}

// Journal writes entries as they happen, so that no node's memory grows with the stream.
type Journal struct {
	file *os.File
	// out holds only whole lines, so a node that is killed leaves no half of one.
	out     []byte
	flushed int64
}

const (
	journalBuffer = 16 << 10
	journalLag    = int64(100 * time.Millisecond)
)

// CreateJournal starts a node's journal.
func (d Dir) CreateJournal(name string) (*Journal, error) {
	file, err := os.Create(d.Node(name, JournalFile))
	if err != nil {
		return nil, err
	}
	return &Journal{file: file, out: []byte(journalHeader)}, nil
}

// Add records an entry.
func (j *Journal) Add(e Entry) error {
	for _, number := range [...]int64{
		int64(e.Codeword), int64(e.Attempt), int64(e.Insertions), int64(e.Deletions), e.UnixNano, int64(e.DecodeTime),
	} {
		j.out = append(strconv.AppendInt(j.out, number, 10), ',')
	}
	j.out = append(append(j.out, e.Outcome...), '\n')
	if len(j.out) < journalBuffer && e.UnixNano-j.flushed < journalLag {
		return nil
	}
	j.flushed = e.UnixNano
	return j.flush()
}

func (j *Journal) flush() error {
	_, err := j.file.Write(j.out)
	j.out = j.out[:0]
	return err
}

// Close writes what is left. A nil journal has nothing.
func (j *Journal) Close() error {
	if j == nil {
		return nil
	}
	return errors.Join(j.flush(), j.file.Close())
}

// ReadJournal returns a node's entries in the order they were made. A last
// line that a full disk cut short is left out.
func (d Dir) ReadJournal(name string) ([]Entry, error) {
	path := d.Node(name, JournalFile)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	// Sized at once, since growing would double the memory that a long run needs.
	count, err := countLines(file)
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, 0, count)
	lines := bufio.NewReader(file)
	for number := 1; ; number++ {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return entries, nil
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, number, err)
		}
		if number == 1 && string(line) == journalHeader {
			continue
		}
		entry, ok := parseEntry(string(line))
		if !ok {
			return nil, fmt.Errorf("%s:%d: this is not a line of a node's journal", path, number)
		}
		entries = append(entries, entry)
	}
}

func countLines(file *os.File) (count int, err error) {
	for block := make([]byte, journalBuffer); err == nil; {
		var n int
		n, err = file.Read(block)
		count += bytes.Count(block[:n], []byte("\n"))
	}
	if errors.Is(err, io.EOF) {
		_, err = file.Seek(0, io.SeekStart)
	}
	return count, err
}

func parseEntry(line string) (Entry, bool) {
	var n [6]int64
	for i := range n {
		var cell string
		var err error
		cell, line, _ = strings.Cut(line, ",")
		if n[i], err = strconv.ParseInt(cell, 10, 64); err != nil {
			return Entry{}, false
		}
	}
	for _, outcome := range [...]Outcome{Sent, Decoded, Failed, Wrong} {
		if strings.TrimSpace(line) == string(outcome) {
			entry := Entry{int(n[0]), int(n[1]), int(n[2]), int(n[3]), n[4], time.Duration(n[5]), outcome}
			return entry, 0 <= n[0] && n[0] < MaxCodewords && n[1] >= 1
		}
	}
	return Entry{}, false
}
