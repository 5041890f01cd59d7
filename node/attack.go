package node

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// Attack is what an adversarial relay does to a shot before it mixes it.
type Attack interface {
	// Tamper may change, remove and add to the shot's packets. It keeps none
	// of them after it returns.
	Tamper(shot *Shot)
}

// Shot is what a relay holds of one shot.
type Shot struct {
	Code *lilrs.Code
	// Codeword and Index count from 0, and Attempt from 1.
	Codeword, Attempt, Index int
	// Packets are what the relay's outgoing packets will be combinations of.
	Packets [][]byte
	// Random depends only on the run's seed, the relay, the attack and the
	// three numbers above. An attack that uses no other chance is repeatable.
	Random *rand.Rand

	spare [][]byte
	used  int
}

// Add appends a packet of zeros to Packets, and returns it.
func (s *Shot) Add() []byte {
	packet := s.scratch(1)[0]
	clear(packet)
	s.Packets = append(s.Packets, packet)
	return packet
}

// scratch returns packets of any content, which last until the next shot.
func (s *Shot) scratch(count int) [][]byte {
	for len(s.spare) < s.used+count {
		s.spare = append(s.spare, nil)
	}
	packets, length := s.spare[s.used:s.used+count], s.Code.PacketLength(s.Index)
	s.used += count
	for i, packet := range packets {
		packets[i] = slices.Grow(packet[:0], length)[:length]
	}
	return packets
}

// adversary runs a relay's attacks. With none it is honest.
type adversary struct {
	declared []topology.Attack
	steps    []step
	// replayers see every shot, attacked or not.
	replayers []*replay
	pluggedIn Attack
	seed      uint64
	source    rand.PCG
	shot      Shot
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
)

func newAdversary(n *Node, pluggedIn Attack) *adversary {
	a := &adversary{declared: n.config.Node.Attacks, pluggedIn: pluggedIn, seed: seed.Derive(n.config.Seed, "attack")}
	a.shot = Shot{Code: n.code, Random: rand.New(&a.source)}
	recoder, capacity := coding.NewRecoder(n.code.Field()), 0
	for _, out := range n.config.Outgoing {
		capacity += out.Link.Capacity
	}
	// Whatever removes honest dimensions comes before whatever adds false ones.
	var drops, room, changes []step
	for i, attack := range a.declared {
		d := attack.Dimensions
		switch attack.Kind {
		case topology.Drop:
			drops = append(drops, step{i, drop{recoder, d, capacity}})
		case topology.Inject:
			changes = append(changes, step{i, inject{d}})
		case topology.Pollute:
			changes = append(changes, step{i, pollute{d, n.config.Code.Complementary}})
		case topology.Aligned:
			changes = append(changes, step{i, newAligned(n.code, d, n.config.Collusion)})
		case topology.Forge:
			room = append(room, step{i, drop{recoder, 0, capacity - d}})
			changes = append(changes, step{i, newForge(n.code, recoder, d, n.config.Collusion)})
		case topology.Replay:
			replayer := &replay{recoder: recoder, dimensions: d, earlier: map[int][][]byte{}, latest: map[int][][]byte{}}
			a.replayers = append(a.replayers, replayer)
			changes = append(changes, step{i, replayer})
		}
	}
	a.steps = slices.Concat(drops, room, changes)
	return a
}

// act returns the packets to mix from, and how to send the combinations.
func (a *adversary) act(r round, shot int, honest [][]byte) ([][]byte, conduct, error) {
	if len(a.declared) == 0 && a.pluggedIn == nil {
		return honest, conduct{}, nil
	}
	s := &a.shot
	s.Codeword, s.Attempt, s.Index, s.used = r.codeword, r.attempt, shot, 0
	s.Packets = append(s.Packets[:0], honest...)
	for _, replayer := range a.replayers {
		replayer.observe(s)
	}
	for i, step := range a.steps {
		if a.strikes(step.attack) {
			a.draw(chanceToTamper, i)
			step.Tamper(s)
		}
	}
	if err := a.runPluggedIn(); err != nil {
		return nil, conduct{}, err
	}
	var c conduct
	for i, attack := range a.declared {
		if a.strikes(i) {
			c.add(attack)
		}
	}
	return s.Packets, c, nil
}

func (a *adversary) strikes(index int) bool {
	attack := a.declared[index]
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

func (a *adversary) runPluggedIn() error {
	if a.pluggedIn == nil {
		return nil
	}
	s := &a.shot
	length, q := s.Code.PacketLength(s.Index), s.Code.Field().Order()
	a.draw(chanceToTamper, len(a.steps))
	a.pluggedIn.Tamper(s)
	for i, packet := range s.Packets {
		if len(packet) != length || !holdsSymbols(packet, q) {
			return fmt.Errorf("the attack left packet %d of codeword %d, shot %d, with other than %d symbols below %d",
				i, s.Codeword, s.Index, length, q)
		}
	}
	return nil
}
