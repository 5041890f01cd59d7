package topology

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

// idleShare is how much of a max-flow may go unused without a note.
const idleShare = 0.1

// settleCapacities derives the capacities from the rates if the file leaves them
// open, and otherwise says what its own cost.
func (d *draft) settleCapacities() {
	var unsized []int
	for i, link := range d.links {
		if capacity := link.key("capacity"); !capacity.given() || capacity.value.Assumed {
			unsized = append(unsized, i)
		}
	}
	rated := slices.Max(d.rates()) > 0
	switch {
	case rated && len(unsized) == len(d.Links) && d.given.Nt == nil:
		d.deriveCapacities()
		return
	case unsized == nil:
	case d.links[unsized[0]].key("capacity").given():
		d.note("gave %s %d packets per shot for each edge without a capacity", count(len(unsized), "link"), defaultCapacity)
	default:
		d.note("gave %s without a capacity %d packets per shot", count(len(unsized), "link"), d.Links[unsized[0]].Capacity)
	}
	if rated {
		d.noteIdleFlow()
	}
}

// slowestLink returns the link that needs longest for a shot, and its rate for
// each packet of one. No link can then carry more per packet.
func (t *Topology) slowestLink() (slowest Link, packetRate float64) {
	packetRate = math.Inf(1)
	for _, link := range t.Links {
		if rate := link.Rate / float64(link.Capacity); link.Rate > 0 && rate < packetRate {
			slowest, packetRate = link, rate
		}
	}
	return slowest, packetRate
}

func (l Link) describe() string { return quote(l.From) + " -> " + quote(l.To) }

// noteIdleFlow names the sinks whose min-cut, at the slowest link's pace, falls
// short of their max-flow by rates.
func (t *Topology) noteIdleFlow() {
	const most = 3
	slowest, packetRate := t.slowestLink()
	maxFlows := t.MaxFlows()
	var short []string
	for _, sink := range t.names(Sink) {
		maxFlow, used := maxFlows[sink], float64(t.MinCut(sink))*packetRate
		if idle := 1 - used/maxFlow; !math.IsInf(maxFlow, 1) && idle > idleShare+1e-9 {
			short = append(short, fmt.Sprintf("%s of the %s that could reach %s", human.Percent(idle), describeRate(maxFlow), quote(sink)))
		}
	}
	if len(short) > most {
		short = append(short[:most], "and more for "+count(len(short)-most, "other sink"))
	}
	if short != nil {
		t.note("the capacities leave part of the max-flow idle: %s; the link %s sets the pace, with %s per shot at %s; without any capacity or nt, they follow the rates",
			strings.Join(short, ", "), slowest.describe(), count(slowest.Capacity, "packet"), describeRate(slowest.Rate))
	}
}

func (d *draft) deriveCapacities() {
	s := newSizing(d)
	chosen, injected := s.choose(), d.injectedDimensions()
	for i := range d.Links {
		d.Links[i].Capacity = min(s.capacity(i, chosen.packetRate), enough(d.Links[i], chosen.cut, injected))
	}
	before := d.MaxFlows()
	leftOut := d.keepOnly(s.survivors(chosen.packetRate))
	slowest, packetRate := d.slowestLink()
	pace := "no link that remains has a rate"
	if slowest.Rate > 0 {
		pace = fmt.Sprintf("one packet per shot for every %s", describeRate(packetRate))
	}
	d.note("derived the capacities from the rates: %s, for a min-cut of %d; faster links get only what that can use", pace, chosen.cut)
	if leftOut != "" {
		lost := 0.0
		for sink, after := range d.MaxFlows() {
			if after < before[sink] {
				lost = max(lost, 1-after/before[sink])
			}
		}
		d.note("left out %s, and %s of the max-flow with them: every path over them has a link below %s, where even one packet per shot would slow all the others; --capacity %d keeps every link",
			leftOut, human.Percent(lost), describeRate(chosen.packetRate), defaultCapacity)
	}
	if used := float64(chosen.cut) * packetRate; used < (1-idleShare)*s.maxFlow {
		d.note("a shot of %s uses only %s of the max-flow of %s; the link %s sets the pace, with %s per shot at %s",
			count(chosen.cut, "packet"), human.Percent(used/s.maxFlow), describeRate(s.maxFlow), slowest.describe(), count(slowest.Capacity, "packet"), describeRate(slowest.Rate))
	}
}

// enough returns the packets with which a link carries a whole shot and what the
// adversaries add to it, past its own losses. More would only be overhead.
func enough(link Link, cut, injected int) int {
	const deviations, mostCuts = 3, 4
	packets := float64(cut + min(injected, cut))
	if link.Loss > 0 {
		packets = (packets + deviations*math.Sqrt(packets*link.Loss*cmp.Or(link.Burst, 1))) / (1 - link.Loss)
	}
	return int(math.Ceil(min(packets, float64(mostCuts*cut))))
}

// injectedDimensions returns the most that all adversaries add to a shot.
func (d *draft) injectedDimensions() int {
	added := func(attacks []Attack) (dimensions int) {
		for _, attack := range attacks {
			if effect := attack.Kind.rule().effect; effect != planner.Drop && effect != planner.Silence && effect != planner.Harmless {
				dimensions += attack.Dimensions
			}
		}
		return dimensions
	}
	total := d.wanted.count * added(d.wanted.attacks)
	for _, node := range d.Nodes {
		total += added(node.Attacks)
	}
	return total
}

// keepOnly removes the other links and the relays that lose theirs, and describes them.
func (d *draft) keepOnly(kept []bool) string {
	var gone []string
	linked := map[string]bool{}
	for i, link := range d.Links {
		if kept[i] {
			linked[link.From], linked[link.To] = true, true
		} else {
			gone = append(gone, link.describe())
		}
	}
	if gone == nil {
		return ""
	}
	described := fmt.Sprintf("%s (%s)", count(len(gone), "link"), joinFirst(gone))
	nodes := make([]bool, len(d.Nodes))
	for i, node := range d.Nodes {
		nodes[i] = linked[node.Name]
	}
	d.Links, d.links = marked(d.Links, kept), marked(d.links, kept)
	d.Nodes, d.nodes = marked(d.Nodes, nodes), marked(d.nodes, nodes)
	return described
}

func marked[T any](items []T, marks []bool) []T {
	var kept []T
	for i, item := range items {
		if marks[i] {
			kept = append(kept, item)
		}
	}
	return kept
}

// joinFirst lists a few phrases, and counts the rest.
func joinFirst(phrases []string) string {
	const most = 6
	if len(phrases) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(phrases[:most], ", "), len(phrases)-most)
	}
	return strings.Join(phrases, ", ")
}
