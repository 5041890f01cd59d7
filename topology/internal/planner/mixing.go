package planner

import (
	"maps"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/flow"
)

const unlimited = math.MaxInt32

// A shotFlow is one shot among relays that mix, as a flow network. The flow of
// errors is a node's insertions, and the flow that the source can add to theirs
// is what arrives of the codeword.
type shotFlow struct {
	*Network
	losses  []rules.Loss
	network *flow.Network
	// The arcs that feed the source, each kind of error, and each error's origin.
	sourceArc int
	kindArcs  [errorKinds]int
	errorArcs []sizedArc
	// linkOf maps an arc to its link, and passArcs lead through each node.
	linkOf   map[int]int
	passArcs []int
	// packets is what each link offers, besides the errors that a check at its end removes.
	packets, sievedOn []int
	tamperings        []tampering
	hasKind           [errorKinds]bool
	droppers          []dropper
	// sieveArcs lead through the relays whose check meets errors, and sieved is
	// how many each of them meets.
	sieveArcs []sizedArc
	sieved    []int
	// lateness is by node: the part of the shot that passes before it has anything to mix.
	// It is nil unless that is looked at.
	lateness []float64
	// Under a Hold, cancels is by link, and position is each node's in Order.
	cancels  []bool
	position []int
}

type sizedArc struct{ id, capacity int }

// A dropper is a relay that sends less than it holds, and so passes on in full
// what chance takes from the dimensions that it needs.
type dropper struct {
	node, needs int
	delivery
}

// Each node has an entry, and an exit where its own errors join. Then come the
// origin of all flow, that of all errors, and that of each kind.
func entry(node int) int { return 2 * node }
func exit(node int) int  { return 2*node + 1 }

func (f *shotFlow) origin() int                   { return 2 * f.Nodes }
func (f *shotFlow) errorOrigin() int              { return f.origin() + 1 }
func (f *shotFlow) kindOrigin(kind errorKind) int { return f.origin() + 2 + int(kind) }

// newShotFlow takes a polluter's packets from each of its incoming links at
// once if narrowed is set, and else from none. If delayed is set, sieves cost the links behind them their first turns.
func newShotFlow(n *Network, s scenario, shape shotShape, narrowed, delayed bool) *shotFlow {
	f := &shotFlow{Network: n, losses: s.losses, linkOf: map[int]int{}, tamperings: make([]tampering, n.Nodes)}
	if n.Hold != nil {
		f.cancels, f.position = n.mayCancel(), make([]int, n.Nodes)
		for position, node := range n.Order {
			f.position[node] = position
		}
	}
	if delayed {
		f.lateness = make([]float64, n.Nodes)
	}
	f.network = flow.New(f.kindOrigin(errorKinds))
	f.network.Add(f.origin(), f.errorOrigin(), shape.room)
	for kind := range errorKinds {
		f.kindArcs[kind] = f.network.Add(f.errorOrigin(), f.kindOrigin(kind), unlimited)
	}
	next, sendsErrors := 0, make([]bool, n.Nodes)
	for node := range n.Nodes {
		f.passArcs = append(f.passArcs, f.network.Add(entry(node), exit(node), unlimited))
		if node == n.Source {
			f.sourceArc = f.network.Add(f.origin(), entry(node), unlimited)
		}
		for ; next < len(n.Attacks) && n.Attacks[next].Node == node; next++ {
			if attack := n.Attacks[next]; s.strikes(n, next, shape.shot) {
				f.tamperings[node].add(attack)
				if attack.inserts() {
					f.addErrors(node, errorsOf[attack.Effect], attack.Dimensions)
					sendsErrors[node] = true
				}
			}
		}
	}
	f.addLinks(narrowed)
	f.limitRelays(shape.dimension, sendsErrors)
	return f
}

func (f *shotFlow) addErrors(node int, kind errorKind, dimensions int) {
	f.errorArcs = append(f.errorArcs, sizedArc{f.network.Add(f.kindOrigin(kind), exit(node), dimensions), dimensions})
	f.hasKind[kind] = true
}

// A tampering is what a relay's attacks do to the packets that it receives.
type tampering struct {
	dropped, forged, polluted int
	// takesSubspace means that it keeps only a random subspace of them.
	takesSubspace, silent bool
}

func (t *tampering) add(attack Attack) {
	switch attack.Effect {
	case Drop:
		t.dropped, t.takesSubspace = t.dropped+attack.Dimensions, true
	case Forge:
		t.forged, t.takesSubspace = max(t.forged, attack.Dimensions), true
	case Pollute:
		t.polluted += attack.Dimensions
	case Silence:
		t.silent = true
	}
}

// altered returns how many packets are polluted as they arrived, not in a random basis.
func (t tampering) altered() int {
	if t.takesSubspace {
		return 0
	}
	return t.polluted
}

func (f *shotFlow) addLinks(narrowed bool) {
	f.packets, f.sievedOn = make([]int, len(f.Links)), make([]int, len(f.Links))
	for i, link := range f.Links {
		if f.tamperings[link.From].silent || f.losses[i].Share == 1 {
			continue
		}
		f.packets[i] = link.Capacity
		if narrowed {
			f.packets[i] = max(0, link.Capacity-f.tamperings[link.To].altered())
		}
		// A polluter alters packets that have arrived, so the others' losses still count.
		f.sievedOn[i] = link.Capacity - f.packets[i]
		f.linkOf[f.network.Add(exit(link.From), entry(link.To), f.packets[i])] = i
	}
}

// limitRelays narrows the way through each relay that passes on less than it
// holds. What a relay holds depends on those before it.
func (f *shotFlow) limitRelays(dimension int, sendsErrors []bool) {
	sends, inputs := make([]int, f.Nodes), make([][]int, f.Nodes)
	for _, link := range f.Links {
		sends[link.From], inputs[link.To] = sends[link.From]+link.Capacity, append(inputs[link.To], link.From)
	}
	for _, node := range f.Order {
		hearsErrors := slices.ContainsFunc(inputs[node], func(from int) bool { return sendsErrors[from] })
		if f.sieves(node) {
			sendsErrors[node] = hearsErrors && f.sieve(node)
		}
		if f.lateness != nil {
			f.delay(node)
		}
		if f.sieves(node) {
			continue
		}
		sendsErrors[node] = sendsErrors[node] || hearsErrors
		if t := f.tamperings[node]; t.takesSubspace {
			passes := sends[node] - t.forged
			if t.dropped+t.polluted > 0 {
				in := f.deliver(node)
				needs := min(in.errors+min(in.clean, dimension), sends[node])
				f.droppers = append(f.droppers, dropper{node, needs, in})
				passes = min(passes, needs-t.dropped) - t.polluted
			}
			f.network.Clear()
			f.network.SetCapacity(f.passArcs[node], max(0, passes))
		}
	}
}

// sieve stops errors at a relay that applies the check, and reports whether
// some pass. Those that it stops have still taken their room on its links.
func (f *shotFlow) sieve(node int) (leaks bool) {
	in := f.deliver(node)
	f.network.Clear()
	for arc, packets := range in.errorPackets {
		if link := f.linkOf[arc]; f.Links[link].To == node {
			f.packets[link], f.sievedOn[link] = f.packets[link]-packets, packets
			f.network.SetCapacity(arc, f.packets[link])
		}
	}
	invalid := in.errors - in.byKind[validErrors]
	f.sieveArcs, f.sieved = append(f.sieveArcs, sizedArc{f.passArcs[node], in.clean}), append(f.sieved, invalid)
	passing := in.errors - min(invalid, f.CheckSymbols)
	if removed := in.errors - passing; f.lateness != nil && removed > 0 {
		f.lateness[node] += (1 - f.lateness[node]) * float64(removed) / float64(in.errors+in.clean)
	}
	if passing > 0 {
		f.addErrors(node, validErrors, passing)
	}
	return passing > 0
}

// A delivery is what reaches a node in one shot, unless chance takes from it.
type delivery struct {
	errorFlow
	// clean is what a source with no end of packets would bring besides the errors.
	clean int
	paths
}

// An errorFlow is the errors that reach a node in one shot.
type errorFlow struct {
	errors int
	// byKind is what each kind of error would bring on its own.
	byKind [errorKinds]int
	// sieved is the errors that each relay's check has met, of which any may pass by chance.
	sieved []int
}

// paths are the way that a flow takes.
type paths struct {
	segments []segment
	droppers []dropper
	// errorPackets is the errors on each link's arc. It is kept where relays sieve.
	errorPackets map[int]int
	// throughOneDropper means that one of them passes on all that comes from the source.
	throughOneDropper bool
}

func (f *shotFlow) deliver(node int) delivery {
	d := delivery{errorFlow: errorFlow{sieved: f.sieved}}
	f.network.Toward(entry(node))
	for kind := alignedErrors; kind < errorKinds; kind++ {
		if f.hasKind[kind] {
			d.byKind[kind] = f.sendErrors(node, func(other errorKind) bool { return other == kind })
		}
	}
	d.errors = f.sendErrors(node, func(errorKind) bool { return true })
	if f.sieveArcs != nil {
		// The sieves open for the source's flow alone.
		for _, arc := range f.errorArcs {
			f.network.SetCapacity(arc.id, f.network.Flow(arc.id))
		}
		for _, arc := range f.sieveArcs {
			f.network.SetCapacity(arc.id, arc.capacity)
		}
	}
	f.network.SetCapacity(f.sourceArc, unlimited)
	d.clean = f.network.Augment(f.origin(), entry(node))
	d.paths = f.describe(f.network.Paths(f.origin(), entry(node)), node)
	return d
}

// sendErrors starts afresh with the maximum flow of some kinds of error.
func (f *shotFlow) sendErrors(node int, wanted func(errorKind) bool) int {
	f.network.Clear()
	f.network.SetCapacity(f.sourceArc, 0)
	for kind, arc := range f.kindArcs {
		f.network.SetCapacity(arc, 0)
		if wanted(errorKind(kind)) {
			f.network.SetCapacity(arc, unlimited)
		}
	}
	for _, arc := range f.errorArcs {
		f.network.SetCapacity(arc.id, arc.capacity)
	}
	for _, arc := range f.sieveArcs {
		f.network.SetCapacity(arc.id, 0)
	}
	return f.network.Augment(f.origin(), entry(node))
}

func (f *shotFlow) describe(all []flow.Path, end int) paths {
	p := paths{segments: f.segments(all, end), errorPackets: map[int]int{}}
	crossed, clean := map[int]bool{}, map[int]int{}
	for _, path := range all {
		for _, arc := range path.Arcs {
			crossed[arc] = true
			if path.Arcs[0] == f.sourceArc {
				clean[arc] += path.Width
			} else if _, isLink := f.linkOf[arc]; isLink && f.Sieves != nil {
				p.errorPackets[arc] += path.Width
			}
		}
	}
	for _, dropper := range f.droppers {
		if arc := f.passArcs[dropper.node]; crossed[arc] {
			p.droppers, p.throughOneDropper = append(p.droppers, dropper), p.throughOneDropper || clean[arc] == clean[f.sourceArc]
		}
	}
	return p
}

func (f *shotFlow) segments(paths []flow.Path, end int) []segment {
	// Each path splits the groups that it crosses; group 0 has no path yet.
	group, widths := map[int]int{}, []int{0}
	for _, path := range paths {
		split := map[int]int{}
		for _, arc := range path.Arcs {
			if link, ok := f.linkOf[arc]; ok {
				if split[group[link]] == 0 {
					split[group[link]], widths = len(widths), append(widths, widths[group[link]]+path.Width)
				}
				group[link] = split[group[link]]
			}
		}
	}
	var segments []segment
	index := map[int]int{}
	links := slices.Sorted(maps.Keys(group))
	if f.Hold != nil { // only then does the order of a segment's hops matter
		slices.SortStableFunc(links, func(a, b int) int {
			return f.position[f.Links[a].From] - f.position[f.Links[b].From]
		})
	}
	for _, i := range links {
		link := f.Links[i]
		if _, known := index[group[i]]; !known {
			index[group[i]], segments = len(segments), append(segments, segment{width: widths[group[i]]})
		}
		s := &segments[index[group[i]]]
		s.hops = append(s.hops, hop{
			link: i, sent: link.Capacity, packets: f.packets[i], sieved: f.sievedOn[i], loss: f.losses[i],
			mixes: link.From != f.Source, mayCancel: f.Hold != nil && f.cancels[i], isLast: link.To == end,
			isAdjacent: len(s.hops) > 0 && f.Links[s.hops[len(s.hops)-1].link].To == link.From,
		})
	}
	return segments
}

// mix returns each sink's delivery. Under a Hold, it keeps the better of two safe
// bounds on what sieves cost: that each error that they meet costs a further
// dimension, or that the links behind them lose their first turns.
func (n *Network) mix(s scenario, shape shotShape) []delivery {
	deliveries := n.mixPolluted(s, shape, false)
	if n.Hold == nil || len(deliveries) == 0 || sum(deliveries[0].sieved) == 0 {
		return deliveries
	}
	for i, delayed := range n.mixPolluted(s, shape, true) {
		deliveries[i].lessOr(int(sum(deliveries[i].sieved)), delayed)
	}
	return deliveries
}

// mixPolluted does not know which packets a polluter alters, so it keeps the better of two
// safe bounds: that each altered packet costs a dimension, or that each incoming link loses them all.
func (n *Network) mixPolluted(s scenario, shape shotShape, delayed bool) []delivery {
	whole := newShotFlow(n, s, shape, false, delayed)
	deliveries, polluted := make([]delivery, len(n.Sinks)), 0
	for i, sink := range n.Sinks {
		deliveries[i] = whole.deliver(sink)
	}
	for _, t := range whole.tamperings {
		polluted += t.altered()
	}
	if polluted > 0 {
		narrowed := newShotFlow(n, s, shape, true, delayed)
		for i, sink := range n.Sinks {
			deliveries[i].lessOr(polluted, narrowed.deliver(sink))
		}
	}
	return deliveries
}

// lessOr takes some clean dimensions from a delivery, unless narrower links leave as many.
func (d *delivery) lessOr(taken int, narrower delivery) {
	d.clean = max(0, d.clean-taken)
	// The packets that those links lack may carry errors, which still arrive.
	if clean := narrower.clean - (d.errors - narrower.errors); clean >= d.clean {
		d.clean, d.paths = clean, narrower.paths
	}
}
