package plot

import (
	"cmp"
	"io"
	"slices"
)

// Chart is a plot of series over regions, with its legend underneath.
type Chart struct {
	Title string
	X, Y  Axis
	// Regions are painted in order, so the largest goes first.
	Regions []Region
	Series  []Series
	// Events are marked above the chart by their numbers, and named below it.
	Events []Event
	// Below is a second chart under this one, on the same X axis and with the same legend.
	Below *Chart
	// Width is in pixels; zero suits a page's full width.
	Width float64
	// Ties says how series stay visible where they coincide.
	Ties Ties

	// height is that of the frame; zero is the usual one.
	height float64
}

// Series is a set of points. With neither Line nor Marker it gets a solid line
// and a marker of its own, and without Color a colour of its own.
type Series struct {
	// Name is shown in the legend, unless it is empty.
	Name   string
	Points []Point
	Line   Line
	Marker Marker
	Color  Color
}

// Point is one value. A Y that is NaN leaves a gap.
type Point struct {
	X, Y float64
	// Low and High are the ends of an error bar, drawn if they differ.
	Low, High float64
	// Left and Right are those of a horizontal one.
	Left, Right float64
	// Limit says that Y is only an upper limit. Such a point gets an open
	// triangle and no line.
	Limit bool
	// Saturated puts a roof over the marker, for a run whose queue grows without end.
	Saturated bool
	// Bare leaves out the marker.
	Bare bool
	// Radius is that of the marker; zero is the usual one.
	Radius float64
	Tip    string
}

// Region is a set of whole-numbered points, painted as unit cells around them.
type Region struct {
	Name string
	// Tops[x] is the largest y in column x, which holds every y from 0 up to it.
	Tops []int
	// Color is a pale tone of its own if empty.
	Color Color
}

var regionPalette = []Color{"#fcefcf", "#d3e9f7", "#b5e0cf", "#ead3e0"}

const (
	// Column is the width at which text stays legible in one column of a paper, and on a phone.
	Column          = 420.0
	chartWidth      = 640.0
	areaHeight      = 240.0
	lowerAreaHeight = 140.0
	// inset keeps markers at the ends of a range off the frame.
	inset = 10.0
)

// WriteSVG draws the chart.
func (ch Chart) WriteSVG(w io.Writer) error {
	c, size := ch.layOut()
	return c.WriteSVG(w, size, cmp.Or(ch.Title, ch.description()))
}

func (ch Chart) description() string { return ch.Y.Label + " against " + ch.X.Label }

func (ch Chart) layOut() (c *Canvas, size XY) {
	c = new(Canvas)
	width := cmp.Or(ch.Width, chartWidth)
	below := ch.draw(c, XY{0, c.heading(ch.Title, width)}, width)
	charts := []Chart{ch}
	if ch.Below != nil {
		charts = append(charts, *ch.Below)
	}
	below = legend(c, charts, below, width)
	below = nameEvents(c, ch.Events, below, width)
	return c, XY{width, below + margin/2}
}

// draw draws the axes and the data from a top left corner, and returns the bottom edge.
func (ch Chart) draw(c *Canvas, corner XY, width float64) float64 {
	x, y := ch.scales()
	top, gap := corner.Y, inset
	if len(ch.Events) > 0 {
		top += eventFont.leading()
	}
	if len(ch.Regions) > 0 {
		gap = 0
	}
	y.length = cmp.Or(ch.height, areaHeight)
	room := y.roomBeside()
	var lowerY *scale
	if ch.Below != nil {
		_, lowerY = ch.Below.scales()
		room = max(room, lowerY.roomBeside())
	}
	left, right, bottom := corner.X+margin/2+room, corner.X+width-max(margin, x.overhang()), top+y.length
	side := max(gap, ch.roomForTies())
	x.from, x.to, y.from, y.to = left+side, right-side, bottom-gap, top+gap
	for i, region := range ch.Regions {
		region.withDefaults(i).draw(c, x, y)
	}
	y.drawBeside(c, left, right)
	if lowerY != nil {
		x.Label = "" // it stands under the lower chart
	}
	below := x.drawBelow(c, top, bottom)
	c.Box(XY{left, top}, XY{right, bottom}, Style{Stroke: Grey})
	markEvents(c, ch.Events, x, top, bottom)
	ch.drawSeries(c, x, y)
	if lowerY == nil {
		return below
	}
	top, bottom = below, below+lowerAreaHeight
	x.Label, lowerY.from, lowerY.to = ch.X.Label, bottom-gap, top+gap
	lowerY.drawBeside(c, left, right)
	below = x.drawBelow(c, top, bottom)
	c.Box(XY{left, top}, XY{right, bottom}, Style{Stroke: Grey})
	ch.Below.drawSeries(c, x, lowerY)
	return below
}

// legend names the series and regions of charts that share them, and returns its bottom edge.
func legend(c *Canvas, charts []Chart, top, width float64) float64 {
	var keys, limits, regions []Key
	add := func(keys []Key, key Key) []Key {
		if slices.ContainsFunc(keys, func(k Key) bool { return k.Name == key.Name && k.Color == key.Color }) {
			return keys
		}
		return append(keys, key)
	}
	for _, ch := range charts {
		for i, s := range ch.Series {
			s = s.withDefaults(i)
			keys = add(keys, Key{Name: s.Name, Color: s.Color, Line: s.Line, Marker: s.Marker})
			if slices.ContainsFunc(s.Points, func(p Point) bool { return p.Limit && ch.Y.Shows(p.Y) }) {
				limits = add(limits, Key{Name: "upper limit", Color: Grey, Marker: limitMark})
			}
			if slices.ContainsFunc(s.Points, func(p Point) bool { return p.Saturated && ch.Y.Shows(p.Y) }) {
				limits = add(limits, Key{Name: "saturated", Color: Ink, Marker: saturatedMark})
			}
		}
		for i, r := range ch.Regions {
			regions = add(regions, Key{Name: r.Name, Color: r.withDefaults(i).Color, Patch: true})
		}
	}
	top = c.Legend(append(keys, limits...), XY{margin, top}, width-margin)
	return c.Legend(regions, XY{margin, top}, width-margin)
}

// scales fits the axes to the series, and to the regions unless an axis has
// Include values, which lets a caller show only part of a long region.
func (ch Chart) scales() (x, y *scale) {
	var xs, ys []float64
	for _, series := range ch.Series {
		for _, p := range series.Points {
			xs, ys = append(xs, p.X), append(ys, p.Y)
			if p.Low != p.High {
				ys = append(ys, p.Low, p.High)
			}
			if p.Left != p.Right {
				xs = append(xs, p.Left, p.Right)
			}
		}
	}
	for _, event := range ch.Events {
		xs = append(xs, event.X)
	}
	for _, region := range ch.Regions {
		xs, ys = append(xs, -0.5), append(ys, -0.5)
		for column, top := range region.Tops {
			if len(ch.X.Include) == 0 {
				xs = append(xs, float64(column)+1)
			}
			if len(ch.Y.Include) == 0 {
				ys = append(ys, float64(top)+1)
			}
		}
	}
	if len(ch.Regions) > 0 {
		ch.X.Integer, ch.Y.Integer = true, true
	}
	return ch.X.fit(xs), ch.Y.fit(ys)
}

func (r Region) withDefaults(position int) Region {
	r.Color = cmp.Or(r.Color, regionPalette[position%len(regionPalette)])
	return r
}

func (r Region) draw(c *Canvas, x, y *scale) {
	outline := []XY{{x.pixel(-0.5), y.pixel(-0.5)}}
	level := -1
	step := func(column, top int) {
		if top != level {
			edge := x.pixel(float64(column) - 0.5)
			outline = append(outline, XY{edge, y.pixel(float64(level) + 0.5)}, XY{edge, y.pixel(float64(top) + 0.5)})
			level = top
		}
	}
	for column, top := range r.Tops {
		step(column, top)
	}
	step(len(r.Tops), -1)
	c.Polygon(Style{Fill: r.Color, Stroke: Silver, Tip: r.Name}, outline...)
}
