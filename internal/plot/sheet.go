// Package plot draws charts with gonum/plot, and graphs on the same canvas. It writes
// them as small SVG files that need no style sheet or script, and charts also as PDF.
package plot

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// A sheet records a figure from the top down, since its height is known only at the end.
// A recorded comment is the tip of the shapes that follow, shown when the pointer rests on them.
type sheet struct {
	draw.Canvas
	record recorder.Canvas
	// bottom is the lower edge of what is drawn so far.
	width, bottom float64
}

const margin = 14.0

// newSheet draws the title, if there is one.
func newSheet(title string, width float64) *sheet {
	s := &sheet{width: width, bottom: margin}
	s.Canvas.Canvas = &s.record
	if title != "" {
		font := font{size: 13, anchor: draw.XCenter, isBold: true}
		s.bottom = s.lines(xy{width / 2, margin - 2}, font.wrap(title, width-2*margin, labelLines), font) + 10
	}
	return s
}

func (s *sheet) footnote(text string) {
	font := font{size: 11}
	s.bottom = s.lines(xy{margin, s.bottom + 2}, font.wrap(text, s.width-2*margin, 6), font)
}

func (s *sheet) withTip(tip string, paint func()) {
	s.record.Comment(tip)
	paint()
	s.record.Comment("")
}

func (s *sheet) size() xy { return xy{math.Ceil(s.width), math.Ceil(s.bottom + margin/2)} }

// xy is a place in pixels from the sheet's top left. The library's Y runs upwards from there.
type xy struct{ x, y float64 }

func place(p vg.Point) xy    { return xy{float64(p.X), -float64(p.Y)} }
func (p xy) point() vg.Point { return vg.Point{X: vg.Length(p.x), Y: vg.Length(-p.y)} }

func points(places ...xy) []vg.Point {
	all := make([]vg.Point, len(places))
	for i, p := range places {
		all[i] = p.point()
	}
	return all
}

func box(left, top, right, bottom float64) vg.Rectangle {
	return vg.Rectangle{Min: xy{left, bottom}.point(), Max: xy{right, top}.point()}
}
