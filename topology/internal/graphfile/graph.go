// Package graphfile reads graphs in GML, GraphML and DOT, as tools really write
// them. Every node and edge keeps its line, so that an error can name it.
package graphfile

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// The limits of a graph file.
const (
	maxNodes = 100_000
	maxEdges = 200_000
	maxDepth = 64
)

// A Graph keeps the file's order. Edges may be parallel, or loops.
type Graph struct {
	Nodes []Node
	Edges []Edge
	// Ignored maps each attribute of an edge that is not read, but looks like
	// one of LinkKeys, to that key.
	Ignored map[string]string
}

// A Node has an ID that is unique in its file, and any label or none.
type Node struct {
	ID, Label string
}

// An Edge joins two nodes, given by their index.
type Edge struct {
	yamltree.Place
	From, To int
	Directed bool
	// Attributes holds those of LinkKeys that the file gives.
	Attributes map[string]string
}

// LinkKeys are the attributes of an edge that mean something to a link.
var LinkKeys = []string{"capacity", "loss", "burst", "delay", "jitter", "rate"}

// used keeps the attributes that are read, so that defaults stay cheap to copy.
func used(attributes map[string]string) map[string]string {
	kept := map[string]string{}
	for _, key := range append([]string{"dir"}, LinkKeys...) {
		if value := strings.TrimSpace(attributes[key]); value != "" {
			kept[key] = value
		}
	}
	return kept
}

var readers = map[string]func(*builder, string) error{".gml": readGML, ".graphml": readGraphML, ".dot": readDOT, ".gv": readDOT}

func extension(name string) string { return strings.ToLower(filepath.Ext(name)) }

// Is reports whether a file's name marks it as a graph.
func Is(name string) bool { return readers[extension(name)] != nil }

// Extensions lists, for a message, those for which [Is] holds.
const Extensions = ".gml, .graphml, .dot or .gv"

var opening = regexp.MustCompile(`(?im)<graphml\b|^[ \t]*graph\s*\[|^[ \t]*(strict\s+)?(di)?graph\b[^\n:{]*\s*\{`)

// Resembles reports whether a text holds the opening of a graph in any of the formats.
func Resembles(text string) bool { return opening.MatchString(text) }

// Parse reads a file for which [Is] holds.
func Parse(name, text string) (*Graph, error) {
	read := readers[extension(name)]
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		read = readGraphML // it is often saved as .gml
	}
	b := &builder{Graph: Graph{Ignored: map[string]string{}}, origin: name, index: map[string]int{}, judged: map[string]bool{}}
	if err := read(b, text); err != nil {
		return nil, err
	}
	return b.finish()
}

// A builder collects nodes and edges in any order.
type builder struct {
	Graph
	origin string
	index  map[string]int
	// ends holds the IDs that each edge names.
	ends [][2]string
	// judged holds the attributes that were compared with the lookalikes.
	judged map[string]bool
}

func (b *builder) at(line int) yamltree.Place { return yamltree.Place{Origin: b.origin, Line: line} }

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
	return nil
}

func (b *builder) addEdge(from, to string, edge Edge) error {
	switch {
	case from == "" || to == "":
		return edge.Errorf("this edge lacks a source or a target; give it both")
	case len(b.Edges) == maxEdges:
		return edge.Errorf("the graph has more than %d edges, which is the limit; use a part of it", maxEdges)
	}
	b.Edges, b.ends = append(b.Edges, edge), append(b.ends, [2]string{from, to})
	return nil
}

func (b *builder) secondGraph(line int) error {
	return b.at(line).Errorf("a second graph starts here; keep one graph in each file")
}

func (b *builder) tooDeep(line int) error {
	return b.at(line).Errorf("the file is nested more than %d deep; close the brackets or flatten it", maxDepth)
}

func (b *builder) finish() (*Graph, error) {
	if len(b.Nodes) == 0 {
		return nil, b.at(0).Errorf("the file holds no graph with nodes; check that it is GML, GraphML or DOT, as its name says")
	}
	for i, ends := range b.ends {
		for _, id := range ends {
			if _, known := b.index[id]; !known {
				return nil, b.Edges[i].Errorf("this edge ends at the id %.40q, which no node has; add the node or remove the edge", id)
			}
		}
		b.Edges[i].From, b.Edges[i].To = b.index[ends[0]], b.index[ends[1]]
	}
	return &b.Graph, nil
}
