package wire

import (
	"slices"
	"time"
)

// A Bundle is what a node holds of one shot.
type Bundle struct {
	Packets [][]byte
	// Origins has an entry for each packet, except at a source that mixes.
	Origins []Origin
	// Arrivals has, for each incoming link, when each of its turns arrives, counted
	// from the node's time. It is nil where nodes wait for whole shots.
	Arrivals [][]time.Duration
	// ByLink, if not nil, is what a plugin wants each outgoing link to carry, in place of Packets.
	ByLink [][][]byte
}

// An Origin says how a packet came.
type Origin struct {
	// Link is a place in the node's incoming links. Route is 0 unless packets are forwarded.
	Link, Route int
	// Turn is its place in the link's Arrivals, or Made.
	Turn int
}

// Made is the turn of a packet that an adversary has made, and has from the start of the shot.
const Made = -1

// Truncate keeps the first packets.
func (b *Bundle) Truncate(count int) {
	b.Packets, b.Origins, b.ByLink = b.Packets[:count], b.Origins[:count], nil
}

// KeepIf removes the packets that do not pass.
func (b *Bundle) KeepIf(passes func(i int) bool) {
	kept := 0
	for i := range b.Packets {
		if passes(i) {
			b.Packets[kept], b.Origins[kept] = b.Packets[i], b.Origins[i]
			kept++
		}
	}
	b.Truncate(kept)
}

// An Arena hands out packets and reuses their memory.
type Arena struct {
	spare [][]byte
	used  int
}

// Reset takes all packets back.
func (a *Arena) Reset() { a.used = 0 }

// Take returns packets of any content.
func (a *Arena) Take(count, length int) [][]byte {
	for len(a.spare) < a.used+count {
		a.spare = append(a.spare, nil)
	}
	packets := a.spare[a.used : a.used+count : a.used+count]
	a.used += count
	for i, packet := range packets {
		packets[i] = slices.Grow(packet[:0], length)[:length]
	}
	return packets
}
