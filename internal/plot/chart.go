package plot

import (
	"cmp"
	"io"
	"slices"

	"gonum.org/v1/plot/plotter"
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
	// A printed chart is 3.5 inches wide, as a journal's column is, and its text has 8 points.
	printWidth, printHeight, pointsPerPixel = 378.0, 200.0, 2.0 / 3
)

// WriteSVG draws the chart.
func (ch Chart) WriteSVG(w io.Writer) error {
	s := ch.onto(newSheet(ch.Title, cmp.Or(ch.Width, chartWidth)), areaHeight)
	return s.writeSVG(w, cmp.Or(ch.Title, ch.description()), 1, "")
}

// PrintSVG draws the chart for a journal's column, without its title.
func (ch Chart) PrintSVG(w io.Writer) error {
	return ch.onto(newSheet("", printWidth), printHeight).writeSVG(w, ch.description(), pointsPerPixel, "pt")
}

// PrintPDF is PrintSVG as a PDF, with its font embedded.
func (ch Chart) PrintPDF(w io.Writer) error {
	return ch.onto(newSheet("", printWidth), printHeight).writePDF(w)
}

func (ch Chart) description() string { return ch.Y.Label + " against " + ch.X.Label }

func (ch Chart) onto(s *sheet, height float64) *sheet {
	if len(ch.Events) > 0 {
		s.bottom += noteFont.leading()
	}
	charts, frames := []Chart{ch}, []frame{ch.frame(s, height)}
	left := margin/2 + frames[0].roomBeside()
	if ch.Below != nil {
		lower := ch.Below.frame(s, lowerAreaHeight)
		lower.x, lower.inset, frames[0].x.Label = frames[0].x, frames[0].inset, ""
		charts, frames, left = append(charts, *ch.Below), append(frames, lower), max(left, margin/2+lower.roomBeside())
	}
	for _, f := range frames {
		s.bottom = f.draw(s, left, s.bottom, s.width-margin)
	}
	s.nameSeries(charts)
	s.nameEvents(ch.Events)
	return s
}

// frame fits the axes to the series, and to the regions unless an axis has
// Include values, which lets a caller show only part of a long region.
func (ch Chart) frame(s *sheet, height float64) frame {
	f := frame{height: height, inset: xy{max(inset, ch.roomForTies()), inset}}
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
	for i, region := range ch.Regions {
		xs, ys = append(xs, -0.5), append(ys, -0.5)
		if len(ch.X.Include) == 0 {
			xs = append(xs, float64(len(region.Tops)))
		}
		if len(ch.Y.Include) == 0 && len(region.Tops) > 0 {
			ys = append(ys, float64(slices.Max(region.Tops))+1)
		}
		ch.X.Integer, ch.Y.Integer, f.inset = true, true, xy{}
		f.under = append(f.under, s.tipped(region.Name, &plotter.Polygon{
			XYs: []plotter.XYs{region.outline()}, Color: region.color(i), LineStyle: Solid.style(Silver, 1),
		}))
	}
	f.x, f.y, f.over = ch.X.fit(xs), ch.Y.fit(ys), append(f.over, s.events(ch.Events), s.series(ch))
	return f
}

// nameSeries draws the legend of charts that share their series and regions.
func (s *sheet) nameSeries(charts []Chart) {
	var keys, limits, regions []Key
	add := func(keys []Key, key Key) []Key {
		if slices.ContainsFunc(keys, func(k Key) bool { return k.Name == key.Name && k.Color == key.Color }) {
			return keys
		}
		return append(keys, key)
	}
	for _, ch := range charts {
		for i, series := range ch.Series {
			series = series.withDefaults(i)
			keys = add(keys, Key{Name: series.Name, Color: series.Color, Line: series.Line, Marker: series.Marker})
			if slices.ContainsFunc(series.Points, func(p Point) bool { return p.Limit && ch.Y.Shows(p.Y) }) {
				limits = add(limits, Key{Name: "upper limit", Color: Grey, Marker: limitMark})
			}
			if slices.ContainsFunc(series.Points, func(p Point) bool { return p.Saturated && ch.Y.Shows(p.Y) }) {
				limits = add(limits, Key{Name: "saturated", Color: Ink, Marker: saturatedMark})
			}
		}
		for i, r := range ch.Regions {
			regions = add(regions, Key{Name: r.Name, Color: r.color(i), Patch: true})
		}
	}
	s.legend(append(keys, limits...), margin)
	s.legend(regions, margin)
}

func (r Region) color(position int) Color {
	return cmp.Or(r.Color, regionPalette[position%len(regionPalette)])
}

func (r Region) outline() (corners plotter.XYs) {
	level := -1
	for column, top := range slices.Concat(r.Tops, []int{-1}) {
		if top != level {
			x := float64(column) - 0.5
			corners = append(corners, plotter.XYs{{X: x, Y: float64(level) + 0.5}, {X: x, Y: float64(top) + 0.5}}...)
			level = top
		}
	}
	return corners
}
