// Package symbols checks and arranges symbols of F_q, and packs them into bytes
// at about log2(q) bits each.
package symbols

import "math/bits"

// Packing takes the symbols in groups. Each group is the base-q digits of a
// number, lowest first, and the numbers follow each other as a little-endian
// string of bits.
type Packing struct {
	q uint64
	// group is the symbols per group; the last group may have fewer.
	group int
	// forMessages rounds a group's bits down, so that any bytes can be unpacked.
	// Otherwise they are rounded up, so that any symbols can be packed.
	forMessages bool
}

// maxGroupBits leaves room in 64 bits for the part of a byte between groups.
const maxGroupBits = 56

// For returns the packing of packets over F_q whose groups waste least, which is under 2%.
func For(q int) Packing { return leastWasteful(Packing{q: uint64(q), group: 1}) }

// ForMessages returns the packing by which symbols of F_q carry any bytes.
func ForMessages(q int) Packing {
	return leastWasteful(Packing{q: uint64(q), group: 1, forMessages: true})
}

// leastWasteful chooses the longest of the best groups. Stored codewords depend on that choice.
func leastWasteful(p Packing) Packing {
	limit := uint64(1 << maxGroupBits)
	if p.forMessages {
		limit--
	}
	for size, power := 1, uint64(1); power <= limit/p.q; size, power = size+1, power*p.q {
		extraBits := p.bitsIn(size)*p.group - p.bitsIn(p.group)*size
		if extraBits == 0 || (extraBits > 0) == p.forMessages {
			p.group = size
		}
	}
	return p
}

// bitsIn is log2(q^symbols), rounded.
func (p Packing) bitsIn(symbols int) int {
	power := uint64(1)
	for range symbols {
		power *= p.q
	}
	if p.forMessages {
		return bits.Len64(power) - 1
	}
	return bits.Len64(power - 1)
}

// Bytes returns the length of that many symbols when packed.
func (p Packing) Bytes(symbols int) int {
	total := symbols/p.group*p.bitsIn(p.group) + p.bitsIn(symbols%p.group)
	if p.forMessages {
		return total / 8
	}
	return (total + 7) / 8
}

// Pack fills packed, which has Bytes(len(symbols)) bytes. For messages it reports
// false for symbols that Unpack never gives.
func (p Packing) Pack(packed, symbols []byte) bool {
	var held uint64
	heldBits, width := 0, p.bitsIn(p.group)
	for len(symbols) > 0 {
		count := min(p.group, len(symbols))
		if count < p.group {
			width = p.bitsIn(count)
		}
		var value uint64
		for i := count - 1; i >= 0; i-- {
			value = value*p.q + uint64(symbols[i])
		}
		if p.forMessages && value>>width != 0 {
			return false
		}
		held, symbols = held|value<<heldBits, symbols[count:]
		for heldBits += width; heldBits >= 8; heldBits -= 8 {
			packed[0], packed, held = byte(held), packed[1:], held>>8
		}
	}
	if len(packed) == 0 {
		return held == 0
	}
	packed[0] = byte(held)
	return true
}

// Unpack undoes Pack. It reports false for bytes that Pack never gives.
func (p Packing) Unpack(symbols, packed []byte) bool {
	var held uint64
	heldBits, width := 0, p.bitsIn(p.group)
	for len(symbols) > 0 {
		count := min(p.group, len(symbols))
		if count < p.group {
			width = p.bitsIn(count)
		}
		for ; heldBits < width && len(packed) > 0; heldBits += 8 {
			held, packed = held|uint64(packed[0])<<heldBits, packed[1:]
		}
		if p.digits(symbols[:count], held&(1<<width-1)) != 0 {
			return false
		}
		held, heldBits, symbols = held>>width, max(heldBits-width, 0), symbols[count:]
	}
	return held == 0
}

// digits writes a value's lowest digits, and returns the rest of it.
func (p Packing) digits(symbols []byte, value uint64) uint64 {
	if p.q&(p.q-1) == 0 { // shifting is several times faster than dividing
		shift := bits.TrailingZeros64(p.q)
		for i := range symbols {
			symbols[i], value = byte(value&(p.q-1)), value>>shift
		}
		return value
	}
	for i := range symbols {
		symbols[i], value = byte(value%p.q), value/p.q
	}
	return value
}
