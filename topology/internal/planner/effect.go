// Package planner predicts the damage that a network does to codewords.
package planner

// An Effect is what an attack does to a shot.
type Effect int

// The effects.
const (
	// Harmless leaves the space that a relay sends as it is.
	Harmless Effect = iota
	// Silence loses all of a relay's packets.
	Silence
	// Drop sends a smaller space.
	Drop
	// Inject adds random dimensions.
	Inject
	// Pollute turns true dimensions into random ones.
	Pollute
	// Align adds dimensions that look alike to every interleaved row.
	Align
	// Replay adds dimensions of an earlier shot.
	Replay
	// Forge adds dimensions of another codeword, and makes room for them.
	Forge
)
