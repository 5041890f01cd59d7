package graphfile

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/sheet"
)

// readEdgeList reads one edge from each row, as NetworkX and spreadsheets save them.
func readEdgeList(b *builder, text string) (err error) {
	var values []sheet.Row
	for row := range sheet.Rows(text) {
		switch {
		case len(row.Text) > sheet.LongestRow:
			return b.at(row.Line).Errorf("this line is longer than %d bytes, but an edge list has one edge on each; "+
				"check that this is one", sheet.LongestRow)
		case len(values) > maxEdges+maxNodes:
			return b.tooManyEdges(row.Line)
		case !row.IsComment():
			values = append(values, row)
		}
	}
	r := &edgeListReader{builder: b, spellings: map[string]spelling{}}
	r.layout, err = b.findLayout(text, values)
	if err != nil {
		return err
	}
	for _, row := range values {
		if row.Line <= r.headerLine {
			continue
		}
		if err := r.readRow(row); err != nil {
			return err
		}
	}
	if r.columns != nil {
		b.note("read line %d as the header of an edge list, whose ends are %.40q and %.40q",
			r.headerLine, r.columns[r.from], r.columns[r.to])
	}
	return b.directRows()
}

type edgeListReader struct {
	*builder
	layout
	numbers sheet.Numbers
	// spellings holds the nodes' names by their folded form.
	spellings map[string]spelling
}

type spelling struct {
	name string
	line int
}

var dictionaryItem = lazy.Regexp(`(?:'([^']*)'|"([^"]*)")\s*:\s*` +
	`(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|np\.\w+\('?([^)']*)'?\)|(\[[^]]*]|\([^)]*\)|\{[^}]*}|[^,}]*))`)

func (r *edgeListReader) readRow(row sheet.Row) error {
	row, dictionary := cutDictionary(row)
	at, cells := r.at(row.Line), row.AppendCells(nil, r.separator)
	switch {
	case len(cells) <= max(r.from, r.to) || cells[r.from] == "" || cells[r.to] == "":
		return at.Errorf("the file is read as an edge list, but this line does not name two nodes; "+
			"mend it, or start it with #. Multishot reads %s", Formats)
	case slices.Equal(cells, r.columns): // where files were joined
		return nil
	case r.columns != nil && len(cells) > len(r.columns):
		return at.Errorf("this line has %d values, but the header on line %d has %d; "+
			"put a value that holds %q in quotes", len(cells), r.headerLine, len(r.columns), r.separator)
	case r.columns == nil && !isEdge(cells, r.separator):
		return at.Errorf("the file is read as an edge list, but %.40q follows the two nodes; "+
			"put names with spaces in quotes, or name the columns in a first line: source target ...", cells[2])
	}
	var a Attributes
	for i, cell := range cells {
		name := r.columnName(i)
		if i == r.from || i == r.to || name == "" {
			continue
		}
		value, err := r.numbers.Normalize(at, cell)
		if err != nil {
			return err
		}
		if err := r.set(&a, row.Line, norm.NFKC.String(name), value); err != nil {
			return err
		}
	}
	for _, item := range dictionaryItem().FindAllStringSubmatch(dictionary, -1) {
		if err := r.set(&a, row.Line, item[1]+item[2], strings.Join(item[3:], "")); err != nil {
			return err
		}
	}
	for _, name := range []string{cells[r.from], cells[r.to]} {
		if err := r.mention(row.Line, name); err != nil {
			return err
		}
	}
	return r.addEdge(cells[r.from], cells[r.to], Edge{Place: at, Attributes: a})
}

// mention adds a node when a row first names it.
func (r *edgeListReader) mention(line int, name string) error {
	if _, known := r.index[name]; known {
		return nil
	}
	folded := phrase.Fold(name)
	if other, taken := r.spellings[folded]; taken {
		return r.at(line).Errorf("%.40q differs from %.40q on line %d only in letter case; "+
			"spell them alike if they are one node, or rename one if they are two", name, other.name, other.line)
	}
	r.spellings[folded] = spelling{name, line}
	return r.addNode(line, Node{ID: name})
}

// directRows follows a column that gives directions, as Gephi's Type does. Other
// rows lead both ways, unless the opposite row describes the way back.
func (b *builder) directRows() error {
	listed := map[[2]string]bool{}
	for _, ends := range b.ends {
		listed[ends] = true
	}
	twoWay := 0
	for i, edge := range b.Edges {
		directed, typed := truth(edge.Attributes.Get("type"))
		typed = typed && strings.HasSuffix(strings.ToLower(edge.Attributes.Get("type")), "directed")
		if !typed {
			directed = listed[[2]string{b.ends[i][1], b.ends[i][0]}]
		}
		if !typed && edge.Attributes.Get("directed") == "" {
			twoWay++
		}
		var err error
		if b.Edges[i].Directed, err = b.isDirected(edge, directed); err != nil {
			return err
		}
		if typed {
			b.Edges[i].Attributes.put("type", "")
		}
	}
	if twoWay > 0 {
		b.note("read the edge list as undirected, and two opposite rows as the two ways of one edge; " +
			"a column named directed, with true or false, gives directions")
	}
	return nil
}
