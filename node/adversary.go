package node

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// adversary runs a relay's attacks. With none it is honest.
type adversary struct {
	declared []topology.Attack
	steps    []step
	// A relay has at most one of a Go attack and a plugin. It comes after the steps.
	pluggedIn Attack
	plugin    *plugged
	at        wire.Shot
	time      pacing.Policy
	busy      *pacing.Busy
	seed      uint64
	source    rand.PCG
	shot      Shot
	// striking says which of the declared attacks strike in this shot.
	striking []bool
	floods   []topology.Attack
	// garbled counts the malformed frames so far, on each outgoing link.
	garbled []int
	// backlog is when a lagging relay has sent its last shot.
	backlog time.Duration
}

// step is one change to the packets, made in the shots that its attack strikes.
type step struct {
	attack int
	Attack
}

// The streams of chance that each attack has in each shot.
const (
	chanceToStrike = iota
	chanceToTamper
	chanceToDiscard
	chanceToDisplace
)

func newAdversary(
	c *nodeconfig.Config, kit arsenal, stages []stage, pluggedIn Attack, policy pacing.Policy, busy *pacing.Busy,
) *adversary {
	a := &adversary{
		declared: c.Node.Attacks, pluggedIn: pluggedIn, time: policy, busy: busy, seed: seed.Derive(c.Seed, "attack"),
		striking: make([]bool, len(c.Node.Attacks)), garbled: make([]int, len(c.Outgoing)),
	}
	a.shot = Shot{Code: kit.code, Random: rand.New(&a.source), check: c.CheckSymbols}
	for _, stage := range stages {
		for i, attack := range a.declared {
			if build := tactics[attack.Kind].steps[stage]; build != nil {
				a.steps = append(a.steps, step{i, build(kit, attack.Dimensions)})
			}
		}
	}
	return a
}

func (a *adversary) isArmed() bool { return len(a.declared) > 0 || a.pluggedIn != nil }

// begin moves on to a shot, and returns how the relay breaks the protocol in it.
func (a *adversary) begin(at wire.Shot) violation {
	a.at = at
	a.shot.Codeword, a.shot.Attempt, a.shot.Index = at.Codeword, at.Attempt, at.Index
	v, isLagging := violation{floods: a.floods[:0]}, false
	for i := range a.declared {
		attack := &a.declared[i]
		isActive := a.time.IsWithin(attack.From, attack.Until)
		isLagging = isLagging || isActive && attack.Delay > 0
		a.striking[i] = isActive && a.strikes(i)
		if violate := tactics[attack.Kind].violate; a.striking[i] && violate != nil {
			v = violate(v, attack)
		}
	}
	a.floods = v.floods
	if !isLagging {
		a.backlog = 0 // a relay that stops lagging joins at the current shot
	}
	return v
}

func (a *adversary) strikes(index int) bool {
	attack := &a.declared[index]
	if attack.Shots != nil && !slices.Contains(attack.Shots, a.shot.Index) {
		return false
	}
	return a.draw(chanceToStrike, index).Float64() < attack.Probability
}

// conduct is empty if the relay's packets are an honest one's in this shot, as under a lag or a flood.
func (a *adversary) conduct(isDead bool) watch.Cause {
	if isDead {
		return watch.Death
	}
	for i, attack := range a.declared {
		if a.striking[i] && attack.Kind != topology.Lag && attack.Kind != topology.Flood {
			return watch.Attack
		}
	}
	return ""
}

// draw starts the shot's generator on one stream of chance.
func (a *adversary) draw(stream, index int) *rand.Rand {
	s := &a.shot
	seed.Set(&a.source, a.seed, uint64(stream), uint64(index), uint64(s.Codeword), uint64(s.Attempt), uint64(s.Index))
	return s.Random
}

// dropped is the dimensions that this shot's attacks remove.
func (a *adversary) dropped() (dimensions int) {
	for i, attack := range a.declared {
		if a.striking[i] && tactics[attack.Kind].steps[dropping] != nil {
			dimensions += attack.Dimensions
		}
	}
	return dimensions
}

// tamper returns what the attacks make of the shot's packets, without origins.
func (a *adversary) tamper(honest wire.Bundle) (wire.Bundle, error) {
	s := &a.shot
	s.room.Reset()
	s.Packets = append(s.Packets[:0], honest.Packets...)
	for _, step := range a.steps {
		if replayer, ok := step.Attack.(*replay); ok {
			replayer.observe(s) // also in the shots that it does not strike
		}
	}
	for i, step := range a.steps {
		if a.striking[step.attack] {
			a.draw(chanceToTamper, i)
			step.Tamper(s)
		}
	}
	for i, attack := range a.declared {
		if attack.Kind == topology.Plugin && a.striking[i] {
			return a.plugin.ask(a.at, honest, s.Packets)
		}
	}
	err := a.runPluggedIn()
	return wire.Bundle{Packets: s.Packets}, err
}

func (a *adversary) runPluggedIn() error {
	if a.pluggedIn == nil {
		return nil
	}
	s := &a.shot
	length, q := s.Code.PacketLength(s.Index)+s.check, s.Code.Field().Order()
	a.draw(chanceToTamper, len(a.steps))
	a.busy.Start()
	defer a.busy.Stop()
	a.pluggedIn.Tamper(s)
	for i, packet := range s.Packets {
		if len(packet) != length || !wire.HoldsSymbols(packet, q) {
			return fmt.Errorf("the attack left packet %d of codeword %d, shot %d, with other than %d symbols below %d",
				i, s.Codeword, s.Index, length, q)
		}
	}
	return nil
}

// leave returns when the shot goes out.
func (a *adversary) leave(v violation) time.Duration {
	if v.isStalled {
		return nettime.Never
	}
	a.backlog = nettime.Add(max(a.backlog, a.time.Now), v.lag)
	if v.lag > 0 {
		a.time.HoldBack(a.backlog)
	}
	return a.backlog
}
