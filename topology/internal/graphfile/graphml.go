package graphfile

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/multishot-net/multishot/internal/lazy"
)

// An element is an XML element that is still open. Its names are in lower case.
type element struct {
	name        string
	line        int
	attributes  map[string]string
	text        []byte
	hasChildren bool
	// data holds what its children said of it, by the attribute's name.
	data Attributes
	// drawn holds an edge's arrowheads, if yEd drew it.
	drawn *arrowheads
}

type graphMLReader struct {
	*builder
	open []*element
	// names maps each key's id to its attribute's name.
	names                      map[string]string
	nodeDefaults, edgeDefaults Attributes
	hasGraph                   bool
}

var (
	version         = lazy.Regexp(`^\s*<\?xml\s+version\s*=\s*["']1\.1`)
	knownEncoding   = lazy.Regexp(`(?i)^(utf|ucs|unicode|(us-)?ascii|latin-?1$|iso[-_]?8859-1$|(windows-|cp)1252)`)
	errNeedsUnicode = errors.New("only Unicode and Latin-1 are read, so save the file as UTF-8")
)

func readGraphML(b *builder, text string) error {
	text = escapeAmpersands(text)
	// encoding/xml refuses XML 1.1, which differs only in rare characters.
	start := version().FindString(text)
	mended := strings.Replace(start, "1.1", "1.0", 1)
	input := io.MultiReader(strings.NewReader(mended), strings.NewReader(text[len(start):]))
	tags := &tagLimit{Reader: bufio.NewReader(input)}
	decoder := xml.NewDecoder(tags)
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(declared string, decoded io.Reader) (io.Reader, error) {
		if !knownEncoding().MatchString(declared) && utf8.RuneCountInString(text) != len(text) {
			return nil, errNeedsUnicode
		}
		return decoded, nil
	}
	r := &graphMLReader{builder: b, open: []*element{{}}, names: map[string]string{}}
	for {
		line, _ := decoder.InputPos()
		tags.equals = 0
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

// escapeAmpersands mends each bare &, which the Topology Zoo's labels have.
func escapeAmpersands(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	var escaped strings.Builder
	escaped.Grow(len(text) + len("amp;")*strings.Count(text, "&"))
	for text != "" {
		markup, rest, isCut := strings.Cut(text, "<![CDATA[")
		for piece := range strings.SplitAfterSeq(markup, "&") {
			if strings.HasSuffix(escaped.String(), "&") && !startsEntity(piece) {
				escaped.WriteString("amp;")
			}
			escaped.WriteString(piece)
		}
		if !isCut {
			break
		}
		_, after, _ := strings.Cut(rest, "]]>")
		escaped.WriteString(text[len(markup) : len(text)-len(after)])
		text = after
	}
	return escaped.String()
}

// startsEntity reports whether the text after an & is a name or a number with its semicolon.
func startsEntity(text string) bool {
	name := strings.TrimPrefix(text, "#")
	inName := func(r rune) bool { return r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)) }
	after := strings.TrimLeftFunc(name, inName)
	return len(after) < len(name) && strings.HasPrefix(after, ";")
}

// A tagLimit stops the decoder within a tag of very many attributes, all of which it would hold.
type tagLimit struct {
	*bufio.Reader
	equals int
}

func (l *tagLimit) ReadByte() (byte, error) {
	c, err := l.Reader.ReadByte()
	if c == '=' {
		l.equals++
		if l.equals > maxEdges {
			return 0, errors.New("this tag has far more attributes than any in GraphML; check that this is GraphML")
		}
	}
	return c, err
}

func (r *graphMLReader) handle(next xml.Token, line int) error {
	innermost := r.open[len(r.open)-1]
	switch next := next.(type) {
	case xml.StartElement:
		if len(r.open) > maxDepth {
			return r.tooDeep(line)
		}
		e := &element{name: strings.ToLower(next.Name.Local), line: line, attributes: map[string]string{}}
		for _, attribute := range next.Attr {
			e.attributes[strings.ToLower(attribute.Name.Local)] = attribute.Value
		}
		innermost.hasChildren, r.open = true, append(r.open, e)
	case xml.CharData:
		if innermost.name != "graph" {
			innermost.text = append(innermost.text, next...)
		}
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
		parent.data.put("default", text)
	case "graphml/key":
		return r.recordKey(e)
	case "node/data", "edge/data":
		if text != "" || !e.hasChildren {
			return r.set(&parent.data, e.line, cmp.Or(r.names[e.attributes["key"]], e.attributes["key"]), text)
		}
	case "graph/node":
		label := e.data.label("label", "name", "nodelabel")
		return r.declareNode(e.line, Node{ID: e.attributes["id"], Label: label, Attributes: e.data.over(r.nodeDefaults)})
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
	return r.recordDrawing(e, text)
}

func (r *graphMLReader) recordKey(e *element) error {
	if len(r.names) == maxNames {
		return r.at(e.line).Errorf("the file declares more than %d keys, which is the limit; remove those that no link needs", maxNames)
	}
	name, value := cmp.Or(e.attributes["attr.name"], e.attributes["id"]), e.data.raw("default")
	r.names[e.attributes["id"]] = name
	if value == "" {
		return nil
	}
	var err error
	scope := cmp.Or(strings.ToLower(e.attributes["for"]), "all")
	if scope == "edge" || scope == "all" {
		err = r.set(&r.edgeDefaults, e.line, name, value)
	}
	if scope == "node" || scope == "all" {
		err = r.set(&r.nodeDefaults, e.line, name, value)
	}
	return err
}

// recordDrawing takes the labels and arrowheads that yEd keeps deep inside a drawing.
func (r *graphMLReader) recordDrawing(e *element, text string) error {
	hasHead := func(end string) bool { return !strings.EqualFold(cmp.Or(e.attributes[end], "none"), "none") }
	switch e.name {
	case "nodelabel":
		if node := r.enclosing("node"); node != nil && node.data.raw(e.name) == "" {
			return r.set(&node.data, e.line, e.name, text)
		}
	case "edgelabel":
		if edge := r.enclosing("edge"); edge != nil && edge.data.raw("label") == "" {
			return r.set(&edge.data, e.line, "label", text)
		}
	case "arrows":
		if edge := r.enclosing("edge"); edge != nil {
			edge.drawn = &arrowheads{hasHead("source"), hasHead("target")}
		}
	}
	return nil
}

func (r *graphMLReader) enclosing(name string) (innermost *element) {
	for _, e := range r.open {
		if e.name == name {
			innermost = e
		}
	}
	return innermost
}

func (r *graphMLReader) recordEdge(e, graph *element) error {
	direction := cmp.Or(e.attributes["directed"], graph.attributes["edgedefault"], "undirected")
	directed, ok := truth(direction)
	if !ok {
		return r.at(e.line).Errorf("the direction of this edge is %.40q; write edgedefault as directed or undirected, and directed as true or false", direction)
	}
	edge := Edge{Place: r.at(e.line), Directed: directed, Attributes: e.data.over(r.edgeDefaults)}
	err := r.addEdge(e.attributes["source"], e.attributes["target"], edge)
	if err == nil && directed && e.drawn != nil {
		r.follow(len(r.Edges)-1, *e.drawn)
	}
	return err
}
