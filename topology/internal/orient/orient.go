// Package orient chooses an acyclic part of a graph that carries as much as it
// can from a source to its sinks.
package orient

import (
	"slices"
	"sort"

	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// A Graph may have cycles, but no loops, and every sink is reachable. Its links
// are called arcs here, and an undirected edge is two of them.
type Graph routing.Network

// With several sinks the best choice is hard to find, so the search is bounded.
const (
	maxTurns   = 6
	maxDetours = 16
)

// Acyclic returns the indices of the arcs to keep, in order. They form no cycle,
// and each lies on a path from the source to a sink. A single sink keeps its
// whole maximum flow, and a graph without cycles keeps every such path.
func (g Graph) Acyclic() []int {
	all := g.useful(g.all())
	if order := g.order(all); len(order) == g.Nodes {
		return all
	}
	var best, bestFlows []int
	for turn := range min(len(g.Sinks), maxTurns) {
		kept := g.forward(g.addEars(g.route(all, slices.Concat(g.Sinks[turn:], g.Sinks[:turn])), all), all)
		// The poorest sink sets the code's rate, so it counts first.
		if flows := slices.Sorted(slices.Values(g.MaxFlows(kept))); slices.Compare(flows, bestFlows) > 0 {
			best, bestFlows = kept, flows
		}
	}
	return best
}

func (g Graph) all() []int {
	all := make([]int, len(g.Links))
	for i := range all {
		all[i] = i
	}
	return all
}

// MaxFlows returns each sink's maximum flow over some arcs, or over all if nil.
func (g Graph) MaxFlows(arcs []int) []int {
	network := flow.New(g.Nodes)
	for i, arc := range g.Links {
		if _, kept := slices.BinarySearch(arcs, i); kept || arcs == nil {
			network.Add(arc.From, arc.To, arc.Capacity)
		}
	}
	flows := make([]int, len(g.Sinks))
	for i, sink := range g.Sinks {
		network.Clear()
		flows[i] = network.Augment(g.Source, sink)
	}
	return flows
}

// useful keeps the arcs that the source reaches and that reach a sink.
func (g Graph) useful(arcs []int) []int {
	arcs = slices.DeleteFunc(arcs, func(i int) bool { return g.Links[i].To == g.Source })
	before := make([][]int, g.Nodes)
	for _, i := range arcs {
		before[g.Links[i].To] = append(before[g.Links[i].To], g.Links[i].From)
	}
	fed, feeds := flow.Reach(g.successors(arcs), g.Source), flow.Reach(before, g.Sinks...)
	return slices.DeleteFunc(arcs, func(i int) bool { return !fed[g.Links[i].From] || !feeds[g.Links[i].To] })
}

func (g Graph) successors(arcs []int) [][]int {
	next := make([][]int, g.Nodes)
	for _, i := range arcs {
		next[g.Links[i].From] = append(next[g.Links[i].From], g.Links[i].To)
	}
	return next
}

// order sorts the nodes along the arcs, and leaves out those on or behind a cycle.
func (g Graph) order(arcs []int) []int {
	next, waiting := g.successors(arcs), make([]int, g.Nodes)
	for _, i := range arcs {
		waiting[g.Links[i].To]++
	}
	var order []int
	for node, count := range waiting {
		if count == 0 {
			order = append(order, node)
		}
	}
	for i := 0; i < len(order); i++ {
		for _, to := range next[order[i]] {
			waiting[to]--
			if waiting[to] == 0 {
				order = append(order, to)
			}
		}
	}
	return order
}

// route gives each sink in turn the largest flow that closes no cycle with the
// earlier ones, and returns the nodes of all these flows in order.
func (g Graph) route(arcs, sinks []int) []int {
	var taken []int
	network := flow.New(g.Nodes)
	arcOf := map[int]int{}
	for _, i := range arcs {
		arcOf[network.Add(g.Links[i].From, g.Links[i].To, 0)] = i
	}
	for _, sink := range sinks {
		barred := map[[2]int]bool{}
		for _, i := range taken {
			barred[[2]int{g.Links[i].To, g.Links[i].From}] = true
		}
		for detour, blocked := 0, true; blocked && detour < maxDetours; detour++ {
			network.Clear()
			for id, i := range arcOf {
				network.SetCapacity(id, g.Links[i].Capacity)
				if barred[[2]int{g.Links[i].From, g.Links[i].To}] {
					network.SetCapacity(id, 0)
				}
			}
			network.Augment(g.Source, sink)
			blocked = false
			for _, path := range network.Paths(g.Source, sink) {
				for j, id := range path.Arcs {
					path.Arcs[j] = arcOf[id]
				}
				var closing *routing.Link
				taken, closing = g.take(taken, path.Arcs)
				if closing != nil {
					barred[[2]int{closing.From, closing.To}], blocked = true, true
				}
			}
		}
		taken = g.connect(taken, arcs, sink)
	}
	onFlow := flow.Reach(g.successors(taken), g.Source)
	return slices.DeleteFunc(g.order(taken), func(node int) bool { return !onFlow[node] })
}

// take adds a path to the arcs, unless one of its own would close a cycle.
func (g Graph) take(taken, path []int) (_ []int, closing *routing.Link) {
	with := func(arcs int) []int {
		return slices.Compact(slices.Sorted(slices.Values(slices.Concat(taken, path[:arcs]))))
	}
	if all := with(len(path)); len(g.order(all)) == g.Nodes {
		return all, nil
	}
	acyclic := sort.Search(len(path), func(last int) bool { return len(g.order(with(last+1))) < g.Nodes })
	return taken, &g.Links[path[acyclic]]
}

// connect joins a sink whose every detour was blocked, by a path through nodes
// that no flow uses.
func (g Graph) connect(taken, arcs []int, sink int) []int {
	onFlow := flow.Reach(g.successors(taken), g.Source)
	into := make([][]int, g.Nodes)
	for _, i := range arcs {
		into[g.Links[i].To] = append(into[g.Links[i].To], i)
	}
	leaves := map[int]int{sink: -1}
	for queue := []int{sink}; ; queue = queue[1:] {
		if node := queue[0]; onFlow[node] {
			for ; node != sink; node = g.Links[leaves[node]].To {
				taken = append(taken, leaves[node])
			}
			return taken
		}
		for _, i := range into[queue[0]] {
			if _, seen := leaves[g.Links[i].From]; !seen {
				leaves[g.Links[i].From], queue = i, append(queue, g.Links[i].From)
			}
		}
	}
}

// addEars extends an order by every path of new nodes that leads from one of its
// nodes to a later one, as an st-numbering does.
func (g Graph) addEars(order, arcs []int) []int {
	ears := earSearch{next: g.successors(arcs), state: make([]nodeState, g.Nodes)}
	waiting := slices.Clone(order)
	slices.Reverse(waiting)
	for _, node := range waiting {
		ears.state[node] = later
	}
	for order = nil; len(waiting) > 0; {
		node := waiting[len(waiting)-1]
		order, waiting, ears.state[node] = append(order, node), waiting[:len(waiting)-1], settled
		for _, first := range ears.next[node] {
			waiting = append(waiting, ears.from(first)...)
		}
	}
	return order
}

type nodeState int

const (
	unplaced nodeState = iota
	later              // placed after the node at hand
	settled            // placed before it, or of no use
)

type earSearch struct {
	next  [][]int
	state []nodeState
}

// from places a shortest ear that starts at a node, and returns it backwards.
func (e earSearch) from(first int) (ear []int) {
	if e.state[first] != unplaced {
		return nil
	}
	parent := map[int]int{first: -1}
	for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
		for _, to := range e.next[queue[0]] {
			if _, seen := parent[to]; !seen && e.state[to] == unplaced {
				parent[to], queue = queue[0], append(queue, to)
			} else if e.state[to] == later {
				for node := queue[0]; node >= 0; node = parent[node] {
					ear, e.state[node] = append(ear, node), later
				}
				return ear
			}
		}
	}
	for node := range parent {
		e.state[node] = settled
	}
	return nil
}

// forward keeps the arcs that follow an order.
func (g Graph) forward(order, arcs []int) []int {
	position := make([]int, g.Nodes)
	for i, node := range order {
		position[node] = i + 1
	}
	return slices.DeleteFunc(slices.Clone(arcs), func(i int) bool {
		from, to := position[g.Links[i].From], position[g.Links[i].To]
		return from == 0 || from >= to
	})
}
