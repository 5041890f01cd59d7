package graphfile

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"
)

var gmlBlank = regexp.MustCompile(`^(?:[\s\v\x{85}\pZ]|#.*)*`)

func cutGML(rest string) (token, int) {
	switch rest[0] {
	case '[', ']':
		return token{kind: mark, text: rest[:1]}, 1
	case '"':
		text, _, closed := strings.Cut(rest[1:], `"`)
		if !closed {
			return token{}, 0
		}
		return token{kind: quoted, text: unescape(text)}, len(text) + 2
	}
	if end := strings.IndexFunc(rest, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`[]"`, r) }); end >= 0 {
		rest = rest[:end]
	}
	return token{kind: bare, text: rest}, len(rest)
}

type gmlReader struct {
	*scanner
	hasGraph bool
}

func readGML(b *builder, text string) error {
	r := &gmlReader{scanner: newScanner(b, text, gmlBlank, cutGML)}
	r.list("", 0)
	return r.err
}

// list reads the pairs that lie at a path such as /graph/node, and returns those
// with plain values.
func (r *gmlReader) list(path string, depth int) map[string]string {
	if depth > maxDepth {
		r.check(r.tooDeep(r.next.line))
	}
	values := map[string]string{}
	for r.next.kind == bare {
		key := r.take()
		name := strings.ToLower(key.text)
		if r.accept("[") {
			r.record(path+"/"+name, key.line, r.list(path+"/"+name, depth+1))
		} else {
			values[name] = r.text("a value for " + key.String())
		}
	}
	if depth > 0 && !r.accept("]") || depth == 0 && r.next.kind != endOfFile {
		r.unexpected("a key")
	}
	return values
}

func (r *gmlReader) record(path string, line int, values map[string]string) {
	switch path {
	case "/graph/node":
		r.check(r.addNode(line, Node{ID: values["id"], Label: cmp.Or(values["label"], values["name"])}))
	case "/graph/edge":
		r.noteLookalikes(values)
		r.check(r.addEdge(values["source"], values["target"], Edge{Place: r.at(line), Attributes: used(values)}))
	case "/graph":
		if r.hasGraph {
			r.check(r.secondGraph(line))
		}
		r.hasGraph = true
		directed, ok := truth(cmp.Or(values["directed"], "0"))
		if !ok {
			r.check(r.at(line).Errorf("directed is %.40q; write 0 or 1", values["directed"]))
		}
		for i := range r.Edges {
			r.Edges[i].Directed = directed
		}
	}
}

// truth reads each way in which GML and GraphML say whether an edge is directed.
func truth(text string) (value, ok bool) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "1", "true", "directed":
		return true, true
	case "0", "false", "undirected":
		return false, true
	}
	return false, false
}
