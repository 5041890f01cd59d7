package plot

import (
	"cmp"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (s Series) withDefaults(position int) Series {
	s.Color = cmp.Or(s.Color, Nth(position))
	if s.Line == NoLine && s.Marker == NoMarker {
		s.Line, s.Marker = Solid, NthMarker(position)
	}
	return s
}

// A curve is a series on the sheet.
type curve struct {
	Series
	// runs are the stretches of its line, between gaps.
	runs [][]xy
	// marks are where its Points stand.
	marks []xy
}

// series draws all lines before any marker, so that no line covers one.
func (s *sheet) series(ch Chart) layer {
	return func(area draw.Canvas, axes *gonum.Plot) {
		var curves, rivals []curve
		for i, series := range ch.Series {
			curves = append(curves, ch.curve(series.withDefaults(i), area, axes))
		}
		if ch.showsTies() {
			rivals = curves
		}
		for i, t := range curves {
			for _, run := range t.runs {
				t.drawRun(s, run, i, rivals)
			}
		}
		for i, t := range curves {
			for j, p := range t.Points {
				shift, growth := ch.untangle(t.marks[j], i, rivals)
				p.Radius = cmp.Or(p.Radius, markerRadius) + growth
				t.drawBars(draw.Crop(area, vg.Length(shift), vg.Length(shift), 0, 0), axes, p)
				t.drawMarker(s, xy{t.marks[j].x + shift, t.marks[j].y}, p)
			}
		}
	}
}

// curve keeps the points that have a place on both axes.
func (ch Chart) curve(series Series, area draw.Canvas, axes *gonum.Plot) curve {
	x, y := axes.Transforms(&area)
	t, joined := curve{Series: series}, false
	t.Points = nil
	for _, p := range series.Points {
		if !ch.X.Shows(p.X) || !ch.Y.Shows(p.Y) {
			joined = false
			continue
		}
		at := place(vg.Point{X: x(p.X), Y: y(p.Y)})
		if !p.Bare {
			t.Points, t.marks = append(t.Points, p), append(t.marks, at)
		}
		switch last := len(t.runs) - 1; {
		case p.Limit || t.Line == NoLine:
		case joined:
			t.runs[last] = append(t.runs[last], at)
		default:
			t.runs = append(t.runs, []xy{at})
		}
		joined = !p.Limit
	}
	return t
}

// drawBars measures each error bar from its lower end, which keeps a tiny end exact.
func (t curve) drawBars(area draw.Canvas, axes *gonum.Plot, p Point) {
	const capWidth = 6
	style := Solid.style(t.Color, 1)
	if p.Low < p.High && !p.Limit {
		low := max(p.Low, axes.Y.Min)
		from, reach := plotter.XYs{{X: p.X, Y: low}}, plotter.YErrors{{High: p.High - low}}
		(&plotter.YErrorBars{XYs: from, YErrors: reach, LineStyle: style, CapWidth: capWidth}).Plot(area, axes)
	}
	if p.Left < p.Right {
		left := max(p.Left, axes.X.Min)
		from, reach := plotter.XYs{{X: left, Y: p.Y}}, plotter.XErrors{{High: p.Right - left}}
		(&plotter.XErrorBars{XYs: from, XErrors: reach, LineStyle: style, CapWidth: capWidth}).Plot(area, axes)
	}
}

func (t curve) drawMarker(s *sheet, at xy, p Point) {
	if p.Limit {
		t.Marker = limitMark
	}
	s.withTip(p.Tip, func() { s.mark(t.Marker, at, p.Radius, t.Color) })
	if p.Saturated {
		s.mark(saturatedMark, xy{at.x, at.y - 2*markerRadius}, markerRadius, Ink)
	}
}
