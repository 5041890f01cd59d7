package node

import (
	"math/rand/v2"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/wire"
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
	// Packets are what the relay's outgoing packets will be combinations of. Under
	// a keyed check they end in its symbols. A relay that forwards sends no more
	// packets than it got, so one that is added then takes another's place.
	Packets [][]byte
	// Random depends only on the run's seed, the relay, the attack and the
	// three numbers above. An attack that uses no other chance is repeatable.
	Random *rand.Rand

	room wire.Arena
	// check is the symbols of a keyed check, which end each packet.
	check int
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
	return s.room.Take(count, s.Code.PacketLength(s.Index)+s.check)
}

// coded returns a packet without its check.
func (s *Shot) coded(packet []byte) []byte { return packet[:len(packet)-s.check] }
