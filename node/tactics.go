package node

import (
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// A stage is a part of tampering. Whatever removes honest dimensions comes before
// whatever adds false ones.
type stage int

const (
	dropping stage = iota
	makingRoom
	adding
)

// A tactic is what a relay does for one kind of attack: to the packets, in each
// stage, and to the protocol.
type tactic struct {
	steps   tamperings
	violate func(violation, *topology.Attack) violation
}

type tamperings [adding + 1]func(kit arsenal, dimensions int) Attack

// An arsenal is what a relay builds its attacks from.
type arsenal struct {
	code    *lilrs.Code
	recoder *coding.Recoder
	// capacity is the packets that the relay sends in a shot.
	capacity int
	// collusion is the seed that all adversaries share.
	collusion uint64
}

// tactics has every kind that a topology can name, which a test checks.
var tactics = map[topology.AttackKind]tactic{
	topology.Inject:  {steps: tamperings{adding: newInject}},
	topology.Drop:    {steps: tamperings{dropping: newDrop}},
	topology.Pollute: {steps: tamperings{adding: newPollute}},
	topology.Aligned: {steps: tamperings{adding: newAligned}},
	topology.Forge:   {steps: tamperings{makingRoom: newRoomMaker, adding: newForge}},
	topology.Replay:  {steps: tamperings{adding: newReplay}},
	topology.Plugin:  {}, // it comes after all stages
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
		v.isSilent, v.isDeaf, v.isStalled = true, true, true
		return v
	}},
}
