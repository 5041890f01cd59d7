// Package inspect follows the packets of a capture to their receivers, and
// decodes them again.
package inspect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"time"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/transport/capture"
)

// Selection is the part of a capture to look at.
type Selection struct {
	// Nodes holds the receivers whose packets count.
	Nodes map[string]bool
	// First and Last are codewords' numbers.
	First, Last int
}

// Survey is what a first reading of a capture finds.
type Survey struct {
	capture.Info
	Format int
	Code   *lilrs.Code
	// Traffic has an entry for each link. It and the next three fields cover
	// the whole capture, whatever is selected.
	Traffic    []Traffic
	Records    int64
	Start, End time.Time
	// Codewords is one more than the highest number of a codeword.
	Codewords int
	// Flaw says why the reading ended before the capture's end mark, or is nil.
	Flaw error

	file      io.ReaderAt
	selection Selection
	// sizes counts the packets of each selected turn, so that a second reading
	// knows when a turn is whole and need not keep it.
	sizes map[Turn]int
}

// Traffic is what arrived on one link.
type Traffic struct {
	Packets, Bytes int64
	last           Turn
}

// Turn is one attempt at one codeword, at one receiver.
type Turn struct {
	Node     string `json:"node"`
	Codeword int    `json:"codeword"`
	Attempt  int    `json:"attempt"`
}

// Open reads a capture's description.
func Open(file io.ReaderAt) (*Survey, error) {
	s := &Survey{file: file}
	reader, err := s.reader()
	if err != nil {
		return nil, err
	}
	s.Info, s.Format = reader.Info(), reader.Format()
	s.Code, err = lilrs.New(s.Info.Code)
	return s, err
}

func (s *Survey) reader() (*capture.Reader, error) {
	return capture.NewReader(io.NewSectionReader(s.file, 0, math.MaxInt64))
}

// Each visits every record, whose packet is valid during the call. It returns the capture's flaw, if it has one.
func (s *Survey) Each(ctx context.Context, visit func(capture.Record)) error {
	reader, err := s.reader()
	for err == nil && ctx.Err() == nil {
		var record capture.Record
		if record, err = reader.Read(); err == nil {
			visit(record)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return cmp.Or(err, ctx.Err())
}

// Count reads the records, up to a flaw if there is one. The other methods
// then work on the selection.
func (s *Survey) Count(ctx context.Context, selection Selection) error {
	s.selection, s.sizes, s.Traffic = selection, map[Turn]int{}, make([]Traffic, len(s.Links))
	s.Flaw = s.Each(ctx, s.count)
	if s.Flaw == nil {
		return nil
	}
	// The flaw may have cut short the turn that each link was in.
	for _, link := range s.Traffic {
		delete(s.sizes, link.last)
	}
	return ctx.Err()
}

func (s *Survey) count(record capture.Record) {
	turn, selected := s.turn(record)
	if selected {
		s.sizes[turn]++
	}
	link := &s.Traffic[record.Link]
	link.last = turn
	link.Packets++
	link.Bytes += int64(len(record.Packet))
	s.Records++
	if s.Records == 1 {
		s.Start = record.Time
	}
	s.End, s.Codewords = record.Time, max(s.Codewords, record.Codeword+1)
}

func (s *Survey) turn(r capture.Record) (t Turn, selected bool) {
	t = Turn{s.Links[r.Link].To, r.Codeword, r.Attempt}
	return t, s.selection.Nodes[t.Node] && s.selection.First <= t.Codeword && t.Codeword <= s.selection.Last
}
