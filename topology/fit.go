package topology

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/flow"
)

// MinCut returns the most packets per shot that can flow from the source to a
// node, or 0 if there is no such node.
func (t *Topology) MinCut(sink string) int {
	numbers := t.numbers()
	to, ok := numbers[sink]
	from := slices.IndexFunc(t.Nodes, func(n Node) bool { return n.Role == Source })
	if !ok || from < 0 {
		return 0
	}
	network := flow.New(len(t.Nodes))
	for _, link := range t.Links {
		network.Add(numbers[link.From], numbers[link.To], link.Capacity)
	}
	return network.Augment(from, to)
}

// checkAttackedShots refuses attacks on shots that the code does not have.
func (d *draft) checkAttackedShots() {
	shots := len(d.Code.Nt)
	for i, node := range d.Nodes {
		declared := d.nodes[i].key("attack")
		if len(declared.items(maxListed)) == 0 {
			declared = d.root.key("adversaries").key("attack")
		}
		for j, attack := range node.Attacks {
			if attack.Shots != nil && slices.Max(attack.Shots) >= shots {
				declared.items(maxListed)[j].key("shots").fail(
					"names shot %d, but the code has %s, counted from 0; name an earlier one or add shots", slices.Max(attack.Shots), count(shots, "shot"))
			}
		}
	}
}

// checkFit checks that the network can carry the code at all. A code that only
// attacks or losses defeat passes, because failure is worth studying.
func (d *draft) checkFit(code *lilrs.Code) error {
	d.checkCuts(code)
	return d.checkSizes()
}

func (d *draft) checkSizes() error {
	d.checkDatagram()
	d.checkShotBytes()
	return *d.root.err
}

func (d *draft) checkCuts(code *lilrs.Code) {
	for i, node := range d.Nodes {
		if node.Role != Sink {
			continue
		}
		cut, sent, missing := d.MinCut(node.Name), 0, 0
		for shot := range code.Shots() {
			sent += code.Dimension(shot)
			missing += max(0, code.Dimension(shot)-cut)
		}
		decodable := code.InUniqueRegion(0, missing) || d.Decoder == lilrs.List && code.InListRegion(0, missing)
		mend := "lower k or nt"
		if d.Code.Complementary {
			mend = "lower s or m"
		}
		switch {
		case !decodable:
			d.nodes[i].fail("has a min-cut of %s per shot, too small for the code: only %d of a codeword's %d dimensions can arrive; raise the capacities, %s, or leave the code to the planner",
				count(cut, "packet"), sent-missing, sent, mend)
		case missing > 0 && d.given.Nt != nil:
			d.note("the min-cut of %s is %d, so every codeword reaches it with at least %s", quote(node.Name), cut, count(missing, "deletion"))
		}
	}
}

// packetExtra is what a packet carries beside the code's symbols: the check's,
// and a route's number.
func (t *Topology) packetExtra() int {
	const routeNumber = 2
	if t.Routing {
		return t.Check.Symbols + routeNumber
	}
	return t.Check.Symbols
}

func (d *draft) checkDatagram() {
	length := d.Code.longestPacket() + d.packetExtra()
	if d.Transport != Datagram || length <= maxDatagramSymbols {
		return
	}
	problem := "makes a packet %d symbols long, but a datagram holds %d; "
	if extra := d.packetExtra(); extra > 0 {
		problem = fmt.Sprintf("makes a packet %%d symbols long, with the %d that check and routing add, but a datagram holds %%d; ", extra)
	}
	s := d.root.key("code").key("s")
	if largest := (maxDatagramSymbols - d.packetExtra() - slices.Max(d.Code.Nt)) / d.Code.M; largest > 0 {
		s.fail(problem+"the largest s that fits is %d, or use the stream transport", length, maxDatagramSymbols, largest)
	}
	s.fail(problem+"no s fits, so lower m or use the stream transport", length, maxDatagramSymbols)
}

func (d *draft) checkShotBytes() {
	length := d.Code.longestPacket() + d.packetExtra()
	for i, link := range d.Links {
		if link.Capacity*length > maxLinkShotBytes {
			d.links[i].key("capacity").fail("is %d, but a link carries at most %d MiB per shot, which is %d packets of this code; lower it or s",
				link.Capacity, maxLinkShotBytes>>20, maxLinkShotBytes/length)
		}
	}
	for i, packets := range d.packetsHeld() {
		if packets*length > maxNodeShotBytes {
			d.nodes[i].fail("takes in %d packets per shot, but a node holds at most %d MiB of a shot, which is %d packets of this code; lower the capacities into it, or s",
				packets, maxNodeShotBytes>>20, maxNodeShotBytes/length)
		}
	}
}

// packetsHeld returns how many packets of a shot each node receives or makes up.
func (t *Topology) packetsHeld() []int {
	numbers, held := t.numbers(), make([]int, len(t.Nodes))
	for _, link := range t.Links {
		held[numbers[link.To]] += link.Capacity
	}
	for i, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if attack.Kind != Drop {
				held[i] += attack.Dimensions
			}
		}
	}
	return held
}
