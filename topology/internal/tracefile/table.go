package tracefile

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/multishot-net/multishot/topology/internal/graphfile"
	"github.com/multishot-net/multishot/topology/internal/importer"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/sheet"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// A header is the first row that names a time and another column.
type header struct {
	line      int
	separator rune
	cells     []string
	sources   []*tableColumn
	ignored   []string
}

// A tableColumn is one that the trace takes its values from.
type tableColumn struct {
	// kind is one of the trace's columns, and cell the place in a row.
	kind, cell int
	// unit is that of bare numbers.
	name, unit string
	// scales holds what 1 of each unit so far is in a row, or 0 if no product gives that.
	scales map[string]float64
	// lastUnit and lastScale spare most cells a look into scales.
	lastUnit  string
	lastScale float64
}

func findHeader(text string) (header, bool) {
	for _, line := range sheet.Head(text) {
		isComment := line.IsComment()
		line.Text = strings.TrimLeft(line.Text, "#%")
		for _, separator := range sheet.PossibleSeparators(text) {
			h := header{line: line.Line, separator: separator, cells: line.AppendCells(nil, separator)}
			h.findColumns()
			hasTime := slices.ContainsFunc(h.sources, func(c *tableColumn) bool { return c.kind == timeColumn })
			// Among blanks, or in a comment, such words may be prose.
			isProse := (separator == ' ' || isComment) && len(h.ignored) >= len(h.sources)
			if hasTime && len(h.sources) > 1 && !isProse {
				return h, true
			}
		}
	}
	return header{}, false
}

func (h *header) findColumns() {
	if h.separator == ' ' {
		h.cells = joinUnits(h.cells)
	}
	for cell, name := range h.cells {
		key, unit := importer.TraceColumn(norm.NFKC.String(name))
		if kind := slices.Index(columnNames[:], key); kind >= 0 {
			h.sources = append(h.sources, &tableColumn{kind: kind, cell: cell, name: name, unit: unit})
		} else if name != "" {
			h.ignored = append(h.ignored, name)
		}
	}
}

// joinUnits puts "time" and "(s)" together again.
func joinUnits(words []string) (cells []string) {
	for _, word := range words {
		if cells != nil && strings.IndexAny(word, "([") == 0 {
			cells[len(cells)-1] += " " + word
		} else {
			cells = append(cells, word)
		}
	}
	return cells
}

type tableReader struct {
	*reader
	header
	numbers sheet.Numbers
	// start is the first row's time. The pending row is added once a later one shows that it is not the last.
	start             int64
	pending, lastHeld row
	// gaps counts the cells without a value before the pending row, and pendingGaps those in it.
	gaps, pendingGaps int
	highestBareLoss   float64
}

func (r *reader) readTable(text string, h header) error {
	t := &tableReader{reader: r, header: h}
	r.at.Line = h.line
	for i, c := range h.sources {
		first := slices.IndexFunc(h.sources, func(other *tableColumn) bool { return other.kind == c.kind })
		if first < i {
			return r.at.Errorf("the columns %s and %s could each be the %s; rename one",
				phrase.Quote(h.sources[first].name), phrase.Quote(c.name), columnNames[c.kind])
		}
		r.columns[c.kind] = make([]int64, 0, min(mostLines, strings.Count(text, "\n")))
		c.scales = map[string]float64{}
		c.lastScale = c.scale("")
	}
	var cells []string
	for line := range sheet.Rows(text) {
		if line.Line <= h.line || isComment(line) {
			continue
		}
		cells = line.AppendCells(cells[:0], h.separator)
		if slices.Equal(cells, h.cells) { // where files were joined
			continue
		}
		if err := r.advance(line); err != nil {
			return err
		}
		if err := t.readRow(cells); err != nil {
			return err
		}
	}
	if r.period == 0 {
		return r.at.Errorf("the trace carries nothing, since its last row only marks the end; " +
			"add a row with a later time")
	}
	t.dropRowAtEnd()
	t.noteDoubts()
	return nil
}

func (t *tableReader) readRow(cells []string) error {
	if len(cells) > len(t.cells) {
		return t.at.Errorf("this line has %d values, but the header on line %d has %d; "+
			"put a value that holds %q in quotes", len(cells), t.line, len(t.cells), t.separator)
	}
	next, gaps := t.pending, 0
	for _, c := range t.sources {
		text := ""
		if c.cell < len(cells) {
			text = cells[c.cell]
		}
		var err error
		switch {
		case !graphfile.IsMissing(text):
			next[c.kind], err = t.readCell(c, text)
		case c.kind == timeColumn || t.lines == 1:
			err = t.at.Errorf("this line has no %s; give it one, or start it with #", columnNames[c.kind])
		default:
			gaps++
		}
		if err != nil {
			return err
		}
	}
	if t.lines == 1 {
		t.start = next[timeColumn]
	} else {
		t.add(t.pending)
		t.lastHeld, t.gaps = t.pending, t.gaps+t.pendingGaps
	}
	next[timeColumn] -= t.start
	t.pending, t.pendingGaps = next, gaps
	if t.columns[delayColumn] != nil && next[jitterColumn] > next[delayColumn] {
		return t.at.Errorf("jitter is %v, but the delay of %v cannot vary by more than itself; "+
			"lower jitter or raise delay",
			time.Duration(next[jitterColumn]), time.Duration(next[delayColumn]))
	}
	return t.extend(time.Duration(next[timeColumn]))
}

// dropRowAtEnd removes a row that shares its time with the last.
func (t *tableReader) dropRowAtEnd() {
	times := t.columns[timeColumn]
	if last := len(times) - 1; times[last] == int64(t.period) {
		for c, column := range t.columns {
			t.columns[c] = column[:min(last, len(column))]
		}
	}
}

// readCell multiplies a number by its unit where it can. The parsers of units would take
// seconds for a long table.
func (t *tableReader) readCell(c *tableColumn, text string) (int64, error) {
	text, err := t.numbers.Normalize(t.at, text)
	if err != nil {
		return 0, err
	}
	digits := strings.TrimRightFunc(text, func(r rune) bool { return r < '0' || r > '9' })
	if unit := text[len(digits):]; unit != c.lastUnit {
		c.lastUnit, c.lastScale = unit, c.scale(unit)
	}
	number, err := strconv.ParseFloat(digits, 64)
	isBare := c.lastUnit == "" && c.unit == ""
	if c.kind == lossColumn && isBare {
		t.highestBareLoss = max(t.highestBareLoss, number)
	}
	hasScale := c.lastScale > 0 || isBare && number == 0
	product := math.Round(number * c.lastScale)
	if err == nil && hasScale && 0 <= product && product < float64(highest[c.kind]) {
		return int64(product), nil
	}
	value, err := c.parse(text)
	_, notNumber := units.Number(text)
	switch {
	case err != nil && notNumber == nil && isBare && number > 0:
		return 0, t.at.Errorf("%s is %s, which has no unit; name the column like %s (%s)",
			columnNames[c.kind], phrase.Quote(text), c.name, exampleUnits[c.kind])
	case err != nil:
		return 0, t.at.Errorf("%s is %s, %w", columnNames[c.kind], phrase.Quote(text), err)
	case c.kind == rateColumn && (value > highestRate || digits == ""):
		return 0, t.at.Errorf("rate is %s, but the limit is %s; lower it",
			phrase.Quote(text), units.FormatRate(highestRate))
	}
	return int64(value), nil
}

var exampleUnits = [columnCount]string{"s", "Mbit", "ms", "ms", "%"}

func (c *tableColumn) scale(unit string) float64 {
	const mostUnits = 100
	scale, known := c.scales[unit]
	if !known && len(c.scales) < mostUnits {
		scale, _ = c.parse("1" + unit)
		c.scales[unit] = scale
	}
	return scale
}

// parse reads a cell as an edge list would, into a row's unit.
func (c *tableColumn) parse(text string) (float64, error) {
	text = importer.InUnit(columnNames[c.kind], text, c.unit)
	switch c.kind {
	case timeColumn:
		at, err := units.Duration(text)
		return float64(at), err
	case rateColumn:
		rate, err := units.Rate(text)
		return math.Round(rate), err
	case lossColumn:
		loss, err := units.Share(text)
		return math.Round(loss * wholeLoss), err
	}
	delay, err := units.Delay(text)
	return float64(delay), err
}

func (t *tableReader) noteDoubts() {
	const heavyLoss = 0.1
	name := phrase.Quote(t.at.Origin)
	if t.ignored != nil {
		t.notes.Add("ignored the columns %s of the trace %s", phrase.List(t.ignored), name)
	}
	if t.start > 0 {
		t.notes.Add("the trace %s starts at its first row, whose time is %v", name, time.Duration(t.start))
	}
	if t.gaps > 0 {
		t.notes.Add("the trace %s has %s, where the value above goes on", name, phrase.Count(t.gaps, "empty cell"))
	}
	if !slices.Equal(t.pending[rateColumn:], t.lastHeld[rateColumn:]) {
		t.notes.Add("the last row of the trace %s only marks its end, so that row's values never hold", name)
	}
	if t.highestBareLoss >= heavyLoss {
		t.notes.Add("read a loss of %s in the trace %s as %s; if it gives percentages, name the column loss (%%)",
			units.FormatNumber(t.highestBareLoss), name, units.FormatShare(t.highestBareLoss))
	}
}
