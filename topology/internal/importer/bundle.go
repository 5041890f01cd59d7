package importer

import (
	"slices"
	"strconv"

	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// A bundle is the parallel edges that can become one link.
type bundle struct {
	from, to int
	edges    []*edge
	// values are the link's, which the edges make up together.
	values values
}

// bundleEdges gathers the edges by their ends, an undirected one under both of
// its directions. It leaves out loops and edges without capacity.
func (im *Network) bundleEdges(r *edgeReader) {
	var bundles []bundle
	index, leftOut := map[[2]int]int{}, 0
	for _, e := range r.edges {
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
	im.bundles = bundles
	if leftOut > 0 {
		im.Add("left out %s from a node to itself or without capacity", phrase.Count(leftOut, "edge"))
	}
}

func (b *bundle) add(e *edge) {
	b.edges = append(b.edges, e)
	if len(b.edges) == 1 {
		b.values = e.values
		return
	}
	share := float64(e.values.Capacity) / float64(b.values.Capacity+e.values.Capacity)
	if !e.sized && e.values.Rate > 0 && b.values.Rate > 0 {
		share = e.values.Rate / (b.values.Rate + e.values.Rate)
	}
	for _, q := range quantities {
		q.merge(&b.values, e.values, share)
	}
}

func (b *bundle) isSized() bool {
	return slices.ContainsFunc(b.edges, func(e *edge) bool { return e.sized })
}

// isAveraged reports whether the edges differ in a value that does not simply add up.
func (b *bundle) isAveraged() bool {
	first := b.edges[0].values
	return slices.ContainsFunc(b.edges, func(e *edge) bool {
		v := e.values
		return v.Loss != first.Loss || v.Burst != first.Burst || v.Delay != first.Delay || v.Jitter != first.Jitter
	})
}

// link returns the bundle as a topology file's link. A text that could not be
// read stays, to be checked with the rest after any --set.
func (b *bundle) link(from, to string) *yamltree.Value {
	link := newLink(b.edges[0].Place, from, to, b.values.Capacity, !b.isSized())
	for _, key := range keys[1:] { // all but the capacity
		if i := slices.IndexFunc(b.edges, func(e *edge) bool { return e.unreadable[key] != "" }); i >= 0 {
			link.Put(key, yamltree.Text(b.edges[i].Place, b.edges[i].unreadable[key]))
		} else if text := quantities[key].write(b.values); text != "" {
			link.Put(key, yamltree.Text(link.Place, text))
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
