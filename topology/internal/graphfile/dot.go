package graphfile

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// DOT is parsed here because gonum's syntax tree keeps no lines, and its lexer
// refuses joined strings and lists of nodes.

var (
	dotBlank   = regexp.MustCompile(`^(?:[\s\v\x{85}\pZ]|#.*|//.*|(?s:/\*.*?\*/))*`)
	dotBare    = regexp.MustCompile(`^-?[\w.%[:^ascii:]]+`)
	dotNumber  = regexp.MustCompile(`^-?[\d.]+[eE][-+]\d+`)
	dotQuoted  = regexp.MustCompile(`^"(?s:[^"\\]|\\.)*"`)
	dotEscapes = strings.NewReplacer(`\"`, `"`, "\\\n", "", `\\`, `\\`)
	htmlTag    = regexp.MustCompile(`<[^<>]*>`)
)

func cutDOT(rest string) (token, int) {
	switch {
	case strings.HasPrefix(rest, "->"), strings.HasPrefix(rest, "--"):
		return token{kind: mark, text: rest[:2]}, 2
	case strings.HasPrefix(rest, "/*"):
		return token{}, 0
	case rest[0] == '<':
		return cutHTML(rest)
	case rest[0] == '"':
		text := dotQuoted.FindString(rest)
		if text == "" {
			return token{}, 0
		}
		return token{kind: quoted, text: dotEscapes.Replace(text[1 : len(text)-1])}, len(text)
	}
	if word := cmp.Or(dotNumber.FindString(rest), dotBare.FindString(rest)); word != "" {
		return token{kind: bare, text: word}, len(word)
	}
	return token{kind: mark, text: rest[:1]}, 1
}

// cutHTML keeps the text of an HTML string, without its tags.
func cutHTML(rest string) (token, int) {
	depth := 0
	for i, r := range rest {
		switch r {
		case '<':
			depth++
		case '>':
			if depth--; depth == 0 {
				return token{kind: quoted, text: strings.TrimSpace(htmlTag.ReplaceAllString(rest[1:i], " "))}, i + 1
			}
		}
	}
	return token{}, 0
}

type dotReader struct {
	*scanner
	strict, directed bool
	// joined holds each edge of a strict graph, by the IDs of its ends.
	joined map[[2]string]int
	// members holds the nodes of each named subgraph.
	members map[string][]string
	// mentions counts nodes and edges each time, since subgraphs multiply them.
	mentions int
}

const maxMentions = 10 * maxEdges

func (r *dotReader) mention(count int) {
	if r.mentions += count; r.mentions > maxMentions {
		r.check(r.at(r.next.line).Errorf("the file names more than %d nodes and edges once its subgraphs are expanded; use a part of it", maxMentions))
	}
}

// A dotScope is a graph or a subgraph with its defaults.
type dotScope struct {
	depth int
	label string
	edge  map[string]string
	nodes []string
}

func readDOT(b *builder, text string) error {
	r := &dotReader{scanner: newScanner(b, text, dotBlank, cutDOT), joined: map[[2]string]int{}, members: map[string][]string{}}
	r.strict = r.accept("strict")
	if r.directed = r.accept("digraph"); !r.directed && !r.accept("graph") {
		r.check(r.at(r.next.line).Errorf("a DOT file starts with graph or digraph, not %v; check that this is one", r.next))
	}
	if r.next.isText() {
		r.id()
	}
	r.block(dotScope{edge: map[string]string{}})
	if r.accept(";"); r.next.is("graph") || r.next.is("digraph") || r.next.is("strict") {
		r.check(r.secondGraph(r.next.line))
	} else if r.next.kind != endOfFile {
		r.unexpected("the end of the file")
	}
	for i := range r.Edges {
		r.followArrow(i)
	}
	return r.err
}

// followArrow gives an edge the direction that Graphviz draws.
func (r *dotReader) followArrow(i int) {
	switch strings.ToLower(r.Edges[i].Attributes["dir"]) {
	case "both", "none":
		r.Edges[i].Directed = false
	case "forward":
		r.Edges[i].Directed = true
	case "back":
		r.Edges[i].Directed = true
		slices.Reverse(r.ends[i][:])
	}
}

// block reads statements in braces, and returns the nodes that they name.
func (r *dotReader) block(scope dotScope) []string {
	if scope.depth > maxDepth {
		r.check(r.tooDeep(r.next.line))
	}
	if !r.accept("{") {
		r.unexpected("{")
	}
	for r.err == nil && !r.accept("}") {
		switch {
		case r.accept(";"):
		case r.accept("graph"):
			r.attributes()
		case r.accept("node"):
			scope.label = cmp.Or(r.attributes()["label"], scope.label)
		case r.accept("edge"):
			defaults := r.attributes()
			r.noteLookalikes(defaults)
			maps.Copy(scope.edge, used(defaults))
		default:
			r.statement(&scope)
		}
	}
	return scope.nodes
}

// statement reads a node, a chain of edges, a subgraph or a graph's attribute.
func (r *dotReader) statement(scope *dotScope) {
	line := r.next.line
	first, areNodes := r.end(scope)
	chain := [][]string{first}
	for r.next.is("->") || r.next.is("--") {
		if arrow := r.take(); arrow.is("->") != r.directed {
			r.check(r.at(arrow.line).Errorf("%s does not belong in this kind of graph; a digraph has ->, and a graph has --", arrow.text))
		}
		next, _ := r.end(scope)
		chain = append(chain, next)
	}
	attributes := r.attributes()
	if label, given := attributes["label"]; given && areNodes && len(chain) == 1 && r.err == nil {
		for _, id := range first {
			r.Nodes[r.index[id]].Label = dotLabel(label, id)
		}
	}
	if len(chain) > 1 {
		r.noteLookalikes(attributes)
	}
	attributes = used(attributes)
	for i := 1; i < len(chain); i++ {
		for _, from := range chain[i-1] {
			for j := 0; j < len(chain[i]) && r.err == nil; j++ {
				r.join(from, chain[i][j], line, scope.edge, attributes)
			}
		}
	}
}

func (r *dotReader) join(from, to string, line int, defaults, attributes map[string]string) {
	r.mention(1)
	ends := [2]string{from, to}
	if !r.directed {
		slices.Sort(ends[:])
	}
	if earlier, repeated := r.joined[ends]; repeated && r.strict {
		maps.Copy(r.Edges[earlier].Attributes, attributes)
		return
	}
	r.joined[ends] = len(r.Edges)
	all := maps.Clone(defaults)
	maps.Copy(all, attributes)
	r.check(r.addEdge(from, to, Edge{Place: r.at(line), Directed: r.directed, Attributes: all}))
}

// end reads what an edge can end at: a subgraph, or a list of nodes.
func (r *dotReader) end(scope *dotScope) (ids []string, areNodes bool) {
	if r.next.is("subgraph") || r.next.is("{") {
		ids = r.subgraph(scope)
		scope.nodes = append(scope.nodes, ids...)
		return ids, false
	}
	for more := true; more; more = r.accept(",") {
		line, id := r.next.line, r.id()
		if r.accept("=") { // an attribute of the graph
			r.id()
			return nil, false
		}
		for r.accept(":") { // a port
			r.id()
		}
		if _, known := r.index[id]; !known {
			r.check(r.addNode(line, Node{ID: id, Label: dotLabel(scope.label, id)}))
		}
		ids = append(ids, id)
	}
	scope.nodes = append(scope.nodes, ids...)
	return ids, true
}

func (r *dotReader) subgraph(outer *dotScope) []string {
	name := ""
	if r.accept("subgraph") && r.next.isText() {
		name = r.id()
	}
	ids := slices.Clone(r.members[name])
	if name == "" || r.next.is("{") {
		ids = append(ids, r.block(dotScope{depth: outer.depth + 1, label: outer.label, edge: maps.Clone(outer.edge)})...)
	}
	r.mention(len(ids))
	slices.SortFunc(ids, func(a, b string) int { return r.index[a] - r.index[b] })
	if ids = slices.Compact(ids); name != "" {
		r.members[name] = ids
	}
	return ids
}

func (r *dotReader) attributes() map[string]string {
	attributes := map[string]string{}
	for r.accept("[") {
		for r.err == nil && !r.accept("]") {
			if key := strings.ToLower(r.id()); r.accept("=") {
				attributes[key] = r.id()
			}
			_ = r.accept(",") || r.accept(";")
		}
	}
	return attributes
}

func (r *dotReader) id() string {
	parts := []string{r.text("a name")}
	for r.accept("+") {
		parts = append(parts, r.text("a quoted text"))
	}
	return strings.Join(parts, "")
}

func dotLabel(label, id string) string {
	if !strings.Contains(label, `\`) {
		return unescape(label)
	}
	return unescape(strings.NewReplacer(`\N`, id, `\n`, " ", `\l`, " ", `\r`, " ", `\\`, `\`).Replace(label))
}
