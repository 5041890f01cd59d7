package fast

import (
	"slices"

	"github.com/multishot-net/multishot/internal/simd"
)

// Encoder is a systematic encoder. It serves one goroutine at a time.
type Encoder struct {
	code
	word   *word
	stages []stage      // one for each distinct k, lowest first
	fused  *simd.Turned // if not nil, it loads the message and runs the only stage
}

// A stage computes the positions from..to out of all that come before them. It
// is right for the columns whose k is at most from; the message has the others.
type stage struct {
	from, to int
	coef     []byte
}

// NewEncoder takes a code that Suits.
func NewEncoder(p Params) *Encoder {
	e := &Encoder{code: newCode(p)}
	e.word = e.newWord()
	// Once the last n - k positions are eliminated from as many checks, each
	// of those gives one of them in terms of the first k.
	checks := e.matrixOf(e.parityChecks()[:e.n-e.kMin], e.n)
	to := e.n
	for k := e.n - 1; k >= e.kMin; k-- {
		e.exchange(checks, e.n-1-k, k)
		if slices.Contains(p.K, k) {
			e.stages = append(e.stages, e.newStage(checks, k, to))
			to = k
		}
	}
	slices.Reverse(e.stages)
	if e.kMin == e.kMax && e.kMin < e.n {
		e.fused = e.turnedProduct(e.stages[0].coef, e.word)
	}
	e.scratch = scratch{}
	return e
}

func (e *Encoder) newStage(checks matrix, from, to int) stage {
	rows := e.rows(to-from, from*e.m)
	for i, row := range rows {
		for column := range from {
			checks.get(e.ext.At(row, column), e.n-1-from-i, column)
		}
	}
	return e.stageOf(rows, from)
}

// stageOf takes a row of elements for each position that is computed, and changes it.
func (c *code) stageOf(rows [][]byte, from int) stage {
	if c.turns != nil {
		inverse := c.ext.Embed(0)
		for i, row := range rows {
			c.ext.Inv(inverse, c.locators[from+i])
			c.ext.Scale(row, inverse, row)
		}
	}
	return stage{from, from + len(rows), c.prepare(rows)}
}

// Encode returns the packets of each shot, which are valid until the next call.
func (e *Encoder) Encode(message []byte) [][][]byte {
	w := e.word
	if e.fused != nil {
		e.fused.MulAndCopy(w.turned[e.kMin:], message, w.data)
		for position := e.kMin; position < e.n; position++ {
			e.turnBack(w, position)
		}
		return w.packets
	}
	for position := range e.kMin {
		message = e.load(w.payloads[position], message, position)
		e.turn(w, position)
	}
	for _, s := range e.stages {
		e.apply(w.turned[s.from:s.to], s.coef, w.turned[:s.from])
		for position := s.from; position < s.to; position++ {
			e.turnBack(w, position)
			if position < e.kMax {
				message = e.load(w.payloads[position], message, position)
				e.turn(w, position)
			}
		}
	}
	return w.packets
}
