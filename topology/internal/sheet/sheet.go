// Package sheet splits a table of text into rows and cells, as spreadsheets and scripts save it.
package sheet

import (
	"encoding/csv"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology/internal/yamltree"
)

const (
	// Separators are in the order of preference. A space stands for any run of blanks.
	Separators = "\t;,| "
	// HeadRows is how many rows, not counting comments, are searched for a header.
	HeadRows = 20
	// LongestRow is in bytes.
	LongestRow = 64 << 10
)

// A Row is a line or, where a cell in quotes holds line breaks, several.
type Row struct {
	Line int
	Text string
}

// Rows yields the rows that hold anything.
func Rows(text string) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		for rest, line := text, 1; rest != ""; {
			row := Row{line, rest[:rowLength(rest)]}
			rest, line = strings.TrimPrefix(rest[len(row.Text):], "\n"), line+1+strings.Count(row.Text, "\n")
			if strings.TrimLeft(row.Text, Separators+`"`) != "" && !yield(row) {
				return
			}
		}
	}
}

// openCell matches a row whose last cell is in quotes that have not closed.
var openCell = lazy.Regexp(`(^|[\t;,|])"([^"]|"")*$`)

func rowLength(text string) int {
	line, _, _ := strings.Cut(text, "\n")
	hasOpenQuote := len(line) <= LongestRow && strings.Count(line, `"`)%2 == 1
	if !hasOpenQuote || (Row{Text: line}).IsComment() || !openCell().MatchString(line) {
		return len(line)
	}
	for i, open := len(line), true; i < len(text); i++ {
		open = open != (text[i] == '"')
		if !open && text[i] == '\n' {
			return i
		}
	}
	return len(text)
}

// IsComment also holds for a first line that declares the separator.
func (r Row) IsComment() bool {
	start := strings.TrimSpace(r.Text)
	return strings.HasPrefix(start, "#") || strings.HasPrefix(start, "%") || strings.HasPrefix(start, "//") ||
		r.Line == 1 && strings.HasPrefix(start, "sep=")
}

// PossibleSeparators returns the one that a first line such as "sep=;" declares, or else all.
func PossibleSeparators(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	declared, found := strings.CutPrefix(line, "sep=")
	switch {
	case found && declared == "space":
		return " "
	case found && declared != "" && strings.Contains(Separators, declared[:1]):
		return declared[:1]
	}
	return Separators
}

// Head returns the first rows. Of a long comment it keeps the start and the end, where a header may stand.
func Head(text string) (first []Row) {
	values := 0
	for row := range Rows(text) {
		if len(row.Text) > LongestRow || values == HeadRows {
			break
		}
		switch {
		case !row.IsComment():
			values++
		case len(first) < 2*HeadRows:
		case values > 0:
			continue
		default:
			first = slices.Delete(first, HeadRows, HeadRows+1)
		}
		first = append(first, row)
	}
	return first
}

// AppendCells appends the row's cells, without the empty ones at its end.
func (r Row) AppendCells(cells []string, separator rune) []string {
	text, start := r.Text, len(cells)
	if separator == ' ' {
		text, _, _ = strings.Cut(text, " # ")
		text = squeeze(text)
	}
	if quoted := splitQuoted(text, separator); quoted != nil {
		cells = append(cells, quoted...)
	} else {
		for more := true; more; {
			var cell string
			cell, text, more = strings.Cut(text, string(separator))
			cells = append(cells, cell)
		}
	}
	for i := start; i < len(cells); i++ {
		if !isPlain(cells[i]) {
			cells[i] = norm.NFC.String(squeeze(cells[i]))
		}
	}
	for len(cells) > start && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isPlain holds for ASCII text whose only blanks are single spaces between words.
func isPlain(text string) bool {
	for i := range len(text) {
		isStraySpace := text[i] == ' ' && (i == 0 || i == len(text)-1 || text[i-1] == ' ')
		if text[i] < ' ' || text[i] >= utf8.RuneSelf || isStraySpace {
			return false
		}
	}
	return true
}

// squeeze leaves one space between words, and none around them.
func squeeze(text string) string {
	if isPlain(text) {
		return text
	}
	return strings.Join(strings.Fields(text), " ")
}

// splitQuoted returns nil for a row without quotes.
func splitQuoted(text string, separator rune) []string {
	if !strings.Contains(text, `"`) {
		return nil
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	cells, err := reader.Read()
	if err != nil {
		return nil
	}
	return cells
}

// Numbers remembers how a table's cells so far wrote their numbers.
type Numbers struct {
	hasDecimalComma bool
	// grouped is the first cell whose point may separate thousands.
	grouped   string
	groupedAt yamltree.Place
}

// Normalize gives a cell plain digits and a decimal point. It leaves 1,000 as it is, since that comma may
// group thousands, and it refuses 1.500 in a table that has decimal commas.
func (n *Numbers) Normalize(at yamltree.Place, cell string) (string, error) {
	if !isPlain(cell) {
		cell = norm.NFKC.String(cell)
	}
	whole, rest := cutDigits(cell)
	if whole == "" || rest == "" {
		return cell, nil
	}
	fraction, after := cutDigits(rest[1:])
	endsNumber := fraction != "" && !strings.HasPrefix(after, ".")
	mayGroup := len(fraction) == 3 && whole != "0"
	switch {
	case rest[0] == ',' && endsNumber && !mayGroup && !strings.HasPrefix(after, ","):
		n.hasDecimalComma, cell = true, whole+"."+rest[1:]
	case rest[0] == '.' && endsNumber && mayGroup && len(whole) <= 3 && whole[0] != '0' && n.grouped == "":
		n.grouped, n.groupedAt = cell, at
	}
	if n.hasDecimalComma && n.grouped != "" {
		return "", n.groupedAt.Errorf("%.40q is ambiguous in a file with decimal commas; "+
			"save it without separators of thousands", n.grouped)
	}
	return cell, nil
}

func cutDigits(text string) (digits, rest string) {
	end := 0
	for end < len(text) && '0' <= text[end] && text[end] <= '9' {
		end++
	}
	return text[:end], text[end:]
}
