package flow

import (
	"math"

	"github.com/multishot-net/multishot/topology/internal/nearest"
)

// SetCost gives an arc a cost for each unit of flow, which is not negative.
func (n *Network) SetCost(id int, cost int64) { n.arcs[id].cost, n.arcs[id^1].cost = cost, -cost }

// AugmentCheapest is Augment for a network without flow, and finds the maximum
// flow that costs least. It is the primal-dual method: each phase fills all the
// shortest paths that are left.
func (n *Network) AugmentCheapest(source, sink int) int {
	defer func() { n.barred = nil }()
	potential, barred, total := make([]int64, len(n.out)), make([]bool, len(n.arcs)), 0
	reduced := func(id int) int64 { return n.arcs[id].cost + potential[n.arcs[id^1].to] - potential[n.arcs[id].to] }
	for source != sink {
		n.barred = nil
		distance := n.distances(source, reduced)
		if distance[sink] == math.MaxInt64 {
			break
		}
		for node := range potential {
			potential[node] += min(distance[node], distance[sink])
		}
		for id := range barred {
			barred[id] = reduced(id) != 0
		}
		n.barred = barred
		total += n.Augment(source, sink)
	}
	return total
}

// distances is Dijkstra's algorithm over the arcs with room.
func (n *Network) distances(source int, length func(id int) int64) []int64 {
	distance := make([]int64, len(n.out))
	for node := range distance {
		distance[node] = math.MaxInt64
	}
	var queue nearest.Queue
	distance[source] = 0
	queue.Push(source, 0)
	for node, soFar := range queue.Drain {
		if soFar > distance[node] {
			continue
		}
		for _, id := range n.out[node] {
			if to := n.arcs[id].to; n.open(id) && soFar+length(id) < distance[to] {
				distance[to] = soFar + length(id)
				queue.Push(to, distance[to])
			}
		}
	}
	return distance
}
