package graphfile

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// JSON is parsed here because encoding/json keeps no lines, and refuses the NaN
// that Python writes for a missing value.

func cutJSON(rest string) (token, int) {
	if rest[0] == '"' {
		length := quotedLength(rest)
		if length == 0 {
			return token{}, 0
		}
		text := rest[1 : length-1]
		if strings.Contains(text, `\`) {
			_ = json.Unmarshal([]byte(rest[:length]), &text) // a bad escape stays as typed
		}
		return token{kind: quoted, text: text}, length
	}
	return cutWord(rest, `{}[]:,`)
}

type nodeLinkReader struct {
	*scanner
	directed, hasEdges bool
	// endsAre is "ids" or "places" if the file says so.
	endsAre      string
	hasQuotedEnd bool
}

// readNodeLink reads what NetworkX's node_link_data and D3 write.
func readNodeLink(b *builder, text string) error {
	r := &nodeLinkReader{scanner: newScanner(b, text, true, cutJSON)}
	r.graph(0)
	if r.next.kind != endOfFile {
		r.unexpected("the end of the file")
	}
	if !r.hasEdges {
		r.check(r.at(0).Errorf("this JSON has nodes, but no list of links or edges; save the graph as node-link data"))
	}
	for i := range r.Edges {
		var err error
		r.Edges[i].Directed, err = r.isDirected(r.Edges[i], r.directed)
		r.check(err)
	}
	r.resolvePlaces()
	return r.err
}

func (r *nodeLinkReader) graph(depth int) {
	r.object(depth, func(key string) {
		key = strings.ToLower(key)
		switch {
		case key == "nodes" && r.next.is("["):
			r.array(depth, r.node)
		case (key == "links" || key == "edges") && r.next.is("["):
			r.hasEdges = true
			r.array(depth, r.edge)
		case key == "graph" && r.next.is("{") && depth == 0 && len(r.Nodes) == 0 && !r.hasEdges:
			r.graph(1) // the graph's own attributes or, in the JSON Graph Format, the graph itself
		case key == "ends" && (r.next.text == "ids" || r.next.text == "places"):
			r.endsAre = r.value(1)
		case key == "directed":
			r.direction()
		default:
			r.value(depth + 1)
		}
	})
}

func (r *nodeLinkReader) direction() {
	line, text := r.next.line, r.value(1)
	directed, ok := truth(text)
	r.directed = directed
	if !ok {
		r.check(r.at(line).Errorf("directed is %.40q; write true or false", text))
	}
}

func (r *nodeLinkReader) node() {
	line := r.next.line
	if !r.next.is("{") {
		r.check(r.addNode(line, Node{ID: r.value(2)}))
		return
	}
	a := r.attributes()
	label := a.label("label", "name")
	id := cmp.Or(a.raw("id"), a.raw("key"), label, strconv.Itoa(len(r.Nodes)))
	r.check(r.addNode(line, Node{ID: id, Label: label, Attributes: a}))
}

func (r *nodeLinkReader) edge() {
	line, a := r.next.line, r.attributes("source", "target", "from", "to")
	from, to := cmp.Or(a.raw("source"), a.raw("from")), cmp.Or(a.raw("target"), a.raw("to"))
	r.check(r.addEdge(from, to, Edge{Place: r.at(line), Attributes: a}))
}

// resolvePlaces reads the edges' ends as places in the list of nodes, as D3
// and NetworkX 1 mean them, if they cannot all be ids or the file says so.
func (r *nodeLinkReader) resolvePlaces() {
	byPlace, ids := make([][2]string, len(r.ends)), 0
	for i, ends := range r.ends {
		for side, end := range ends {
			place, err := strconv.Atoi(end)
			if err != nil || place < 0 || place >= len(r.Nodes) {
				if r.endsAre == "places" {
					r.check(r.Edges[i].Errorf("%.40q is no place among the nodes, which run from 0 to %d", end, len(r.Nodes)-1))
				}
				return
			}
			byPlace[i][side] = r.Nodes[place].ID
			if _, isID := r.index[end]; isID {
				ids++
			}
		}
	}
	switch {
	case r.endsAre == "places", r.endsAre == "" && ids == 0:
		r.ends = byPlace
	case r.endsAre == "ids", r.hasQuotedEnd, slices.Equal(r.ends, byPlace):
	case ids < 2*len(r.ends):
		r.ends = byPlace
		r.doubt("read the edges' ends as places in the list of nodes, counted from 0, since only some are ids")
	default:
		r.doubt(`read the edges' ends as ids, but they also fit places in the list of nodes, as NetworkX 1 and D3 ` +
			`wrote them; choose with "ends": "ids" or "ends": "places", beside "nodes"`)
	}
}

func (r *nodeLinkReader) attributes(endKeys ...string) (a Attributes) {
	r.object(2, func(key string) {
		r.hasQuotedEnd = r.hasQuotedEnd || r.next.kind == quoted && slices.Contains(endKeys, key)
		r.check(r.set(&a, r.next.line, key, r.value(3)))
	})
	return a
}

// value returns a scalar, or a short list as Python prints the tuple that it was.
func (r *nodeLinkReader) value(depth int) string {
	const mostParts = 8
	switch {
	case r.next.is("{"):
		r.object(depth, func(string) { r.value(depth + 1) })
		return "{…}"
	case r.next.is("["):
		var parts []string
		r.array(depth, func() {
			part := r.value(depth + 1)
			if len(parts) < mostParts {
				parts = append(parts, part)
			}
		})
		return "(" + strings.Join(parts, ", ") + ")"
	}
	return r.text("a value")
}

func (r *nodeLinkReader) object(depth int, member func(key string)) {
	r.sequence(depth, "{", "}", func() {
		key := r.text("a key")
		if !r.accept(":") {
			r.unexpected("a colon")
		}
		member(key)
	})
}

func (r *nodeLinkReader) array(depth int, item func()) { r.sequence(depth, "[", "]", item) }

func (r *nodeLinkReader) sequence(depth int, opener, closer string, item func()) {
	if depth > maxDepth {
		r.check(r.tooDeep(r.next.line))
	}
	if !r.accept(opener) {
		r.unexpected(opener)
	}
	for r.err == nil && !r.accept(closer) {
		item()
		if !r.accept(",") && !r.next.is(closer) {
			r.unexpected("a comma or " + closer)
		}
	}
}
