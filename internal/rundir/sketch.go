package rundir

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"strconv"
)

// A Sketch stands for one packet: its header, and a few linear functions of all of it.
type Sketch struct {
	// Link is a place in the node's incoming links. It is 0 at the source.
	Link, Codeword, Shot int
	Header, Functions    []byte
}

// Append writes the sketch as a line: three numbers and two hexadecimal strings, between commas.
func (s Sketch) Append(lines []byte) []byte {
	for _, number := range [...]int{s.Link, s.Codeword, s.Shot} {
		lines = append(strconv.AppendInt(lines, int64(number), 10), ',')
	}
	return append(hex.AppendEncode(append(hex.AppendEncode(lines, s.Header), ','), s.Functions), '\n')
}

// ReadSketches returns a node's sketches. A last line that was cut short is left out.
func (d Dir) ReadSketches(name string) (sketches []Sketch, err error) {
	path := d.Node(name, SketchFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	sketches, symbols := make([]Sketch, 0, bytes.Count(data, []byte("\n"))), make([]byte, 0, len(data)/2)
	for line := range bytes.Lines(data[:bytes.LastIndexByte(data, '\n')+1]) {
		s, ok := parseSketch(bytes.TrimSpace(line), symbols)
		if !ok {
			return nil, fmt.Errorf("%s:%d: this is not the sketch of a packet", path, len(sketches)+1)
		}
		sketches, symbols = append(sketches, s), s.Functions[len(s.Functions):]
	}
	return sketches, nil
}

// parseSketch appends the sketch's symbols to room, which is empty.
func parseSketch(line, room []byte) (s Sketch, ok bool) {
	var cells [5][]byte
	for i := range cells {
		var hasMore bool
		cells[i], line, hasMore = bytes.Cut(line, []byte(","))
		if isLast := i == len(cells)-1; hasMore == isLast {
			return s, false
		}
	}
	var err error
	for i, number := range [...]*int{&s.Link, &s.Codeword, &s.Shot} {
		if *number, err = strconv.Atoi(string(cells[i])); err != nil || *number < 0 {
			return s, false
		}
	}
	if s.Header, err = hex.AppendDecode(room, cells[3]); err != nil {
		return s, false
	}
	s.Functions, err = hex.AppendDecode(s.Header[len(s.Header):], cells[4])
	return s, err == nil
}
