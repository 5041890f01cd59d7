package tiny

import (
	"slices"

	"github.com/multishot-net/multishot/internal/symbols"
)

// Result is a decoded word. It is valid only during the call that receives it.
type Result struct {
	Message  []byte // symbols, polynomial after polynomial
	Received []int  // each shot's dimension
	Intact   []int  // how much of that it shares with the codeword
}

// space is the memory of one decoding.
type space struct {
	*Code
	Result

	u     []byte // the rows (ξ, u_1, ..., u_s) of every shot's basis
	rowsA []byte // each row's evaluation parameter
	f     []byte // the message, laid out for addValues
	rows  [][]byte
	arena []byte
}

// take returns n zero bytes, which last until the next decoding.
func (w *space) take(n int) []byte {
	if len(w.arena)+n > cap(w.arena) {
		w.arena = make([]byte, 0, 2*(cap(w.arena)+n))
	}
	from := len(w.arena)
	w.arena = w.arena[:from+n]
	return w.arena[from : from+n : from+n]
}

// DecodeLO runs Algorithm 1 on checked packets, and calls found if it succeeds.
func (c *Code) DecodeLO(received [][][]byte, found func(Result)) {
	c.decode(received, (*space).overbeck, found)
}

// DecodeUnique is like DecodeLO, with Algorithm 3.
func (c *Code) DecodeUnique(received [][][]byte, found func(Result)) {
	c.decode(received, (*space).interpolationBased, found)
}

func (c *Code) decode(received [][][]byte, algorithm func(*space) bool, found func(Result)) {
	w, ok := c.spaces.Get().(*space)
	if !ok {
		w = &space{Code: c, Result: Result{Received: make([]int, len(c.a)), Intact: make([]int, len(c.a))}}
	}
	defer c.spaces.Put(w)
	clear(w.arena)
	w.arena = w.arena[:0]
	w.load(received)
	w.f = w.take(c.kMax * c.s)
	if len(w.rowsA) < c.kMax || !algorithm(w) {
		return
	}
	coefficients := w.take(len(w.f))[:0]
	for l, k := range c.k {
		for j := range k {
			coefficients = append(coefficients, w.f[j*c.s+l])
		}
	}
	w.Message = w.take(len(coefficients) * c.m)
	c.unpack(w.Message, coefficients)
	found(w.Result)
}

// load finds a basis of each shot.
func (w *space) load(received [][][]byte) {
	width := w.s + 1
	w.u, w.rowsA = w.u[:0], w.rowsA[:0]
	for shot, packets := range received {
		beta, from := w.beta[shot], len(w.u)
		w.u = slices.Grow(w.u, len(packets)*width)[:from+len(packets)*width]
		for j, packet := range packets {
			row := w.u[from+j*width:][:width]
			row[0] = w.dot(beta, packet)
			w.pack(row[1:], packet[len(beta):])
		}
		w.Received[shot] = w.reduce(w.u[from:])
		w.u = w.u[:from+w.Received[shot]*width]
		for range w.Received[shot] {
			w.rowsA = append(w.rowsA, w.a[shot])
		}
	}
}

// reduce moves an F_q-basis of the rows to the front, and returns its size.
func (w *space) reduce(rows []byte) (rank int) {
	width := w.s + 1
	for from := 0; from < len(rows); from += width {
		row := rows[from : from+width]
		l := symbols.Leading(row)
		if l < 0 {
			continue
		}
		place := symbols.Leading(w.symbols[row[l]][:])
		times := &w.mul[w.neg[w.inv[w.symbols[row[l]][place]]]]
		for other := from + width; other < len(rows); other += width {
			w.addMul(rows[other:], times[w.symbols[rows[other+l]][place]], row)
		}
		if rank*width < from {
			copy(rows[rank*width:], row)
		}
		rank++
	}
	return rank
}

// annihilator returns c such that x + c is zero at b, for the parameter a.
func (c *Code) annihilator(a, b byte) byte { return c.neg[c.mul[c.operator(a, b)][c.inv[b]]] }

// raise multiplies by x + constant, in place. The coefficients of one power of
// x are `stride` apart from those of the next, and the top ones must be zero.
func (c *Code) raise(f []byte, stride int, constant byte) {
	times := &c.mul[constant]
	for i := len(f) - 1; i >= stride; i-- {
		f[i] = c.add[c.sigma[f[i-stride]]][times[f[i]]]
	}
	for i, x := range f[:stride] {
		f[i] = times[x]
	}
}
