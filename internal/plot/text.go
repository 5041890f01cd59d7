package plot

import (
	"cmp"
	"strings"
	"unicode"
)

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

func (f Font) size() float64 { return cmp.Or(f.Size, fontSize) }

// leading is the distance between lines.
func (f Font) leading() float64 { return f.size() + 3 }

// Width returns the room that holds a text in any common font.
func (f Font) Width(text string) float64 {
	ems := 0.0
	for _, r := range text {
		ems += glyphEms(r)
	}
	if f.Bold {
		ems *= boldStretch
	}
	return ems * f.size()
}

func (f Font) widest(texts []string) (width float64) {
	for _, text := range texts {
		width = max(width, f.Width(text))
	}
	return width
}

// shorten cuts the middle out of a text that is wider than width.
func (f Font) shorten(text string, width float64) string {
	if f.Width(text) <= width {
		return text
	}
	runes := []rune(text)
	for kept := min(len(runes)/2, int(width)); kept > 0; kept-- {
		if short := string(runes[:kept]) + "…" + string(runes[len(runes)-kept:]); f.Width(short) <= width {
			return short
		}
	}
	return "…"
}

// wrap breaks a text into at most that many lines, at spaces and newlines where
// it can. What does not fit is cut from the middle of the last line.
func (f Font) wrap(text string, width float64, most int) (lines []string) {
	for text != "" {
		if len(lines) == most-1 {
			return append(lines, f.shorten(strings.ReplaceAll(text, "\n", " "), width))
		}
		end := f.lineEnd(text, width)
		lines, text = append(lines, strings.TrimRight(text[:end], " ")), strings.TrimLeft(text[end:], " \n")
	}
	return lines
}

func (f Font) lineEnd(text string, width float64) int {
	used, lastBreak := 0.0, 0
	for at, r := range text {
		switch r {
		case '\n':
			return at
		case ' ':
			lastBreak = at
		}
		used += f.Width(string(r))
		if used > width+1e-9 && at > 0 {
			return cmp.Or(lastBreak, at)
		}
		if r == '-' || r == '_' {
			lastBreak = at + 1
		}
	}
	return len(text)
}

// lines draws lines downwards from a top edge, or rightwards from a left edge
// if the font runs upwards, and returns the far edge.
func (c *Canvas) lines(at XY, lines []string, font Font) float64 {
	across := &at.Y
	if font.Upwards {
		across = &at.X
	}
	for _, line := range lines {
		*across += font.leading() / 2
		c.Text(at, line, font)
		*across += font.leading() / 2
	}
	return *across
}

// footnote sets a remark across the page, and returns its bottom edge.
func (c *Canvas) footnote(text string, top, width float64) float64 {
	font := Font{Size: 11}
	return c.lines(XY{margin, top + 2}, font.wrap(text, width-2*margin, 6), font)
}
