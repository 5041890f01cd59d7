package coding

import (
	"math/bits"

	"github.com/multishot-net/multishot/lilrs"
)

// packing turns bytes into symbols of F_q and back. It takes the symbols in
// groups, each the base-q digits of a number with as many bits as always fit.
type packing struct {
	q uint64
	// group is the symbols per group; the last group may have fewer.
	group int
	// bytes is what a whole message holds.
	bytes int
}

// maxGroupBits leaves room in 64 bits for the part of a byte between groups.
const maxGroupBits = 56

func newPacking(code *lilrs.Code) packing {
	return packingOf(code.Field().Order(), code.MessageLength())
}

func packingOf(q, symbols int) packing {
	p := packing{q: uint64(q), group: 1}
	for size, power := 1, p.q; power < 1<<maxGroupBits; size, power = size+1, power*p.q {
		if p.bitsIn(size)*p.group >= p.bitsIn(p.group)*size {
			p.group = size
		}
	}
	p.bytes = (symbols/p.group*p.bitsIn(p.group) + p.bitsIn(symbols%p.group)) / 8
	return p
}

// bitsIn is the floor of log2(q^symbols).
func (p packing) bitsIn(symbols int) int {
	power := uint64(1)
	for range symbols {
		power *= p.q
	}
	return bits.Len64(power) - 1
}

func (p packing) toSymbols(symbols, content []byte) {
	var held uint64
	heldBits, width := 0, p.bitsIn(p.group)
	for ; len(symbols) > 0; symbols = symbols[min(p.group, len(symbols)):] {
		if len(symbols) < p.group {
			width = p.bitsIn(len(symbols))
		}
		for ; heldBits < width && len(content) > 0; content = content[1:] {
			held |= uint64(content[0]) << heldBits
			heldBits += 8
		}
		value := held & (1<<width - 1)
		held, heldBits = held>>width, max(heldBits-width, 0)
		for i := range min(p.group, len(symbols)) {
			symbols[i], value = byte(value%p.q), value/p.q
		}
	}
}

// toBytes reports false for symbols that toSymbols never gives.
func (p packing) toBytes(content, symbols []byte) bool {
	var held uint64
	heldBits, width := 0, p.bitsIn(p.group)
	for ; len(symbols) > 0; symbols = symbols[min(p.group, len(symbols)):] {
		if len(symbols) < p.group {
			width = p.bitsIn(len(symbols))
		}
		var value uint64
		for i := min(p.group, len(symbols)) - 1; i >= 0; i-- {
			value = value*p.q + uint64(symbols[i])
		}
		if value>>width != 0 {
			return false
		}
		held |= value << heldBits
		for heldBits += width; heldBits >= 8; heldBits -= 8 {
			content[0], content, held = byte(held), content[1:], held>>8
		}
	}
	return held == 0
}
