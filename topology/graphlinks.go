package topology

import (
	"slices"
	"strconv"

	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// A bundle is the parallel edges that can become one link.
type bundle struct {
	from, to int
	edges    []*edge
	// values are the link's, which the edges make up together.
	values Link
}

// bundleEdges gathers the edges by their ends, an undirected one under both of
// its directions. It leaves out loops and edges without capacity.
func (r *edgeReader) bundleEdges() (bundles []bundle, leftOut int) {
	index := map[[2]int]int{}
	for i := range r.edges {
		e := &r.edges[i]
		if e.From == e.To || e.values.Capacity == 0 {
			leftOut++
			continue
		}
		directions := [][2]int{{e.From, e.To}, {e.To, e.From}}
		if e.Directed {
			directions = directions[:1]
		}
		for _, ends := range directions {
			if _, known := index[ends]; !known {
				index[ends], bundles = len(bundles), append(bundles, bundle{from: ends[0], to: ends[1]})
			}
			bundles[index[ends]].add(e)
		}
	}
	for i, b := range bundles {
		bundles[i].values.Rate = lowerRate(b.values.Rate, r.hostRate(b.from, b.to))
	}
	return bundles, leftOut
}

func (b *bundle) add(e *edge) {
	if b.edges = append(b.edges, e); len(b.edges) == 1 {
		b.values = e.values
		return
	}
	share := float64(e.values.Capacity) / float64(b.values.Capacity+e.values.Capacity)
	if !e.sized && e.values.Rate > 0 && b.values.Rate > 0 {
		share = e.values.Rate / (b.values.Rate + e.values.Rate)
	}
	for _, k := range edgeKeys {
		quantities[k.name].merge(&b.values, e.values, share)
	}
}

func (b *bundle) isSized() bool {
	return slices.ContainsFunc(b.edges, func(e *edge) bool { return e.sized })
}

// isAveraged reports whether the edges differ in a value that does not simply add up.
func (b *bundle) isAveraged() bool {
	first := b.edges[0].values
	return slices.ContainsFunc(b.edges, func(e *edge) bool {
		return e.values.Loss != first.Loss || e.values.Burst != first.Burst || e.values.Delay != first.Delay || e.values.Jitter != first.Jitter
	})
}

// link returns the bundle as a topology file's link. A text that could not be
// read stays, to be checked with the rest after any --set.
func (b *bundle) link(from, to string) *yamltree.Value {
	link := newLink(b.edges[0].Place, from, to, b.values.Capacity, !b.isSized())
	for _, k := range linkConditionKeys {
		if i := slices.IndexFunc(b.edges, func(e *edge) bool { return e.unreadable[k.name] != "" }); i >= 0 {
			link.Put(k.name, yamltree.Text(b.edges[i].Place, b.edges[i].unreadable[k.name]))
		} else if written := k.write(&b.values); written != nil {
			link.Put(k.name, yamltree.Text(link.Place, written.Value))
		}
	}
	return link
}

func newLink(at yamltree.Place, from, to string, capacity int, assumed bool) *yamltree.Value {
	link := &yamltree.Value{Place: at}
	link.Put("from", yamltree.Text(at, from))
	link.Put("to", yamltree.Text(at, to))
	link.Put("capacity", yamltree.Text(at, strconv.Itoa(capacity)))
	link.Get("capacity").Assumed = assumed
	return link
}
