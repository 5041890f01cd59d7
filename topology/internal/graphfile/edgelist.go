package graphfile

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

// The names that headers give to an edge's ends.
var (
	fromColumn = lazy.Regexp(`(?i)^(source|src|from|start|origin|tail|(node|vertex|router|site|end)[ _]?[1a])([ _]?(node|id|name))?$`)
	toColumn   = lazy.Regexp(`(?i)^(target|dst|dest|destination|to|end|head|(node|vertex|router|site|end)[ _]?[2bz])([ _]?(node|id|name))?$`)
)

// separators are in the order of preference. A space stands for any run of blanks.
const separators = "\t;,| "

// headRows is how far a header is looked for, and the separator judged.
const headRows = 20

// A table is the layout of an edge list.
type table struct {
	separator rune
	// headerLine is 0 for a list without a header.
	headerLine int
	columns    []string
	from, to   int
	// What the rows so far showed of their numbers.
	hasDecimalComma bool
	grouped         string
	groupedAt       yamltree.Place
}

type row struct {
	line int
	text string
}

// rows yields the lines that hold anything.
func rows(text string) func(yield func(row) bool) {
	return func(yield func(row) bool) {
		for rest, number := text, 1; rest != ""; {
			r := row{number, rest[:rowLength(rest)]}
			rest, number = strings.TrimPrefix(rest[len(r.text):], "\n"), number+1+strings.Count(r.text, "\n")
			if strings.Trim(r.text, separators+`"`) != "" && !yield(r) {
				return
			}
		}
	}
}

// openCell matches a row whose last cell is in quotes that have not closed.
var openCell = lazy.Regexp(`(^|[\t;,|])"([^"]|"")*$`)

// rowLength measures a line or, where a cell in quotes holds line breaks, several.
func rowLength(text string) int {
	line, _, _ := strings.Cut(text, "\n")
	if len(line) > maxLineBytes || strings.Count(line, `"`)%2 == 0 || (row{text: line}).isComment() || !openCell().MatchString(line) {
		return len(line)
	}
	for i, open := len(line), true; i < len(text); i++ {
		if open = open != (text[i] == '"'); !open && text[i] == '\n' {
			return i
		}
	}
	return len(text)
}

func (r row) isComment() bool {
	start := strings.TrimSpace(r.text)
	return strings.HasPrefix(start, "#") || strings.HasPrefix(start, "%") || strings.HasPrefix(start, "//") || r.line == 1 && strings.HasPrefix(start, "sep=")
}

// dictionary matches the attributes that NetworkX puts at the end of a line.
var dictionary = lazy.Regexp(`[\s,;|]\{\s*(?:['"].*)?}\s*$`)

// cells splits a row, and returns its dictionary apart.
func (r row) cells(separator rune) (cells []string, attributes string) {
	text := r.text
	if strings.HasSuffix(strings.TrimSpace(text), "}") {
		if at := dictionary().FindStringIndex(text); at != nil {
			text, attributes = text[:at[0]], text[at[0]+1:]
		}
	}
	if separator == ' ' {
		text, _, _ = strings.Cut(text, " # ")
		text = strings.Join(strings.Fields(text), " ")
	}
	cells = splitQuoted(text, separator)
	for i := range cells {
		cells[i] = norm.NFC.String(strings.Join(strings.Fields(cells[i]), " "))
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells, attributes
}

func splitQuoted(text string, separator rune) []string {
	if strings.Contains(text, `"`) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		if cells, err := reader.Read(); err == nil {
			return cells
		}
	}
	return strings.Split(text, string(separator))
}

func head(text string) (first []row) {
	for r := range rows(text) {
		if len(r.text) > maxLineBytes || len(first) == headRows {
			break
		}
		first = append(first, r)
	}
	return first
}

func hasHeader(text string) bool { return findHeader(head(text)).headerLine > 0 }

// findHeader looks for a row that names both ends. What stands above it is a title.
func findHeader(first []row) table {
	for i, r := range first {
		below := slices.DeleteFunc(slices.Clone(first[i+1:]), row.isComment)
		isComment := r.isComment()
		for _, separator := range separators {
			r.text = strings.TrimLeft(r.text, "#%")
			cells, _ := r.cells(separator)
			from := slices.IndexFunc(cells, fromColumn().MatchString)
			to := slices.IndexFunc(cells, toColumn().MatchString)
			// In a comment, or among blanks, such words may be prose or the names of nodes.
			isPlain := separator != ' ' || from == 0 && to == 1
			if isComment && len(below) > 0 {
				values, _ := below[0].cells(separator)
				isPlain = isPlain && len(values) == len(cells)
			}
			if from >= 0 && to >= 0 && isPlain && !namesNodes(first, r.line, separator, cells[from], cells[to]) {
				return table{separator: separator, headerLine: r.line, columns: cells, from: from, to: to}
			}
		}
	}
	return table{}
}

// namesNodes tells an edge between nodes named like columns, which other rows name too.
func namesNodes(first []row, line int, separator rune, from, to string) bool {
	var hasFrom, hasTo, above bool
	for _, r := range first {
		cells, _ := r.cells(separator)
		if r.line == line || r.isComment() || slices.Contains(cells, from) && slices.Contains(cells, to) {
			continue
		}
		hasFrom, hasTo = hasFrom || slices.Contains(cells, from), hasTo || slices.Contains(cells, to)
		above = above || r.line < line && (hasFrom || hasTo)
	}
	return above || (hasFrom || hasTo) && (separator == ' ' || strings.ContainsAny(from, "0123456789"))
}

// guessTable lays out a list whose ends are its first two columns.
func guessTable(first []row) table {
	first = slices.DeleteFunc(slices.Clone(first), row.isComment)
	t, most := table{separator: ' ', to: 1}, 0
	for _, separator := range separators {
		split := 0
		for _, r := range first {
			if cells, _ := r.cells(separator); len(cells) > 1 {
				split++
			}
		}
		// Names may hold spaces, so any other separator that splits most rows wins.
		if split > most && 2*most <= len(first) {
			t.separator, most = separator, split
		}
	}
	if len(first) > 1 {
		top, _ := first[0].cells(t.separator)
		next, _ := first[1].cells(t.separator)
		if len(top) > 2 && len(next) > 2 && !slices.ContainsFunc(top, isNumeric) && slices.ContainsFunc(next[2:], isNumeric) {
			t.headerLine, t.columns = first[0].line, top
		}
	}
	return t
}

func isNumeric(cell string) bool {
	return cell != "" && (unicode.IsDigit(rune(cell[0])) || cell[0] == '.')
}

// isMatrix knows an adjacency matrix by its labels or by its diagonal.
func isMatrix(first []row, separator rune) bool {
	first = slices.DeleteFunc(slices.Clone(first), row.isComment)
	if len(first) < 3 {
		return false
	}
	top, _ := first[0].cells(separator)
	labelled, zeros := len(top) > 2 && top[0] == "", len(top) == len(first) || len(top) >= headRows
	for i, r := range first {
		cells, _ := r.cells(separator)
		labelled = labelled && (i == 0 || i < len(top) && len(cells) > 0 && cells[0] == top[i])
		zeros = zeros && len(cells) == len(top) && i < len(cells) && cells[i] != "" && strings.Trim(cells[i], "0.e+") == ""
	}
	return labelled || zeros
}

// readEdgeList reads one edge from each row, as NetworkX and spreadsheets save them.
func readEdgeList(b *builder, text string) error {
	first := head(text)
	t := findHeader(first)
	if t.headerLine == 0 {
		if t = guessTable(first); isMatrix(first, t.separator) {
			return Format{Name: "an adjacency matrix"}.Refuse(b.origin)
		}
	}
	for r := range rows(text) {
		if len(r.text) > maxLineBytes {
			return b.at(r.line).Errorf("this line is longer than %d bytes, but an edge list has one edge on each; check that this is one", maxLineBytes)
		}
		if r.line <= t.headerLine || r.isComment() {
			continue
		}
		if err := t.readRow(b, r); err != nil {
			return err
		}
	}
	if t.headerLine > 0 {
		b.Notes = append(b.Notes, fmt.Sprintf("read line %d as the header of an edge list, whose ends are %.40q and %.40q", t.headerLine, t.columns[t.from], t.columns[t.to]))
	}
	return b.directRows()
}

var (
	dictionaryItem = lazy.Regexp(`(?:'([^']*)'|"([^"]*)")\s*:\s*(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|np\.\w+\('?([^)']*)'?\)|(\[[^]]*]|\([^)]*\)|\{[^}]*}|[^,}]*))`)
	// decimalComma leaves out 1,000, whose comma may also group thousands.
	decimalComma   = lazy.Regexp(`^(0,\d+|\d+,(\d{1,2}|\d{4,}))([^\d,.]|$)`)
	groupedByPoint = lazy.Regexp(`^[1-9]\d{0,2}\.\d{3}([^\d.]|$)`)
)

// number turns a decimal comma into a point. In a file that has one, 1.500 could be either number.
func (t *table) number(at yamltree.Place, cell string) (string, error) {
	switch {
	case strings.Contains(cell, ",") && decimalComma().MatchString(cell):
		t.hasDecimalComma, cell = true, strings.Replace(cell, ",", ".", 1)
	case t.grouped == "" && strings.Contains(cell, ".") && groupedByPoint().MatchString(cell):
		t.grouped, t.groupedAt = cell, at
	}
	if t.hasDecimalComma && t.grouped != "" {
		return "", t.groupedAt.Errorf("%.40q is ambiguous in a file with decimal commas; save it without separators of thousands", t.grouped)
	}
	return cell, nil
}

func (t *table) readRow(b *builder, r row) error {
	cells, dictionary := r.cells(t.separator)
	switch {
	case len(cells) <= max(t.from, t.to) || cells[t.from] == "" || cells[t.to] == "":
		return b.at(r.line).Errorf("the file is read as an edge list, but this line does not name two nodes; mend it, or start it with #. Multishot reads %s", Formats)
	case t.headerLine > 0 && slices.Equal(cells, t.columns): // where files were joined
		return nil
	case t.headerLine > 0 && len(cells) > len(t.columns):
		return b.at(r.line).Errorf("this line has %d values, but the header on line %d has %d; put a value that holds %q in quotes", len(cells), t.headerLine, len(t.columns), t.separator)
	case t.headerLine == 0 && t.separator == ' ' && len(cells) > 2 && !isNumeric(cells[2]) && !isMissing(cells[2]):
		return b.at(r.line).Errorf("the file is read as an edge list, but %.40q follows the two nodes; put names with spaces in quotes, or name the columns in a first line: source target ...", cells[2])
	}
	var a Attributes
	for i, cell := range cells {
		name := t.columnName(i)
		if i == t.from || i == t.to || name == "" {
			continue
		}
		value, err := t.number(b.at(r.line), norm.NFKC.String(cell))
		if err != nil {
			return err
		}
		if err := b.set(&a, r.line, norm.NFKC.String(name), value); err != nil {
			return err
		}
	}
	for _, item := range dictionaryItem().FindAllStringSubmatch(dictionary, -1) {
		if err := b.set(&a, r.line, item[1]+item[2], strings.Join(item[3:], "")); err != nil {
			return err
		}
	}
	for _, id := range []string{cells[t.from], cells[t.to]} {
		if _, known := b.index[id]; !known {
			if err := b.addNode(r.line, Node{ID: id}); err != nil {
				return err
			}
		}
	}
	return b.addEdge(cells[t.from], cells[t.to], Edge{Place: b.at(r.line), Attributes: a})
}

func (t *table) columnName(column int) string {
	if t.headerLine > 0 {
		return t.columns[column]
	}
	return fmt.Sprintf("column%d", column+1)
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
		if typed = typed && strings.HasSuffix(strings.ToLower(edge.Attributes.Get("type")), "directed"); !typed {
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
		b.Notes = append(b.Notes, "read the edge list as undirected, and two opposite rows as the two ways of one edge; a column named directed, with true or false, gives directions")
	}
	return nil
}
