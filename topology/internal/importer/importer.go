// Package importer gives a graph file the shape of a topology file: it finds the
// links' values among the attributes, chooses the ends, and orients the edges.
package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/orient"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// Options are the flags that apply to a graph file.
type Options struct {
	Source            string
	Sinks, Attributes []string
	Prune             bool
	Capacity          int
	// Mentions reports whether a later --set names one of these keys.
	Mentions func(keys ...string) bool
	// MostSinks is the limit of a topology.
	MostSinks int
}

// A Network is an imported graph.
type Network struct {
	// Root is its topology file.
	Root *yamltree.Value
	phrase.Notes

	*namedGraph
	pruned  bool
	file    yamltree.Place
	bundles []bundle
	// network has an arc for each bundle.
	network orient.Graph
	// rateStep is the bit/s that a unit of an arc's capacity stands for, or 0 if
	// it counts packets. An arc without a rate has the capacity unlimited.
	rateStep  float64
	unlimited int
	// ratedLater is set if a flag gives rates, which make the arcs' units obsolete.
	ratedLater bool
	// kept are the bundles that become links.
	kept []int
	// taps are the links to the sinks that lie on the way to others.
	taps []*yamltree.Value
}

// Import reads a file in a format for which IsRead holds.
func Import(format graphfile.Format, name, text string, o Options) (*Network, error) {
	graph, err := format.Parse(name, text)
	if err != nil {
		return nil, err
	}
	network, err := build(graph, name, o)
	return network, graph.Explain(err)
}

func build(graph *graphfile.Graph, name string, o Options) (*Network, error) {
	reader, err := readEdges(graph, o)
	if err != nil {
		return nil, err
	}
	// Orientation needs the capacities. Other values matter only on edges that become links.
	forgiven := func(key string) bool { return key != "capacity" && o.Mentions(key) }
	if slices.ContainsFunc(reader.edges, func(e *edge) bool { return e.unreadable["capacity"] != "" }) {
		return nil, reader.refuse(reader.edges, forgiven)
	}
	im := &Network{namedGraph: nameGraph(graph), Notes: graph.Notes, pruned: o.Prune}
	im.file.Origin = name
	im.bundleEdges(reader)
	im.weighArcs(o)
	if err := im.chooseEnds(o); err != nil {
		return nil, err
	}
	if err := im.orient(); err != nil {
		return nil, err
	}
	if err := reader.refuse(im.keptEdges(), forgiven); err != nil {
		return nil, err
	}
	im.Root = im.tree()
	im.Notes = append(im.Notes, reader.notes...)
	return im, nil
}

func (im *Network) keptEdges() (edges []*edge) {
	for _, i := range im.kept {
		edges = append(edges, im.bundles[i].edges...)
	}
	return edges
}

// chooseEnds follows the flags, or else the directions if they leave no doubt.
func (im *Network) chooseEnds(o Options) (err error) {
	roots, leaves := im.openEnds()
	g := &im.network
	switch {
	case o.Source != "":
		g.Source, err = im.find(yamltree.Place{Origin: "--source " + phrase.Clip(o.Source)}, o.Source)
		if err != nil {
			return err
		}
	case len(roots) == 1:
		g.Source = roots[0]
		im.Add("the source is %s, the only node that no edge enters", phrase.Quote(im.names[g.Source]))
	default:
		return im.file.Errorf("a graph does not say which node sends; give --source NODE and --sink NODE, "+
			"and choose from %s", phrase.List(im.names))
	}
	if len(o.Sinks) > o.MostSinks || len(o.Sinks) == 0 && len(leaves) > o.MostSinks {
		return im.file.Errorf("that makes more than %d sinks, which is the limit; choose fewer with --sink",
			o.MostSinks)
	}
	for _, typed := range o.Sinks {
		flag := yamltree.Place{Origin: "--sink " + phrase.Clip(typed)}
		switch sink, err := im.find(flag, typed); {
		case err != nil:
			return err
		case sink == g.Source:
			return flag.Errorf("%s is the source; choose another node", phrase.Quote(im.names[sink]))
		case !slices.Contains(g.Sinks, sink):
			g.Sinks = append(g.Sinks, sink)
		}
	}
	if g.Sinks != nil {
		return nil
	}
	g.Sinks = slices.DeleteFunc(leaves, func(node int) bool { return node == g.Source })
	if len(g.Sinks) == 0 {
		return im.file.Errorf("a graph does not say which nodes receive; give --sink NODE, and choose from %s",
			phrase.List(im.names))
	}
	im.Add("the sinks are the nodes that no edge leaves: %s", im.list(g.Sinks))
	return nil
}

// openEnds returns the nodes that only send, and those that only receive.
func (im *Network) openEnds() (roots, leaves []int) {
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

func (im *Network) list(nodes []int) string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = im.names[node]
	}
	return phrase.List(names)
}

func (im *Network) tree() *yamltree.Value {
	nodes := &yamltree.Value{Place: im.file, Kind: yamltree.Map}
	links := &yamltree.Value{Place: im.file, Kind: yamltree.List}
	addNode := func(name, role string) {
		node := &yamltree.Value{Place: im.file}
		node.Put("role", yamltree.Text(im.file, role))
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
	for node, name := range im.names {
		isSink := slices.Contains(im.network.Sinks, node)
		if isSink {
			addNode(name, "sink")
		}
		switch {
		case node == im.network.Source:
			addNode(name, "source")
		case isSink && sends[node]:
			names[node] = im.claim(name + " relay")
			addNode(names[node], "relay")
			im.taps = append(im.taps, newLink(im.file, names[node], name, min(inflow[node], units.MostPackets), !sized))
			im.Add("the sink %s lies on the way to another, so the relay %s forwards in its place",
				phrase.Quote(name), phrase.Quote(names[node]))
		case sends[node]:
			addNode(name, "relay")
		}
	}
	var averaged []string
	for _, i := range im.kept {
		b := im.bundles[i]
		if b.isAveraged() {
			averaged = append(averaged, phrase.Link(names[b.from], names[b.to]))
		}
		links.Items = append(links.Items, b.link(names[b.from], names[b.to]))
	}
	if averaged != nil {
		im.Add("parallel edges differ, so their link has the mean loss and the longest delay: %s",
			phrase.JoinFirst(averaged))
	}
	links.Items = append(links.Items, im.taps...)
	root := &yamltree.Value{Place: im.file}
	root.Put("nodes", nodes)
	root.Put("links", links)
	return root
}

// FinalNotes are for after the flags have changed Root. They add a warning for each link
// that is not in the graph, but that a flag such as links.*.rate has impaired.
func (im *Network) FinalNotes() []string {
	for i, link := range im.Root.Get("links").Items {
		if !slices.Contains(im.taps, link) {
			continue
		}
		var mends []string
		for _, key := range []string{"rate", "loss", "delay", "jitter", "trace"} {
			if value := link.Get(key); value != nil && value.Kind != yamltree.Null {
				mends = append(mends, fmt.Sprintf("--set links.%d.%s=", i, key))
			}
		}
		if mends != nil {
			im.Add("link %d only feeds a sink from its relay and is not in the graph, but a flag impairs it too, "+
				"which may lower that sink's results; %s frees it", i, strings.Join(mends, " "))
		}
	}
	return im.Notes
}

// FindNode returns the node of Root that an --attack means.
func (im *Network) FindNode(flag yamltree.Place, typed string) (*yamltree.Value, error) {
	nodes := im.Root.Get("nodes")
	node, err := im.find(flag, typed)
	if err != nil {
		// The relay that stands in for a sink is not in the file.
		if relay := nodes.Get(typed); relay != nil {
			return relay, nil
		}
		return nil, err
	}
	if relay := nodes.Get(im.names[node]); relay != nil {
		return relay, nil
	}
	paths := "no path from the source to a sink"
	if im.pruned {
		paths += " that --prune keeps"
	}
	return nil, flag.Errorf("%s lies on %s, so it has nothing to attack; the network holds %s",
		phrase.Quote(im.names[node]), paths, phrase.List(nodes.Keys()))
}
