package node

import (
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology"
)

// The stages of tampering. Whatever removes honest dimensions comes before
// whatever adds false ones.
const (
	dropping = iota
	makingRoom
	adding
	stages
)

// A tactic is what a relay does for one kind of attack: to the packets, in each
// stage, and to the protocol.
type tactic struct {
	steps   tamperings
	violate func(violation, *topology.Attack) violation
}

type tamperings [stages]func(a *adversary, dimensions int) Attack

// tactics has every kind that a topology can name, which a test checks.
var tactics = map[topology.AttackKind]tactic{
	topology.Inject: {steps: tamperings{adding: func(_ *adversary, d int) Attack { return inject{d} }}},
	topology.Drop:   {steps: tamperings{dropping: func(a *adversary, d int) Attack { return drop{a.node.out.recoder, d, a.capacity()} }}},
	topology.Pollute: {steps: tamperings{
		adding: func(a *adversary, d int) Attack { return pollute{d, a.node.config.Code.Complementary} },
	}},
	topology.Aligned: {steps: tamperings{
		adding: func(a *adversary, d int) Attack { return newAligned(a.node.code, d, a.node.config.Collusion) },
	}},
	topology.Forge: {steps: tamperings{
		makingRoom: func(a *adversary, d int) Attack { return drop{a.node.out.recoder, 0, a.capacity() - d} },
		adding: func(a *adversary, d int) Attack {
			return newForge(a.node.code, a.node.out.recoder, d, a.node.config.Collusion)
		},
	}},
	topology.Replay: {steps: tamperings{adding: func(a *adversary, d int) Attack {
		replayer := &replay{recoder: a.node.out.recoder, dimensions: d, earlier: map[int][][]byte{}, latest: map[int][][]byte{}}
		a.replayers = append(a.replayers, replayer)
		return replayer
	}}},
	topology.Flood: {violate: func(v violation, a *topology.Attack) violation {
		v.floods = append(v.floods, *a)
		return v
	}},
	topology.Garble: {violate: func(v violation, a *topology.Attack) violation {
		v.garbled += max(1, a.Dimensions)
		return v
	}},
	topology.Mute: {violate: func(v violation, _ *topology.Attack) violation {
		v.isSilent = true
		return v
	}},
	topology.Lag: {violate: func(v violation, a *topology.Attack) violation {
		v.lag = nettime.Add(v.lag, a.Delay)
		return v
	}},
	topology.Stall: {violate: func(v violation, _ *topology.Attack) violation {
		v.isSilent, v.isStalled = true, true
		return v
	}},
}

// capacity is the packets that the relay sends in a shot.
func (a *adversary) capacity() (packets int) {
	for _, link := range a.node.outgoing {
		packets += link.capacity
	}
	return packets
}
