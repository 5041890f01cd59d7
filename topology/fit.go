package topology

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

// MinCut returns the most packets per shot that can flow from the source to a
// node, or 0 if there is no such node.
func (t *Topology) MinCut(sink string) int {
	graph := t.graph()
	to, ok := t.numbers()[sink]
	if !ok || graph.Source < 0 {
		return 0
	}
	return graph.MaxFlow(to)
}

// MinCuts returns the MinCut of every sink, which is quicker than to ask for each.
func (t *Topology) MinCuts() map[string]int {
	graph, cuts := t.graph(), map[string]int{}
	for i, cut := range graph.MaxFlows() {
		cuts[t.Nodes[graph.Sinks[i]].Name] = cut
	}
	return cuts
}

// checkAttackedShots refuses attacks on shots that the code does not have.
func (d *draft) checkAttackedShots() {
	shots := len(d.Code.Nt)
	for i, node := range d.Nodes {
		declared := d.nodes[i].Key("attack")
		if len(declared.Items(maxListed)) == 0 {
			declared = d.root.Key("adversaries").Key("attack")
		}
		for j, attack := range node.Attacks {
			if attack.Shots != nil && slices.Max(attack.Shots) >= shots {
				declared.Items(maxListed)[j].Key("shots").Fail(
					"names shot %d, but the code has %s, counted from 0; name an earlier one or add shots", slices.Max(attack.Shots), phrase.Count(shots, "shot"))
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
	d.checkPace()
	d.checkFlush()
	return d.root.Err()
}

func (d *draft) checkCuts(code *lilrs.Code) {
	network := planner.Network{Network: d.graph(), Trees: d.trees()}
	for i, cut := range network.Cuts() {
		sink, sent, missing := network.Sinks[i], 0, 0
		for shot := range code.Shots() {
			sent += code.Dimension(shot)
			missing += max(0, code.Dimension(shot)-cut)
		}
		decodable := code.InUniqueRegion(0, missing) || d.Decoder == lilrs.List && !d.HalfRadius && code.InListRegion(0, missing)
		mend, has, note := "lower k or nt", "a min-cut of", "the min-cut of %s is %d, so every codeword reaches it with at least %s"
		if d.Code.Complementary {
			mend = "lower s or m"
		}
		if d.Routing {
			has, note = "routes for", "the routes to %s carry %d packets per shot, so every codeword reaches it with at least %s"
		}
		switch {
		case !decodable:
			d.nodes[sink].Fail("has %s %s per shot, too small for the code: only %d of a codeword's %d dimensions can arrive; raise the capacities, %s, or leave the code to the planner",
				has, phrase.Count(cut, "packet"), sent-missing, sent, mend)
		case missing > 0 && d.given.Nt != nil:
			d.note(note, phrase.Quote(d.Nodes[sink].Name), cut, phrase.Count(missing, "deletion"))
		}
	}
}

// packetExtra is what a packet carries beside the code's symbols: the check's,
// and a route's number.
func (t *Topology) packetExtra() int {
	if t.Routing {
		return t.Check.Symbols + rules.RouteBytes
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
	s := d.root.Key("code").Key("s")
	if largest := (maxDatagramSymbols - d.packetExtra() - slices.Max(d.Code.Nt)) / d.Code.M; largest > 0 {
		s.Fail(problem+"the largest s that fits is %d, or use the stream transport", length, maxDatagramSymbols, largest)
	}
	s.Fail(problem+"no s fits, so lower m or use the stream transport", length, maxDatagramSymbols)
}

func (d *draft) checkShotBytes() {
	length := d.Code.longestPacket() + d.packetExtra()
	for i, link := range d.Links {
		if link.Capacity*length > maxLinkShotBytes {
			d.links[i].Key("capacity").Fail("is %d, but a link carries at most %d MiB per shot, which is %d packets of this code; lower it or s",
				link.Capacity, maxLinkShotBytes>>20, maxLinkShotBytes/length)
		}
	}
	for i, packets := range d.packetsHeld() {
		if packets*length > maxNodeShotBytes {
			d.nodes[i].Fail("takes in %d packets per shot, but a node holds at most %d MiB of a shot, which is %d packets of this code; lower the capacities into it, or s",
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
			if attack.Kind.rule().effect != planner.Drop {
				held[i] += attack.Dimensions
			}
		}
	}
	return held
}
