package sweep

import (
	"cmp"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

// A measure is one estimate of a row.
type measure struct {
	column, file, label string
	of                  func(Row) Estimate
	// unit suits the largest value.
	unit func(float64) human.Unit
}

func percent(float64) human.Unit { return human.Unit{Name: "%", Size: 0.01} }

func bytesPerSecond(largest float64) human.Unit {
	unit := human.ByteUnit(largest)
	unit.Name += "/s"
	return unit
}

var (
	failureRate = measure{"failure_rate", "failure-rate", "first attempts lost", func(r Row) Estimate { return r.FailureRate }, percent}
	measures    = []measure{
		failureRate,
		{"min_cut_share", "min-cut-share", "goodput as a share of the min-cut", func(r Row) Estimate { return r.MinCutShare }, percent},
		{"overhead", "overhead", "overhead", func(r Row) Estimate { return r.Overhead }, percent},
		{"goodput_bytes_per_second", "goodput", "goodput", func(r Row) Estimate { return r.Goodput }, bytesPerSecond},
		{"latency_p50_seconds", "latency", "median latency", func(r Row) Estimate { return r.Latency }, human.TimeUnit},
	}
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
		for _, m := range measures {
			files[filepath.Join(dir, m.file+".svg")] = r.linearChart(own, m).WriteSVG
		}
		files[filepath.Join(dir, failureRate.file+"-log.svg")] = r.logChart(own).WriteSVG
	}
	return files
}

func (r *Result) linearChart(rows []Row, m measure) plot.Chart {
	largest := 0.0
	for _, row := range rows {
		if value := m.of(row).Value; value != nil {
			largest = max(largest, *value)
		}
	}
	unit := m.unit(largest)
	y := plot.Axis{Label: m.label + " (" + unit.Name + ")", Include: []float64{0}}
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
	case e.Low == nil:
		return plot.Point{Y: *e.Value / unit}
	}
	return plot.Point{Y: *e.Value / unit, Low: *e.Low / unit, High: *e.High / unit}
}

// chart runs along the first axis, with a series for each point of the others.
func (r *Result) chart(rows []Row, y plot.Axis, height func(Row) plot.Point) plot.Chart {
	x, places := r.Grid[0].horizontal()
	chart := plot.Chart{Title: r.Name + " at sink " + rows[0].Sink + ", with 95% intervals", X: x, Y: y, Series: make([]plot.Series, r.Grid[1:].Points())}
	for _, row := range rows {
		point := row.Point - 1
		p, series := height(row), &chart.Series[point/len(places)]
		p.X, p.Tip = places[point%len(places)], r.Grid.Label(point)+": "+human.Number(p.Y)
		series.Name, series.Points = r.Grid[1:].Label(point/len(places)), append(series.Points, p)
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
	uncover(chart.Series)
	return chart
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

var quantity = regexp.MustCompile(`^(\d*\.?\d+(?:[eE][-+]?\d+)?) *([%\pL/]*)$`)

// horizontal places the values by their numbers if those have one unit, and else in their order.
func (a Axis) horizontal() (axis plot.Axis, places []float64) {
	axis = plot.Axis{Label: a.Path, Integer: true}
	var units []string
	for _, value := range a.Values {
		if parts := quantity.FindStringSubmatch(value); parts != nil {
			if number, err := strconv.ParseFloat(parts[1], 64); err == nil {
				places, axis.Integer = append(places, number), axis.Integer && number == math.Trunc(number)
				if number != 0 || parts[2] != "" {
					units = append(units, parts[2])
				}
			}
		}
	}
	if units = slices.Compact(units); len(places) < len(a.Values) || len(units) > 1 || a.Path == casePath {
		places = make([]float64, len(a.Values))
		for i := range places {
			places[i] = float64(i)
		}
		return plot.Axis{Label: a.Path, Categories: a.Values}, places
	}
	if len(units) == 1 && units[0] != "" {
		axis.Label += " (" + units[0] + ")"
	}
	const widestLinear = 100
	axis.Log = slices.Min(places) > 0 && slices.Max(places) >= widestLinear*slices.Min(places)
	axis.Include = places
	return axis, places
}
