package plot

import (
	"io"
	"slices"
)

// Panels is one figure of charts, two abreast, that share a legend.
type Panels struct {
	Title string
	// Note stands under the legend.
	Note   string
	Charts []Chart
}

// WriteSVG draws the panels.
func (p Panels) WriteSVG(w io.Writer) error {
	var c Canvas
	width, font := Column*float64(min(max(len(p.Charts), 1), 2)), Font{Anchor: Middle, Bold: true}
	top := c.heading(p.Title, width)
	for row := range slices.Chunk(p.Charts, 2) {
		frame := top
		for i, chart := range row {
			frame = max(frame, c.lines(XY{Column * (float64(i) + 0.55), top}, font.wrap(chart.Title, 0.8*Column, labelLines), font)+5)
		}
		for i, chart := range row {
			top = max(top, chart.draw(&c, XY{Column * float64(i), frame}, Column))
		}
	}
	top = c.footnote(p.Note, legend(&c, p.Charts, top, width), width)
	return c.WriteSVG(w, XY{width, top + margin/2}, p.Title)
}
