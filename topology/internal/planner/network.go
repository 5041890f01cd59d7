package planner

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// A Network is what the planner needs of a topology. Nodes are numbered from 0.
type Network struct {
	routing.Network
	// Order lists the nodes so that every link leads forward.
	Order []int
	// Attacks are sorted by their node.
	Attacks []Attack
	// Periods are the states that the network goes through, and Usual the one
	// that the typical case is about.
	Periods []Period
	Usual   Period
	// Trees are the routes, if relays forward packets and do not mix them.
	Trees []routing.Tree
	// Hold is nil unless relays mix, and do not wait for whole shots.
	Hold *rules.Hold
	// CheckSymbols is the length of the keyed check. The sinks apply it, and so
	// does each relay that Sieves marks.
	CheckSymbols int
	Sieves       []bool
	// HalfRadius holds the sinks to half the minimum distance.
	HalfRadius bool
}

// A Period is a part of a run in which nothing changes.
type Period struct {
	// Losses is by link. One that is down loses all.
	Losses []rules.Loss
	// Strikes is each attack's chance to strike in a shot.
	Strikes []float64
}

// An Attack has an effect of some dimensions, in the listed shots or else in all.
type Attack struct {
	Node       int
	Effect     Effect
	Dimensions int
	Shots      []int
	// Delays means that it acts through the times of shots, as a Run's traffic has them.
	Delays bool
}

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

// An errorKind groups the errors that a decoder and the check treat alike.
type errorKind int

const (
	randomErrors errorKind = iota
	alignedErrors
	replayedErrors
	forgedErrors
	// validErrors have passed one relay's check, and so pass every other.
	validErrors
	errorKinds
)

var errorsOf = map[Effect]errorKind{
	Inject: randomErrors, Pollute: randomErrors, Align: alignedErrors, Replay: replayedErrors, Forge: forgedErrors,
}

func (a Attack) inserts() bool {
	_, inserts := errorsOf[a.Effect]
	return inserts
}

func (a Attack) covers(shot int) bool { return a.Shots == nil || slices.Contains(a.Shots, shot) }

// firstPlainShot returns the shot from which on all shots are attacked alike.
func (n *Network) firstPlainShot() (first int) {
	for _, attack := range n.Attacks {
		if attack.Shots != nil {
			first = max(first, slices.Max(attack.Shots)+1)
		}
	}
	return first
}

func (n *Network) sieves(node int) bool { return n.Sieves != nil && n.Sieves[node] }

// Cuts returns the packets per shot that reach each sink while all is well: its
// min-cut, or the routes.
func (n *Network) Cuts() []int {
	if n.Trees != nil {
		return slices.Repeat([]int{n.Routes()}, len(n.Sinks))
	}
	return n.MaxFlows()
}

// Routes returns the packets per shot that are forwarded, which is 0 if relays mix.
func (n *Network) Routes() (packets int) {
	for _, tree := range n.Trees {
		packets += tree.Width
	}
	return packets
}
