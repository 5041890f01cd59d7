package plot

import "cmp"

// Key is one entry of a legend: a patch of colour, or else a line, a marker or both.
type Key struct {
	Name   string
	Color  Color
	Patch  bool
	Line   Line
	Marker Marker
	// Width is that of the line; zero is the usual one.
	Width float64
}

const keyHeight, swatchWidth = 18.0, 24.0

// legend sets the named keys in rows. The library's legend is one column, which would cover the data.
func (s *sheet) legend(keys []Key, left float64) {
	at, right := xy{left, s.bottom + keyHeight/2}, s.width-margin
	for _, key := range keys {
		if key.Name == "" {
			continue
		}
		name := plain.wrap(key.Name, right-left-swatchWidth-6, labelLines)
		width := swatchWidth + 6 + plain.widest(name)
		if at.x > left && at.x+width > right {
			at = xy{left, s.bottom + keyHeight/2}
		}
		s.swatch(key, at)
		s.bottom = max(s.bottom, s.lines(xy{at.x + swatchWidth + 6, at.y - plain.leading()/2}, name, plain)+1.5)
		at.x += width + 10
	}
}

func (s *sheet) swatch(key Key, at xy) {
	if key.Patch {
		s.SetColor(key.Color)
		s.Fill(box(at.x+6, at.y-6, at.x+swatchWidth, at.y+6).Path())
	}
	if key.Line != NoLine {
		s.StrokeLines(key.Line.style(key.Color, cmp.Or(key.Width, lineWidth)), points(at, xy{at.x + swatchWidth, at.y}))
	}
	if key.Marker == limitMark {
		at.y -= markerRadius
	}
	s.mark(key.Marker, xy{at.x + swatchWidth/2, at.y}, markerRadius, key.Color)
}
