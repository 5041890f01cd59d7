package graphfile

import (
	"cmp"
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
)

func cutGML(rest string) (token, int) {
	if rest[0] != '"' {
		return cutWord(rest, "[]")
	}
	text, _, closed := strings.Cut(rest[1:], `"`)
	if !closed {
		return token{}, 0
	}
	return token{kind: quoted, text: unescape(text)}, len(text) + 2
}

// A gmlList is a kind of list in a GML file.
type gmlList int

const (
	gmlOther gmlList = iota
	gmlFile
	gmlGraph
	gmlNode
	gmlEdge
	gmlEdgeGraphics
)

// inner returns the kind of the list under a key.
func (outer gmlList) inner(key token) gmlList {
	switch {
	case outer == gmlFile && key.is("graph"):
		return gmlGraph
	case outer == gmlGraph && key.is("node"):
		return gmlNode
	case outer == gmlGraph && key.is("edge"):
		return gmlEdge
	case outer == gmlEdge && key.is("graphics"):
		return gmlEdgeGraphics
	}
	return gmlOther
}

type gmlReader struct {
	*scanner
	hasGraph bool
	// byYEd marks a file in which a line has only the arrowheads that it names.
	byYEd bool
	// drawn holds the arrowheads of the edges that have a drawing, by their index.
	drawn map[int]arrowheads
	// numbered holds the IDs that are numbers, by their shortest form.
	numbered map[string]string
	// idIsText is set if the last id stood in quotes.
	idIsText bool
}

func readGML(b *builder, text string) error {
	r := &gmlReader{scanner: newScanner(b, text, false, cutGML)}
	r.drawn, r.numbered = map[int]arrowheads{}, map[string]string{}
	r.list(gmlFile, 0)
	for i, ends := range r.ends {
		for side, id := range ends {
			if _, known := r.index[id]; !known {
				r.ends[i][side] = cmp.Or(r.numbered[shortestNumber(id)], id)
			}
		}
	}
	return r.err
}

var wholeNumber = lazy.Regexp(`^(?:\+|(-))?0*(\d+)(?:\.0*)?$`)

// shortestNumber writes 01, +1 and 1.0 as 1. It is "" for other texts than whole numbers.
func shortestNumber(text string) string {
	if parts := wholeNumber().FindStringSubmatch(text); parts != nil {
		return parts[1] + parts[2]
	}
	return ""
}

// list reads pairs, and returns those with plain values that its kind has a use for.
func (r *gmlReader) list(kind gmlList, depth int) (values Attributes) {
	if depth > maxDepth {
		r.check(r.tooDeep(r.next.line))
	}
	for r.next.kind == bare {
		key := r.take()
		if r.accept("[") {
			r.record(kind.inner(key), key.line, r.list(kind.inner(key), depth+1))
			continue
		}
		if !r.next.isText() {
			r.unexpected("a value for " + key.String())
		}
		if kind == gmlNode && key.is("id") {
			r.idIsText = r.next.kind == quoted
		}
		switch value := r.take().text; {
		case kind == gmlFile && key.is("creator"):
			r.byYEd = strings.HasPrefix(value, "yFiles")
		case kind >= gmlNode, kind == gmlGraph && key.is("directed"):
			r.check(r.set(&values, key.line, key.text, value))
		}
	}
	if depth > 0 && !r.accept("]") || depth == 0 && r.next.kind != endOfFile {
		r.unexpected("a key")
	}
	return values
}

func (r *gmlReader) record(kind gmlList, line int, values Attributes) {
	switch kind {
	case gmlNode:
		r.recordNode(line, values)
	case gmlEdge:
		r.check(r.addEdge(values.raw("source"), values.raw("target"), Edge{Place: r.at(line), Attributes: values}))
	case gmlEdgeGraphics:
		if r.byYEd {
			arrow := values.Get("arrow")
			r.drawn[len(r.Edges)] = arrowheads{
				source: values.Get("sourcearrow") != "" || arrow == "first" || arrow == "both",
				target: values.Get("targetarrow") != "" || arrow == "last" || arrow == "both",
			}
		}
	case gmlGraph:
		r.recordGraph(line, values)
	case gmlOther, gmlFile:
	}
}

func (r *gmlReader) recordNode(line int, values Attributes) {
	node := Node{ID: values.raw("id"), Label: values.label("label", "name"), Attributes: values}
	if !r.idIsText {
		node.Number = shortestNumber(node.ID)
	}
	r.check(r.declareNode(line, node))
	if other, taken := r.numbered[node.Number]; taken {
		r.check(r.at(line).Errorf("the ids %.40s and %.40s are the same number; give each node its own", other, node.ID))
	}
	if node.Number != "" {
		r.numbered[node.Number] = node.ID
	}
}

func (r *gmlReader) recordGraph(line int, values Attributes) {
	if r.hasGraph {
		r.check(r.secondGraph(line))
	}
	r.hasGraph = true
	directed, ok := truth(cmp.Or(values.raw("directed"), "0"))
	if !ok {
		r.check(r.at(line).Errorf("directed is %.40q; write 0 or 1", values.raw("directed")))
	}
	for i, edge := range r.Edges {
		var err error
		r.Edges[i].Directed, err = r.isDirected(edge, directed)
		r.check(err)
		if heads, isDrawn := r.drawn[i]; isDrawn && r.Edges[i].Directed {
			r.follow(i, heads)
		}
	}
}
