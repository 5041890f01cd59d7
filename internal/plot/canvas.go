// Package plot lays out charts and graphs. It writes them as small SVG files that
// need no style sheet or script, and charts also as PDF.
package plot

import "math"

// Color is an SVG colour.
type Color string

// The palette of Okabe and Ito, which colour-blind readers can tell apart, and neutral tones.
const (
	Blue      Color = "#0072b2"
	Vermilion Color = "#d55e00"
	Green     Color = "#009e73"
	Purple    Color = "#cc79a7"
	Orange    Color = "#e69f00"
	Sky       Color = "#56b4e9"
	Yellow    Color = "#f0e442"
	Ink       Color = "#222222"
	Grey      Color = "#888888"
	Silver    Color = "#c4c4c4"
	White     Color = "#ffffff"
	gridColor Color = "#e6e6e6"
)

var palette = []Color{Blue, Vermilion, Green, Purple, Orange, Sky, Ink}

// Nth returns the colour of the series at that position.
func Nth(position int) Color { return palette[position%len(palette)] }

// XY is a place on a canvas, in pixels from the top left.
type XY struct{ X, Y float64 }

// Style says how a shape is painted. An empty colour paints nothing.
type Style struct {
	Fill, Stroke Color
	// Width is that of the stroke; zero is one pixel.
	Width float64
	// Opacity of zero is opaque.
	Opacity float64
	// Line is the stroke's pattern; zero is solid.
	Line Line
	// dashes, if any, replace those of Line, and start that far into their pattern.
	dashes []float64
	phase  float64
	// Tip is shown when the pointer rests on the shape.
	Tip string
}

// Anchor says which part of a text stands at its place.
type Anchor string

// The anchors.
const (
	Start  Anchor = "start"
	Middle Anchor = "middle"
	End    Anchor = "end"
)

// Font says how a text is set. The zero value is plain, dark and anchored at its start.
type Font struct {
	Size    float64
	Anchor  Anchor
	Color   Color
	Bold    bool
	Upwards bool
}

const fontSize = 12

// A shape is a text, a circle, straight segments through places, or a curve.
type shape struct {
	places []XY
	closed bool
	radius float64
	// path is SVG path data. Only graphs have it.
	path  string
	style Style
	text  string
	font  Font
}

// Canvas collects shapes. The zero value is empty.
type Canvas struct{ shapes []shape }

// Text draws one line, centred vertically on its place.
func (c *Canvas) Text(at XY, text string, font Font) {
	if text != "" {
		c.shapes = append(c.shapes, shape{places: []XY{at}, text: text, font: font})
	}
}

// baseline is how far a text's baseline lies below its place.
func (f Font) baseline() float64 { return 0.35 * f.size() }

// Line draws straight segments through the places.
func (c *Canvas) Line(style Style, places ...XY) {
	c.shapes = append(c.shapes, shape{places: places, style: style})
}

// Polygon draws a closed outline through the places.
func (c *Canvas) Polygon(style Style, places ...XY) {
	c.shapes = append(c.shapes, shape{places: places, closed: true, style: style})
}

// Box draws the rectangle between two opposite corners.
func (c *Canvas) Box(a, b XY, style Style) { c.Polygon(style, a, XY{b.X, a.Y}, b, XY{a.X, b.Y}) }

// Circle draws a circle.
func (c *Canvas) Circle(centre XY, radius float64, style Style) {
	c.shapes = append(c.shapes, shape{places: []XY{centre}, radius: radius, style: style})
}

// Path draws SVG path data.
func (c *Canvas) Path(data string, style Style) {
	c.shapes = append(c.shapes, shape{path: data, style: style})
}

func (p XY) distance(to XY) float64 { return math.Hypot(to.X-p.X, to.Y-p.Y) }
