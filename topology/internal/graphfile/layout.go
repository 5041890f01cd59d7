package graphfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/sheet"
)

// The names that headers give to an edge's ends.
var (
	fromColumn = endColumn(`source|src|from|start|origin|tail`, `1a`)
	toColumn   = endColumn(`target|dst|dest|destination|to|end|head`, `2bz`)
)

func endColumn(words, marks string) lazy.Pattern {
	return lazy.Regexp(`(?i)^(` + words + `|(node|vertex|router|site|end)[ _]?[` + marks + `])([ _]?(node|id|name))?$`)
}

// A layout says where an edge list has its edges.
type layout struct {
	separator rune
	// columns are nil for a list without a header.
	columns  []string
	from, to int
	// headerLine is the last line before the edges, or 0.
	headerLine int
}

// dictionary matches the attributes that NetworkX puts at the end of a line.
var dictionary = lazy.Regexp(`[\s,;|]\{\s*(?:['"].*)?}\s*$`)

func cutDictionary(row sheet.Row) (rest sheet.Row, attributes string) {
	if strings.HasSuffix(strings.TrimSpace(row.Text), "}") {
		if at := dictionary().FindStringIndex(row.Text); at != nil {
			row.Text, attributes = row.Text[:at[0]], row.Text[at[0]+1:]
		}
	}
	return row, attributes
}

func cellsOf(row sheet.Row, separator rune) []string {
	row, _ = cutDictionary(row)
	return row.AppendCells(nil, separator)
}

func allCells(values []sheet.Row, separator rune) [][]string {
	rows := make([][]string, len(values))
	for i, row := range values {
		rows[i] = cellsOf(row, separator)
	}
	return rows
}

func withoutComments(rows []sheet.Row) []sheet.Row {
	return slices.DeleteFunc(slices.Clone(rows), sheet.Row.IsComment)
}

// findHeader looks for a row that names both ends. What stands above it is a title. If
// there is none, edgeLine is that of a row that would be one, had its words not named nodes.
func findHeader(text string) (found layout, edgeLine int) {
	first := sheet.Head(text)
	for i, row := range first {
		below, isComment := withoutComments(first[i+1:]), row.IsComment()
		row.Text = strings.TrimLeft(row.Text, "#%")
		for _, separator := range sheet.PossibleSeparators(text) {
			cells := cellsOf(row, separator)
			from := slices.IndexFunc(cells, fromColumn().MatchString)
			to := slices.IndexFunc(cells, toColumn().MatchString)
			// In a comment, or among blanks, such words may be prose or the names of nodes.
			isProse := separator == ' ' && (from != 0 || to != 1) ||
				isComment && len(below) > 0 && len(cellsOf(below[0], separator)) != len(cells)
			switch {
			case from < 0 || to < 0 || isProse:
			case !namesNodes(first, row.Line, separator, cells[from], cells[to]):
				return layout{separator: separator, headerLine: row.Line, columns: cells, from: from, to: to}, 0
			case i == 0 && !isComment:
				edgeLine = row.Line
			}
		}
	}
	return layout{}, edgeLine
}

func hasHeader(text string) bool {
	found, _ := findHeader(text)
	return found.columns != nil
}

// namesNodes tells an edge between nodes named like columns, which other rows name too.
func namesNodes(first []sheet.Row, line int, separator rune, from, to string) bool {
	var named, above bool
	for _, row := range withoutComments(first) {
		if cells := cellsOf(row, separator); slices.Contains(cells, from) != slices.Contains(cells, to) {
			named, above = true, above || row.Line < line
		}
	}
	return above || named && (separator == ' ' || strings.ContainsAny(from, "0123456789"))
}

// findLayout takes the list's values, which are its rows without the comments.
func (b *builder) findLayout(text string, values []sheet.Row) (layout, error) {
	l, edgeLine := findHeader(text)
	if l.columns != nil {
		b.doubtColumns(l)
		return l, nil
	}
	if edgeLine > 0 {
		b.doubt("read line %d as an edge, since other rows name its nodes, but it could be a header; "+
			"if it is one, remove it, or name the columns unlike any node", edgeLine)
	}
	l = layout{separator: b.chooseSeparator(sheet.PossibleSeparators(text), values), to: 1}
	rows := allCells(values, l.separator)
	switch {
	case len(rows) < 2:
	case isMatrix(rows[:min(len(rows), sheet.HeadRows)]):
		return l, Format{Name: "an adjacency matrix"}.Refuse(b.origin)
	case len(rows[0]) > 2 && len(rows[1]) > 2 &&
		!slices.ContainsFunc(rows[0], isNumeric) && slices.ContainsFunc(rows[1][2:], isNumeric):
		l.headerLine, l.columns = values[0].Line, rows[0]
		b.doubtColumns(l)
	default:
		if skipped := b.countRows(rows, values[0].Line); skipped > 0 {
			l.headerLine = values[skipped-1].Line
		} else if mayBeAdjacencyList(rows) {
			b.doubt("read the file as an edge list, whose columns from the third on are values, " +
				"but it also fits an adjacency list, where they are more neighbours; " +
				"save that with one edge in each row")
		}
	}
	return l, nil
}

// doubtColumns names the columns of a header that could stand in for each other.
func (b *builder) doubtColumns(l layout) {
	for i, name := range l.columns {
		for end, pattern := range []lazy.Pattern{fromColumn, toColumn} {
			if i != l.from && i != l.to && pattern().MatchString(name) {
				chosen := []int{l.from, l.to}[end]
				b.doubt("read the column %.40q as an end of the edges, but %.40q could be that end too; "+
					"to choose it, rename the other", l.columns[chosen], name)
			}
		}
		same := slices.IndexFunc(l.columns, func(other string) bool { return strings.EqualFold(other, name) })
		if name != "" && same < i && same != l.from && same != l.to {
			b.doubt("columns %d and %d are both named %.40q, and the later counts; "+
				"to choose the earlier, rename the other", same+1, i+1, name)
		}
	}
}

var separatorNames = map[rune]string{'\t': "tabs", ';': "semicolons", ',': "commas", '|': "bars", ' ': "spaces"}

// chooseSeparator prefers one at which every row is an edge, and among those one that leaves plain names.
func (b *builder) chooseSeparator(possible string, values []sheet.Row) rune {
	var fitting []rune
	for _, separator := range possible {
		misfits := func(row sheet.Row) bool {
			cells := cellsOf(row, separator)
			mayBeHeader := row == values[0] && len(values) > 1 && len(cells) > 2
			return !isEdge(cells, separator) && !mayBeHeader
		}
		if !slices.ContainsFunc(values, misfits) {
			fitting = append(fitting, separator)
		}
	}
	if fitting == nil {
		return commonestSeparator(possible, values)
	}
	for _, separator := range fitting {
		leavesSeparator := func(row sheet.Row) bool {
			ends := cellsOf(row, separator)
			return strings.ContainsAny(ends[0]+ends[1], string(fitting))
		}
		if len(fitting) == 1 || !slices.ContainsFunc(values, leavesSeparator) {
			return separator
		}
		if separator != ',' { // only a comma may also be part of a number
			break
		}
	}
	// The right reading finds the same names again, and a wrong one cuts each row into new ones.
	names := map[rune]int{}
	for _, separator := range fitting {
		names[separator] = len(endsOf(allCells(values, separator)))
	}
	slices.SortStableFunc(fitting, func(a, b rune) int { return names[a] - names[b] })
	other := strings.NewReplacer(" ", "space").Replace(string(fitting[1]))
	b.doubt("split the rows at %s, but every row can also be split at %s; for that, add the first line sep=%s",
		separatorNames[fitting[0]], separatorNames[fitting[1]], other)
	return fitting[0]
}

// isEdge tests a row of a list without a header.
func isEdge(cells []string, separator rune) bool {
	if len(cells) < 2 || cells[0] == "" || cells[1] == "" {
		return false
	}
	// Names may hold spaces, so a third word may be the rest of one.
	return separator != ' ' || len(cells) == 2 || isNumeric(cells[2]) || IsMissing(cells[2])
}

// commonestSeparator is for a list with a faulty row, which the error should then name.
func commonestSeparator(possible string, values []sheet.Row) rune {
	chosen, most := ' ', 0
	for _, separator := range possible {
		split := 0
		for _, row := range values {
			if len(cellsOf(row, separator)) > 1 {
				split++
			}
		}
		// Names may hold spaces, so any other separator that splits most rows wins.
		if split > most && 2*most <= len(values) {
			chosen, most = separator, split
		}
	}
	return chosen
}

func isNumeric(cell string) bool {
	cell = strings.TrimLeft(cell, "+-")
	return cell != "" && (unicode.IsDigit(rune(cell[0])) || cell[0] == '.')
}

// isMatrix knows an adjacency matrix by its labels or by its diagonal.
func isMatrix(first [][]string) bool {
	top := first[0]
	labelled, zeros := len(top) > 2 && top[0] == "", len(top) == len(first) || len(top) >= sheet.HeadRows
	for i, cells := range first {
		labelled = labelled && (i == 0 || i < len(top) && len(cells) > 0 && cells[0] == top[i])
		isZero := i < len(cells) && cells[i] != "" && strings.Trim(cells[i], "0.e+") == ""
		zeros = zeros && len(cells) == len(top) && isZero
	}
	return len(first) > 2 && (labelled || zeros)
}

// countRows returns how many rows come before the edges, in a list that starts by counting its nodes and edges.
func (b *builder) countRows(rows [][]string, line int) int {
	if len(rows[0]) != 2 {
		return 0
	}
	nodes, _ := strconv.Atoi(rows[0][0])
	edges, _ := strconv.Atoi(rows[0][1])
	rest := rows[1:]
	switch {
	case nodes < 2 || edges < 1:
	case nodes < len(rest) && edges == len(rest)-nodes && areCoordinates(rest[:nodes]):
		b.note("read the file as Inet writes it: line %d counts the nodes and edges, "+
			"and the next %d rows are coordinates", line, nodes)
		return 1 + nodes
	case edges != len(rest) || len(endsOf(rest)) > nodes:
	case !slices.ContainsFunc(rest, func(cells []string) bool { return len(cells) == 2 }):
		b.note("read line %d as the counts of nodes and edges, and not as an edge, since it alone has no value", line)
		return 1
	default:
		b.doubt("read line %d as an edge, but it also fits the counts of nodes and edges; "+
			"if it holds those, start it with #", line)
	}
	return 0
}

// areCoordinates holds for rows of a node's number, counted from 0, and its x and y.
func areCoordinates(rows [][]string) bool {
	for i, cells := range rows {
		if len(cells) != 3 || cells[0] != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

func endsOf(rows [][]string) map[string]bool {
	ends := map[string]bool{}
	for _, cells := range rows {
		for _, end := range cells[:min(len(cells), 2)] {
			ends[end] = true
		}
	}
	return ends
}

// mayBeAdjacencyList holds if no two rows start at one node, and all that follows the ends names other nodes.
func mayBeAdjacencyList(rows [][]string) bool {
	ends, starts, hasValues := endsOf(rows), map[string]bool{}, false
	for _, cells := range rows {
		if len(cells) < 2 || starts[cells[0]] {
			return false
		}
		starts[cells[0]], hasValues = true, hasValues || len(cells) > 2
		isNoNeighbour := func(cell string) bool { return !ends[cell] || slices.Contains(cells[:2], cell) }
		if slices.ContainsFunc(cells[2:], isNoNeighbour) {
			return false
		}
	}
	return hasValues
}

func (l layout) columnName(column int) string {
	if l.columns != nil {
		return l.columns[column]
	}
	return fmt.Sprintf("column%d", column+1)
}
