package topology

import (
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/orient"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// A bundle is the parallel edges that can become one link.
type bundle struct {
	orient.Arc
	edges      []graphfile.Edge
	capacities []int
}

// bundleEdges gathers the edges by their ends, an undirected one under both of
// its directions. It leaves out loops and edges without capacity.
func bundleEdges(edges []graphfile.Edge, everyCapacity int) (bundles []bundle, leftOut int, err error) {
	index := map[[2]int]int{}
	for _, edge := range edges {
		capacity := everyCapacity
		if capacity == 0 {
			if capacity, err = edgeCapacity(edge); err != nil {
				return nil, 0, err
			}
		}
		if edge.From == edge.To || capacity == 0 {
			leftOut++
			continue
		}
		directions := [][2]int{{edge.From, edge.To}, {edge.To, edge.From}}
		if edge.Directed {
			directions = directions[:1]
		}
		for _, ends := range directions {
			if _, known := index[ends]; !known {
				index[ends], bundles = len(bundles), append(bundles, bundle{Arc: orient.Arc{From: ends[0], To: ends[1]}})
			}
			b := &bundles[index[ends]]
			b.Capacity, b.edges, b.capacities = b.Capacity+capacity, append(b.edges, edge), append(b.capacities, capacity)
		}
	}
	return bundles, leftOut, nil
}

func edgeCapacity(edge graphfile.Edge) (int, error) {
	text, given := edge.Attributes["capacity"]
	if !given {
		return defaultCapacity, nil
	}
	capacity, err := within(0, maxPackets, units.Whole)(text)
	if err != nil {
		return 0, edge.Errorf("capacity is %s, but it counts packets per shot, a whole number up to %d; change it, or give every edge one with --capacity", quote(text), maxPackets)
	}
	return capacity, nil
}

// link returns the bundle as a topology file's link. Where its edges agree, it
// leaves their text to be checked with the rest, after any --set.
func (b bundle) link(from, to string) (link *yamltree.Value, averaged bool, err error) {
	link = newLink(b.edges[0].Place, from, to, b.Capacity)
	for _, key := range graphfile.LinkKeys {
		text := b.edges[0].Attributes[key]
		differs := slices.ContainsFunc(b.edges, func(e graphfile.Edge) bool { return e.Attributes[key] != text })
		if key == "capacity" || text == "" && !differs {
			continue
		}
		if differs || key == "rate" && len(b.edges) > 1 {
			var mergeErr error
			text, mergeErr = b.merge(key)
			averaged, err = averaged || differs, errors.Join(err, mergeErr)
		}
		link.Put(key, yamltree.Text(link.Place, text))
	}
	return link, averaged, err
}

func newLink(at yamltree.Place, from, to string, capacity int) *yamltree.Value {
	link := &yamltree.Value{Place: at}
	link.Put("from", yamltree.Text(at, from))
	link.Put("to", yamltree.Text(at, to))
	link.Put("capacity", yamltree.Text(at, strconv.Itoa(capacity)))
	return link
}

// merge gives parallel edges their mean loss, their total rate, and otherwise
// the largest value, since a shot waits for its last packet.
func (b bundle) merge(key string) (string, error) {
	var failure error
	var longest time.Duration
	number, unlimited := 0.0, false
	for i, edge := range b.edges {
		s := setting{path: key, place: edge.Place, err: &failure}
		if text, given := edge.Attributes[key]; given {
			s.value = yamltree.Text(edge.Place, text)
		}
		switch key {
		case "loss":
			number += read(s, 0, units.Share) * float64(b.capacities[i])
		case "rate":
			rate := read(s, 0, units.Rate)
			number, unlimited = number+rate, unlimited || rate == 0
		case "burst":
			number = max(number, read(s, 0, units.Number))
		default:
			longest = max(longest, s.duration(0, 0, maxDelay))
		}
	}
	switch {
	case key == "loss":
		return units.FormatShare(number / float64(b.Capacity)), failure
	case key == "burst":
		return units.FormatNumber(number), failure
	case unlimited:
		return "0", failure
	case key == "rate":
		return units.FormatRate(number), failure
	}
	return longest.String(), failure
}
