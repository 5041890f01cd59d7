package plot

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// maxLaneSlots bounds the work and the file size for graphs with many long edges.
const maxLaneSlots = 20000

// slot is a place in a rank, held by a vertex or by one edge that passes through.
type slot struct {
	isVertex     bool
	rank         int
	above, below []*slot
	// order counts from the left of the rank.
	order int
	block *block
	// The slot takes the room from x - left to x + right.
	x, left, right, height float64
}

// layout is a layered drawing after Sugiyama, Tagawa and Toda, from the top down.
type layout struct {
	// stride is the number of ranks from one layer of vertices to the next.
	stride   int
	ranks    [][]*slot
	vertices []*slot
	blocks   []*block
	// routes holds each edge's slots, one per rank, or nil if it is left out.
	routes [][]*slot
}

// layOut orders the slots. With a stride of 2, every edge has a slot of its own for a label.
func (g Graph) layOut(stride int) layout {
	l := layout{stride: stride, routes: make([][]*slot, len(g.Edges))}
	for _, depth := range g.depths() {
		s := l.add(stride * depth)
		s.isVertex, l.vertices = true, append(l.vertices, s)
	}
	budget := maxLaneSlots
	for i, e := range g.Edges {
		from, to := l.vertices[e.From], l.vertices[e.To]
		passed := to.rank - from.rank - 1
		if passed > budget {
			continue
		}
		budget -= passed
		route := []*slot{from}
		for rank := from.rank + 1; rank < to.rank; rank++ {
			route = append(route, l.add(rank))
		}
		l.connect(i, append(route, to))
	}
	l.untangle()
	l.align()
	return l
}

// depths starts from the longest path to each vertex, and lowers those that
// have more edges out than in, which shortens the edges.
func (g Graph) depths() []int {
	depths, in, next := make([]int, len(g.Vertices)), make([]int, len(g.Vertices)), make([][]int, len(g.Vertices))
	for _, e := range slices.SortedFunc(slices.Values(g.Edges), func(a, b Edge) int { return a.From - b.From }) {
		depths[e.To] = max(depths[e.To], depths[e.From]+1)
		next[e.From] = append(next[e.From], e.To)
		in[e.To]++
	}
	for v, after := range slices.Backward(next) {
		if in[v] > 0 && len(after) > in[v] {
			depths[v] = depths[slices.MinFunc(after, func(a, b int) int { return depths[a] - depths[b] })] - 1
		}
	}
	return depths
}

func (l *layout) add(rank int) *slot {
	for len(l.ranks) <= rank {
		l.ranks = append(l.ranks, nil)
	}
	s := &slot{rank: rank, order: len(l.ranks[rank])}
	l.ranks[rank] = append(l.ranks[rank], s)
	return s
}

func (l *layout) connect(edge int, route []*slot) {
	l.routes[edge] = route
	for i, s := range route[1:] {
		s.above, route[i].below = append(s.above, route[i]), append(route[i].below, s)
	}
}

// effort is how often a pass over all slots and edges may be repeated.
func (l *layout) effort() int {
	work := 1
	for _, route := range l.routes {
		work += len(route)
	}
	return min(max(200_000/work, 4), 400)
}

// untangle sorts each rank by its neighbours' mean order, sweeping down and up,
// and keeps the sweep with the fewest crossings. Sweeps get stuck, so it starts
// afresh now and then, from orders that are the same for every drawing of a graph.
func (l *layout) untangle() {
	var best [][]*slot
	const sweepsPerStart = 10
	fewest, random := -1, rand.New(rand.NewPCG(1, 1))
	for sweep := 0; sweep < min(l.effort(), 150) && fewest != 0; sweep++ {
		if sweep > 0 && sweep%sweepsPerStart == 0 {
			for _, rank := range l.ranks {
				random.Shuffle(len(rank), func(i, j int) { rank[i], rank[j] = rank[j], rank[i] })
				renumber(rank)
			}
		}
		for i := range l.ranks {
			if sweep%2 == 0 {
				arrange(l.ranks[i], func(s *slot) []*slot { return s.above })
			} else {
				arrange(l.ranks[len(l.ranks)-1-i], func(s *slot) []*slot { return s.below })
			}
		}
		for pass := range 4 {
			for _, rank := range l.ranks {
				transpose(rank, (sweep/2+pass)%2 == 0)
			}
		}
		if count := l.crossings(); fewest < 0 || count < fewest {
			fewest, best = count, nil
			for _, rank := range l.ranks {
				best = append(best, slices.Clone(rank))
			}
		}
	}
	l.ranks = best
	for _, rank := range l.ranks {
		renumber(rank)
	}
}

// arrange leaves a slot without neighbours where it is.
func arrange(rank []*slot, neighbours func(*slot) []*slot) {
	mean, moving := map[*slot]float64{}, []*slot{}
	for _, s := range rank {
		if near := neighbours(s); len(near) > 0 {
			for _, n := range near {
				mean[s] += float64(n.order)
			}
			mean[s], moving = mean[s]/float64(len(near)), append(moving, s)
		}
	}
	slices.SortStableFunc(moving, func(a, b *slot) int { return cmp.Compare(mean[a], mean[b]) })
	for i, s := range rank {
		if len(neighbours(s)) > 0 {
			rank[i], moving = moving[0], moving[1:]
		}
	}
	renumber(rank)
}

// transpose swaps neighbours where that saves crossings. Swapping on ties too
// moves a crossing along its edges, to where it may come undone.
func transpose(rank []*slot, onTies bool) {
	for i := 1; i < len(rank); i++ {
		a, b := rank[i-1], rank[i]
		now, swapped := crossed(a.above, b.above)+crossed(a.below, b.below), crossed(b.above, a.above)+crossed(b.below, a.below)
		if swapped < now || onTies && now > 0 && swapped == now {
			rank[i-1], rank[i], a.order, b.order = b, a, i, i-1
		}
	}
}

// crossed counts the crossings between the edges of a slot and those of one to its right.
func crossed(left, right []*slot) (count int) {
	for _, a := range left {
		for _, b := range right {
			if a.order > b.order {
				count++
			}
		}
	}
	return count
}

func (l *layout) crossings() (count int) {
	for _, rank := range l.ranks {
		var reached []int
		for _, s := range rank {
			for _, next := range s.below {
				notBeyond, _ := slices.BinarySearch(reached, next.order+1)
				count += len(reached) - notBeyond
			}
			for _, next := range s.below {
				at, _ := slices.BinarySearch(reached, next.order+1)
				reached = slices.Insert(reached, at, next.order)
			}
		}
	}
	return count
}

func renumber(rank []*slot) {
	for i, s := range rank {
		s.order = i
	}
}
