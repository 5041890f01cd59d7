package fast

import "github.com/multishot-net/multishot/internal/simd"

// word holds a packet for each position, with its payload on a cache line.
//
// If the code has turns, a payload over its locator z^j is its planes from j
// on, and then the first j divided by z^m. Those are kept behind the payload, so
// that the quotient is a window on the same memory.
type word struct {
	packets  [][][]byte // by shot, with unit headers
	payloads [][]byte   // by position
	turned   [][]byte   // by position, with padding; the payloads if there are no turns
	data     []byte     // holds all of them
}

func (c *code) newWord() *word {
	w, length := &word{}, c.m*c.s
	turn := func(position int) int {
		if c.turns == nil {
			return 0
		}
		return c.turns[position] * c.s
	}
	size := 0
	for shot, beta := range c.Beta {
		for j := range beta {
			size += roundUp(len(beta), lineSize) + roundUp(turn(c.starts[shot]+j)+c.span(c.s), lineSize)
		}
	}
	data := simd.Aligned(size)
	w.data = data
	for shot, beta := range c.Beta {
		nt := len(beta)
		packets := make([][]byte, nt)
		for j := range packets {
			data = data[roundUp(nt, lineSize)-nt:]
			data[j] = 1
			packets[j], data = data[:nt+length:nt+length], data[nt:]
			offset := turn(c.starts[shot] + j)
			w.payloads = append(w.payloads, data[:length])
			w.turned = append(w.turned, data[offset:][:c.span(c.s)])
			data = data[roundUp(offset+c.span(c.s), lineSize):]
		}
		w.packets = append(w.packets, packets)
	}
	return w
}

// turnedProduct returns a kernel that multiplies a matrix over F_q by the first
// kMin payloads, where they lie in a message, and turns them as it reads. It can
// copy them to the word, if there is one. The result is nil if there is no such kernel.
func (c *code) turnedProduct(coef []byte, w *word) *simd.Turned {
	if c.turns == nil {
		return nil
	}
	rows := make([]simd.TurnedRow, c.kMin)
	for position := range rows {
		rows[position].Turn = c.turns[position] * c.s
		if w != nil {
			rows[position].CopyAt = cap(w.data) - cap(w.payloads[position])
		}
	}
	return c.kernels.NewTurned(coef, rows, c.m*c.s, c.base.Inv(c.overflow[0][0]))
}

// turn brings a position's turned row up to date with its payload.
func (c *code) turn(w *word, position int) {
	if c.turns != nil && c.turns[position] > 0 {
		head, tail := c.ends(w, position)
		c.unwrap(tail, head)
	}
}

// turnBack brings a position's payload up to date with its turned row.
func (c *code) turnBack(w *word, position int) {
	if c.turns != nil && c.turns[position] > 0 {
		head, tail := c.ends(w, position)
		c.wrap(head, tail)
	}
}

// ends returns the planes of a payload that wrap around, and their place behind it.
func (c *code) ends(w *word, position int) (head, tail []byte) {
	payload, n := w.payloads[position], c.turns[position]*c.s
	return payload[:n], payload[len(payload) : len(payload)+n]
}

// load copies a position's part of the message to its payload, and returns the
// rest. That part is the columns whose k is above the position, plane by plane.
func (c *code) load(payload, message []byte, position int) []byte {
	if position < c.kMin {
		c.move(payload, message[:len(payload)])
		return message[len(payload):]
	}
	for ; len(payload) > 0; payload = payload[c.s:] {
		for column, k := range c.K {
			if position < k {
				payload[column], message = message[0], message[1:]
			}
		}
	}
	return message
}

// store is the reverse of load.
func (c *code) store(message, payload []byte, position int) []byte {
	if position < c.kMin {
		return message[copy(message, payload):]
	}
	for ; len(payload) > 0; payload = payload[c.s:] {
		for column, k := range c.K {
			if position < k {
				message[0], message = payload[column], message[1:]
			}
		}
	}
	return message
}
