package capture

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"time"
)

// sorter is a stable external merge sort of records by time.
type sorter struct {
	file *os.File
	// runBytes is how much is sorted in memory at once.
	runBytes int
	// batch holds the records of the next run, and entries says where.
	batch   []byte
	entries []entry
	runs    []*io.SectionReader
	written int64
}

type entry struct {
	time       int64
	start, end int
}

// spilled is what stands before each packet in the sorter's file.
type spilled struct{ Time, Link, Codeword, Attempt, Shot, Index, Length int64 }

func (s *sorter) add(r Record) (err error) {
	start := len(s.batch)
	head := spilled{r.Time.UnixNano(), int64(r.Link), int64(r.Codeword), int64(r.Attempt), int64(r.Shot), int64(r.Index), int64(len(r.Packet))}
	if s.batch, err = binary.Append(s.batch, binary.LittleEndian, &head); err != nil {
		return err
	}
	s.batch = append(s.batch, r.Packet...)
	s.entries = append(s.entries, entry{head.Time, start, len(s.batch)})
	if len(s.batch) < s.runBytes {
		return nil
	}
	return s.writeRun()
}

func (s *sorter) writeRun() error {
	slices.SortFunc(s.entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.time, b.time), a.start-b.start) })
	w := bufio.NewWriterSize(s.file, bufferSize)
	for _, e := range s.entries {
		if _, err := w.Write(s.batch[e.start:e.end]); err != nil {
			return err
		}
	}
	s.runs = append(s.runs, io.NewSectionReader(s.file, s.written, int64(len(s.batch))))
	s.written += int64(len(s.batch))
	s.batch, s.entries = s.batch[:0], s.entries[:0]
	return w.Flush()
}

// drain hands every record to write, in order.
func (s *sorter) drain(write func(Record) error) error {
	if err := s.writeRun(); err != nil {
		return err
	}
	var waiting cursors
	for position, run := range s.runs {
		if err := waiting.advance(&cursor{position: position, r: bufio.NewReaderSize(run, min(bufferSize, s.runBytes/len(s.runs)))}); err != nil {
			return err
		}
	}
	var packet []byte
	for len(waiting) > 0 {
		c := waiting[len(waiting)-1]
		h := c.head
		waiting = waiting[:len(waiting)-1]
		packet = slices.Grow(packet[:0], int(h.Length))[:h.Length]
		if _, err := io.ReadFull(c.r, packet); err != nil {
			return err
		}
		if err := write(Record{int(h.Link), time.Unix(0, h.Time), int(h.Codeword), int(h.Attempt), int(h.Shot), int(h.Index), packet}); err != nil {
			return err
		}
		if err := waiting.advance(c); err != nil {
			return err
		}
	}
	return nil
}

// cursor stands in a run, between a record's head and its packet.
type cursor struct {
	position int
	r        *bufio.Reader
	head     spilled
}

// cursors is sorted, with the earliest record last.
type cursors []*cursor

// advance puts c in its place if its run has another record.
func (h *cursors) advance(c *cursor) error {
	err := binary.Read(c.r, binary.LittleEndian, &c.head)
	if errors.Is(err, io.EOF) {
		return nil
	}
	at, _ := slices.BinarySearchFunc(*h, c, func(a, b *cursor) int {
		return cmp.Or(cmp.Compare(b.head.Time, a.head.Time), b.position-a.position)
	})
	*h = slices.Insert(*h, at, c)
	return err
}
