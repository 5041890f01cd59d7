package plot

import "cmp"

func (s Series) withDefaults(position int) Series {
	s.Color = cmp.Or(s.Color, Nth(position))
	if s.Line == NoLine && s.Marker == NoMarker {
		s.Line, s.Marker = Solid, NthMarker(position)
	}
	return s
}

// A curve is a series on the canvas.
type curve struct {
	Series
	// runs are the stretches of its line, between gaps.
	runs [][]XY
	// marks are where its Points stand.
	marks []XY
}

// drawSeries draws all lines before any marker, so that no line covers one.
func (ch Chart) drawSeries(c *Canvas, x, y *scale) {
	curves := make([]curve, len(ch.Series))
	for i, series := range ch.Series {
		curves[i] = series.withDefaults(i).curve(x, y)
	}
	var rivals []curve
	if ch.Ties != Covered && len(curves) <= mostUntangled {
		rivals = curves
	}
	for i, t := range curves {
		for _, run := range t.runs {
			t.drawRun(c, run, i, rivals)
		}
	}
	for i, t := range curves {
		for j, p := range t.Points {
			at := t.marks[j]
			if rivals != nil {
				at, p.Radius = ch.Ties.untangle(at, i, rivals)
			}
			t.drawPoint(c, p, at, x, y)
		}
	}
}

// curve keeps the points that have a place on both axes.
func (s Series) curve(x, y *scale) curve {
	t := curve{Series: s}
	t.Points = nil
	joined := false
	for _, p := range s.Points {
		if !x.Shows(p.X) || !y.Shows(p.Y) {
			joined = false
			continue
		}
		at := XY{x.pixel(p.X), y.pixel(p.Y)}
		if !p.Bare {
			t.Points, t.marks = append(t.Points, p), append(t.marks, at)
		}
		switch last := len(t.runs) - 1; {
		case p.Limit || s.Line == NoLine:
		case joined:
			t.runs[last] = append(t.runs[last], at)
		default:
			t.runs = append(t.runs, []XY{at})
		}
		joined = !p.Limit
	}
	return t
}

func (t curve) drawPoint(c *Canvas, p Point, at XY, x, y *scale) {
	marker := t.Marker
	if p.Limit {
		marker = limitMark
	} else if p.Low < p.High {
		c.errorBar(XY{at.X, y.pixel(p.Low)}, XY{at.X, y.pixel(p.High)}, XY{3, 0}, t.Color)
	}
	if p.Left < p.Right {
		c.errorBar(XY{x.pixel(p.Left), at.Y}, XY{x.pixel(p.Right), at.Y}, XY{0, 3}, t.Color)
	}
	c.Mark(marker, at, cmp.Or(p.Radius, markerRadius), t.Color, p.Tip)
	if p.Saturated {
		c.Mark(saturatedMark, XY{at.X, at.Y - 2*markerRadius}, markerRadius, Ink, "")
	}
}

// errorBar ends in strokes that reach that far to each side.
func (c *Canvas) errorBar(low, high, reach XY, color Color) {
	beside := func(end XY, sign float64) XY { return XY{end.X + sign*reach.X, end.Y + sign*reach.Y} }
	c.Line(Style{Stroke: color}, beside(low, -1), beside(low, 1), low, high, beside(high, -1), beside(high, 1))
}
