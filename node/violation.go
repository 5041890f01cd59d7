package node

import (
	"time"

	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// violation is how a relay breaks the protocol in one shot. Its zero value keeps it.
type violation struct {
	// A silent relay sends no packets, a deaf one reads none, and a stalled one never ends the shot.
	isSilent, isDeaf, isStalled bool
	floods                      []topology.Attack
	// garbled is how many malformed frames go out in place of the packets.
	garbled int
	lag     time.Duration
}

// excess returns the packets that go out beyond a link's capacity.
func (v violation) excess(capacity int) (packets int) {
	for _, flood := range v.floods {
		packets += flood.ExtraPackets(capacity)
	}
	return packets
}

// garble sends malformed frames of each sort in turn. It returns the frame that
// ends the shot with that number, which has no packets.
func (a *adversary) garble(link *links.Output, number uint64, count int, leave time.Duration) *transport.Frame {
	const (
		farFuture = 1 << 40
		sorts     = 5
		passBytes = 120
	)
	// Zeros read as a pass that ends the stream, with a bad signature.
	var junk [passBytes]byte
	var ending []byte
	for i := range count {
		a.garbled[link.Index]++
		switch sort := a.garbled[link.Index] % sorts; {
		case sort == 0 && i == count-1:
			ending = junk[:]
		case sort <= 1:
			link.Offer(wire.Control(transport.MaxKind, number, junk[:], leave))
		case sort == 2:
			link.Offer(wire.Control(wire.KindShot, number+farFuture, nil, leave))
		case sort == 3:
			link.Offer(wire.Control(wire.KindShot, number-1, nil, leave))
		default:
			link.Offer(wire.Control(wire.KindPass, number, junk[:], leave))
		}
	}
	return wire.Control(wire.KindShot, number, ending, leave)
}
