package wire

import (
	"encoding/binary"
	"math"
	"slices"
)

// A Selection is some of a batch's codewords: those that a pass sends, or that sinks ask for.
type Selection struct {
	// Count is the batch's codewords. Chosen counts them from the batch's first.
	Count  int
	Chosen Bitmap
	// Sizes holds a number for each shot of each of them: what a short shot brings,
	// or what a sink lacks. It is nil for whole codewords.
	Sizes []int
}

// All selects every codeword of a batch, whole.
func All(count int) Selection {
	s := Selection{Count: count, Chosen: NewBitmap(count)}
	for i := range count {
		s.Chosen.Add(i)
	}
	return s
}

// None returns an empty selection, with sizes if repair is incremental.
func (format *Format) None(count int) Selection {
	s := Selection{Count: count, Chosen: NewBitmap(count)}
	if format.sizedShots > 0 {
		s.Sizes = make([]int, count*format.sizedShots)
	}
	return s
}

// SizesOf returns the sizes of the batch's codeword i, or nil.
func (s Selection) SizesOf(i int) []int {
	if s.Sizes == nil {
		return nil
	}
	shots := len(s.Sizes) / s.Count
	return s.Sizes[i*shots : (i+1)*shots]
}

// Append writes the bitmap, and then the sizes of the chosen codewords.
func (s Selection) Append(body []byte) []byte {
	body = append(body, s.Chosen...)
	for i := range s.Count {
		for _, size := range s.SizesOf(i) {
			if s.Chosen.Has(i) {
				body = binary.BigEndian.AppendUint16(body, uint16(min(size, math.MaxUint16)))
			}
		}
	}
	return body
}

func (format *Format) readSelection(r *reader, count int) Selection {
	s := format.None(count)
	copy(s.Chosen, r.bytes(len(s.Chosen)))
	for i := range count {
		for shot := 0; shot < format.sizedShots && s.Chosen.Has(i); shot++ {
			s.SizesOf(i)[shot] = int(r.number(2))
		}
	}
	return s
}

// A Bitmap is a set of small numbers, lowest bit first.
type Bitmap []byte

// NewBitmap returns an empty set of the numbers below count.
func NewBitmap(count int) Bitmap { return make(Bitmap, (count+7)/8) }

// Has is false for a number beyond the bitmap.
func (b Bitmap) Has(i int) bool { return i/8 < len(b) && b[i/8]>>(i%8)&1 == 1 }

// Add puts a number in the set, and grows the bitmap if it must.
func (b *Bitmap) Add(i int) {
	*b = append(*b, make(Bitmap, max(0, i/8+1-len(*b)))...)
	(*b)[i/8] |= 1 << (i % 8)
}

// IsEmpty says whether the set has no member.
func (b Bitmap) IsEmpty() bool {
	return !slices.ContainsFunc(b, func(bits byte) bool { return bits != 0 })
}
