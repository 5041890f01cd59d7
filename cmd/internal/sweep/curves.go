package sweep

import (
	"cmp"
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// looks are the same in every figure. A scheme with the check has the open marker of the one without.
var looks = []plot.Series{
	{Name: "routing", Color: plot.Ink, Marker: plot.Square, Line: plot.Dotted},
	{Name: "routing+check", Color: plot.Grey, Marker: plot.OpenSquare, Line: plot.Dotted},
	{Name: "routing+code", Color: plot.Purple, Marker: plot.Cross, Line: plot.DashDotted},
	{Name: "rlnc", Color: plot.Vermilion, Marker: plot.Diamond, Line: plot.Dashed},
	{Name: "rlnc+check", Color: plot.Orange, Marker: plot.OpenDiamond, Line: plot.Dashed},
	{Name: "llrs", Color: plot.Green, Marker: plot.Triangle, Line: plot.LongDashed},
	{Name: "lilrs", Color: plot.Blue, Marker: plot.Circle, Line: plot.Solid},
	{Name: "lilrs+check", Color: plot.Sky, Marker: plot.Ring, Line: plot.Solid},
}

// A mark is a point of a figure, with its value on each axis of the grid.
type mark struct {
	values []string
	plot.Point
}

// chart joins the marks that differ on one axis alone, or on none if along is -1. It never joins two schemes.
func (g Grid) chart(x, y plot.Axis, along int, ties plot.Ties, marks []mark) plot.Chart {
	chart := plot.Chart{X: x, Y: y, Ties: ties}
	var names, variants []string
	for _, m := range marks {
		scheme, others, values := g.split(m.values, along)
		variant := others.caption(values)
		if !slices.Contains(variants, variant) {
			variants = append(variants, variant)
		}
		series := look(scheme, variant, slices.Index(variants, variant))
		if !slices.Contains(names, series.Name) {
			names, chart.Series = append(names, series.Name), append(chart.Series, series)
		}
		m.Tip = g.caption(m.values) + ": " + human.Number(m.Y)
		points := &chart.Series[slices.Index(names, series.Name)].Points
		*points = append(*points, m.Point)
	}
	for i := range chart.Series {
		series := &chart.Series[i]
		// Where the horizontal axis is measured, a curve follows the order of the varied values.
		if ties == plot.SideBySide {
			slices.SortStableFunc(series.Points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
		}
		// Names have no order, so a line joins them only to tell one scheme's curves apart.
		if len(x.Categories) > 0 && (len(variants) == 1 || len(variants) == len(names)) {
			series.Line = plot.NoLine
		}
	}
	return chart
}

// split returns a mark's scheme, if it has one, and its other axes and values but for one.
func (g Grid) split(all []string, except int) (scheme string, others Grid, values []string) {
	for i, axis := range g {
		// Along the schemes, the looks are needed for the other axes.
		if axis.Path == schemePath && (i != except || len(g) == 1) {
			scheme = all[i]
		} else if i != except {
			others, values = append(others, axis), append(values, all[i])
		}
	}
	return scheme, others, values
}

// look tells schemes apart by colour and marker, and several curves of one scheme by their lines.
func look(scheme, variant string, position int) plot.Series {
	series := plot.Series{Color: plot.Nth(position), Marker: plot.NthMarker(position), Line: plot.NthLine(position)}
	if i := slices.IndexFunc(looks, func(s plot.Series) bool { return s.Name == scheme }); i >= 0 {
		series = looks[i]
	}
	series.Name = cmp.Or(scheme, variant)
	if scheme != "" && variant != "" {
		series.Name, series.Line = scheme+", "+variant, plot.NthLine(position)
	}
	return series
}
