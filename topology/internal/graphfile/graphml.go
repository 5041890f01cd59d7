package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"strings"
	"unicode/utf8"
)

// An element is an XML element that is still open. Its names are in lower case.
type element struct {
	name       string
	line       int
	attributes map[string]string
	text       []byte
	// data holds what its children said of it, by the attribute's name.
	data map[string]string
}

type graphMLReader struct {
	*builder
	open []*element
	// names maps each key's id to its attribute's name.
	names        map[string]string
	edgeDefaults map[string]string
	hasGraph     bool
}

var (
	ampersand       = regexp.MustCompile(`(?s)<!\[CDATA\[.*?]]>|&(#?\w+;)?`)
	knownEncoding   = regexp.MustCompile(`(?i)^(utf|ucs|unicode|(us-)?ascii|latin-?1$|iso[-_]?8859-1$|(windows-|cp)1252)`)
	errNeedsUnicode = errors.New("only Unicode and Latin-1 are read, so save the file as UTF-8")
)

func readGraphML(b *builder, text string) error {
	text = ampersand.ReplaceAllStringFunc(text, func(match string) string {
		if match == "&" {
			return "&amp;"
		}
		return match
	})
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(declared string, decoded io.Reader) (io.Reader, error) {
		if !knownEncoding.MatchString(declared) && utf8.RuneCountInString(text) != len(text) {
			return nil, errNeedsUnicode
		}
		return decoded, nil
	}
	r := &graphMLReader{builder: b, open: []*element{{}}, names: map[string]string{}, edgeDefaults: map[string]string{}}
	for {
		line, _ := decoder.InputPos()
		next, err := decoder.Token()
		switch syntax, malformed := errors.AsType[*xml.SyntaxError](err); {
		case errors.Is(err, io.EOF):
			return nil
		case malformed:
			return b.at(syntax.Line).Errorf("this is not valid XML: %s; check the tags, and that the file is whole", syntax.Msg)
		case err != nil:
			return b.at(line).Errorf("%w", err)
		}
		if err := r.handle(next, line); err != nil {
			return err
		}
	}
}

func (r *graphMLReader) handle(next xml.Token, line int) error {
	innermost := r.open[len(r.open)-1]
	switch next := next.(type) {
	case xml.StartElement:
		if len(r.open) > maxDepth {
			return r.tooDeep(line)
		}
		e := &element{name: strings.ToLower(next.Name.Local), line: line, attributes: map[string]string{}, data: map[string]string{}}
		for _, attribute := range next.Attr {
			e.attributes[strings.ToLower(attribute.Name.Local)] = attribute.Value
		}
		r.open = append(r.open, e)
	case xml.CharData:
		innermost.text = append(innermost.text, next...)
	case xml.EndElement:
		r.open = r.open[:len(r.open)-1]
		return r.record(innermost, r.open[len(r.open)-1])
	}
	return nil
}

// record takes in an element that has closed. Nested graphs are flattened.
func (r *graphMLReader) record(e, parent *element) error {
	text := strings.TrimSpace(string(e.text))
	switch parent.name + "/" + e.name {
	case "key/default":
		parent.data["default"] = text
	case "graphml/key":
		name := strings.ToLower(cmp.Or(e.attributes["attr.name"], e.attributes["id"]))
		r.names[e.attributes["id"]] = name
		if scope := strings.ToLower(e.attributes["for"]); e.data["default"] != "" && (scope == "edge" || scope == "all" || scope == "") {
			r.edgeDefaults[name] = e.data["default"]
			r.noteLookalikes(map[string]string{name: e.data["default"]})
		}
	case "node/data", "edge/data":
		parent.data[cmp.Or(r.names[e.attributes["key"]], strings.ToLower(e.attributes["key"]))] = text
	case "graph/node":
		return r.addNode(e.line, Node{ID: e.attributes["id"], Label: cmp.Or(e.data["label"], e.data["name"], e.data["nodelabel"])})
	case "graph/edge":
		return r.recordEdge(e, parent)
	case "graph/hyperedge":
		return r.at(e.line).Errorf("a hyperedge is not a link; replace it with a node and plain edges")
	case "graphml/graph":
		if r.hasGraph {
			return r.secondGraph(e.line)
		}
		r.hasGraph = true
	}
	// yEd keeps a node's label deep inside its drawing.
	if node := r.enclosingNode(); e.name == "nodelabel" && node != nil && node.data[e.name] == "" {
		node.data[e.name] = text
	}
	return nil
}

func (r *graphMLReader) enclosingNode() (node *element) {
	for _, e := range r.open {
		if e.name == "node" {
			node = e
		}
	}
	return node
}

func (r *graphMLReader) recordEdge(e, graph *element) error {
	direction := cmp.Or(e.attributes["directed"], graph.attributes["edgedefault"], "undirected")
	directed, ok := truth(direction)
	if !ok {
		return r.at(e.line).Errorf("the direction of this edge is %.40q; write edgedefault as directed or undirected, and directed as true or false", direction)
	}
	r.noteLookalikes(e.data)
	attributes := used(r.edgeDefaults)
	maps.Copy(attributes, used(e.data))
	return r.addEdge(e.attributes["source"], e.attributes["target"], Edge{Place: r.at(e.line), Directed: directed, Attributes: attributes})
}
