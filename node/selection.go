package node

import (
	"encoding/binary"
	"math"
	"slices"
)

// selection is some of a batch's codewords: those that a pass sends, or that sinks ask for.
type selection struct {
	chosen bitmap
	// sizes holds a number for each shot of each of the batch's codewords: what a
	// short shot brings, or what a sink lacks. It is nil for whole codewords.
	sizes []int
}

// newSelection returns an empty one. With no shots it has no sizes.
func newSelection(count, shots int) selection {
	s := selection{chosen: make(bitmap, bitmapBytes(count))}
	if shots > 0 {
		s.sizes = make([]int, count*shots)
	}
	return s
}

func (s selection) sizesOf(i, count int) []int {
	if s.sizes == nil {
		return nil
	}
	shots := len(s.sizes) / count
	return s.sizes[i*shots : (i+1)*shots]
}

// append writes the bitmap, and then the sizes of the chosen codewords.
func (s selection) append(body []byte, count int) []byte {
	body = append(body, s.chosen...)
	for i := 0; s.sizes != nil && i < count; i++ {
		for _, size := range s.sizesOf(i, count) {
			if s.chosen.has(i) {
				body = binary.BigEndian.AppendUint16(body, uint16(min(size, math.MaxUint16)))
			}
		}
	}
	return body
}

func parseSelection(body []byte, count, shots int) (s selection, ok bool) {
	if len(body) < bitmapBytes(count) {
		return s, false
	}
	s = newSelection(count, shots)
	body = body[copy(s.chosen, body):]
	for i := 0; s.sizes != nil && i < count; i++ {
		if !s.chosen.has(i) {
			continue
		}
		if len(body) < 2*shots {
			return s, false
		}
		for shot := range shots {
			s.sizes[i*shots+shot], body = int(binary.BigEndian.Uint16(body)), body[2:]
		}
	}
	return s, len(body) == 0
}

// add joins in as much of another selection as lies among the allowed codewords.
func (s selection) add(other selection, allowed bitmap) {
	for i := range s.chosen {
		s.chosen[i] |= other.chosen[i] & allowed[i]
	}
	for i, size := range other.sizes {
		s.sizes[i] = max(s.sizes[i], size)
	}
}

// bitmap is a set of a batch's codewords, counted from the batch's first.
type bitmap []byte

func bitmapBytes(count int) int { return (count + 7) / 8 }

func fullBitmap(count int) bitmap {
	b := make(bitmap, bitmapBytes(count))
	for i := range count {
		b.add(i)
	}
	return b
}

func (b bitmap) has(i int) bool { return b[i/8]>>(i%8)&1 == 1 }
func (b bitmap) add(i int)      { b[i/8] |= 1 << (i % 8) }
func (b bitmap) remove(i int)   { b[i/8] &^= 1 << (i % 8) }
func (b bitmap) isEmpty() bool {
	return !slices.ContainsFunc(b, func(bits byte) bool { return bits != 0 })
}
