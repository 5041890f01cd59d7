package plot

import (
	"image/color"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Color is written #rrggbb.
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

// RGBA makes it a [color.Color]. An empty one is black.
func (c Color) RGBA() (r, g, b, a uint32) {
	value, _ := strconv.ParseUint(string(c[min(1, len(c)):]), 16, 32)
	return color.RGBA{R: uint8(value >> 16), G: uint8(value >> 8), B: uint8(value), A: 0xff}.RGBA()
}

// Line is the pattern of a stroke.
type Line int

// The lines.
const (
	NoLine Line = iota
	Solid
	Dashed
	DashDotted
	LongDashed
	Dotted
)

var dashes = [...][]vg.Length{Dashed: {6, 4}, DashDotted: {9, 3, 2, 3}, LongDashed: {15, 3}, Dotted: {2, 3}}

// NthLine returns the pattern of the series at that position, which tells it
// apart in black and white. It is never Dotted.
func NthLine(position int) Line { return Solid + Line(position%int(LongDashed)) }

const lineWidth = 1.6

func (l Line) style(c Color, width float64) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: vg.Length(width), Dashes: dashes[l]}
}

// Marker is the shape drawn at a point.
type Marker int

// The markers.
const (
	NoMarker Marker = iota
	Circle
	Square
	Diamond
	Triangle
	Cross
	Ring
	Plus
	OpenSquare
	OpenDiamond
	// limitMark points down, towards where the value lies.
	limitMark
	// saturatedMark is a roof over another marker.
	saturatedMark
)

const markerRadius = 3.5

// NthMarker returns the marker of the series at that position.
func NthMarker(position int) Marker { return Circle + Marker(position%int(Plus)) }

var glyphs = [...]draw.GlyphDrawer{
	Circle: draw.CircleGlyph{}, Square: draw.BoxGlyph{}, Triangle: draw.PyramidGlyph{},
	Ring: draw.RingGlyph{}, OpenSquare: draw.SquareGlyph{}, Cross: draw.CrossGlyph{}, Plus: draw.PlusGlyph{},
	Diamond:       outline{isFilled: true, corners: []xy{{0, -1.3}, {1.3, 0}, {0, 1.3}, {-1.3, 0}}},
	OpenDiamond:   outline{corners: []xy{{0, -1.3}, {1.3, 0}, {0, 1.3}, {-1.3, 0}, {0, -1.3}}},
	limitMark:     outline{corners: []xy{{-1.3, 0}, {1.3, 0}, {0, 2.2}, {-1.3, 0}}},
	saturatedMark: outline{corners: []xy{{-1.5, 0.75}, {0, -0.75}, {1.5, 0.75}}},
}

// An outline is a glyph that the library lacks. Its corners are in radii.
type outline struct {
	corners  []xy
	isFilled bool
}

func (o outline) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	corners := points(o.corners...)
	for i, corner := range corners {
		corners[i] = at.Add(corner.Scale(style.Radius))
	}
	if o.isFilled {
		c.FillPolygon(style.Color, corners)
	} else {
		c.StrokeLines(draw.LineStyle{Color: style.Color}, corners)
	}
}

// A broadPen widens the hairlines of the library's open glyphs, which would vanish in print.
type broadPen struct{ vg.Canvas }

func (p broadPen) SetLineWidth(vg.Length) { p.Canvas.SetLineWidth(1.5) }

func (s *sheet) mark(marker Marker, at xy, radius float64, c Color) {
	if marker == Cross || marker == Plus {
		radius *= 1.35 // to reach beyond a filled marker
	}
	pen := draw.Canvas{Canvas: broadPen{s}}
	pen.DrawGlyphNoClip(draw.GlyphStyle{Color: c, Radius: vg.Length(radius), Shape: glyphs[marker]}, at.point())
}
