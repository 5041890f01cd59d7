package node

import (
	"crypto/ed25519"

	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// conduct is how a relay breaks the protocol in one shot. Its zero value keeps it.
type conduct struct {
	mute bool
	// A flood adds packets, and multiples of the capacity.
	extraPackets, extraCapacities int
	// garbled is how many malformed frames go out in place of the packets.
	garbled int
}

// defaultFlood is the capacities that a flood adds unless it names its dimensions.
const defaultFlood = 3

func (c *conduct) add(attack topology.Attack) {
	switch {
	case attack.Kind == topology.Mute:
		c.mute = true
	case attack.Kind == topology.Garble:
		c.garbled += max(1, attack.Dimensions)
	case attack.Kind == topology.Flood && attack.Dimensions == 0:
		c.extraCapacities += defaultFlood
	case attack.Kind == topology.Flood:
		c.extraPackets += attack.Dimensions
	}
}

// packets returns how many go out on a link.
func (c conduct) packets(capacity int) int {
	if c.mute {
		return 0
	}
	return capacity*(1+c.extraCapacities) + c.extraPackets
}

// garble sends malformed frames of each sort in turn, and then ends the shot without packets.
func (out *outputs) garble(link *output, count int) {
	const (
		farFuture = 1 << 40
		sorts     = 5
	)
	// Zeros read as a pass that ends the stream, and as a bad signature.
	var junk [passHead + ed25519.SignatureSize]byte
	var ending []byte
	for i := range uint64(count) {
		link.garbled++
		switch sort := link.garbled % sorts; {
		case sort == 0 && i == uint64(count)-1:
			ending = junk[:] // a body that holds no packets
		case sort <= 1:
			link.sendControl(transport.MaxKind, out.next, junk[:])
		case sort == 2:
			link.sendControl(kindShot, out.next+farFuture, nil)
		case sort == 3:
			link.sendControl(kindShot, out.next-1, nil)
		default:
			link.sendControl(kindPass, out.next, junk[:])
		}
	}
	link.sendControl(kindShot, out.next, ending)
}

// fallSilent takes the outgoing links out of use but leaves them connected.
// The function that it returns waits until the neighbours have given them up.
func (out *outputs) fallSilent() (linger func()) {
	hushed := out.links
	out.links = nil
	for _, link := range hushed {
		if link.isLive() {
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
