package fast

import "github.com/multishot-net/multishot/internal/simd"

// lineSize is the length of a cache line, and of a kernel's step.
const lineSize = 64

// scratch is a stack of working memory. It grows to what the largest job took,
// and then allocates no more. What it hands out holds leftover symbols.
type scratch struct {
	data  []byte
	slots [][]byte
	used  scratchMark
}

type scratchMark struct{ data, slots int }

// release frees all that was taken since s.used had the value mark.
func (s *scratch) release(mark scratchMark) { s.used = mark }

// bytes returns n bytes that start a cache line.
func (s *scratch) bytes(n int) []byte {
	from := s.used.data
	s.used.data += roundUp(n, lineSize)
	if s.used.data > len(s.data) {
		// What was handed out before stays in the old memory.
		s.data = simd.Aligned(s.used.data + s.used.data/2)
	}
	return s.data[from : from+n]
}

// list returns room for n rows.
func (s *scratch) list(n int) [][]byte {
	from := s.used.slots
	s.used.slots += n
	if s.used.slots > len(s.slots) {
		s.slots = make([][]byte, 2*s.used.slots)
	}
	return s.slots[from : from+n : from+n]
}

// rows returns n rows of the given length, one after another in memory.
func (s *scratch) rows(n, length int) [][]byte { return s.cut(s.bytes(n*length), n, length, length) }

// cut returns n rows of data that start stride apart.
func (s *scratch) cut(data []byte, n, stride, length int) [][]byte {
	rows := s.list(n)
	for i := range rows {
		rows[i] = data[i*stride:][:length]
	}
	return rows
}

// one returns a list of one row.
func (s *scratch) one(row []byte) [][]byte {
	rows := s.list(1)
	rows[0] = row
	return rows
}

// roundUp takes a unit that is a power of two.
func roundUp(n, unit int) int { return (n + unit - 1) &^ (unit - 1) }
