package graphfile

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
)

// DOT is parsed here because gonum's syntax tree keeps no lines, and its lexer
// refuses joined strings and lists of nodes.

var (
	dotNumber  = lazy.Regexp(`^-?[\d.]+[eE][-+]\d+`)
	dotEscapes = strings.NewReplacer(`\"`, `"`, "\\\n", "", `\\`, `\\`)
	htmlTag    = lazy.Regexp(`<[^<>]*>`)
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
		length := quotedLength(rest)
		if length == 0 {
			return token{}, 0
		}
		return token{kind: quoted, text: dotEscapes.Replace(rest[1 : length-1])}, length
	}
	unsigned := strings.TrimPrefix(rest, "-")
	after := strings.TrimLeftFunc(unsigned, inDOTWord)
	if len(after) == len(unsigned) {
		return token{kind: mark, text: rest[:1]}, 1
	}
	word := rest[:len(rest)-len(after)]
	if last := word[len(word)-1]; last == 'e' || last == 'E' {
		word = cmp.Or(dotNumber().FindString(rest), word)
	}
	return token{kind: bare, text: word}, len(word)
}

func inDOTWord(r rune) bool {
	return r > unicode.MaxASCII || unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '.' || r == '%'
}

// cutHTML keeps the text of an HTML string, without its tags.
func cutHTML(rest string) (token, int) {
	depth := 0
	for i, r := range rest {
		switch r {
		case '<':
			depth++
		case '>':
			depth--
			if depth == 0 {
				return token{kind: quoted, text: strings.TrimSpace(htmlTag().ReplaceAllString(rest[1:i], " "))}, i + 1
			}
		}
	}
	return token{}, 0
}

type dotReader struct {
	*scanner
	strict, directed bool
	// joined holds the edges that a later statement can name again: by the IDs of
	// their ends and, unless the graph is strict, their key.
	joined map[[3]string]int
	// named holds the subgraph that last had each name.
	named map[string]*dotScope
	// mentions counts nodes and edges each time, since subgraphs multiply them.
	mentions int
	ignored  map[string]bool
}

const maxMentions = 5 * maxEdges

func (r *dotReader) mention(count int) {
	r.mentions += count
	if r.mentions > maxMentions {
		r.check(r.at(r.next.line).Errorf("the file names more than %d nodes and edges once its subgraphs are expanded; use a part of it", maxMentions))
	}
}

// A dotScope is a graph or a subgraph. One that is opened again has the defaults
// that it set before, over those that its parent has by then.
type dotScope struct {
	parent *dotScope
	depth  int
	// node and edge are the defaults that it sets itself.
	node, edge Attributes
	nodes      []string
	subgraphs  map[string]*dotScope
}

func (s *dotScope) defaults(of func(*dotScope) Attributes) Attributes {
	if s == nil {
		return nil
	}
	return of(s).over(s.parent.defaults(of))
}

func readDOT(b *builder, text string) error {
	r := &dotReader{scanner: newScanner(b, text, true, cutDOT)}
	r.joined, r.named, r.ignored = map[[3]string]int{}, map[string]*dotScope{}, map[string]bool{}
	r.strict = r.accept("strict")
	r.directed = r.accept("digraph")
	if !r.directed && !r.accept("graph") {
		r.check(r.at(r.next.line).Errorf("a DOT file starts with graph or digraph, not %v; check that this is one", r.next))
	}
	if r.next.isText() {
		r.id()
	}
	r.block(&dotScope{})
	r.accept(";")
	if r.next.is("graph") || r.next.is("digraph") || r.next.is("strict") {
		r.check(r.secondGraph(r.next.line))
	} else if r.next.kind != endOfFile {
		r.unexpected("the end of the file")
	}
	spellings := map[string]string{}
	for i, node := range r.Nodes {
		if other, taken := spellings[phrase.Fold(node.ID)]; taken {
			r.doubt("read %.40q and %.40q as two nodes, as Graphviz does; if they are one, spell them alike", other, node.ID)
		}
		spellings[phrase.Fold(node.ID)] = node.ID
		r.Nodes[i].Label = dotLabel(node.Attributes.raw("label"), node.ID)
	}
	for i := range r.Edges {
		r.followArrow(i)
	}
	return r.err
}

// followArrow gives an edge the direction that Graphviz draws.
func (r *dotReader) followArrow(i int) {
	switch dir := r.Edges[i].Attributes.raw("dir"); dir {
	case "":
	case "both", "none":
		r.follow(i, arrowheads{})
	case "forward":
		r.follow(i, arrowheads{target: true})
	case "back":
		r.follow(i, arrowheads{source: true})
	default:
		r.ignore("dir="+dir, "forward, back, both and none")
	}
}

// ignore notes, once, a word that Graphviz does not know.
func (r *dotReader) ignore(word, known string) {
	if !r.ignored[word] {
		r.ignored[word] = true
		r.doubt("gave %.40q no meaning, as Graphviz knows only %s, in lower case", word, known)
	}
}

// block reads statements in braces.
func (r *dotReader) block(scope *dotScope) {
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
			scope.node = r.attributes().over(scope.node)
		case r.accept("edge"):
			scope.edge = r.attributes().over(scope.edge)
		default:
			r.statement(scope)
		}
	}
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
		if len(chain) > maxEdges+1 {
			r.check(r.tooManyEdges(line))
		}
	}
	attributes := r.attributes()
	if areNodes && len(chain) == 1 && r.err == nil {
		for _, id := range first {
			node := &r.Nodes[r.index[id]]
			node.Attributes = attributes.over(node.Attributes)
			r.check(r.hold(line, attributes))
		}
	}
	if len(chain) == 1 {
		return
	}
	withDefaults := attributes.over(scope.defaults(func(s *dotScope) Attributes { return s.edge }))
	for i := 1; i < len(chain); i++ {
		for _, from := range chain[i-1] {
			for j := 0; j < len(chain[i]) && r.err == nil; j++ {
				r.join(from, chain[i][j], line, attributes, withDefaults)
			}
		}
	}
}

// join adds an edge, or gives one that is named again the statement's own attributes.
func (r *dotReader) join(from, to string, line int, own, withDefaults Attributes) {
	r.mention(1)
	name := [3]string{from, to, own.raw("key")}
	if !r.directed {
		slices.Sort(name[:2])
	}
	if r.strict {
		name[2] = ""
	}
	if earlier, repeated := r.joined[name]; repeated {
		r.Edges[earlier].Attributes = own.over(r.Edges[earlier].Attributes)
		r.check(r.hold(line, own))
		return
	}
	if r.strict || name[2] != "" {
		r.joined[name] = len(r.Edges)
	}
	r.check(r.addEdge(from, to, Edge{Place: r.at(line), Directed: r.directed, Attributes: withDefaults}))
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
			defaults := scope.defaults(func(s *dotScope) Attributes { return s.node })
			r.check(r.addNode(line, Node{ID: id, Attributes: defaults}))
		}
		r.mention(1)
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
	scope := outer.subgraphs[name]
	if name != "" && !r.next.is("{") { // the nodes of an earlier one
		scope = cmp.Or(scope, r.named[name], &dotScope{})
	} else {
		scope = cmp.Or(scope, &dotScope{parent: outer, depth: outer.depth + 1})
		r.remember(outer, name, scope)
		r.block(scope)
	}
	r.mention(len(scope.nodes) + 1)
	slices.SortFunc(scope.nodes, func(a, b string) int { return r.index[a] - r.index[b] })
	scope.nodes = slices.Compact(scope.nodes)
	return slices.Clone(scope.nodes)
}

func (r *dotReader) remember(outer *dotScope, name string, scope *dotScope) {
	if name == "" {
		return
	}
	if outer.subgraphs == nil {
		outer.subgraphs = map[string]*dotScope{}
	}
	outer.subgraphs[name], r.named[name] = scope, scope
	if len(r.named) > maxNodes {
		r.check(r.at(r.next.line).Errorf("the graph has more than %d subgraphs, which is the limit; use a part of it", maxNodes))
	}
}

// dotAttributes are those of Graphviz that shape the graph. Their letter case counts.
var dotAttributes = []string{"dir", "key", "label"}

func (r *dotReader) attributes() (attributes Attributes) {
	for r.accept("[") {
		for r.err == nil && !r.accept("]") {
			line, name := r.next.line, r.id()
			if own := strings.ToLower(name); own != name && slices.Contains(dotAttributes, own) {
				r.ignore(name, own)
				r.keys[name], r.spelled[name] = name, name // apart from Graphviz's own
			}
			if r.accept("=") {
				r.check(r.set(&attributes, line, name, r.id()))
			}
			_ = r.accept(",") || r.accept(";")
		}
	}
	return attributes
}

func (r *dotReader) id() string {
	first := r.text("a name")
	if !r.next.is("+") {
		return first
	}
	joined := []byte(first)
	for r.accept("+") {
		joined = append(joined, r.text("a quoted text")...)
	}
	return string(joined)
}

func dotLabel(label, id string) string {
	if !strings.Contains(label, `\`) {
		return unescape(label)
	}
	return unescape(strings.NewReplacer(`\N`, id, `\n`, " ", `\l`, " ", `\r`, " ", `\\`, `\`).Replace(label))
}
