package plot

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// WriteSVG writes the shapes on a white page. The result is a whole file, and may also stand inside HTML.
func (c *Canvas) WriteSVG(w io.Writer, size XY, title string) error {
	return c.writeSVG(w, size, title, 1, "")
}

// writeSVG makes a pixel so many units long. It turns hinting off, which would round
// each glyph to whole pixels and make a text wider than Font.Width allows for.
func (c *Canvas) writeSVG(w io.Writer, size XY, title string, pixel float64, unit string) error {
	var svg svgWriter
	size = XY{math.Ceil(size.X), math.Ceil(size.Y)}
	svg.open("svg", "xmlns", "http://www.w3.org/2000/svg", "width", pixels(size.X*pixel)+unit,
		"height", pixels(size.Y*pixel)+unit, "viewBox", "0 0 "+size.String(), "role", "img", "aria-label", title,
		"font-family", "Helvetica, Arial, sans-serif", "font-size", pixels(fontSize), "fill", string(Ink),
		"stroke-linejoin", "round", "text-rendering", "geometricPrecision")
	fmt.Fprintf(&svg, ">\n<rect width=%q height=%q fill=%q/>\n", pixels(size.X), pixels(size.Y), White)
	for _, s := range c.shapes {
		switch {
		case s.text != "":
			svg.text(s.places[0], s.text, s.font)
		case s.radius > 0:
			svg.paint("circle", s.style, "cx", pixels(s.places[0].X), "cy", pixels(s.places[0].Y), "r", pixels(s.radius))
		default:
			svg.paint("path", s.style, "d", s.pathData())
		}
	}
	_, err := io.WriteString(w, svg.String()+"</svg>\n")
	return err
}

type svgWriter struct{ strings.Builder }

// open starts an element with names and values of attributes, and leaves out those without a value.
func (w *svgWriter) open(element string, attributes ...string) {
	w.WriteString("<" + element)
	for i := 0; i < len(attributes); i += 2 {
		if value := attributes[i+1]; value != "" {
			w.WriteString(" " + attributes[i] + `="` + escape(value) + `"`)
		}
	}
}

func (w *svgWriter) text(at XY, text string, font Font) {
	var weight, transform string
	if font.Bold {
		weight = "bold"
	}
	if font.Upwards {
		transform = "rotate(-90 " + at.String() + ")"
	}
	w.open("text", "font-size", unlessZero(font.Size), "x", pixels(at.X), "y", pixels(at.Y+font.baseline()),
		"text-anchor", string(font.Anchor), "fill", string(font.Color), "font-weight", weight, "transform", transform)
	w.WriteString(">" + escape(text) + "</text>\n")
}

func (w *svgWriter) paint(element string, style Style, geometry ...string) {
	w.open(element, append(geometry, "fill", string(cmp.Or(style.Fill, "none")), "stroke", string(style.Stroke),
		"stroke-width", unlessZero(style.Width), "opacity", unlessZero(style.Opacity),
		"stroke-dasharray", strings.Trim(fmt.Sprint(style.pattern()), "[]"),
		"stroke-dashoffset", unlessZero(style.phase))...)
	if style.Tip == "" {
		w.WriteString("/>\n")
		return
	}
	fmt.Fprintf(w, "><title>%s</title></%s>\n", escape(style.Tip), element)
}

func (s shape) pathData() string {
	parts := make([]string, len(s.places))
	for i, place := range s.places {
		parts[i] = place.String()
	}
	data := cmp.Or(s.path, "M"+strings.Join(parts, "L"))
	if s.closed {
		data += "Z"
	}
	return data
}

// String gives the place as path data.
func (p XY) String() string { return pixels(p.X) + " " + pixels(p.Y) }

func pixels(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

func unlessZero(v float64) string {
	if v == 0 {
		return ""
	}
	return pixels(v)
}

// escape also replaces what XML cannot hold, such as control characters.
func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
