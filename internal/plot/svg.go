package plot

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// writeSVG writes a whole file, which may also stand inside HTML. A pixel is so many units long.
// The library's own writer has no tips, and places text for one font that the reader may lack.
func (s *sheet) writeSVG(w io.Writer, title string, pixel float64, unit string) error {
	var svg bytes.Buffer
	size := s.size()
	// Hinting would round each glyph to whole pixels, and make a text wider than font.width allows for.
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%s" height="%s" viewBox="0 0 %v" role="img" `+
		`aria-label="%s" font-family="Helvetica, Arial, sans-serif" fill="%s" stroke-linejoin="round" `+
		`text-rendering="geometricPrecision">`+"\n"+`<rect width="100%%" height="100%%" fill="%s"/>`+"\n",
		pixels(size.x*pixel)+unit, pixels(size.y*pixel)+unit, size, escape(title), Ink, White)
	var paint, width, pattern, tip string
	shape := func(path vg.Path, style string) {
		element, geometry := svgShape(path)
		if tip == "" {
			fmt.Fprintf(&svg, "<%s %s %s/>\n", element, geometry, style)
		} else {
			fmt.Fprintf(&svg, "<%s %s %s><title>%s</title></%[1]s>\n", element, geometry, style, escape(tip))
		}
	}
	for _, action := range s.record.Actions {
		switch a := action.(type) {
		case *recorder.SetColor:
			c := color.NRGBAModel.Convert(a.Color).(color.NRGBA)
			paint = fmt.Sprintf(`"#%x"`, []byte{c.R, c.G, c.B})
			if c.A < 0xff {
				paint += fmt.Sprintf(` opacity="%.2f"`, float64(c.A)/0xff)
			}
		case *recorder.SetLineWidth:
			width = pixels(float64(a.Width))
		case *recorder.SetLineDash:
			pattern = ""
			if len(a.Dashes) > 0 {
				lengths := strings.Trim(fmt.Sprint(a.Dashes), "[]")
				pattern = fmt.Sprintf(` stroke-dasharray="%s" stroke-dashoffset="%.1f"`, lengths, a.Offsets)
			}
		case *recorder.Comment:
			tip = a.Text
		case *recorder.Fill:
			shape(a.Path, "fill="+paint)
		case *recorder.Stroke:
			if width != "0" {
				shape(a.Path, `fill="none" stroke=`+paint+` stroke-width="`+width+`"`+pattern)
			}
		case *label:
			a.writeSVG(&svg)
		}
	}
	svg.WriteString("</svg>\n")
	_, err := svg.WriteTo(w)
	return err
}

var svgAnchors = map[draw.XAlignment]string{draw.XCenter: ` text-anchor="middle"`, draw.XRight: ` text-anchor="end"`}

func (l *label) writeSVG(svg *bytes.Buffer) {
	style := svgAnchors[l.anchor]
	if l.isBold {
		style += ` font-weight="bold"`
	}
	if l.runsUpwards {
		style += ` transform="rotate(-90 ` + l.at.String() + `)"`
	}
	fmt.Fprintf(svg, `<text x="%s" y="%s" font-size="%g"%s>%s</text>`+"\n",
		pixels(l.at.x), pixels(l.baseline()), l.em(), style, escape(l.String))
}

// svgShape takes an arc for a whole circle, as those of the glyphs are.
func svgShape(path vg.Path) (element, geometry string) {
	var data strings.Builder
	for _, part := range path {
		switch at := place(part.Pos); part.Type {
		case vg.ArcComp:
			return "circle", fmt.Sprintf(`cx="%.1f" cy="%.1f" r="%.1f"`, at.x, at.y, part.Radius)
		case vg.MoveComp:
			data.WriteString("M" + at.String())
		case vg.LineComp:
			data.WriteString("L" + at.String())
		case vg.CurveComp:
			fmt.Fprintf(&data, "C%v %v %v", place(part.Control[0]), place(part.Control[1]), at)
		case vg.CloseComp:
			data.WriteString("Z")
		}
	}
	return "path", `d="` + data.String() + `"`
}

// String gives the place as path data.
func (p xy) String() string { return pixels(p.x) + " " + pixels(p.y) }

func pixels(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

// escape also replaces what XML cannot hold, such as control characters.
func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
