package field

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// Random fills dst with independent, exactly uniform symbols. The result
// depends only on the source and on len(dst), on every platform.
func (f *Field) Random(dst []byte, source rand.Source) {
	if bits.OnesCount(uint(f.order)) == 1 {
		randomBits(dst, byte(f.order-1), source)
		return
	}
	// Lemire's method on 16 bits at a time: the high half of a product is
	// uniform once the few smallest low halves are rejected.
	q := uint32(f.order)
	reject := uint16(1 << 16 % q)
	for filled := 0; filled < len(dst); {
		word := source.Uint64()
		for shift := 0; shift < 64 && filled < len(dst); shift += 16 {
			if wide := uint32(uint16(word>>shift)) * q; uint16(wide) >= reject {
				dst[filled] = byte(wide >> 16)
				filled++
			}
		}
	}
}

func randomBits(dst []byte, mask byte, source rand.Source) {
	masks := uint64(mask) * 0x0101010101010101
	// Nodes and the planner draw from a PCG, whose steps are quicker inline.
	if pcg, isPCG := source.(*rand.PCG); isPCG {
		state := *pcg
		for ; len(dst) >= 8; dst = dst[8:] {
			binary.LittleEndian.PutUint64(dst, state.Uint64()&masks)
		}
		*pcg = state
	}
	for ; len(dst) >= 8; dst = dst[8:] {
		binary.LittleEndian.PutUint64(dst, source.Uint64()&masks)
	}
	if len(dst) > 0 {
		last := source.Uint64() & masks
		for i := range dst {
			dst[i], last = byte(last), last>>8
		}
	}
}
