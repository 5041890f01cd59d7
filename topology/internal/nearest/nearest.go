// Package nearest is the priority queue of Dijkstra's algorithm.
package nearest

import "container/heap"

// A Queue gives back nodes by rising distance, and then by their number.
type Queue struct{ entries entries }

type entry struct {
	node     int
	distance int64
}

// Push adds a node. It may be in the queue already.
func (q *Queue) Push(node int, distance int64) {
	q.entries = append(q.entries, entry{node, distance})
	heap.Fix(&q.entries, len(q.entries)-1)
}

// Drain yields the nearest node until none is left, those pushed meanwhile included.
func (q *Queue) Drain(yield func(node int, distance int64) bool) {
	for len(q.entries) > 0 {
		first := q.entries[0]
		heap.Pop(&q.entries)
		if !yield(first.node, first.distance) {
			return
		}
	}
}

// entries is a heap whose values never pass through an interface, which would allocate.
type entries []entry

func (e *entries) Len() int      { return len(*e) }
func (e *entries) Swap(i, j int) { (*e)[i], (*e)[j] = (*e)[j], (*e)[i] }
func (e *entries) Push(x any)    { *e = append(*e, x.(entry)) }

func (e *entries) Pop() any {
	*e = (*e)[:len(*e)-1]
	return nil
}

func (e *entries) Less(i, j int) bool {
	a, b := (*e)[i], (*e)[j]
	return a.distance < b.distance || a.distance == b.distance && a.node < b.node
}
