package node

import (
	"crypto/ed25519"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// violation is how a relay breaks the protocol in one shot. Its zero value keeps it.
type violation struct {
	// A silent relay sends no packets. A stalled one also reads none, and its shot never ends.
	isSilent, isStalled bool
	floods              []topology.Attack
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

// garble sends malformed frames of each sort in turn, and then ends the shot without packets.
func (out *outputs) garble(link *output, count int, leave time.Duration) {
	const (
		farFuture = 1 << 40
		sorts     = 5
	)
	// Zeros read as a pass that ends the stream, and as a bad signature.
	var junk [timedHead + ed25519.SignatureSize]byte
	var ending []byte
	for i := range uint64(count) {
		link.garbled++
		switch sort := link.garbled % sorts; {
		case sort == 0 && i == uint64(count)-1:
			ending = junk[:] // a body that holds no packets
		case sort <= 1:
			link.offer(controlFrame(transport.MaxKind, out.next, junk[:], leave))
		case sort == 2:
			link.offer(controlFrame(kindShot, out.next+farFuture, nil, leave))
		case sort == 3:
			link.offer(controlFrame(kindShot, out.next-1, nil, leave))
		default:
			link.offer(controlFrame(kindPass, out.next, junk[:], leave))
		}
	}
	link.send(controlFrame(kindShot, out.next, ending, leave), out.current)
}

// fallSilent takes the outgoing links out of use but leaves them connected.
// The function that it returns waits until the neighbours have given them up.
func (out *outputs) fallSilent() (linger func()) {
	hushed := out.links
	out.links = nil
	for _, link := range hushed {
		if link.isLive() && out.node.format.isTimed {
			_ = link.link.Send(controlFrame(kindPause, 0, nil, nettime.Never), 0) // the queue is still empty
		} else if link.isLive() {
			link.link.Hush()
		}
	}
	return func() {
		for _, link := range hushed {
			for link.isLive() {
				if _, err := link.link.Receive(out.node.config.SendDeadline); err != nil {
					break
				}
			}
		}
	}
}
