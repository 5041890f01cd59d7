package routing

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/topology/internal/nearest"
)

const (
	// coarseTrees is about how many trees the widest unit makes of the min-cut.
	coarseTrees = 16
	// maxRounds bounds the negotiation over one more tree.
	maxRounds = 100
	// searchWork bounds the links that all negotiations look at, and then those
	// that shortening does, so that a large network is packed quickly too.
	searchWork = 3_000_000
	// barred is the cost of a link that a tree must not take.
	barred = math.MaxInt64
)

// A packer packs trees for several sinks.
type packer struct {
	Network
	out [][]int
	// trees may repeat, and may have no width left.
	trees []Tree
	// load is the packets on each link, and price grows while it is overloaded.
	load  []int
	price []int64
	work  int

	// The scratch space of one search.
	distance []int64
	via      []int
	queue    nearest.Queue
}

func newPacker(n Network) *packer {
	p := &packer{
		Network: n, out: make([][]int, n.Nodes), load: make([]int, len(n.Links)), price: make([]int64, len(n.Links)),
		distance: make([]int64, n.Nodes), via: make([]int, n.Nodes),
	}
	for i, link := range n.Links {
		p.out[link.From] = append(p.out[link.From], i)
	}
	return p
}

func (p *packer) pack(limit int) []Tree {
	unit, packed := 1, 0
	for 2*unit*coarseTrees <= limit {
		unit *= 2
	}
	for ; unit > 0; unit /= 2 {
		clear(p.price)
		for packed+unit <= limit && p.add(unit) {
			packed += unit
		}
	}
	p.shorten()
	return p.trees
}

func (p *packer) room(link int) int { return p.Links[link].Capacity - p.load[link] }

func (p *packer) carry(tree []int, width int) {
	for _, link := range tree {
		p.load[link] += width
	}
}

func (p *packer) lay(tree []int, width int) {
	p.carry(tree, width)
	p.trees = append(p.trees, Tree{tree, width})
}

// lift takes some of a tree's width off its links.
func (p *packer) lift(tree, width int) {
	p.carry(p.trees[tree].Links, -width)
	p.trees[tree].Width -= width
}

// add packs one more tree of that width, or leaves the packing as it was.
func (p *packer) add(width int) bool {
	// A link costs more as it fills, which keeps room on every way for later trees.
	fitting := p.search(func(link int) int64 {
		if p.room(link) < width {
			return barred
		}
		return 1 + p.price[link] + int64(16*p.Links[link].Capacity/p.room(link))
	}, true)
	if fitting != nil {
		p.lay(fitting, width)
		return true
	}
	trees, load := slices.Clone(p.trees), slices.Clone(p.load)
	if p.work < searchWork && p.negotiate(width) {
		return true
	}
	p.trees, p.load = trees, load
	return false
}

// negotiate lays one more tree, and moves trees until no link is overloaded.
func (p *packer) negotiate(width int) bool {
	cost := func(link int) int64 {
		if p.Links[link].Capacity < width {
			return barred
		}
		excess := max(0, width-p.room(link)+width-1) / width
		return 4 + p.price[link] + int64(4*excess)
	}
	overloaded := func(link int) bool { return p.room(link) < 0 }
	first := p.search(cost, true)
	if first == nil {
		return false
	}
	p.lay(first, width)
	for round := 0; round < maxRounds && p.work < searchWork; round++ {
		fits := true
		for link := range p.Links {
			if overloaded(link) {
				p.price[link], fits = p.price[link]+1, false
			}
		}
		if fits {
			return true
		}
		for i := range len(p.trees) {
			if p.work < searchWork && slices.ContainsFunc(p.trees[i].Links, overloaded) {
				p.lift(i, width)
				p.lay(p.search(cost, true), width)
			}
		}
		p.trees = slices.DeleteFunc(p.trees, func(t Tree) bool { return t.Width == 0 })
	}
	return false
}

// shorten moves packets to the quickest tree that has room, while that is quicker than theirs.
func (p *packer) shorten() {
	p.trees, p.work = p.sorted(p.trees), 0
	slices.Reverse(p.trees)
	for i := 0; i < len(p.trees) && p.work < searchWork; i++ {
		old := p.trees[i]
		p.lift(i, old.Width)
		quickest := p.search(func(link int) int64 {
			if p.room(link) < 1 {
				return barred
			}
			return p.length(link)
		}, false)
		p.carry(old.Links, old.Width)
		p.trees[i] = old
		if p.farthest(quickest) == p.farthest(old.Links) {
			continue
		}
		width := old.Width
		for _, link := range quickest {
			if _, shared := slices.BinarySearch(old.Links, link); !shared {
				width = min(width, p.room(link))
			}
		}
		p.lift(i, width)
		p.lay(quickest, width)
		if width < old.Width {
			i--
		}
	}
}

// search returns a cheap tree, or nil if there is none. It joins the nearest sink
// again and again: nearest to the tree so far if links are shared, which is
// Takahashi and Matsuyama's heuristic, and else nearest to the source.
func (p *packer) search(cost func(link int) int64, shared bool) (tree []int) {
	const joined = -1
	for node := range p.distance {
		p.distance[node] = barred
	}
	p.distance[p.Source], p.via[p.Source] = 0, joined
	p.queue.Push(p.Source, 0)
	for waiting := slices.Clone(p.Sinks); len(waiting) > 0; {
		// Once the work has run out, distances are renewed only as the tree's sinks double.
		if reached := len(p.Sinks) - len(waiting); p.work < searchWork || reached&(reached-1) == 0 {
			p.relax(cost)
		}
		next := 0
		for i, sink := range waiting {
			if p.distance[sink] < p.distance[waiting[next]] {
				next = i
			}
		}
		node := waiting[next]
		if p.distance[node] == barred {
			return nil
		}
		waiting = slices.Delete(waiting, next, next+1)
		for p.via[node] != joined {
			link := p.via[node]
			if shared {
				p.distance[node] = 0
				p.queue.Push(node, 0)
			}
			tree, p.via[node], node = append(tree, link), joined, p.Links[link].From
		}
	}
	p.queue = nearest.Queue{}
	slices.Sort(tree)
	return tree
}

// relax is Dijkstra's algorithm, from the nodes in the queue on.
func (p *packer) relax(cost func(link int) int64) {
	for node, soFar := range p.queue.Drain {
		if soFar > p.distance[node] {
			continue
		}
		p.work += len(p.out[node])
		for _, link := range p.out[node] {
			if to, c := p.Links[link].To, cost(link); c != barred && soFar+c < p.distance[to] {
				p.distance[to], p.via[to] = soFar+c, link
				p.queue.Push(to, soFar+c)
			}
		}
	}
}
