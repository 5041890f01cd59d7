package plot

import (
	"io"
	"slices"

	"gonum.org/v1/plot/vg/draw"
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
	s, font := newSheet(p.Title, Column*float64(min(max(len(p.Charts), 1), 2))), font{anchor: draw.XCenter, isBold: true}
	for row := range slices.Chunk(p.Charts, 2) {
		top := s.bottom
		for i, chart := range row {
			title := font.wrap(chart.Title, 0.8*Column, labelLines)
			top = max(top, s.lines(xy{Column * (float64(i) + 0.55), s.bottom}, title, font)+5)
		}
		for i, chart := range row {
			f, edge := chart.frame(s, areaHeight), Column*float64(i)
			s.bottom = max(s.bottom, f.draw(s, edge+margin/2+f.roomBeside(), top, edge+Column-margin))
		}
	}
	s.nameSeries(p.Charts)
	s.footnote(p.Note)
	return s.writeSVG(w, p.Title, 1, "")
}
