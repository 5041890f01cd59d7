package node

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/topology"
)

// adversary runs a relay's attacks. With none it is honest.
type adversary struct {
	node     *Node
	declared []topology.Attack
	steps    []step
	// replayers see every shot, attacked or not.
	replayers []*replay
	pluggedIn Attack
	seed      uint64
	source    rand.PCG
	shot      Shot
	// striking says which of the declared attacks strike in this shot.
	striking []bool
	floods   []topology.Attack
	// busy is when a lagging relay has sent its last shot.
	busy time.Duration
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

func newAdversary(n *Node, pluggedIn Attack) *adversary {
	a := &adversary{node: n, declared: n.config.Node.Attacks, pluggedIn: pluggedIn, seed: seed.Derive(n.config.Seed, "attack")}
	a.shot, a.striking = Shot{Code: n.code, Random: rand.New(&a.source), check: n.layout.check}, make([]bool, len(a.declared))
	for stage := range stages {
		// A forwarder neither thins a space nor needs room: see discard and displace.
		if n.config.Routes > 0 && stage != adding {
			continue
		}
		for i, attack := range a.declared {
			if build := tactics[attack.Kind].steps[stage]; build != nil {
				a.steps = append(a.steps, step{i, build(a, attack.Dimensions)})
			}
		}
	}
	return a
}

// begin moves on to a shot, and returns how the relay breaks the protocol in it.
func (a *adversary) begin(at shot) violation {
	s := &a.shot
	s.Codeword, s.Attempt, s.Index = at.codeword, at.attempt, at.index
	v, isLagging := violation{floods: a.floods[:0]}, false
	for i := range a.declared {
		attack := &a.declared[i]
		isActive := a.node.time.isWithin(attack.From, attack.Until)
		isLagging = isLagging || isActive && attack.Delay > 0
		if a.striking[i] = isActive && a.strikes(i); a.striking[i] && tactics[attack.Kind].violate != nil {
			v = tactics[attack.Kind].violate(v, attack)
		}
	}
	if a.floods = v.floods; !isLagging {
		a.busy = 0 // it leaves its backlog, and joins at the current shot
	}
	return v
}

func (a *adversary) strikes(index int) bool {
	attack := &a.declared[index]
	if attack.Shots != nil && !slices.Contains(attack.Shots, a.shot.Index) {
		return false
	}
	a.draw(chanceToStrike, index)
	return a.shot.Random.Float64() < attack.Probability
}

func (a *adversary) draw(stream, index int) {
	s := &a.shot
	seed.Set(&a.source, a.seed, uint64(stream), uint64(index), uint64(s.Codeword), uint64(s.Attempt), uint64(s.Index))
}

// leave returns when the shot goes out. With a timetable the relay is late in
// network time alone, so that the seed decides what comes of it.
func (a *adversary) leave(v violation) time.Duration {
	schedule := &a.node.time
	if v.isStalled {
		return nettime.Never
	}
	leave := nettime.Add(max(a.busy, schedule.now), v.lag)
	if a.busy = leave; schedule.pace == nil && v.lag > 0 {
		schedule.advance(leave)
	}
	return leave
}

// tamper returns the packets to mix from, or to forward.
func (a *adversary) tamper(honest bundle) (bundle, error) {
	if len(a.declared) == 0 && a.pluggedIn == nil {
		return honest, nil
	}
	s, isForwarding := &a.shot, a.node.config.Routes > 0
	if isForwarding {
		a.discard(&honest)
	}
	s.room.reset()
	s.Packets = append(s.Packets[:0], honest.packets...)
	for _, replayer := range a.replayers {
		replayer.observe(s)
	}
	for i, step := range a.steps {
		if a.striking[step.attack] {
			a.draw(chanceToTamper, i)
			step.Tamper(s)
		}
	}
	if err := a.runPluggedIn(); err != nil || !isForwarding {
		return bundle{packets: s.Packets}, err
	}
	return a.displace(honest), nil
}

func (a *adversary) runPluggedIn() error {
	if a.pluggedIn == nil {
		return nil
	}
	s := &a.shot
	length, q := s.Code.PacketLength(s.Index)+s.check, s.Code.Field().Order()
	a.draw(chanceToTamper, len(a.steps))
	if a.node.config.Quiet > 0 {
		a.node.hold.since.Store(new(time.Now()))
		defer a.node.hold.since.Store(nil)
	}
	a.pluggedIn.Tamper(s)
	for i, packet := range s.Packets {
		if len(packet) != length || !holdsSymbols(packet, q) {
			return fmt.Errorf("the attack left packet %d of codeword %d, shot %d, with other than %d symbols below %d",
				i, s.Codeword, s.Index, length, q)
		}
	}
	return nil
}

// discard is a forwarder's way to drop dimensions: it removes random packets.
func (a *adversary) discard(b *bundle) {
	dropped := 0
	for i, attack := range a.declared {
		if a.striking[i] && tactics[attack.Kind].steps[dropping] != nil {
			dropped += attack.Dimensions
		}
	}
	a.draw(chanceToDiscard, 0)
	order := a.shot.Random.Perm(len(b.packets))
	b.keepIf(func(i int) bool { return order[i] >= dropped })
}

// displace puts the packets that the attacks made on the honest ones' routes:
// first on those that they emptied, and then on random others.
func (a *adversary) displace(b bundle) bundle {
	places := make(map[*byte]int, len(b.packets))
	for i, packet := range b.packets {
		places[&packet[0]] = i
	}
	var made [][]byte
	filled := make([]bool, len(b.packets))
	for _, packet := range a.shot.Packets {
		if i, isHonest := places[&packet[0]]; isHonest && !filled[i] {
			filled[i] = true
		} else {
			made = append(made, packet)
		}
	}
	a.draw(chanceToDisplace, 0)
	order := a.shot.Random.Perm(len(b.packets))
	order = slices.Concat(
		slices.DeleteFunc(slices.Clone(order), func(i int) bool { return filled[i] }),
		slices.DeleteFunc(order, func(i int) bool { return !filled[i] }))
	for j, i := range order[:min(len(order), len(made))] {
		b.packets[i], filled[i] = made[j], true
	}
	b.keepIf(func(i int) bool { return filled[i] })
	return b
}
