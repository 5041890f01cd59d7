// Package flow finds maximum flows, and splits them into paths.
package flow

import "slices"

// A Network is a flow network on the nodes 0 to n-1. It is solved by Dinic's
// algorithm, and can be widened and solved again from the flow that it has.
type Network struct {
	arcs []arc // arcs[i^1] is the reverse of arcs[i]
	// into is by node, and has the arcs that were added.
	into [][]int
	// nodes are those that flow may cross, in rising order. out has the arcs between
	// them by node, the reverse ones too.
	nodes []int
	out   [][]int
	// level and next are the scratch space of one phase.
	level, next []int
	// barred marks the arcs that AugmentCheapest keeps out of a phase.
	barred []bool
}

type arc struct {
	to, capacity, flow int
	cost               int64
}

// New returns a network with n nodes and no arcs.
func New(n int) *Network {
	network := &Network{into: make([][]int, n), out: make([][]int, n), level: make([]int, n), next: make([]int, n)}
	for node := range n {
		network.nodes = append(network.nodes, node)
	}
	return network
}

// Add adds an arc and returns its number.
func (n *Network) Add(from, to, capacity int) int {
	id := len(n.arcs)
	n.arcs = append(n.arcs, arc{to: to, capacity: capacity}, arc{to: from})
	n.into[to] = append(n.into[to], id)
	n.connect(id)
	return id
}

func (n *Network) connect(id int) {
	from, to := n.arcs[id^1].to, n.arcs[id].to
	n.out[from], n.out[to] = append(n.out[from], id), append(n.out[to], id^1)
}

// Toward removes all flow, and until its next call looks only at the nodes that
// lead to a sink. The flows to that sink stay the same, and take no time for the
// rest of the network, which is most of it where there are many sinks. It returns
// the arcs that lead to the sink.
func (n *Network) Toward(sink int) (arcs []int) {
	n.Clear()
	n.reset(n.level)
	n.nodes, n.level[sink] = append(n.nodes[:0], sink), 1
	for i := 0; i < len(n.nodes); i++ {
		node := n.nodes[i]
		n.out[node], arcs = n.out[node][:0], append(arcs, n.into[node]...)
		for _, id := range n.into[node] {
			if from := n.arcs[id^1].to; n.level[from] == 0 {
				n.nodes, n.level[from] = append(n.nodes, from), 1
			}
		}
	}
	slices.Sort(n.nodes)
	slices.Sort(arcs)
	for _, id := range arcs {
		n.connect(id)
	}
	return arcs
}

func (n *Network) reset(byNode []int) {
	for _, node := range n.nodes {
		byNode[node] = 0
	}
}

// SetCapacity changes an arc, which must not already carry more.
func (n *Network) SetCapacity(id, capacity int) { n.arcs[id].capacity = capacity }

// Flow returns what an arc carries.
func (n *Network) Flow(id int) int { return n.arcs[id].flow }

// Clear removes all flow.
func (n *Network) Clear() {
	for _, node := range n.nodes {
		for _, id := range n.out[node] {
			n.arcs[id].flow = 0
		}
	}
}

// Augment adds as much flow as fits from source to sink, and returns how much.
func (n *Network) Augment(source, sink int) int {
	const unlimited = 1 << 40
	total := 0
	for source != sink && n.layer(source, sink) {
		n.reset(n.next)
		for pushed := n.push(source, sink, unlimited); pushed > 0; pushed = n.push(source, sink, unlimited) {
			total += pushed
		}
	}
	return total
}

func (n *Network) open(id int) bool {
	return n.arcs[id].flow < n.arcs[id].capacity && (n.barred == nil || !n.barred[id])
}

// layer numbers the nodes by their distance to the sink over arcs with room.
func (n *Network) layer(source, sink int) bool {
	n.reset(n.level)
	n.level[sink] = 1
	queue := append(n.next[:0], sink)
	for i := 0; i < len(queue) && n.level[source] == 0; i++ {
		for _, id := range n.out[queue[i]] {
			if from := n.arcs[id].to; n.level[from] == 0 && n.open(id^1) {
				n.level[from] = n.level[queue[i]] + 1
				queue = append(queue, from)
			}
		}
	}
	return n.level[source] > 0
}

func (n *Network) push(node, sink, amount int) int {
	if node == sink {
		return amount
	}
	for ; n.next[node] < len(n.out[node]); n.next[node]++ {
		id := n.out[node][n.next[node]]
		a := &n.arcs[id]
		if !n.open(id) || n.level[a.to] != n.level[node]-1 {
			continue
		}
		if pushed := n.push(a.to, sink, min(amount, a.capacity-a.flow)); pushed > 0 {
			a.flow += pushed
			n.arcs[id^1].flow -= pushed
			return pushed
		}
	}
	return 0
}
