package plot

import (
	"cmp"
	"io"
)

// Chart is a plot of series over regions, with its legend underneath.
type Chart struct {
	Title string
	X, Y  Axis
	// Regions are painted in order, so the largest goes first.
	Regions []Region
	Series  []Series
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
	// Limit says that Y is only an upper limit. Such a point gets an open
	// triangle and no line.
	Limit bool
	// Radius is that of the marker; zero is the usual one.
	Radius float64
	Tip    string
}

// Line is how the points of a series are joined.
type Line int

// The lines.
const (
	NoLine Line = iota
	Solid
	Dashed
)

func (l Line) style(color Color) Style { return Style{Stroke: color, Width: 1.6, Dashed: l == Dashed} }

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
	chartWidth = 640.0
	areaHeight = 280.0
	// inset keeps markers at the ends of a range off the frame.
	inset = 10.0
)

// WriteSVG draws the chart.
func (ch Chart) WriteSVG(w io.Writer) error {
	var c Canvas
	x, y := ch.scales()
	top := c.heading(ch.Title, chartWidth)
	left, right, bottom := margin+y.roomBeside(), chartWidth-max(margin, x.overhang()), top+areaHeight
	gap := inset
	if len(ch.Regions) > 0 {
		gap = 0
	}
	x.from, x.to, y.from, y.to = left+gap, right-gap, bottom-gap, top+gap

	var regionKeys, keys []Key
	for i, region := range ch.Regions {
		region.Color = cmp.Or(region.Color, regionPalette[i%len(regionPalette)])
		region.draw(&c, x, y)
		regionKeys = append(regionKeys, Key{Name: region.Name, Color: region.Color, Patch: true})
	}
	y.drawBeside(&c, left, right)
	below := x.drawBelow(&c, top, bottom)
	c.Box(XY{left, top}, XY{right, bottom}, Style{Stroke: Grey})
	limits := false
	for i, series := range ch.Series {
		series = series.withDefaults(i)
		limits = series.draw(&c, x, y) || limits
		keys = append(keys, Key{Name: series.Name, Color: series.Color, Line: series.Line, Marker: series.Marker})
	}
	if limits {
		keys = append(keys, Key{Name: "upper limit", Color: Grey, Marker: limitMark})
	}
	below = c.Legend(keys, XY{left, below}, right)
	below = c.Legend(regionKeys, XY{left, below}, right)
	return c.WriteSVG(w, XY{chartWidth, below + margin/2}, cmp.Or(ch.Title, ch.Y.Label+" against "+ch.X.Label))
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
		}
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

func (s Series) withDefaults(position int) Series {
	s.Color = cmp.Or(s.Color, Nth(position))
	if s.Line == NoLine && s.Marker == NoMarker {
		s.Line, s.Marker = Solid, NthMarker(position)
	}
	return s
}

// draw reports whether it drew an upper limit.
func (s Series) draw(c *Canvas, x, y *scale) (limits bool) {
	s.drawLine(c, x, y)
	for _, p := range s.Points {
		if !x.shows(p.X) || !y.shows(p.Y) {
			continue
		}
		at, marker := XY{x.pixel(p.X), y.pixel(p.Y)}, s.Marker
		if p.Limit {
			marker, limits = limitMark, true
		} else if p.Low < p.High {
			c.errorBar(at.X, y.pixel(p.Low), y.pixel(p.High), s.Color)
		}
		c.Mark(marker, at, cmp.Or(p.Radius, markerRadius), s.Color, p.Tip)
	}
	return limits
}

func (s Series) drawLine(c *Canvas, x, y *scale) {
	var run []XY
	flush := func() {
		if len(run) > 1 && s.Line != NoLine {
			c.Line(s.Line.style(s.Color), run...)
		}
		run = nil
	}
	for _, p := range s.Points {
		if p.Limit || !x.shows(p.X) || !y.shows(p.Y) {
			flush()
			continue
		}
		run = append(run, XY{x.pixel(p.X), y.pixel(p.Y)})
	}
	flush()
}

func (c *Canvas) errorBar(x, low, high float64, color Color) {
	const half = 3
	c.Path(segments([]XY{{x, low}, {x, high}})+segments([]XY{{x - half, low}, {x + half, low}})+
		segments([]XY{{x - half, high}, {x + half, high}}), Style{Stroke: color})
}
