package plot

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Axis describes one direction of a chart. Its range fits the data.
type Axis struct {
	Label string
	// Log leaves out values that are not positive.
	Log bool
	// Integer puts ticks on whole numbers only.
	Integer bool
	// Include lists values that the range must reach, such as 0.
	Include []float64
	// Ticks, if any, are the values to label. The range is then not rounded.
	Ticks []float64
	// Categories name the values 0, 1, 2 and so on.
	Categories []string
}

type tick struct {
	value float64
	// label is empty on a minor tick.
	label string
}

// scale maps the values of an axis to pixels.
type scale struct {
	Axis
	low, high float64
	from, to  float64
	// length is the room for a vertical axis's name.
	length float64
	ticks  []tick
}

// Shows tells whether a value has a place on the axis.
func (a Axis) Shows(v float64) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0) && (!a.Log || v > 0)
}

func (a Axis) fit(values []float64) *scale {
	s := &scale{Axis: a, length: areaHeight, low: math.Inf(1), high: math.Inf(-1)}
	for _, v := range slices.Concat(values, a.Include, a.Ticks) {
		if a.Shows(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
	if s.low > s.high {
		s.low, s.high = 1, 1
	}
	switch {
	case len(a.Categories) > 0:
		s.fitCategories()
	case len(a.Ticks) > 0:
		s.fitTicks()
	case a.Log:
		s.fitDecades()
	default:
		s.fitSteps()
	}
	return s
}

func (s *scale) fitCategories() {
	s.low, s.high = -0.5, float64(len(s.Categories))-0.5
	for i, name := range s.Categories {
		s.ticks = append(s.ticks, tick{float64(i), name})
	}
}

func (s *scale) fitTicks() {
	if s.low == s.high {
		reach := cmp.Or(math.Abs(s.low)/2, 1)
		s.low, s.high = s.low-reach, s.high+reach
	}
	for _, v := range slices.Sorted(slices.Values(s.Ticks)) {
		if s.Shows(v) {
			s.ticks = append(s.ticks, tick{v, number(v)})
		}
	}
}

func (s *scale) fitDecades() {
	const slack = 1e-9 // so that rounding adds no empty decade
	first := int(math.Floor(math.Log10(max(s.low, 1e-300)) + slack))
	last := max(first+1, int(math.Ceil(math.Log10(min(s.high, 1e300))-slack)))
	s.low, s.high = math.Pow10(first), math.Pow10(last)
	stride := (last-first)/10 + 1
	for power := last; power >= first; power -= stride {
		label := powerOfTen(power)
		if first >= -2 && last <= 4 {
			label = number(math.Pow10(power))
		}
		s.ticks = append(s.ticks, tick{math.Pow10(power), label})
		for digit := 2.0; digit < 10 && power > first && stride == 1; digit++ {
			s.ticks = append(s.ticks, tick{value: digit * math.Pow10(power-1)})
		}
	}
}

func (s *scale) fitSteps() {
	if s.high-s.low <= max(1e-9*math.Abs(s.high), 1e-300) {
		s.high = s.low + max(1, math.Abs(s.low)/10)
	}
	step := roundStep((s.high - s.low) / 7)
	if s.Integer {
		step = max(1, step)
	} else {
		s.low, s.high = step*math.Floor(s.low/step+1e-9), step*math.Ceil(s.high/step-1e-9)
	}
	for n := math.Ceil(s.low/step - 1e-9); n*step <= s.high+step*1e-9; n++ {
		s.ticks = append(s.ticks, tick{n * step, number(n * step)})
	}
}

// roundStep returns the first of 1, 2, 5, 10, 20 and so on that is at least v.
func roundStep(v float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(v))))
	for _, factor := range []float64{1, 2, 5} {
		if v <= factor*unit {
			return factor * unit
		}
	}
	return 10 * unit
}

func number(v float64) string {
	if v == 0 {
		return "0" // never minus zero
	}
	return strings.Replace(strconv.FormatFloat(v, 'g', 10, 64), "-", "−", 1)
}

func powerOfTen(power int) string {
	if power >= 0 && power <= 3 {
		return number(math.Pow10(power))
	}
	return "10" + translate(number(float64(power)), exponents, superscripts)
}

const exponents, superscripts = "−0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"

// translate replaces each letter of one alphabet by that of another.
func translate(text, from, to string) string {
	return strings.Map(func(r rune) rune { return []rune(to)[slices.Index([]rune(from), r)] }, text)
}

// pixel places a value, and holds one outside the range at the nearer end.
func (s *scale) pixel(v float64) float64 {
	v, low, high := min(max(v, s.low), s.high), s.low, s.high
	if s.Log {
		v, low, high = math.Log(v), math.Log(low), math.Log(high)
	}
	return s.from + (s.to-s.from)*(v-low)/(high-low)
}

func (s *scale) widestLabel() float64 {
	widest := 0.0
	for _, t := range s.ticks {
		widest = max(widest, Font{}.Width(t.label))
	}
	return widest
}

// overhang is how far beyond the end of a horizontal axis its last label may reach.
func (s *scale) overhang() float64 {
	if len(s.Categories) > 0 {
		return 0
	}
	return s.widestLabel() / 2
}

// drawBelow draws the grid and labels of a horizontal axis, and returns their bottom edge.
func (s *scale) drawBelow(c *Canvas, top, bottom float64) float64 {
	for _, t := range s.ticks {
		x := s.pixel(t.value)
		c.tick(t, XY{x, top}, XY{x, bottom}, XY{x, bottom + 4})
	}
	if len(s.Categories) > 0 {
		bottom = s.drawCategories(c, bottom+6)
	} else {
		bottom = s.drawNumbers(c, bottom+6)
	}
	font := Font{Anchor: Middle}
	return c.lines(XY{(s.from + s.to) / 2, bottom + 2}, font.wrap(s.Label, s.to-s.from, labelLines), font) + 8
}

// drawNumbers leaves out each label that would touch the one before.
func (s *scale) drawNumbers(c *Canvas, top float64) float64 {
	font, last := Font{Anchor: Middle}, math.Inf(-1)
	for _, t := range s.ticks {
		if x := s.pixel(t.value); t.label != "" && math.Abs(x-last) >= s.widestLabel()+4 {
			c.lines(XY{x, top}, []string{t.label}, font)
			last = x
		}
	}
	return top + font.leading()
}

// drawCategories turns the names upwards if a word is too wide for its place.
func (s *scale) drawCategories(c *Canvas, top float64) (bottom float64) {
	const longest = 260
	font, pitch := Font{Anchor: Middle}, (s.to-s.from)/float64(len(s.Categories))
	upwards := slices.ContainsFunc(s.Categories, func(name string) bool {
		return font.widest(strings.Fields(name)) > pitch-4 || len(font.wrap(name, pitch-4, labelLines+1)) > labelLines
	})
	for i, t := range s.ticks {
		at := XY{s.pixel(t.value), top}
		if !upwards {
			bottom = max(bottom, c.lines(at, font.wrap(t.label, pitch-4, labelLines), font))
		} else if i%int(math.Ceil(font.leading()/pitch)) == 0 {
			name := font.shorten(t.label, longest)
			c.Text(XY{at.X, top + 2}, name, Font{Anchor: End, Upwards: true})
			bottom = max(bottom, top+4+font.Width(name))
		}
	}
	return bottom
}

// nameBeside returns the lines of a vertical axis's name.
func (s *scale) nameBeside() []string { return Font{}.wrap(s.Label, s.length, labelLines) }

// roomBeside is the width of a vertical axis's name and labels.
func (s *scale) roomBeside() float64 {
	return Font{}.leading()*float64(len(s.nameBeside())) + s.widestLabel() + 10
}

func (s *scale) drawBeside(c *Canvas, left, right float64) {
	last := math.Inf(-1)
	for _, t := range s.ticks {
		y := s.pixel(t.value)
		c.tick(t, XY{right, y}, XY{left, y}, XY{left - 4, y})
		if font := (Font{Anchor: End}); t.label != "" && math.Abs(y-last) >= font.leading() {
			c.Text(XY{left - 7, y}, t.label, font)
			last = y
		}
	}
	c.lines(XY{left - s.roomBeside(), (s.from + s.to) / 2}, s.nameBeside(), Font{Anchor: Middle, Upwards: true})
}

func (c *Canvas) tick(t tick, far, near, outside XY) {
	color := Silver
	if t.label != "" {
		color = Grey
		c.Line(Style{Stroke: gridColor}, far, near)
	}
	c.Line(Style{Stroke: color}, near, outside)
}
