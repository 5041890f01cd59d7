package flow

import "slices"

// A Path is a part of a flow: so many units along these arcs.
type Path struct {
	Arcs  []int
	Width int
}

// Paths splits the flow from source to sink into paths whose union has no
// cycle. It uses the flow up.
func (n *Network) Paths(source, sink int) []Path {
	n.cancelCycles()
	var paths []Path
	for {
		var arcs []int
		for node := source; node != sink; node = n.arcs[arcs[len(arcs)-1]].to {
			if len(n.out[node]) == 0 {
				return paths
			}
			fullest := slices.MaxFunc(n.out[node], n.compareFlow)
			if n.arcs[fullest].flow <= 0 {
				return paths
			}
			arcs = append(arcs, fullest)
		}
		paths = append(paths, Path{arcs, n.drain(arcs)})
	}
}

func (n *Network) compareFlow(a, b int) int { return n.arcs[a].flow - n.arcs[b].flow }

// drain takes from the arcs as much flow as they all carry.
func (n *Network) drain(arcs []int) int {
	width := n.arcs[slices.MinFunc(arcs, n.compareFlow)].flow
	for _, id := range arcs {
		n.arcs[id].flow -= width
		n.arcs[id^1].flow += width
	}
	return width
}

// cancelCycles removes the flow that only circulates, by a depth-first search
// that drains each cycle it closes and backs up to where that began.
func (n *Network) cancelCycles() {
	const finished = -1
	depth := n.level // 1 + the arcs before a node on the trail
	n.reset(depth)
	n.reset(n.next)
	for _, root := range n.nodes {
		var trail []int
		for node := root; depth[root] != finished; {
			depth[node] = len(trail) + 1
			if n.next[node] == len(n.out[node]) {
				depth[node] = finished
				if last := len(trail) - 1; last >= 0 {
					node, trail = n.arcs[trail[last]^1].to, trail[:last]
				}
				continue
			}
			id := n.out[node][n.next[node]]
			to := n.arcs[id].to
			if n.arcs[id].flow <= 0 || depth[to] == finished {
				n.next[node]++
				continue
			}
			node, trail = to, append(trail, id)
			if start := depth[to] - 1; start >= 0 {
				n.drain(trail[start:])
				for _, id := range trail[start:] {
					depth[n.arcs[id].to] = 0
				}
				trail = trail[:start]
			}
		}
	}
}
