// Package graphfile reads graphs in GML, GraphML, DOT, node-link JSON and edge
// lists, as tools really write them. Every edge keeps its line, so that an error
// can name it.
package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// The limits of a graph file.
const (
	maxNodes      = 100_000
	maxEdges      = 200_000
	maxDepth      = 64
	maxNames      = 1_000
	maxAttributes = 2_000_000
)

// A Graph keeps the file's order. Edges may be parallel, or loops.
type Graph struct {
	Nodes []Node
	Edges []Edge
	// NodeAttributes and EdgeAttributes are those that have a value somewhere.
	NodeAttributes, EdgeAttributes []Name
	// Notes tell how the file was read where it left a choice.
	Notes []string
	// Doubts are the Notes about a second reading that also fits, which may explain an error.
	Doubts []string
}

// A Node has an ID that is unique in its file, and any label or none.
type Node struct {
	ID, Label string
	// Number is the ID in its shortest form, where the format takes IDs for numbers.
	Number     string
	Attributes Attributes
}

// An Edge joins two nodes, given by their index.
type Edge struct {
	yamltree.Place
	From, To   int
	Directed   bool
	Attributes Attributes
}

// Parse reads a file in a format for which IsRead holds.
func (f Format) Parse(name, text string) (*Graph, error) {
	b := &builder{origin: name, index: map[string]int{}, keys: map[string]string{}, spelled: map[string]string{}}
	if err := f.read(b, text); err != nil {
		return nil, b.Explain(err)
	}
	return b.finish(f)
}

// Explain adds the Doubts to an error.
func (g *Graph) Explain(err error) error {
	if err == nil || g.Doubts == nil {
		return err
	}
	return fmt.Errorf("%w (%s)", err, strings.Join(g.Doubts, "; "))
}

// A builder collects nodes and edges in any order.
type builder struct {
	Graph
	origin string
	index  map[string]int
	// ends holds the IDs that each edge names.
	ends [][2]string
	// keys and spelled lead from an attribute's spelling to its key, and back.
	keys, spelled map[string]string
	held          int
	// plainLines counts the edges that a drawing shows without a direction.
	plainLines int
	// withoutID counts the nodes that no edge can name.
	withoutID int
}

func (b *builder) at(line int) yamltree.Place { return yamltree.Place{Origin: b.origin, Line: line} }

func (b *builder) note(format string, args ...any) {
	b.Notes = append(b.Notes, fmt.Sprintf(format, args...))
}

func (b *builder) doubt(format string, args ...any) {
	const most = 6
	if len(b.Doubts) < most {
		b.note(format, args...)
		b.Doubts = append(b.Doubts, b.Notes[len(b.Notes)-1])
	}
}

// declareNode is addNode for formats whose drawings may have nodes without an id, such as a legend.
func (b *builder) declareNode(line int, node Node) error {
	if node.ID == "" {
		b.withoutID++
		return nil
	}
	return b.addNode(line, node)
}

func (b *builder) addNode(line int, node Node) error {
	switch _, taken := b.index[node.ID]; {
	case node.ID == "":
		return b.at(line).Errorf("this node has no id; give it one")
	case taken:
		return b.at(line).Errorf("a second node has the id %.40q; give each node its own", node.ID)
	case len(b.Nodes) == maxNodes:
		return b.at(line).Errorf("the graph has more than %d nodes, which is the limit; use a part of it", maxNodes)
	}
	b.index[node.ID] = len(b.Nodes)
	b.Nodes = append(b.Nodes, node)
	return b.hold(line, node.Attributes)
}

func (b *builder) addEdge(from, to string, edge Edge) error {
	switch {
	case from == "" || to == "":
		return edge.Errorf("this edge lacks a source or a target; give it both")
	case len(b.Edges) == maxEdges:
		return b.tooManyEdges(edge.Line)
	}
	b.Edges, b.ends = append(b.Edges, edge), append(b.ends, [2]string{from, to})
	return b.hold(edge.Line, edge.Attributes)
}

// isDirected lets an edge overrule the direction that its graph has.
func (b *builder) isDirected(edge Edge, byDefault bool) (bool, error) {
	text := edge.Attributes.Get("directed")
	if text == "" {
		return byDefault, nil
	}
	directed, ok := truth(text)
	if !ok {
		return false, edge.Errorf("directed is %.40q; write true or false", text)
	}
	return directed, nil
}

// truth reads each way in which a file says whether an edge is directed.
func truth(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "1", "true", "yes", "directed":
		return true, true
	case "0", "false", "no", "undirected":
		return false, true
	}
	return false, false
}

// arrowheads are the ends of an edge at which a drawing has an arrow.
type arrowheads struct{ source, target bool }

// follow gives an edge the direction that is drawn: none for a line with no
// arrowhead, or with two.
func (b *builder) follow(edge int, heads arrowheads) {
	if b.Edges[edge].Directed && heads.source == heads.target {
		b.plainLines++
	}
	b.Edges[edge].Directed = heads.source != heads.target
	if heads.source && !heads.target {
		slices.Reverse(b.ends[edge][:])
	}
}

func (b *builder) tooManyEdges(line int) error {
	return b.at(line).Errorf("the graph has more than %d edges, which is the limit; use a part of it", maxEdges)
}

func (b *builder) secondGraph(line int) error {
	return b.at(line).Errorf("a second graph starts here; keep one graph in each file")
}

func (b *builder) tooDeep(line int) error {
	return b.at(line).Errorf("the file is nested more than %d deep; close the brackets or flatten it", maxDepth)
}

func (b *builder) finish(f Format) (*Graph, error) {
	if len(b.Nodes) == 0 && b.withoutID > 0 {
		return nil, b.at(0).Errorf("no node has an id; give each one")
	}
	if len(b.Nodes) == 0 {
		return nil, b.at(0).Errorf("the file holds no graph with nodes; check that it is %s, as it seems", f.Name)
	}
	for i, ends := range b.ends {
		for _, id := range ends {
			if _, known := b.index[id]; !known {
				return nil, b.Edges[i].Errorf("this edge ends at the id %.40q, which no node has; add the node or remove the edge", id)
			}
		}
		b.Edges[i].From, b.Edges[i].To = b.index[ends[0]], b.index[ends[1]]
	}
	b.NodeAttributes = b.names(len(b.Nodes), func(i int) Attributes { return b.Nodes[i].Attributes })
	b.EdgeAttributes = b.names(len(b.Edges), func(i int) Attributes { return b.Edges[i].Attributes })
	if b.plainLines > 0 {
		b.note("read %s with no arrowhead, or with two, as undirected", human.Plural(b.plainLines, "edge"))
	}
	if b.withoutID > 0 {
		b.note("left out %s without an id, which no edge can name", human.Plural(b.withoutID, "node"))
	}
	return &b.Graph, nil
}
