package importer

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// A namedGraph is a graph file whose nodes have names fit for a topology.
type namedGraph struct {
	*graphfile.Graph
	// labels may repeat, and names do not.
	labels, names []string
	taken         map[string]bool
}

func nameGraph(graph *graphfile.Graph) *namedGraph {
	g := &namedGraph{Graph: graph, names: make([]string, len(graph.Nodes)), taken: map[string]bool{}}
	uses := map[string]int{}
	for _, node := range g.Nodes {
		label := tidy(node.Label)
		if label == "" {
			label = tidy(node.ID)
		}
		g.labels = append(g.labels, label)
		uses[phrase.Fold(label)]++
	}
	for i, label := range g.labels {
		if label != "" && uses[phrase.Fold(label)] == 1 {
			g.names[i] = g.claim(label)
		}
	}
	for i, label := range g.labels {
		if g.names[i] == "" {
			g.names[i] = g.claim(tidy(fmt.Sprintf("%s #%.20s", label, g.Nodes[i].ID)))
		}
	}
	return g
}

// tidy makes one printable line of a label, with room left for a suffix.
func tidy(label string) string {
	const longest = phrase.LongestName - 40
	words := strings.FieldsFunc(label, func(r rune) bool { return unicode.IsSpace(r) || phrase.Unprintable(r) })
	label = norm.NFC.String(strings.Join(words, " "))
	return strings.TrimSpace(strings.ToValidUTF8(label[:min(len(label), longest)], ""))
}

// claim returns a name that no node has yet.
func (g *namedGraph) claim(wanted string) string {
	name := wanted
	for n := len(g.taken); g.taken[phrase.Fold(name)]; n++ {
		name = fmt.Sprintf("%s #%d", wanted, n)
	}
	g.taken[phrase.Fold(name)] = true
	return name
}

// find returns the node that a flag means: by id:7, by its label, by the name
// that it was given, by a bare id, or else by the name that igraph keeps beside a label.
func (g *namedGraph) find(flag yamltree.Place, typed string) (int, error) {
	text := tidy(typed)
	folded := phrase.Fold(text)
	id, byID := strings.CutPrefix(strings.TrimSpace(typed), "id:")
	id = strings.TrimSpace(id)
	for _, matches := range []func(i int) bool{
		func(i int) bool { return byID && g.Nodes[i].ID == id },
		func(i int) bool { return byID && id != "" && g.Nodes[i].Number == id },
		func(i int) bool { return g.labels[i] == text },
		func(i int) bool { return phrase.Fold(g.labels[i]) == folded },
		func(i int) bool { return phrase.Fold(g.names[i]) == folded },
		func(i int) bool { return g.Nodes[i].ID == id },
		func(i int) bool { return id != "" && g.Nodes[i].Number == id },
		func(i int) bool { return text != "" && tidy(g.Nodes[i].Attributes.Get("name")) == text },
	} {
		var found []int
		for i := range g.Nodes {
			if matches(i) {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, flag.Errorf("%d nodes have the label %s, so it is ambiguous; choose one of %s",
				len(found), phrase.Quote(text), g.describe(found))
		}
	}
	if byID {
		return 0, flag.Errorf("no node has the id %s; the first is id:%s", phrase.Quote(id), phrase.Clip(g.Nodes[0].ID))
	}
	return 0, flag.Errorf("no node has the label %s; %s", phrase.Quote(text), phrase.Suggest(text, g.names))
}

// describe tells nodes of one label apart by their neighbours.
func (g *namedGraph) describe(nodes []int) string {
	const mostNodes, mostNeighbours = 30, 3
	var described []string
	for _, node := range nodes[:min(len(nodes), mostNodes)] {
		var neighbours []string
		for _, edge := range g.Edges {
			if edge.From != node && edge.To != node {
				continue
			}
			other := g.names[edge.From+edge.To-node]
			if len(neighbours) < mostNeighbours && !slices.Contains(neighbours, other) {
				neighbours = append(neighbours, other)
			}
		}
		where := "no edges"
		if neighbours != nil {
			where = "next to " + phrase.List(neighbours)
		}
		described = append(described, fmt.Sprintf("id:%s (%s)", phrase.Clip(g.Nodes[node].ID), where))
	}
	if len(nodes) > mostNodes {
		described = append(described, fmt.Sprintf("and %d more", len(nodes)-mostNodes))
	}
	return strings.Join(described, ", ")
}
