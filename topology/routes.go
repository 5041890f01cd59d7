package topology

import (
	"slices"

	"github.com/multishot-net/multishot/topology/internal/routing"
)

// Routes returns the way of each packet of a shot under Routing, and nil
// without it. A route is a tree from the source to every sink, as rising indices
// into Links, and no link lies on more routes than its capacity.
//
// The routes depend on the nodes and on the links' ends, capacities and delays
// alone. There are at most 16,384, the quickest first. Equal ones are adjacent,
// and share their memory.
func (t *Topology) Routes() (routes [][]int) {
	for _, tree := range t.trees() {
		routes = append(routes, slices.Repeat([][]int{slices.Clip(tree.Links)}, tree.Width)...)
	}
	return routes
}

// trees are the Routes, with equal ones joined.
func (t *Topology) trees() []routing.Tree {
	if !t.Routing {
		return nil
	}
	return routing.Pack(t.graph(), maxPackets)
}

// graph numbers the nodes by their places in Nodes. Without a source it has no sinks either.
func (t *Topology) graph() routing.Network {
	numbers := t.numbers()
	n := routing.Network{Nodes: len(t.Nodes), Source: slices.IndexFunc(t.Nodes, func(n Node) bool { return n.Role == Source })}
	for i, node := range t.Nodes {
		if node.Role == Sink && n.Source >= 0 {
			n.Sinks = append(n.Sinks, i)
		}
	}
	for _, link := range t.Links {
		n.Links = append(n.Links, routing.Link{From: numbers[link.From], To: numbers[link.To], Capacity: link.Capacity, Delay: link.Delay})
	}
	return n
}
