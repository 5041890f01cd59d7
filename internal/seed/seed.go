// Package seed derives every random choice of a run from the run's seed and
// the place where the choice is made, so that scheduling cannot change it.
package seed

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// Key returns 32 bytes that depend on the seed and on every label.
func Key(seed uint64, labels ...string) [32]byte {
	text := binary.BigEndian.AppendUint64(nil, seed)
	for _, label := range labels {
		text = binary.AppendUvarint(text, uint64(len(label)))
		text = append(text, label...)
	}
	return sha256.Sum256(text)
}

// Derive returns the seed of a named part, such as a node or a link.
func Derive(seed uint64, labels ...string) uint64 {
	key := Key(seed, labels...)
	return binary.BigEndian.Uint64(key[:])
}

// Set starts a generator on the stream of a seed and a place. It is cheap
// enough to call for each shot.
func Set(source *rand.PCG, seed uint64, place ...uint64) {
	high, low := scramble(seed), scramble(^seed)
	for _, coordinate := range place {
		high = scramble(high + coordinate)
		low = scramble(low ^ high)
	}
	source.Seed(high, low)
}

// scramble is the output function of SplitMix64.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
