package fast

import (
	"github.com/multishot-net/multishot/internal/simd"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// maxKeptMultiples bounds the bytes of Decoder.checkMultiples.
const maxKeptMultiples = 256 << 10

// Decoder gives the results of Algorithm 1. It serves one goroutine at a time.
type Decoder struct {
	receiver

	syndromeCoef   []byte // see prepareSyndromes
	batchCoef      [][]byte
	fused          *simd.Turned // if not nil, it takes the place of the batches
	checkRows      matrix       // the checks as vectors
	checkMultiples [][]byte     // those expanded, unless they are too large to keep
	checkSymbols   [][]byte     // instead, if there are turns: each element times its locator
	turnMasks      []byte       // with those: for each turn, the positions that have it
	checkColumns   matrix       // for each position, its element of each check
	norms          [][][]byte   // D^i(1), by shot and i

	// inMessage is how many of the word's first rows lie in the message itself,
	// which spares a copy. Without turns all rows are read at once, and need gaps
	// between them so as not to compete for a few sets of the cache.
	inMessage int
	message   []byte
	syndromes matrix
	toom      *simd.Toom // nil unless it serves this code
	shots     []shot
	locator   locator
}

// shot is what is known of one received space.
type shot struct {
	space
	// erasures spans the vectors of nt symbols that are orthogonal to every header.
	erasures [][]byte
	// unknown spans the vectors that are orthogonal to the intact packets' headers.
	unknown [][]byte
	// support spans the intact packets. Each row is a header, and then the
	// multiple of each deviation that its payload has beyond the word's. It may
	// be nil if there are no deviations.
	support [][]byte
}

// NewDecoder takes a code that Suits.
func NewDecoder(p Params) *Decoder {
	d := &Decoder{receiver: newReceiver(p), shots: make([]shot, len(p.A))}
	checks := d.parityChecks()
	d.prepareSyndromes(checks[:d.n-d.kMin])
	d.checkRows = d.matrixOf(checks, d.n)
	d.checkColumns = d.matrix(d.n, len(checks))
	for j, check := range checks {
		for position := range d.n {
			d.checkColumns.set(position, j, d.ext.At(check, position))
		}
	}
	if d.turns != nil && d.kernels != nil {
		stride := roundUp(d.n, d.unit)
		d.checkSymbols = d.rows(len(checks), stride)
		for j, row := range d.checkSymbols {
			copy(row, d.prepare(checks[j:j+1]))
		}
		d.turnMasks = simd.Aligned(d.m * stride)
		for position, turn := range d.turns {
			d.turnMasks[turn*stride+position] = 0xff
		}
	} else if len(checks)*d.expandedSize(d.n) <= maxKeptMultiples {
		d.checkMultiples = d.expandAll(d.checkRows)
	}
	for _, a := range p.A {
		d.norms = append(d.norms, p.Ring.Moore(d.n-d.kMin, skew.Points{A: a, B: d.ext.Embed(1)}))
	}
	d.syndromes = d.matrix(d.n-d.kMin, d.s)
	if d.binomial {
		d.toom = d.kernels.NewToom(d.m, d.overflow[0][0], d.s)
	}
	d.payloads = make([][]byte, d.n)
	if d.turns != nil {
		d.inMessage = d.kMin
	}
	for position := d.inMessage; position < d.n; position++ {
		d.payloads[position] = d.bytes(d.m*d.s + lineSize)[:d.m*d.s]
	}
	d.scratch = scratch{} // what was taken so far is kept for good
	return d
}

// Decode takes well-formed packets. If it succeeds, it fills message, and Ranks
// describes the damage.
func (d *Decoder) Decode(message []byte, received [][][]byte) bool {
	d.release(scratchMark{})
	d.message = message
	for position := range d.inMessage {
		d.payloads[position] = message[position*d.m*d.s:][:d.m*d.s]
	}
	erasures, deviations := 0, 0
	for i := range received {
		d.unmix(i, received)
		d.shots[i] = shot{space: d.spaces[i], erasures: d.orthogonal(d.spaces[i].headers, len(d.Beta[i]))}
		deviations += len(d.shots[i].deviations)
		erasures += len(d.shots[i].erasures)
		if erasures > d.n-d.kMax {
			return false
		}
	}
	if deviations > d.s*(d.n-erasures)-d.kSum { // outside the unique region
		return false
	}
	damaged := erasures+deviations > 0
	codeword := d.computeSyndromes(damaged)
	if (damaged || !codeword) && !d.correct() {
		return false
	}
	d.storeMessage(message, d.inMessage)
	return true
}

// Ranks returns the dimension of a shot's received space, and that of its
// intersection with the codeword.
func (d *Decoder) Ranks(i int) (received, intact int) {
	s, nt := &d.shots[i], len(d.Beta[i])
	return nt - len(s.erasures) + len(s.deviations), nt - len(s.unknown)
}

// correct first trusts the few columns that seem to settle h. If the others
// disagree it asks them all, so an adversary can at most double the attempts.
func (d *Decoder) correct() bool {
	switch d.locate(true) {
	case hopeless:
		return false
	case certain:
		return d.repair()
	}
	return d.repair() || d.locate(false) == certain && d.repair()
}

// checksOf returns a row for each of the shots' vectors, which come from
// orthogonal. Column j holds its product with H_j.
func (d *Decoder) checksOf(vectorsOf func(*shot) [][]byte) matrix {
	height := 0
	for i := range d.shots {
		height += len(vectorsOf(&d.shots[i]))
	}
	x := d.matrix(height, d.checkColumns.width)
	rows := x.rows
	for i := range d.shots {
		if vectors := vectorsOf(&d.shots[i]); len(vectors) > 0 {
			d.base.MulRows(rows[:len(vectors)], vectors[0][:len(vectors)*len(vectors[0])], d.checkColumns.rows[d.starts[i]:d.starts[i+1]])
			rows = rows[len(vectors):]
		}
	}
	return x
}
