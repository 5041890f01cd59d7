package plot

import (
	"cmp"
	"slices"
)

// maxLaneSlots bounds the work and the file size for graphs with many long edges.
const maxLaneSlots = 20000

// slot is a place in a layer, held by a vertex or by edges that pass through.
type slot struct {
	// vertex is -1 in a lane for passing edges.
	vertex        int
	layer         int
	before, after []*slot
	// position is from 0 at the top of the layer to 1 at its bottom.
	position float64
}

// layout is a layered drawing after Sugiyama, Tagawa and Toda.
type layout struct {
	layers [][]*slot
	// routes holds each edge's slots, one per layer, or nil if it is left out.
	routes [][]*slot
}

// lane names the slot that edges share in a layer when they share an end.
type lane struct {
	layer, vertex int
	leaving       bool
}

func (g Graph) layOut() layout {
	l := layout{routes: make([][]*slot, len(g.Edges))}
	out, in := make([]int, len(g.Vertices)), make([]int, len(g.Vertices))
	slots := make([]*slot, len(g.Vertices))
	for vertex, layer := range g.depths() {
		slots[vertex] = l.add(vertex, layer)
	}
	for _, e := range g.Edges {
		out[e.From]++
		in[e.To]++
	}
	lanes, budget := map[lane]*slot{}, maxLaneSlots
	for i, e := range g.Edges {
		from, to := slots[e.From], slots[e.To]
		passed := to.layer - from.layer - 1
		if passed > budget {
			continue
		}
		budget -= passed
		shared := lane{vertex: e.From, leaving: true}
		if in[e.To] > out[e.From] {
			shared = lane{vertex: e.To}
		}
		route := []*slot{from}
		for shared.layer = from.layer + 1; shared.layer < to.layer; shared.layer++ {
			if lanes[shared] == nil {
				lanes[shared] = l.add(-1, shared.layer)
			}
			route = append(route, lanes[shared])
		}
		l.connect(i, append(route, to))
	}
	l.untangle()
	return l
}

// depths gives the longest path to each vertex.
func (g Graph) depths() []int {
	depths := make([]int, len(g.Vertices))
	for _, e := range slices.SortedFunc(slices.Values(g.Edges), func(a, b Edge) int { return a.From - b.From }) {
		depths[e.To] = max(depths[e.To], depths[e.From]+1)
	}
	return depths
}

func (l *layout) add(vertex, layer int) *slot {
	for len(l.layers) <= layer {
		l.layers = append(l.layers, nil)
	}
	s := &slot{vertex: vertex, layer: layer}
	l.layers[layer] = append(l.layers[layer], s)
	return s
}

func (l *layout) connect(edge int, route []*slot) {
	l.routes[edge] = route
	for i, s := range route[1:] {
		s.before, route[i].after = append(s.before, route[i]), append(route[i].after, s)
	}
}

// untangle moves each slot towards its neighbours' mean, sweeping forth and back.
func (l *layout) untangle() {
	for range 4 {
		for _, layer := range l.layers {
			arrange(layer, func(s *slot) []*slot { return s.before })
		}
		for _, layer := range slices.Backward(l.layers) {
			arrange(layer, func(s *slot) []*slot { return s.after })
		}
	}
}

func arrange(layer []*slot, neighbours func(*slot) []*slot) {
	for _, s := range layer {
		if near := neighbours(s); len(near) > 0 {
			s.position = 0
			for _, n := range near {
				s.position += n.position / float64(len(near))
			}
		}
	}
	slices.SortStableFunc(layer, func(a, b *slot) int { return cmp.Compare(a.position, b.position) })
	for i, s := range layer {
		s.position = (float64(i) + 0.5) / float64(len(layer))
	}
}
