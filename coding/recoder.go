package coding

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/field"
)

// Recoder works on the space that one shot's packets span. The packets must have
// one length, or it panics, and symbols below q. Pass those from a network through
// an [Inbox], which returns an error instead. It serves one goroutine at a time.
type Recoder struct {
	field        *field.Field
	coefficients []byte
	scratch      [][]byte
}

// NewRecoder returns a recoder over F_q.
func NewRecoder(f *field.Field) *Recoder { return &Recoder{field: f} }

// Recode fills each packet of dst with a uniformly random combination of src.
func (r *Recoder) Recode(dst, src [][]byte, random rand.Source) {
	r.coefficients = resized(r.coefficients, len(dst)*len(src))
	r.field.Random(r.coefficients, random)
	r.field.MulRows(dst, r.coefficients, src)
}

// Rank returns the dimension that the packets span. It is over whole packets:
// one whose header alone is dependent reveals an error, and counts.
func (r *Recoder) Rank(packets [][]byte) int {
	r.scratch = resized(r.scratch, len(packets))
	for i, packet := range packets {
		r.scratch[i] = append(r.scratch[i][:0], packet...)
	}
	return r.field.Echelon(r.scratch)
}

// Subspace writes a basis of a uniformly random subspace of src's span to dst,
// and returns it. That is all of dst, unless the span is smaller.
func (r *Recoder) Subspace(dst, src [][]byte, random rand.Source) [][]byte {
	dst = dst[:min(len(dst), r.Rank(src))]
	for {
		r.Recode(dst, src, random)
		if r.Rank(dst) == len(dst) {
			return dst
		}
	}
}

// resized keeps what lies in s up to its capacity, so that rows are reused.
func resized[S ~[]E, E byte | []byte](s S, length int) S {
	return slices.Grow(s[:0], length)[:length]
}
