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

const (
	margin      = 14.0
	lineHeight  = 18.0
	swatchWidth = 24.0
	// labelLines is the most lines that a title, name or label is broken into.
	labelLines = 3
)

// Legend sets the named keys in rows from a top left corner, and returns the bottom edge.
func (c *Canvas) Legend(keys []Key, corner XY, right float64) float64 {
	at, bottom := XY{corner.X, corner.Y + lineHeight/2}, corner.Y
	for _, key := range keys {
		if key.Name == "" {
			continue
		}
		name := Font{}.wrap(key.Name, right-corner.X-swatchWidth-6, labelLines)
		width := swatchWidth + 6 + Font{}.widest(name)
		if at.X > corner.X && at.X+width > right {
			at = XY{corner.X, bottom + lineHeight/2}
		}
		c.swatch(key, at)
		bottom = max(bottom, c.lines(XY{at.X + swatchWidth + 6, at.Y - Font{}.leading()/2}, name, Font{})+1.5)
		at.X += width + 10
	}
	return bottom
}

func (c *Canvas) swatch(key Key, left XY) {
	if key.Patch {
		c.Box(XY{left.X + 6, left.Y - 6}, XY{left.X + swatchWidth, left.Y + 6}, Style{Fill: key.Color})
		return
	}
	if key.Line != NoLine {
		style := key.Line.style(key.Color)
		style.Width = cmp.Or(key.Width, style.Width)
		c.Line(style, left, XY{left.X + swatchWidth, left.Y})
	}
	centre := XY{left.X + swatchWidth/2, left.Y}
	if key.Marker == limitMark {
		centre.Y -= markerRadius
	}
	c.Mark(key.Marker, centre, markerRadius, key.Color, "")
}

// heading draws a title, if there is one, and returns the top edge of what follows.
func (c *Canvas) heading(title string, width float64) float64 {
	if title == "" {
		return margin
	}
	font := Font{Size: 13, Anchor: Middle, Bold: true}
	return c.lines(XY{width / 2, margin - 2}, font.wrap(title, width-2*margin, labelLines), font) + 10
}
