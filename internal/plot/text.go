package plot

import (
	"cmp"
	"strings"
	"unicode"

	gonumfont "gonum.org/v1/plot/font"
	gonumtext "gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// A font says how a text is set. Its anchor is the part that stands at the text's place.
type font struct {
	size                float64
	anchor              draw.XAlignment
	isBold, runsUpwards bool
}

var plain font

// labelLines is the most lines that a title, name or label is broken into.
const fontSize, labelLines = 12, 3

// The reader's machine chooses the font, so text gets the room that the widest
// common one needs. That is mostly DejaVu Sans, a sixth wider than Helvetica.
var glyphClasses = []struct {
	glyphs string
	ems    float64
}{
	{"'ijl", 0.28}, {" ,.I·", 0.33}, {":;f", 0.36}, {`()-/[\]t`, 0.4}, {"!r⁰¹²³⁴⁵⁶⁷⁸⁹", 0.44},
	{`"*?JL_csz|–⁻`, 0.56}, {"`kvxy", 0.6}, {"$0123456789FTabdeghnopqu{}µγδη", 0.64}, {"EKPSY", 0.68},
	{"ABVXZ", 0.72}, {"CHNRU", 0.76}, {"&DGOQ", 0.8}, {"#+<=>^w~−×≤≥", 0.84}, {"%@MWm…→æœ", 1.04},
}

// boldStretch is the most that a bold glyph is wider than its class.
const boldStretch = 1.22

func glyphEms(r rune) float64 {
	for _, class := range glyphClasses {
		if strings.ContainsRune(class.glyphs, r) {
			return class.ems
		}
	}
	switch {
	case unicode.IsLower(r) && r <= 'ž':
		return 0.84
	case unicode.IsLower(r):
		return 0.96
	case unicode.In(r, unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Han):
		return 1.1
	}
	return 1.4
}

func (f font) em() float64 { return cmp.Or(f.size, fontSize) }

// leading is the distance between lines.
func (f font) leading() float64 { return f.em() + 3 }

// width returns the room that holds a text in any common font.
func (f font) width(text string) float64 {
	ems := 0.0
	for _, r := range text {
		ems += glyphEms(r)
	}
	if f.isBold {
		ems *= boldStretch
	}
	return ems * f.em()
}

func (f font) widest(texts []string) (width float64) {
	for _, text := range texts {
		width = max(width, f.width(text))
	}
	return width
}

// shorten cuts the middle out of a text that is wider than width.
func (f font) shorten(text string, width float64) string {
	if f.width(text) <= width {
		return text
	}
	runes := []rune(text)
	for kept := min(len(runes)/2, int(width)); kept > 0; kept-- {
		if short := string(runes[:kept]) + "…" + string(runes[len(runes)-kept:]); f.width(short) <= width {
			return short
		}
	}
	return "…"
}

// wrap breaks a text into at most that many lines, at spaces and newlines where
// it can. What does not fit is cut from the middle of the last line.
func (f font) wrap(text string, width float64, most int) (lines []string) {
	for text != "" {
		if len(lines) == most-1 {
			return append(lines, f.shorten(strings.ReplaceAll(text, "\n", " "), width))
		}
		end := f.lineEnd(text, width)
		lines, text = append(lines, strings.TrimRight(text[:end], " ")), strings.TrimLeft(text[end:], " \n")
	}
	return lines
}

func (f font) lineEnd(text string, width float64) int {
	used, lastBreak := 0.0, 0
	for at, r := range text {
		switch r {
		case '\n':
			return at
		case ' ':
			lastBreak = at
		}
		used += f.width(string(r))
		if used > width+1e-9 && at > 0 {
			return cmp.Or(lastBreak, at)
		}
		if r == '-' || r == '_' {
			lastBreak = at + 1
		}
	}
	return len(text)
}

// A label is a recorded line of text, centred vertically on its place.
type label struct {
	recorder.FillString
	font
	at xy
}

func (l *label) baseline() float64 { return l.at.y + 0.35*l.em() }

func (s *sheet) text(at xy, text string, font font) {
	if text != "" {
		s.record.Actions = append(s.record.Actions, &label{recorder.FillString{String: text}, font, at})
	}
}

// lines draws lines downwards from a top edge, or rightwards from a left edge
// if the font runs upwards, and returns the far edge.
func (s *sheet) lines(at xy, lines []string, font font) float64 {
	across := &at.y
	if font.runsUpwards {
		across = &at.x
	}
	for _, line := range lines {
		*across += font.leading() / 2
		s.text(at, line, font)
		*across += font.leading() / 2
	}
	return *across
}

// A typesetter measures and sets the library's texts, in the plain font.
type typesetter struct {
	gonumtext.Plain
	sheet *sheet
}

func (typesetter) Extents(gonumfont.Font) gonumfont.Extents {
	return gonumfont.Extents{Ascent: vg.Length(plain.leading()), Height: vg.Length(plain.leading())}
}

func (typesetter) Box(line string, _ gonumfont.Font) (width, height, depth vg.Length) {
	return vg.Length(plain.width(line)), vg.Length(plain.leading()), 0
}

func (t typesetter) Draw(_ vg.Canvas, text string, style gonumtext.Style, point vg.Point) {
	font, at := font{anchor: style.XAlign, runsUpwards: style.Rotation != 0}, place(point)
	before := float64(1+style.YAlign) * float64(style.Height(text))
	if font.runsUpwards {
		at = xy{at.x - before, at.y + 2}
	} else {
		at.y -= before
	}
	t.sheet.lines(at, t.Lines(text), font)
}
