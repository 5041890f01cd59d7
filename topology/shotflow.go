package topology

import (
	"math"

	"github.com/multishot-net/multishot/topology/internal/flow"
)

const unlimited = math.MaxInt32

// An errorKind groups the attacks whose errors a decoder treats alike.
type errorKind int

const (
	randomErrors errorKind = iota
	alignedErrors
	replayedErrors
	forgedErrors
	errorKinds
)

var errorsOf = map[AttackKind]errorKind{
	Inject: randomErrors, Pollute: randomErrors, Aligned: alignedErrors, Replay: replayedErrors, Forge: forgedErrors,
}

// A shotFlow is one shot as a flow network. Where mixing is never singular, the
// dimensions that a node receives from any origins are their maximum flow to it.
// So the flow of errors is a sink's insertions, and the flow that the source can
// add to theirs is what arrives of the codeword.
type shotFlow struct {
	*Topology
	network *flow.Network
	// The arcs that feed the source, and each kind of error.
	sourceArc int
	kindArcs  [errorKinds]int
	// linkOf maps an arc to its link, and passArcs lead through each node.
	linkOf   map[int]int
	passArcs []int
	// packets is what each link offers.
	packets  []int
	conducts []conduct
	hasKind  [errorKinds]bool
	droppers []dropper
}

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

func (f *shotFlow) origin() int { return 2 * len(f.Nodes) }

// A shotShape is all that a shot's flows depend on.
type shotShape struct {
	situation, shot int
	// dimension is what the source sends, and room what the packets hold besides.
	dimension, room int
	// narrowed takes a polluter's packets from each of its incoming links at once.
	narrowed bool
}

func newShotFlow(t *Topology, s situation, shape shotShape) *shotFlow {
	f := &shotFlow{Topology: t, linkOf: map[int]int{}, conducts: make([]conduct, len(t.Nodes))}
	f.network = flow.New(f.origin() + 2 + int(errorKinds))
	allErrors := f.origin() + 1
	f.network.Add(f.origin(), allErrors, shape.room)
	for kind := range f.kindArcs {
		f.kindArcs[kind] = f.network.Add(allErrors, allErrors+1+kind, unlimited)
	}
	for i, node := range t.Nodes {
		f.passArcs = append(f.passArcs, f.network.Add(entry(i), exit(i), unlimited))
		if node.Role == Source {
			f.sourceArc = f.network.Add(f.origin(), entry(i), unlimited)
		}
		for j, attack := range node.Attacks {
			if !s.strikes(&node.Attacks[j], shape.shot) {
				continue
			}
			f.conducts[i].add(attack)
			if kind, inserts := errorsOf[attack.Kind]; inserts {
				f.network.Add(allErrors+1+int(kind), exit(i), attack.Dimensions)
				f.hasKind[kind] = true
			}
		}
	}
	f.addLinks(s, shape.narrowed)
	f.limitRelays(shape.dimension)
	return f
}

// A conduct is what a relay's attacks do to the packets that it receives.
type conduct struct {
	dropped, forged, polluted int
	// thins means that it keeps only a random basis of part of them.
	thins, silent bool
}

func (c *conduct) add(attack Attack) {
	switch attack.Kind {
	case Drop:
		c.dropped, c.thins = c.dropped+attack.Dimensions, true
	case Forge:
		c.forged, c.thins = max(c.forged, attack.Dimensions), true
	case Pollute:
		c.polluted += attack.Dimensions
	case Mute, Garble, Lag, Stall:
		c.silent = true
	}
}

// spoiled returns how many packets are altered as they arrived, not in a random basis.
func (c conduct) spoiled() int {
	if c.thins {
		return 0
	}
	return c.polluted
}

func (f *shotFlow) addLinks(s situation, narrowed bool) {
	numbers := f.numbers()
	f.packets = make([]int, len(f.Links))
	for i, link := range f.Links {
		from, to := numbers[link.From], numbers[link.To]
		if s.down[i] || f.conducts[from].silent || link.Loss == 1 {
			continue
		}
		if f.packets[i] = link.Capacity; narrowed {
			f.packets[i] = max(0, link.Capacity-f.conducts[to].spoiled())
		}
		f.linkOf[f.network.Add(exit(from), entry(to), f.packets[i])] = i
	}
}

// limitRelays narrows the way through each relay that thins its packets. What a
// relay holds depends on those before it.
func (f *shotFlow) limitRelays(dimension int) {
	numbers, sends := f.numbers(), make([]int, len(f.Nodes))
	for _, link := range f.Links {
		sends[numbers[link.From]] += link.Capacity
	}
	for _, name := range f.Order() {
		node := numbers[name]
		c := f.conducts[node]
		if !c.thins {
			continue
		}
		passes := sends[node] - c.forged
		if c.dropped+c.polluted > 0 {
			in := f.deliver(node)
			needs := min(in.errors+min(in.clean, dimension), sends[node])
			f.droppers = append(f.droppers, dropper{node, needs, in})
			passes = min(passes, needs-c.dropped) - c.polluted
		}
		f.network.Clear()
		f.network.SetCapacity(f.passArcs[node], max(0, passes))
	}
}

// A delivery is what reaches a node in one shot, unless chance takes from it.
type delivery struct {
	errors int
	// byKind is what each kind of error would bring on its own.
	byKind [errorKinds]int
	// clean is what a source with no end of packets would bring besides the errors.
	clean int
	route
}

// A route is the way that a flow takes.
type route struct {
	strands  []strand
	droppers []dropper
	// funnelled means that one dropper passes on all that comes from the source.
	funnelled bool
}

func (f *shotFlow) deliver(node int) delivery {
	var d delivery
	open := func(kinds func(errorKind) bool) int {
		f.network.Clear()
		f.network.SetCapacity(f.sourceArc, 0)
		for kind, arc := range f.kindArcs {
			if f.network.SetCapacity(arc, 0); kinds(errorKind(kind)) {
				f.network.SetCapacity(arc, unlimited)
			}
		}
		return f.network.Augment(f.origin(), entry(node))
	}
	for kind := alignedErrors; kind < errorKinds; kind++ {
		if f.hasKind[kind] {
			d.byKind[kind] = open(func(other errorKind) bool { return other == kind })
		}
	}
	d.errors = open(func(errorKind) bool { return true })
	f.network.SetCapacity(f.sourceArc, unlimited)
	d.clean = f.network.Augment(f.origin(), entry(node))
	d.route = f.route(f.network.Paths(f.origin(), entry(node)))
	return d
}

func (f *shotFlow) route(paths []flow.Path) route {
	r := route{strands: f.strands(paths)}
	crossed, clean := map[int]bool{}, map[int]int{}
	for _, path := range paths {
		for _, arc := range path.Arcs {
			if crossed[arc] = true; path.Arcs[0] == f.sourceArc {
				clean[arc] += path.Width
			}
		}
	}
	for _, dropper := range f.droppers {
		if arc := f.passArcs[dropper.node]; crossed[arc] {
			r.droppers, r.funnelled = append(r.droppers, dropper), r.funnelled || clean[arc] == clean[f.sourceArc]
		}
	}
	return r
}

// A strand is the links that the same paths of a flow cross, one after another.
type strand struct {
	width int
	hops  []hop
}

// A hop is what matters of a link in a strand.
type hop struct {
	link, packets int
	loss, burst   float64
	// mixes is false at the source, whose mixing is counted once for all its links.
	mixes bool
}

func (f *shotFlow) strands(paths []flow.Path) []strand {
	// Each path splits the groups that it crosses; group 0 has no path yet.
	group, widths := make([]int, len(f.Links)), []int{0}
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
	source := f.names(Source)[0]
	var strands []strand
	index := map[int]int{}
	for i, link := range f.Links {
		if group[i] == 0 {
			continue
		}
		if _, known := index[group[i]]; !known {
			index[group[i]], strands = len(strands), append(strands, strand{width: widths[group[i]]})
		}
		s := &strands[index[group[i]]]
		s.hops = append(s.hops, hop{i, f.packets[i], link.Loss, link.Burst, link.From != source})
	}
	return strands
}
