// Package routing packs the trees along which relays forward packets unchanged.
//
// For one sink the trees are paths, and a maximum flow of least delay is the best
// packing. For several, packing Steiner trees is NP-hard, so it is searched for
// by negotiated congestion (McMurchie and Ebeling's PathFinder): add a tree even
// if it overloads links, raise the price of each overloaded link, and let the
// trees on it find their cheapest way again, until all fit or the rounds run out.
// The prices play the part of the fractional packing's dual variables. Wide
// capacities are packed with wide trees first, which are then halved.
//
// In the butterfly with capacity 8, the first 8 trees may take both of the
// source's links, which leaves room for no more. As those links grow dear, trees
// turn to one of them and the middle link, and 12 fit: 4 of each of three shapes.
//
// All arithmetic is in integers, so every machine finds the same trees.
package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/multishot-net/multishot/topology/internal/flow"
)

// A Network has the nodes 0 to Nodes-1, and no cycle.
type Network struct {
	Nodes, Source int
	Sinks         []int
	Links         []Link
}

// A Link carries Capacity packets per shot.
type Link struct {
	From, To, Capacity int
	Delay              time.Duration
}

// A Tree leads Width packets from the source to every sink.
type Tree struct {
	// Links are indices into the network's, in rising order.
	Links []int
	Width int
}

// Pack returns distinct trees whose widths add up to at most the limit, the quickest first.
func Pack(n Network, limit int) []Tree {
	var trees []Tree
	switch len(n.Sinks) {
	case 0:
	case 1:
		trees = n.paths(limit)
	default:
		trees = newPacker(n).pack(min(limit, slices.Min(n.MaxFlows())))
	}
	return n.sorted(trees)
}

// MaxFlow returns the most packets per shot that can flow from the source to a node.
func (n Network) MaxFlow(node int) int { return n.flowNetwork(n.Nodes).Augment(n.Source, node) }

// MaxFlows returns the MaxFlow of each sink.
func (n Network) MaxFlows() []int {
	network, flows := n.flowNetwork(n.Nodes), make([]int, len(n.Sinks))
	for i, sink := range n.Sinks {
		network.Toward(sink)
		flows[i] = network.Augment(n.Source, sink)
	}
	return flows
}

// length orders paths by their delay in microseconds, and then by their hops.
func (n Network) length(link int) int64 { return n.Links[link].Delay.Microseconds()*int64(n.Nodes) + 1 }

// flowNetwork gives link i the arc 2i.
func (n Network) flowNetwork(nodes int) *flow.Network {
	network := flow.New(nodes)
	for i, link := range n.Links {
		network.SetCost(network.Add(link.From, link.To, link.Capacity), n.length(i))
	}
	return network
}

func (n Network) paths(limit int) (trees []Tree) {
	network, origin := n.flowNetwork(n.Nodes+1), n.Nodes
	network.Add(origin, n.Source, limit)
	network.AugmentCheapest(origin, n.Sinks[0])
	for _, path := range network.Paths(origin, n.Sinks[0]) {
		tree := Tree{Width: path.Width}
		for _, arc := range path.Arcs[1:] {
			tree.Links = append(tree.Links, arc/2)
		}
		slices.Sort(tree.Links)
		trees = append(trees, tree)
	}
	return trees
}

// farthest returns the length of a tree's longest path.
func (n Network) farthest(tree []int) (longest int64) {
	into := make(map[int]int, len(tree))
	for _, link := range tree {
		into[n.Links[link].To] = link
	}
	known := map[int]int64{n.Source: 0}
	var distance func(node int) int64
	distance = func(node int) int64 {
		if _, ok := known[node]; !ok {
			known[node] = distance(n.Links[into[node]].From) + n.length(into[node])
		}
		return known[node]
	}
	for _, sink := range n.Sinks {
		longest = max(longest, distance(sink))
	}
	return longest
}

// sorted also joins equal trees.
func (n Network) sorted(trees []Tree) (joined []Tree) {
	type measured struct {
		Tree
		length int64
	}
	all := make([]measured, len(trees))
	for i, tree := range trees {
		all[i] = measured{tree, n.farthest(tree.Links)}
	}
	slices.SortFunc(all, func(a, b measured) int {
		return cmp.Or(cmp.Compare(a.length, b.length), slices.Compare(a.Links, b.Links))
	})
	for _, tree := range all {
		if last := len(joined) - 1; last >= 0 && slices.Equal(joined[last].Links, tree.Links) {
			joined[last].Width += tree.Width
		} else if tree.Width > 0 {
			joined = append(joined, tree.Tree)
		}
	}
	return joined
}
