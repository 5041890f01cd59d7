package sweep

import (
	"cmp"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

// plots returns each sink's charts by their files' names.
func (r *Result) plots(rows []Row) map[string]func(io.Writer) error {
	bySink := map[string][]Row{}
	for _, row := range rows {
		bySink[row.Sink] = append(bySink[row.Sink], row)
	}
	files := map[string]func(io.Writer) error{}
	for sink, own := range bySink {
		dir := filepath.Join("plots", topology.FileName(sink))
		for _, m := range plotted {
			files[filepath.Join(dir, m.file+".svg")] = r.titled(r.linearChart(own, m), sink, m.timed && slices.ContainsFunc(own, Row.isMachineBound)).WriteSVG
		}
		files[filepath.Join(dir, failureRate.file+"-log.svg")] = r.titled(r.logChart(own), sink, false).WriteSVG
	}
	return files
}

func (r *Result) titled(chart plot.Chart, sink string, machineBound bool) plot.Chart {
	chart.Title = r.Name + " at sink " + sink + intervalsIn(chart)
	if machineBound {
		chart.Title += " (the machine set the pace, and not the network)"
	}
	return chart
}

// intervalsIn returns the end of a title, if some point has an error bar.
func intervalsIn(charts ...plot.Chart) string {
	lacking := slices.DeleteFunc(slices.Clone(charts), func(chart plot.Chart) bool {
		return slices.ContainsFunc(chart.Series, func(series plot.Series) bool {
			return slices.ContainsFunc(series.Points, func(p plot.Point) bool { return p.Low < p.High })
		})
	})
	switch len(lacking) {
	case len(charts):
		return ""
	case 0:
		return ", with 95% intervals"
	}
	return "; bars are 95% intervals"
}

func (r *Result) linearChart(rows []Row, m measure) plot.Chart {
	largest := 0.0
	for _, row := range rows {
		if value := m.of(row).Value; value != nil {
			largest = max(largest, *value)
		}
	}
	unit := m.unit(largest)
	y := plot.Axis{Label: m.label, Include: []float64{0}}
	if unit.Name != "" {
		y.Label += " (" + unit.Name + ")"
	}
	return r.chart(rows, y, func(row Row) plot.Point { return m.of(row).point(unit.Size) })
}

// logChart shows a point without failures as its upper limit.
func (r *Result) logChart(rows []Row) plot.Chart {
	return r.chart(rows, plot.Axis{Label: "failure rate of first attempts", Log: true}, func(row Row) plot.Point {
		p := row.FailureRate.point(1)
		if p.Y == 0 {
			return plot.Point{Y: p.High, Limit: true}
		}
		return p
	})
}

func (e Estimate) point(unit float64) plot.Point {
	switch {
	case e.Value == nil:
		return plot.Point{Y: math.NaN()}
	case !e.hasInterval():
		return plot.Point{Y: *e.Value / unit}
	}
	return plot.Point{Y: *e.Value / unit, Low: *e.Low / unit, High: *e.High / unit}
}

// chart runs along the first axis, with a series for each point of the others.
func (r *Result) chart(rows []Row, y plot.Axis, height func(Row) plot.Point) plot.Chart {
	x, places := r.Grid[0].horizontal()
	chart := plot.Chart{X: x, Y: y, Series: make([]plot.Series, r.Grid[1:].Points())}
	for _, row := range rows {
		point := row.Point - 1
		p, series := height(row), &chart.Series[point/len(places)]
		p.X, p.Tip = places[point%len(places)], r.Grid.Label(point)+": "+human.Number(p.Y)
		series.Name, series.Points = r.Grid[1:].caption(point/len(places)), append(series.Points, p)
	}
	for i := range chart.Series {
		series := &chart.Series[i]
		slices.SortStableFunc(series.Points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
		if len(x.Categories) > 0 {
			// No line joins values that have no order, so the series stand side by side.
			series.Marker = plot.NthMarker(i)
			for j := range series.Points {
				series.Points[j].X += 0.5 * ((float64(i)+0.5)/float64(len(chart.Series)) - 0.5)
			}
		}
	}
	if r.IsComparison() && len(x.Categories) == 0 && len(places) <= mostSpread {
		spread(&chart, places)
	}
	uncover(chart.Series)
	return chart
}

// mostSpread is the most values of an axis that leave room to spread the series.
const mostSpread = 12

// spread moves the series a little apart, since schemes often tie.
func spread(chart *plot.Chart, places []float64) {
	const step = 0.011 // of the axis
	low, high := slices.Min(places), slices.Max(places)
	chart.X.Ticks = places
	for i, series := range chart.Series {
		shift := step * (float64(i) - float64(len(chart.Series)-1)/2)
		for j := range series.Points {
			if x := &series.Points[j].X; chart.X.Log {
				*x *= math.Pow(high/low, shift)
			} else {
				*x += (high - low) * shift
			}
		}
	}
}

// uncover enlarges the markers that a later series would hide.
func uncover(all []plot.Series) {
	const usual, step, largest = 3.5, 2, 9.5
	above := map[plot.XY]float64{}
	for _, series := range slices.Backward(all) {
		for i, p := range series.Points {
			at := plot.XY{X: p.X, Y: p.Y}
			series.Points[i].Radius = min(usual+step*above[at], largest)
			above[at]++
		}
	}
}
