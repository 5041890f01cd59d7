package explain

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/topology"
)

// evidence is what is known of some codewords, whose numbers rise.
type evidence struct {
	codewords []int
	rows      map[turn][]row
	log       *watch.Log
	// check is nil in a run without one.
	check *coding.Check
	// isInferred is set for a capture, which holds only what arrived.
	isInferred bool
}

// network is a run laid out for following its packets.
type network struct {
	*Run
	*evidence
	// nodes are in their order, from the source on. The maps have places in Topology.Links.
	nodes     []topology.Node
	into, out map[string][]int
	// routes is nil unless packets are forwarded. crossing has the routes of each link.
	routes, crossing [][]int
	random           *rand.PCG
}

func newNetwork(r *Run, e *evidence) *network {
	t := r.Topology
	n := &network{
		Run: r, evidence: e, into: map[string][]int{}, out: map[string][]int{},
		routes: t.Routes(), crossing: make([][]int, len(t.Links)), random: new(rand.PCG),
	}
	named := map[string]topology.Node{}
	for _, node := range t.Nodes {
		named[node.Name] = node
	}
	for _, name := range t.Order() {
		n.nodes = append(n.nodes, named[name])
	}
	for i, link := range t.Links {
		n.into[link.To], n.out[link.From] = append(n.into[link.To], i), append(n.out[link.From], i)
	}
	for route, links := range n.routes {
		for _, i := range links {
			n.crossing[i] = append(n.crossing[i], route)
		}
	}
	return n
}

// headerAt is where a packet's identity part starts.
func (n *network) headerAt(shot int) int {
	if n.Topology.Code.Complementary {
		return n.Code.PacketLength(shot) - n.Code.Dimension(shot)
	}
	return 0
}

func (n *network) isAdversary(node topology.Node) bool {
	return len(node.Attacks) > 0 || slices.Contains(n.Summary.Adversaries, node.Name)
}

// A flow is one shot in the whole network. Its packets have no check symbols.
type flow struct {
	watch.Shot
	// sent has what each link was given.
	sent [][]watch.Packet
	// held has what each node had once it had sieved, and conduct how it behaved.
	held    map[string][]watch.Packet
	conduct map[string]watch.Cause
	source  *watch.Visit
}

// follow returns nil if the source did not send the shot.
func (n *network) follow(s watch.Shot) *flow {
	visits, length := n.log.Visits(s), n.Code.PacketLength(s.Index)
	f := &flow{
		Shot: s, sent: make([][]watch.Packet, len(n.Topology.Links)), source: visits[n.nodes[0].Name],
		held: map[string][]watch.Packet{}, conduct: map[string]watch.Cause{},
	}
	if f.source == nil {
		return nil
	}
	f.held[n.nodes[0].Name] = cut(f.source.Routed, length)
	if n.routes == nil {
		f.held[n.nodes[0].Name] = packetsOf(f.source.Basis)
	}
	for _, node := range n.nodes[1:] {
		visit := visits[node.Name]
		var held []watch.Packet
		for _, i := range n.into[node.Name] {
			sent := n.sentOn(i, f, visit)
			held, f.sent[i] = append(held, arrivedOf(sent)...), cut(sent, length)
		}
		f.conduct[node.Name] = n.conductOf(node, visit)
		isKeyed := node.Role == topology.Sink || n.Topology.Check.AtRelays && !n.isAdversary(node)
		if n.check != nil && isKeyed && visit != nil && visit.Conduct == "" {
			held = n.sieve(s, held, n.routes != nil && node.Role == topology.Relay)
		}
		f.held[node.Name] = cut(held, length)
	}
	return f
}

// conductOf takes a nil visit for a node that saw nothing of the shot.
func (n *network) conductOf(node topology.Node, visit *watch.Visit) watch.Cause {
	end := rundir.End(n.Summary.Nodes[node.Name].End)
	switch {
	case visit != nil:
		return visit.Conduct
	case end == rundir.Unreported || n.isAdversary(node) && node.Dies == nil && end != rundir.Died:
		return watch.Attack
	}
	return watch.Death
}

// sentOn returns what a link was given. For packets that its receiver did not note,
// it has others that an honest sender could as well have sent.
func (n *network) sentOn(i int, f *flow, receiver *watch.Visit) (sent []watch.Packet) {
	link, missed := n.Topology.Links[i], watch.Cause("")
	held := f.held[link.From]
	if receiver != nil {
		sent = slices.Clone(receiver.Incoming[link.From])
		if !n.isInferred {
			return sent
		}
		inferRoutes(sent, held, n.crossing[i])
		missed = n.inferMissed(link, f.Shot, len(sent))
		isSilenced := f.conduct[link.From] != "" && len(sent) == 0 && missed == watch.Loss
		if missed == "" || isSilenced {
			return sent
		}
	}
	if f.conduct[link.From] == watch.Death || len(held) == 0 {
		return sent
	}
	for n.routes == nil && len(sent) < f.source.Room(link.Capacity) {
		sent = append(sent, watch.Packet{Symbols: n.combination(symbolsOf(held)), Missed: missed})
	}
	for _, packet := range held {
		isThere := func(p watch.Packet) bool { return p.Route == packet.Route }
		if slices.Contains(n.crossing[i], packet.Route) && !slices.ContainsFunc(sent, isThere) {
			packet.Missed = missed
			sent = append(sent, packet)
		}
	}
	return sent
}

func (n *network) combination(packets [][]byte) []byte {
	mixed := [][]byte{make([]byte, len(packets[0]))}
	coding.NewRecoder(n.Code.Field()).Recode(mixed, packets, n.random)
	return mixed[0]
}

// sieve checks each packet alone for a relay that forwards.
func (n *network) sieve(s watch.Shot, packets []watch.Packet, isEachAlone bool) (kept []watch.Packet) {
	if isEachAlone {
		return slices.DeleteFunc(packets, func(p watch.Packet) bool {
			return len(n.check.Sieve(s.Codeword, s.Index, [][]byte{p.Symbols})) == 0
		})
	}
	for _, packet := range n.check.Sieve(s.Codeword, s.Index, symbolsOf(packets)) {
		kept = append(kept, watch.Packet{Symbols: slices.Clone(packet)})
	}
	return kept
}

func cut(packets []watch.Packet, length int) []watch.Packet {
	packets = slices.Clone(packets)
	for i := range packets {
		packets[i].Symbols = packets[i].Symbols[:length]
	}
	return packets
}

func arrivedOf(packets []watch.Packet) []watch.Packet {
	return slices.DeleteFunc(slices.Clone(packets), func(p watch.Packet) bool { return p.Missed != "" })
}

func symbolsOf(packets []watch.Packet) (rows [][]byte) {
	for _, packet := range packets {
		rows = append(rows, packet.Symbols)
	}
	return rows
}

func packetsOf(rows [][]byte) (packets []watch.Packet) {
	for _, row := range rows {
		packets = append(packets, watch.Packet{Symbols: row})
	}
	return packets
}
