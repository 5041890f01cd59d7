package plot

import (
	"image/color"
	"io"
	"slices"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	gonumfont "gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
)

// writePDF uses the PDF library of gonum/plot directly, since vgpdf garbles every letter beyond ASCII.
func (s *sheet) writePDF(w io.Writer) error {
	page := fpdf.SizeType{Wd: s.size().x * pointsPerPixel, Ht: s.size().y * pointsPerPixel}
	pdf := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: page})
	// The same chart gives the same file.
	pdf.SetCreationDate(time.Unix(0, 0).UTC())
	pdf.SetModificationDate(time.Unix(0, 0).UTC())
	pdf.AddUTF8FontFromBytes("LiberationSans", "", slices.Clone(liberationsansregular.TTF))
	pdf.SetFont("LiberationSans", "", fontSize)
	pdf.AddPage()
	pdf.SetLineJoinStyle("round")
	pdf.TransformBegin()
	pdf.TransformScale(100*pointsPerPixel, 100*pointsPerPixel, 0, 0)
	for _, action := range s.record.Actions {
		switch a := action.(type) {
		case *recorder.SetColor:
			pdf.SetDrawColor(rgb(a.Color))
			pdf.SetFillColor(rgb(a.Color))
		case *recorder.SetLineWidth:
			pdf.SetLineWidth(float64(a.Width))
		case *recorder.SetLineDash:
			var lengths []float64
			for _, length := range a.Dashes {
				lengths = append(lengths, float64(length))
			}
			pdf.SetDashPattern(lengths, float64(a.Offsets))
		case *recorder.Fill:
			pdfShape(pdf, a.Path, "F")
		case *recorder.Stroke:
			pdfShape(pdf, a.Path, "D")
		case *label:
			a.writePDF(pdf)
		}
	}
	pdf.TransformEnd()
	return pdf.Output(w)
}

func rgb(c color.Color) (r, g, b int) {
	own := color.RGBAModel.Convert(c).(color.RGBA)
	return int(own.R), int(own.G), int(own.B)
}

// pdfShape draws a circle or straight lines, which is all that charts have.
func pdfShape(pdf *fpdf.Fpdf, path vg.Path, mode string) {
	if arc := slices.IndexFunc(path, func(part vg.PathComp) bool { return part.Type == vg.ArcComp }); arc >= 0 {
		centre := place(path[arc].Pos)
		pdf.Circle(centre.x, centre.y, float64(path[arc].Radius), mode)
		return
	}
	for _, part := range path {
		switch at := place(part.Pos); part.Type {
		case vg.MoveComp:
			pdf.MoveTo(at.x, at.y)
		case vg.LineComp:
			pdf.LineTo(at.x, at.y)
		case vg.CloseComp:
			pdf.ClosePath()
		}
	}
	pdf.DrawPath(mode)
}

// writePDF raises an exponent itself, since the font lacks some superscripts.
func (l *label) writePDF(pdf *fpdf.Fpdf) {
	const small = 0.75
	base, exponent := l.String, ""
	if raised, found := strings.CutPrefix(base, "10"); found && strings.Trim(raised, superscripts) == "" {
		base, exponent = "10", translate(raised, superscripts, exponents)
	}
	face := gonumfont.DefaultCache.Lookup(gonumfont.Font{Variant: "Sans"}, fontSize).Face
	for _, letter := range base {
		if glyph, _ := face.GlyphIndex(nil, letter); glyph == 0 {
			pdf.SetErrorf("the PDF's font, Liberation Sans, has no %q; write an SVG, or use another name", letter)
			return
		}
	}
	pdf.SetFontSize(l.em())
	pdf.SetTextColor(rgb(Ink))
	if l.runsUpwards {
		pdf.TransformBegin()
		defer pdf.TransformEnd()
		pdf.TransformRotate(90, l.at.x, l.at.y)
	}
	width := pdf.GetStringWidth(base)
	left := l.at.x + float64(l.anchor)*(width+small*pdf.GetStringWidth(exponent))
	pdf.Text(left, l.baseline(), base)
	pdf.SetFontSize(small * l.em())
	pdf.Text(left+width, l.baseline()-0.35*l.em(), exponent)
}
