// Package plot draws charts as small SVG files that need no style sheet,
// script or embedded font.
package plot

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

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

// Canvas collects shapes. The zero value is empty.
type Canvas struct{ body bytes.Buffer }

// Text draws one line, centred vertically on its place.
func (c *Canvas) Text(at XY, text string, font Font) {
	if text == "" {
		return
	}
	c.body.WriteString("<text")
	if font.Size != 0 {
		c.attribute("font-size", pixels(font.Size))
	}
	c.attribute("x", pixels(at.X))
	c.attribute("y", pixels(at.Y+0.35*font.size()))
	c.attribute("text-anchor", string(font.Anchor))
	c.attribute("fill", string(font.Color))
	if font.Bold {
		c.attribute("font-weight", "bold")
	}
	if font.Upwards {
		c.attribute("transform", "rotate(-90 "+at.String()+")")
	}
	c.body.WriteString(">" + escape(text) + "</text>\n")
}

// Line draws straight segments through the places.
func (c *Canvas) Line(style Style, places ...XY) { c.Path(segments(places), style) }

// Polygon draws a closed outline through the places.
func (c *Canvas) Polygon(style Style, places ...XY) { c.Path(segments(places)+"Z", style) }

// Box draws the rectangle between two opposite corners.
func (c *Canvas) Box(a, b XY, style Style) { c.Polygon(style, a, XY{b.X, a.Y}, b, XY{a.X, b.Y}) }

// Circle draws a circle.
func (c *Canvas) Circle(centre XY, radius float64, style Style) {
	fmt.Fprintf(&c.body, `<circle cx="%s" cy="%s" r="%s"`, pixels(centre.X), pixels(centre.Y), pixels(radius))
	c.paint("circle", style)
}

// Path draws SVG path data.
func (c *Canvas) Path(data string, style Style) {
	c.body.WriteString("<path")
	c.attribute("d", data)
	c.paint("path", style)
}

func (c *Canvas) paint(element string, style Style) {
	if style.Fill == "" {
		style.Fill = "none"
	}
	c.attribute("fill", string(style.Fill))
	c.attribute("stroke", string(style.Stroke))
	if style.Width != 0 {
		c.attribute("stroke-width", pixels(style.Width))
	}
	if style.Opacity != 0 {
		c.attribute("opacity", pixels(style.Opacity))
	}
	c.attribute("stroke-dasharray", dashes[style.Line])
	if style.Tip == "" {
		c.body.WriteString("/>\n")
		return
	}
	fmt.Fprintf(&c.body, "><title>%s</title></%s>\n", escape(style.Tip), element)
}

func (c *Canvas) attribute(name, value string) {
	if value != "" {
		c.body.WriteString(" " + name + `="` + escape(value) + `"`)
	}
}

// WriteSVG writes the shapes on a white page. The result is a whole file, and
// may also stand inside HTML. It turns hinting off, which would round each
// glyph to whole pixels and make a text wider than Font.Width allows for.
func (c *Canvas) WriteSVG(w io.Writer, size XY, title string) error {
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]s" height="%[2]s" viewBox="0 0 %[1]s %[2]s"`+
		` role="img" aria-label="%[3]s" font-family="Helvetica, Arial, sans-serif" font-size="%[4]d" fill="%[5]s" stroke-linejoin="round"`+
		` text-rendering="geometricPrecision">`+
		"\n"+`<rect width="%[1]s" height="%[2]s" fill="%[6]s"/>`+"\n%[7]s</svg>\n",
		pixels(math.Ceil(size.X)), pixels(math.Ceil(size.Y)), escape(title), fontSize, Ink, White, c.body.Bytes())
	return err
}

// String gives the place as path data.
func (p XY) String() string { return pixels(p.X) + " " + pixels(p.Y) }

func segments(places []XY) string {
	var data strings.Builder
	command := "M"
	for _, place := range places {
		data.WriteString(command + place.String())
		command = "L"
	}
	return data.String()
}

func pixels(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

// escape also replaces what XML cannot hold, such as control characters.
func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
