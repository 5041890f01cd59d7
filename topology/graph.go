package topology

import (
	"slices"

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
	// network has an arc for each bundle.
	network orient.Graph
	// rateStep is the bit/s that a unit of an arc's capacity stands for, or 0 if
	// it counts packets. An arc without a rate has the capacity boundless.
	rateStep  float64
	boundless int
	// ratedLater is set if a flag gives rates, which make the arcs' units obsolete.
	ratedLater bool
	// kept are the bundles that become links.
	kept []int
}

func importGraph(format graphfile.Format, name, text string, o Options) (*yamltree.Value, notes, error) {
	graph, err := format.Parse(name, text)
	if err != nil {
		return nil, nil, err
	}
	reader, err := readEdges(graph, o)
	if err != nil {
		return nil, nil, err
	}
	// Orientation needs the capacities. Other values matter only on edges that become links.
	forgiven := func(key string) bool { return key != "capacity" && o.mentions(key) }
	if all := pointers(reader.edges); slices.ContainsFunc(all, func(e *edge) bool { return e.unreadable["capacity"] != "" }) {
		return nil, nil, reader.refuse(all, forgiven)
	}
	im := &importer{namedGraph: nameGraph(graph), notes: graph.Notes, file: yamltree.Place{Origin: name}, network: orient.Graph{Nodes: len(graph.Nodes)}}
	var idle int
	if im.bundles, idle = reader.bundleEdges(); idle > 0 {
		im.add("left out %s from a node to itself or without capacity", count(idle, "edge"))
	}
	im.weighArcs(o)
	if err := im.chooseEnds(o); err != nil {
		return nil, nil, err
	}
	if err := im.orient(o.Prune); err != nil {
		return nil, nil, err
	}
	if err := reader.refuse(im.keptEdges(), forgiven); err != nil {
		return nil, nil, err
	}
	root := im.tree()
	return root, append(im.notes, reader.notes...), applyAttacks(o.Attacks, func(flag yamltree.Place, typed string) (*yamltree.Value, error) {
		return im.findRelay(root, flag, typed, o.Prune)
	})
}

func pointers[T any](items []T) []*T {
	all := make([]*T, len(items))
	for i := range items {
		all[i] = &items[i]
	}
	return all
}

func (im *importer) keptEdges() (edges []*edge) {
	for _, i := range im.kept {
		edges = append(edges, im.bundles[i].edges...)
	}
	return edges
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
		sends[b.from], receives[b.to] = true, true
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

func (im *importer) tree() *yamltree.Value {
	nodes, links := &yamltree.Value{Place: im.file, Kind: yamltree.Map}, &yamltree.Value{Place: im.file, Kind: yamltree.List}
	addNode := func(name string, role Role) {
		node := &yamltree.Value{Place: im.file}
		node.Put("role", yamltree.Text(im.file, string(role)))
		nodes.Entries = append(nodes.Entries, yamltree.Entry{Place: im.file, Key: name, Value: node})
	}
	sends, inflow := make([]bool, len(im.Nodes)), make([]int, len(im.Nodes))
	sized := false
	for _, i := range im.kept {
		b := im.bundles[i]
		sends[b.from], sized = true, sized || b.isSized()
		inflow[b.to] += b.values.Capacity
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
			taps = append(taps, newLink(im.file, names[node], name, min(inflow[node], maxPackets), !sized))
			im.add("the sink %s lies on the way to another, so the relay %s forwards in its place", quote(name), quote(names[node]))
		case sends[node]:
			addNode(name, Relay)
		}
	}
	var averaged []string
	for _, i := range im.kept {
		b := im.bundles[i]
		if b.isAveraged() {
			averaged = append(averaged, Link{From: names[b.from], To: names[b.to]}.describe())
		}
		links.Items = append(links.Items, b.link(names[b.from], names[b.to]))
	}
	if averaged != nil {
		im.add("parallel edges differ, so their link has the mean loss and the longest delay: %s", joinFirst(averaged))
	}
	links.Items = append(links.Items, taps...)
	root := &yamltree.Value{Place: im.file}
	root.Put("nodes", nodes)
	root.Put("links", links)
	return root
}

// findRelay returns the node of the tree that an --attack means.
func (im *importer) findRelay(root *yamltree.Value, flag yamltree.Place, typed string, pruned bool) (*yamltree.Value, error) {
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
	paths := "no path from the source to a sink"
	if pruned {
		paths += " that --prune keeps"
	}
	return nil, flag.Errorf("%s lies on %s, so it has nothing to attack; the network holds %s", quote(im.names[node]), paths, listNames(nodeNames(root)))
}
