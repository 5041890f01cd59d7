package plot

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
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

// Shows tells whether a value has a place on the axis.
func (a Axis) Shows(v float64) bool { return math.Abs(v) <= 1e300 && (!a.Log || v >= 1e-300) }

// A scale is an axis that is fitted to its values.
type scale struct {
	Axis
	low, high float64
	// ticks ascend. They are chosen here, since the library's default labels only about three.
	ticks []gonum.Tick
	// inset is the share of the length that stays free at each end.
	inset float64
}

func (a Axis) fit(values []float64) scale {
	s := scale{Axis: a, low: 1, high: 1}
	values = slices.DeleteFunc(slices.Concat(values, a.Include, a.Ticks), func(v float64) bool { return !a.Shows(v) })
	if len(values) > 0 {
		s.low, s.high = slices.Min(values), slices.Max(values)
	}
	switch {
	case len(a.Categories) > 0:
		s.low, s.high = -0.5, float64(len(a.Categories))-0.5
		for i, name := range a.Categories {
			s.ticks = append(s.ticks, gonum.Tick{Value: float64(i), Label: name})
		}
	case len(a.Ticks) > 0:
		if s.low == s.high {
			reach := cmp.Or(math.Abs(s.low)/2, 1)
			s.low, s.high = s.low-reach, s.high+reach
		}
		for _, v := range slices.Sorted(slices.Values(a.Ticks)) {
			if a.Shows(v) {
				s.ticks = append(s.ticks, gonum.Tick{Value: v, Label: number(v)})
			}
		}
	case a.Log:
		s.fitDecades()
	default:
		s.fitSteps()
	}
	return s
}

// slack keeps rounding from adding an empty step or decade.
const slack = 1e-9

func (s *scale) fitDecades() {
	first := int(math.Floor(math.Log10(s.low) + slack))
	last := max(first+1, int(math.Ceil(math.Log10(s.high)-slack)))
	s.low, s.high = math.Pow10(first), math.Pow10(last)
	stride := (last-first)/10 + 1
	for power := first + (last-first)%stride; power <= last; power += stride {
		label := number(math.Pow10(power))
		if (first < -2 || last > 4) && (power < 0 || power > 3) {
			label = "10" + translate(number(float64(power)), exponents, superscripts)
		}
		s.ticks = append(s.ticks, gonum.Tick{Value: math.Pow10(power), Label: label})
		for digit := 2.0; digit < 10 && power < last && stride == 1; digit++ {
			s.ticks = append(s.ticks, gonum.Tick{Value: digit * math.Pow10(power)})
		}
	}
}

// fitSteps takes the first step of 1, 2, 5, 10, 20 and so on of which seven span the values.
func (s *scale) fitSteps() {
	if s.high-s.low <= max(slack*math.Abs(s.high), 1e-300) {
		s.high = s.low + max(1, math.Abs(s.low)/10)
	}
	least, factors := (s.high-s.low)/7, []float64{1, 2, 5, 10, 20}
	unit := math.Pow10(int(math.Floor(math.Log10(least))))
	step := unit * factors[slices.IndexFunc(factors, func(factor float64) bool { return least <= factor*unit })]
	if s.Integer {
		step = max(1, step)
	} else {
		s.low, s.high = step*math.Floor(s.low/step+slack), step*math.Ceil(s.high/step-slack)
	}
	for n := math.Ceil(s.low/step - slack); n*step <= s.high+step*slack; n++ {
		s.ticks = append(s.ticks, gonum.Tick{Value: n * step, Label: number(n * step)})
	}
}

func number(v float64) string {
	return strings.Replace(strconv.FormatFloat(cmp.Or(v, 0), 'g', 10, 64), "-", "−", 1) // never minus zero
}

const exponents, superscripts = "−0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"

// translate replaces each letter of one alphabet by that of another.
func translate(text, from, to string) string {
	return strings.Map(func(r rune) rune { return []rune(to)[slices.Index([]rune(from), r)] }, text)
}

// Normalize holds a value outside the range at the nearer end, so no logarithm meets 0.
func (s scale) Normalize(low, high, v float64) float64 {
	var along gonum.Normalizer = gonum.LinearScale{}
	if s.Log && low > 0 {
		along = gonum.LogScale{}
	}
	return s.inset + (1-2*s.inset)*along.Normalize(low, high, min(max(v, low), high))
}

func (s scale) widestLabel() (width float64) {
	for _, tick := range s.ticks {
		width = max(width, plain.widest(strings.Split(tick.Label, "\n")))
	}
	return width
}

// fitNames breaks the names of categories into lines, or turns them upwards if a word is too wide for its place.
func (s *scale) fitNames(axis *gonum.Axis, length float64) {
	const longest = 260
	room := length*(1-2*s.inset)/float64(len(s.Categories)) - 4
	upwards := slices.ContainsFunc(s.Categories, func(name string) bool {
		return plain.widest(strings.Fields(name)) > room || len(plain.wrap(name, room, labelLines+1)) > labelLines
	})
	lines := labelLines
	if upwards {
		style := &axis.Tick.Label
		room, lines, style.Rotation, style.XAlign, style.YAlign = longest, 1, math.Pi/2, draw.XRight, draw.YCenter
	}
	s.ticks = slices.Clone(s.ticks)
	for i, name := range s.Categories {
		s.ticks[i].Label = strings.Join(plain.wrap(name, room, lines), "\n")
	}
}

// setUp hands the scale to an axis of the library, without the labels that are nearer than apart to the one before.
func (s scale) setUp(axis *gonum.Axis, length, apart float64) {
	ticks, last := slices.Clone(s.ticks), math.Inf(-1)
	for i, tick := range ticks {
		if at := length * s.Normalize(s.low, s.high, tick.Value); at-last < apart {
			ticks[i].Label = ""
		} else if !tick.IsMinor() {
			last = at
		}
	}
	axis.Min, axis.Max, axis.Scale = s.low, s.high, s
	axis.Padding = -0.5 // so that its line lies on the frame
	axis.LineStyle, axis.Tick.LineStyle = Solid.style(Grey, 1), Solid.style(Grey, 1)
	axis.Tick.Marker, axis.Tick.Length = gonum.ConstantTicks(ticks), tickLength
}
