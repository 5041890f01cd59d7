package plot

import (
	"cmp"
	"io"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"
)

// Bars is a chart of horizontal bars, each a stack of the same parts.
type Bars struct {
	Title string
	// Label names the values.
	Label string
	Parts []Part
	Rows  []Row
	// Width is in pixels; zero suits a page's full width.
	Width float64
}

// Part is one layer of every stack.
type Part struct {
	Name  string
	Color Color
}

// Row is one bar. It has a value, not negative, for each part.
type Row struct {
	Name   string
	Values []float64
}

// WriteSVG draws the bars.
func (b Bars) WriteSVG(w io.Writer) error {
	const rowHeight, barHeight, nameRoom = 32.0, 18.0, 120.0
	s, keys := newSheet(b.Title, cmp.Or(b.Width, chartWidth)), make([]Key, len(b.Parts))
	for i, part := range b.Parts {
		keys[i] = Key{Name: part.Name, Color: cmp.Or(part.Color, Nth(i)), Patch: true}
	}
	f := frame{height: rowHeight * float64(max(len(b.Rows), 1))}
	names, totals := make([]string, len(b.Rows)), make([]float64, len(b.Rows))
	for i, row := range b.Rows {
		level := len(b.Rows) - 1 - i
		names[level] = strings.Join(plain.wrap(row.Name, nameRoom, 2), "\n")
		stack := &plotter.BarChart{XMin: float64(level)}
		for part, value := range row.Values {
			if value > 0 && (Axis{}).Shows(value) {
				bar := &plotter.BarChart{Values: plotter.Values{value}, Horizontal: true, Width: barHeight}
				bar.Color, bar.LineStyle = keys[part].Color, Solid.style(keys[part].Color, 0)
				bar.StackOn(stack)
				stack, totals[i] = bar, bar.BarHeight(0)
				f.over = append(f.over, s.tipped(keys[part].Name+": "+strconv.FormatFloat(value, 'g', 4, 64), bar))
			}
		}
	}
	f.x, f.y = Axis{Label: b.Label, Include: []float64{0}}.fit(totals), Axis{Categories: names}.fit(nil)
	s.bottom = f.draw(s, margin/2+f.roomBeside(), s.bottom, s.width-margin/2)
	s.legend(keys, margin)
	return s.writeSVG(w, cmp.Or(b.Title, b.Label), 1, "")
}
