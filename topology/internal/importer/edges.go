package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/capacity"
	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
)

// An edge is a graph's, with the values that it gives a link.
type edge struct {
	graphfile.Edge
	values values
	// sized is false if the capacity is only the default.
	sized bool
	// unreadable holds the text of each key that is no value for it.
	unreadable map[string]string
}

// An edgeReader finds what a graph's attributes say of its links.
type edgeReader struct {
	*graphfile.Graph
	notes phrase.Notes
	edges []*edge
	// up and down are the rates at which each node sends and receives, if the file has them.
	up, down []float64
	// taken and takenOfNodes hold the attributes that are read.
	taken, takenOfNodes map[string]bool
	// origins holds those that gave each key a value.
	origins map[string][]origin
	flags   map[string]attributeFlag
}

func readEdges(graph *graphfile.Graph, o Options) (*edgeReader, error) {
	flags, err := parseAttributeFlags(o.Attributes)
	if err != nil {
		return nil, err
	}
	if flag := flags["capacity"]; flag.name != "" && o.Capacity > 0 {
		return nil, flag.Errorf("--capacity replaces every edge's capacity; leave out one of the two")
	}
	r := &edgeReader{Graph: graph, flags: flags, edges: make([]*edge, len(graph.Edges)),
		taken: map[string]bool{}, takenOfNodes: map[string]bool{}, origins: map[string][]origin{}}
	for i, e := range graph.Edges {
		r.edges[i] = &edge{Edge: e, sized: o.Capacity > 0}
		r.edges[i].values.Capacity = cmp.Or(o.Capacity, capacity.Default)
	}
	for _, flag := range flags {
		r.taken[strings.ToLower(flag.name)] = true
	}
	// The capacity comes last, since its attribute may turn out to hold rates.
	for _, key := range slices.Backward(keys) {
		switch flag, flagged := flags[key]; {
		case key == "capacity" && o.Capacity > 0:
			r.taken[key] = true
		case !flagged:
			r.read(key, r.customary(key))
		case flag.name != "":
			from, err := r.flagged(key, flag)
			if err != nil {
				return nil, err
			}
			r.read(key, []origin{from})
		}
	}
	if _, flagged := flags["rate"]; !flagged {
		r.readHostRates()
	}
	r.noteDoubts()
	r.noteIgnored()
	return r, nil
}

// read gives each edge a key's value from the first origin that has one.
func (r *edgeReader) read(key string, origins []origin) {
	given, gaps := make([]int, len(origins)), []*edge(nil)
	for _, e := range r.edges {
		first := slices.IndexFunc(origins, func(o origin) bool { return o.text(e.Edge) != "" })
		if first < 0 {
			gaps = append(gaps, e)
			continue
		}
		given[first]++
		e.sized = e.sized || key == "capacity"
		if text := origins[first].text(e.Edge); quantities[key].read(text, &e.values) != nil {
			if e.unreadable == nil {
				e.unreadable = map[string]string{}
			}
			e.unreadable[key] = text
		}
	}
	var sources []string
	for i, o := range origins {
		if given[i] > 0 {
			r.taken[o.attribute.Key], r.origins[key] = true, append(r.origins[key], o)
			sources = append(sources, fmt.Sprintf("of %s from %s", phrase.Count(given[i], "edge"), o.described))
		}
	}
	if sources == nil {
		return
	}
	isPlain := len(sources) == 1 && r.origins[key][0].attribute.Key == key && r.origins[key][0].unit == ""
	if isPlain && (gaps == nil || key == "capacity") {
		return
	}
	note := fmt.Sprintf("read the %s %s", key, strings.Join(sources, ", and ")) + r.fill(key, gaps)
	if _, flagged := r.flags[key]; !flagged && !isPlain {
		note += fmt.Sprintf("; --attribute %s= reads none", key)
	}
	r.notes.Add("%s", note)
}

// fill says what the edges without a value get.
func (r *edgeReader) fill(key string, gaps []*edge) string {
	got := quantities[key].absent
	if gaps == nil || got == "" {
		return ""
	}
	if r.isSurveyed(key) {
		fastest := 0.0
		for _, e := range r.edges {
			fastest = max(fastest, e.values.Rate)
		}
		for _, e := range gaps {
			e.values.Rate = fastest
		}
		got = "the highest of these, " + phrase.Rate(fastest)
	}
	return fmt.Sprintf("; %s got %s", phrase.Count(len(gaps), "other edge"), got)
}

func (r *edgeReader) isSurveyed(key string) bool {
	return slices.ContainsFunc(r.origins[key], func(o origin) bool { return o.surveyed })
}

func (r *edgeReader) readHostRates() {
	var upName, downName string
	r.up, upName = r.hostRates("up")
	r.down, downName = r.hostRates("down")
	var limits []string
	if r.up != nil {
		limits = append(limits, "its sender's "+upName)
	}
	if r.down != nil {
		limits = append(limits, "its receiver's "+downName)
	}
	if limits != nil {
		r.notes.Add("held each link's rate to %s, where given; a node's links each have all of it, "+
			"and do not share it; --attribute rate= reads none", strings.Join(limits, " and "))
	}
}

// hostRate returns the most that two nodes let a link carry, or 0 for no limit.
func (r *edgeReader) hostRate(from, to int) (rate float64) {
	if r.up != nil {
		rate = r.up[from]
	}
	if r.down != nil {
		rate = lowerRate(rate, r.down[to])
	}
	return rate
}

func lowerRate(a, b float64) float64 { return min(cmp.Or(a, b), cmp.Or(b, a)) }
