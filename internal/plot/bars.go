package plot

import (
	"cmp"
	"io"
	"strconv"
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
	var c Canvas
	width := cmp.Or(b.Width, chartWidth)
	font, names := Font{Anchor: End}, make([][]string, len(b.Rows))
	totals, nameWidth := make([]float64, len(b.Rows)), 0.0
	for i, row := range b.Rows {
		names[i] = font.wrap(row.Name, nameRoom, 2)
		nameWidth = max(nameWidth, font.widest(names[i]))
		for _, value := range row.Values {
			totals[i] += value
		}
	}
	x := Axis{Label: b.Label, Include: []float64{0}}.fit(totals)
	x.from, x.to = margin+nameWidth+8, width-max(margin, x.overhang()+2)
	top := c.heading(b.Title, width)
	below := x.drawBelow(&c, top, top+rowHeight*float64(len(b.Rows)))

	keys := make([]Key, len(b.Parts))
	for i, part := range b.Parts {
		keys[i] = Key{Name: part.Name, Color: cmp.Or(part.Color, Nth(i)), Patch: true}
	}
	for i, row := range b.Rows {
		middle, sum := top+rowHeight*(float64(i)+0.5), 0.0
		c.lines(XY{x.from - 8, middle - font.leading()*float64(len(names[i]))/2}, names[i], font)
		for part, value := range row.Values {
			if value > 0 {
				tip := keys[part].Name + ": " + strconv.FormatFloat(value, 'g', 4, 64)
				c.Box(XY{x.pixel(sum), middle - barHeight/2}, XY{x.pixel(sum + value), middle + barHeight/2}, Style{Fill: keys[part].Color, Tip: tip})
				sum += value
			}
		}
	}
	below = c.Legend(keys, XY{margin, below}, width-margin)
	return c.WriteSVG(w, XY{width, below + margin/2}, cmp.Or(b.Title, b.Label))
}
