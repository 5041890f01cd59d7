package plot

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/signintech/gopdf"
)

// A printed chart is 3.5 inches wide, as a journal's column is, and its text has 8 points.
const (
	printWidth     = 378.0
	printHeight    = 200.0
	pointsPerPixel = 2.0 / 3
)

// PrintSVG draws the chart for a journal's column, without its title.
func (ch Chart) PrintSVG(w io.Writer) error {
	c, size := ch.forPrint()
	return c.writeSVG(w, size, ch.description(), pointsPerPixel, "pt")
}

// PrintPDF is PrintSVG as a PDF, with its font embedded.
func (ch Chart) PrintPDF(w io.Writer) error {
	c, size := ch.forPrint()
	var pdf pdfWriter
	page := gopdf.Rect{W: size.X * pointsPerPixel, H: size.Y * pointsPerPixel}
	pdf.Start(gopdf.Config{Unit: gopdf.UnitPT, PageSize: page})
	pdf.AddPage()
	var missing []rune
	err := pdf.AddTTFFontDataWithOption(pdfFont, liberationsansregular.TTF,
		gopdf.TtfOption{OnGlyphNotFound: func(r rune) { missing = append(missing, r) }})
	for _, s := range c.shapes {
		if s.text == "" {
			pdf.paint(s)
		} else if err == nil {
			err = pdf.text(s.places[0], s.text, s.font)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("the PDF's font, Liberation Sans, has no %q; write an SVG, or use another name", missing[0])
	}
	if err == nil {
		_, err = pdf.WriteTo(w)
	}
	return err
}

func (ch Chart) forPrint() (*Canvas, XY) {
	ch.Title, ch.Width, ch.height = "", printWidth, printHeight
	return ch.layOut()
}

const pdfFont = "LiberationSans"

type pdfWriter struct{ gopdf.GoPdf }

func (p XY) inPoints() gopdf.Point {
	return gopdf.Point{X: p.X * pointsPerPixel, Y: p.Y * pointsPerPixel}
}

func (c Color) rgb() (r, g, b uint8) {
	value, _ := strconv.ParseUint(strings.TrimPrefix(string(c), "#"), 16, 32) // no colour is black
	return uint8(value >> 16), uint8(value >> 8), uint8(value)
}

// text raises an exponent itself, since the font lacks some superscripts.
func (w *pdfWriter) text(at XY, text string, font Font) error {
	size, base := font.size()*pointsPerPixel, text
	if strings.HasPrefix(text, "10") && strings.Trim(text[2:], superscripts) == "" {
		base = "10"
	}
	parts := []struct {
		text               string
		size, raise, width float64
	}{
		{text: base, size: size},
		{text: translate(text[len(base):], superscripts, exponents), size: 0.75 * size, raise: 0.35 * size},
	}
	for i, part := range parts {
		err := w.SetFont(pdfFont, "", part.size)
		if err == nil {
			parts[i].width, err = w.MeasureTextWidth(part.text)
		}
		if err != nil {
			return err
		}
	}
	anchor := at.inPoints()
	if font.Upwards {
		w.Rotate(90, anchor.X, anchor.Y)
		defer w.RotateReset()
	}
	x := anchor.X - (parts[0].width+parts[1].width)*map[Anchor]float64{Middle: 0.5, End: 1}[font.Anchor]
	w.SetFillColor(cmp.Or(font.Color, Ink).rgb())
	for _, part := range parts {
		w.SetXY(x, anchor.Y+font.baseline()*pointsPerPixel-part.raise)
		if err := cmp.Or(w.SetFontSize(part.size), w.Text(part.text)); err != nil {
			return err
		}
		x += part.width
	}
	return nil
}

func (w *pdfWriter) paint(s shape) {
	w.SetFillColor(s.style.Fill.rgb())
	w.SetStrokeColor(s.style.Stroke.rgb())
	w.SetLineWidth(cmp.Or(s.style.Width, 1) * pointsPerPixel)
	var dashes []float64
	for _, length := range s.style.pattern() {
		dashes = append(dashes, length*pointsPerPixel)
	}
	if !s.closed && s.radius == 0 {
		// The library has no open path, so each segment goes on where the last one's dashes ended.
		phase := s.style.phase
		for i, end := range s.places[1:] {
			from, to := s.places[i].inPoints(), end.inPoints()
			w.SetCustomLineType(append([]float64{}, dashes...), phase*pointsPerPixel)
			w.Line(from.X, from.Y, to.X, to.Y)
			phase += s.places[i].distance(end)
		}
		return
	}
	var mode string
	if s.style.Fill != "" {
		mode = "F"
	}
	if s.style.Stroke != "" {
		mode += "D"
	}
	w.SetCustomLineType(dashes, 0)
	w.Polygon(s.corners(), mode)
}

// corners gives a circle so many that it looks round.
func (s shape) corners() (corners []gopdf.Point) {
	const round = 48
	if s.radius == 0 {
		for _, place := range s.places {
			corners = append(corners, place.inPoints())
		}
		return corners
	}
	for i := range round {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / round)
		corners = append(corners, XY{s.places[0].X + s.radius*cos, s.places[0].Y + s.radius*sin}.inPoints())
	}
	return corners
}
