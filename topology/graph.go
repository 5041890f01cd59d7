package topology

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/orient"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// An importer gives a graph file the shape of a topology file.
type importer struct {
	*namedGraph
	notes
	file    yamltree.Place
	bundles []bundle
	network orient.Graph
	// kept are the bundles that become links.
	kept []int
}

func importGraph(name, text string, o Options) (*yamltree.Value, notes, error) {
	graph, err := graphfile.Parse(name, text)
	if err != nil {
		return nil, nil, err
	}
	im := &importer{namedGraph: nameGraph(graph), file: yamltree.Place{Origin: name}, network: orient.Graph{Nodes: len(graph.Nodes)}}
	var idle int
	if im.bundles, idle, err = bundleEdges(graph.Edges, o.Capacity); err != nil {
		return nil, nil, err
	}
	if idle > 0 {
		im.add("left out %s from a node to itself or without capacity", count(idle, "edge"))
	}
	for _, b := range im.bundles {
		im.network.Arcs = append(im.network.Arcs, b.Arc)
	}
	if err := im.chooseEnds(o); err != nil {
		return nil, nil, err
	}
	if err := im.orient(); err != nil {
		return nil, nil, err
	}
	root, err := im.tree()
	if err != nil {
		return nil, nil, err
	}
	im.noteAttributes(o)
	return root, im.notes, applyAttacks(o.Attacks, func(flag yamltree.Place, typed string) (*yamltree.Value, error) {
		return im.findRelay(root, flag, typed)
	})
}

// noteAttributes tells what the edges seem to say and the links do not get.
func (im *importer) noteAttributes(o Options) {
	const most = 6
	var parts, ignored []string
	for _, name := range slices.Sorted(maps.Keys(im.Ignored)) {
		ignored = append(ignored, fmt.Sprintf("%s (use %s)", quote(name), im.Ignored[name]))
	}
	if len(ignored) > most {
		ignored = append(ignored[:most], fmt.Sprintf("and %d more", len(ignored)-most))
	}
	if ignored != nil {
		parts = append(parts, "ignored the edges' "+strings.Join(ignored, ", "))
	}
	unsized := 0
	for _, i := range im.kept {
		for _, edge := range im.bundles[i].edges {
			if edge.Attributes["capacity"] == "" && o.Capacity == 0 {
				unsized++
			}
		}
	}
	if unsized > 0 {
		parts = append(parts, fmt.Sprintf("read %s without a capacity as %d packets per shot", count(unsized, "edge"), defaultCapacity))
	}
	if parts != nil {
		im.add("%s", strings.Join(parts, "; "))
	}
}

// chooseEnds follows the flags, or else the directions if they leave no doubt.
func (im *importer) chooseEnds(o Options) (err error) {
	roots, leaves := im.openEnds()
	g := &im.network
	switch {
	case o.Source != "":
		if g.Source, err = im.find(yamltree.Place{Origin: "--source " + clip(o.Source)}, o.Source); err != nil {
			return err
		}
	case len(roots) == 1:
		g.Source = roots[0]
		im.add("the source is %s, the only node that no edge enters", quote(im.names[g.Source]))
	default:
		return im.file.Errorf("a graph does not say which node sends; give --source NODE and --sink NODE, and choose from %s", listNames(im.names))
	}
	if len(o.Sinks) > maxSinks || len(o.Sinks) == 0 && len(leaves) > maxSinks {
		return im.file.Errorf("that makes more than %d sinks, which is the limit; choose fewer with --sink", maxSinks)
	}
	for _, typed := range o.Sinks {
		flag := yamltree.Place{Origin: "--sink " + clip(typed)}
		switch sink, err := im.find(flag, typed); {
		case err != nil:
			return err
		case sink == g.Source:
			return flag.Errorf("%s is the source; choose another node", quote(im.names[sink]))
		case !slices.Contains(g.Sinks, sink):
			g.Sinks = append(g.Sinks, sink)
		}
	}
	if g.Sinks != nil {
		return nil
	}
	if g.Sinks = slices.DeleteFunc(leaves, func(node int) bool { return node == g.Source }); len(g.Sinks) == 0 {
		return im.file.Errorf("a graph does not say which nodes receive; give --sink NODE, and choose from %s", listNames(im.names))
	}
	im.add("the sinks are the nodes that no edge leaves: %s", im.list(g.Sinks))
	return nil
}

// openEnds returns the nodes that only send, and those that only receive.
func (im *importer) openEnds() (roots, leaves []int) {
	sends, receives := make([]bool, len(im.Nodes)), make([]bool, len(im.Nodes))
	for _, b := range im.bundles {
		sends[b.From], receives[b.To] = true, true
	}
	for node := range im.Nodes {
		switch {
		case sends[node] && !receives[node]:
			roots = append(roots, node)
		case receives[node] && !sends[node]:
			leaves = append(leaves, node)
		}
	}
	return roots, leaves
}

func (im *importer) list(nodes []int) string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = im.names[node]
	}
	return listNames(names)
}

func (im *importer) orient() error {
	g := im.network
	alone := g.MaxFlows(nil)
	if i := slices.Index(alone, 0); i >= 0 {
		return im.file.Errorf("the sink %s is unreachable from the source %s: no path leads there; choose other ends, or add edges",
			quote(im.names[g.Sinks[i]]), quote(im.names[g.Source]))
	}
	im.kept = g.Acyclic()
	if slices.ContainsFunc(im.Edges, func(e graphfile.Edge) bool { return !e.Directed }) {
		var gets []string
		for i, flow := range g.MaxFlows(im.kept) {
			gets = append(gets, fmt.Sprintf("%s gets %d of its max-flow of %d", quote(im.names[g.Sinks[i]]), flow, alone[i]))
		}
		im.add("oriented the graph, in packets per shot: %s", strings.Join(gets, ", "))
	}
	used := im.usedNodes()
	var unused []int
	for node := range im.Nodes {
		if !used[node] {
			unused = append(unused, node)
		}
	}
	if unused != nil {
		im.add("left out %s on no path from the source to a sink: %s", count(len(unused), "node"), im.list(unused))
	}
	backward := 0
	for i, b := range im.bundles {
		if _, kept := slices.BinarySearch(im.kept, i); !kept && used[b.From] && used[b.To] {
			backward += len(slices.DeleteFunc(slices.Clone(b.edges), func(e graphfile.Edge) bool { return !e.Directed }))
		}
	}
	if backward > 0 {
		im.add("left out %s that led backwards, because a network may have no cycle", count(backward, "directed edge"))
	}
	return nil
}

func (im *importer) usedNodes() []bool {
	used := make([]bool, len(im.Nodes))
	for _, i := range im.kept {
		used[im.bundles[i].From], used[im.bundles[i].To] = true, true
	}
	return used
}

func (im *importer) tree() (*yamltree.Value, error) {
	nodes, links := &yamltree.Value{Place: im.file, Kind: yamltree.Map}, &yamltree.Value{Place: im.file, Kind: yamltree.List}
	addNode := func(name string, role Role) {
		node := &yamltree.Value{Place: im.file}
		node.Put("role", yamltree.Text(im.file, string(role)))
		nodes.Entries = append(nodes.Entries, yamltree.Entry{Place: im.file, Key: name, Value: node})
	}
	sends, inflow := make([]bool, len(im.Nodes)), make([]int, len(im.Nodes))
	for _, i := range im.kept {
		sends[im.bundles[i].From] = true
		inflow[im.bundles[i].To] += im.bundles[i].Capacity
	}
	names := slices.Clone(im.names)
	var taps []*yamltree.Value
	for node, name := range im.names {
		isSink := slices.Contains(im.network.Sinks, node)
		if isSink {
			addNode(name, Sink)
		}
		switch {
		case node == im.network.Source:
			addNode(name, Source)
		case isSink && sends[node]:
			names[node] = im.claim(name + " relay")
			addNode(names[node], Relay)
			taps = append(taps, newLink(im.file, names[node], name, min(inflow[node], maxPackets)))
			im.add("the sink %s lies on the way to another, so the relay %s forwards in its place", quote(name), quote(names[node]))
		case sends[node]:
			addNode(name, Relay)
		}
	}
	for _, i := range im.kept {
		b := im.bundles[i]
		link, averaged, err := b.link(names[b.From], names[b.To])
		if err != nil {
			return nil, err
		}
		if averaged {
			im.add("the parallel edges from %s to %s differ; their link has the mean loss and the longest delay", quote(names[b.From]), quote(names[b.To]))
		}
		// A mean is written as a percentage, which hides a bare 1 from decodeDraft.
		if slices.ContainsFunc(b.edges, func(e graphfile.Edge) bool { return isBareOne(e.Attributes["loss"]) }) && !isBareOne(link.Get("loss").Text) {
			im.add(wholeLossNote, fmt.Sprintf("an edge from %s to %s", quote(names[b.From]), quote(names[b.To])))
		}
		links.Items = append(links.Items, link)
	}
	links.Items = append(links.Items, taps...)
	root := &yamltree.Value{Place: im.file}
	root.Put("nodes", nodes)
	root.Put("links", links)
	return root, nil
}

// findRelay returns the node of the tree that an --attack means.
func (im *importer) findRelay(root *yamltree.Value, flag yamltree.Place, typed string) (*yamltree.Value, error) {
	node, err := im.find(flag, typed)
	if err != nil {
		// The relay that stands in for a sink is not in the file.
		if relay := root.Get("nodes").Get(typed); relay != nil {
			return relay, nil
		}
		return nil, err
	}
	if relay := root.Get("nodes").Get(im.names[node]); relay != nil {
		return relay, nil
	}
	return nil, flag.Errorf("%s lies on no path from the source to a sink, so it has nothing to attack; the network holds %s", quote(im.names[node]), listNames(nodeNames(root)))
}
