package sim

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// boundReach is how far below the lowest measurement a bound is still drawn.
// Over a large field a bound falls by dozens of decades per insertion.
const boundReach = 1e-6

// chart plots the rates beside the bounds: against insertions, with a curve for
// each s and number of deletions, or against deletions if only they vary.
func (all Results) chart() plot.Chart {
	var rows []Row
	var orders []int
	for _, r := range all {
		rows, orders = append(rows, r.Rows()...), append(orders, r.Study.Code.Params().S)
	}
	r := all[0]
	along, across := "insertions", "deletions"
	place := func(row Row) (x, curve int) { return row.Insertions, row.Deletions }
	if len(r.Study.Insertions) == 1 && len(r.Study.Deletions) > 1 {
		along, across = across, along
		place = func(row Row) (x, curve int) { return row.Deletions, row.Insertions }
	}
	floor := 1.0
	curves := map[string][]Row{}
	var order []string
	for _, row := range rows {
		_, count := place(row)
		curve := fmt.Sprintf("%s: %d", across, count)
		if len(all) > 1 {
			curve = fmt.Sprintf("s = %d, %s", row.S, curve)
		}
		if curves[curve] == nil {
			order = append(order, curve)
		}
		curves[curve], floor = append(curves[curve], row), min(floor, row.High*boundReach)
	}
	code := Describe(r.Study.Code.Params())
	code = strings.Replace(code, fmt.Sprint("s=", orders[0]), "s="+JoinNumbers(orders, ","), 1)
	chart := plot.Chart{
		Title: fmt.Sprintf("%s, decoder %s", code, r.Study.Decoder),
		X:     plot.Axis{Label: along, Integer: true},
		Y:     plot.Axis{Label: "failure rate, with 95% interval", Log: true, Include: []float64{1}},
		Ties:  plot.SideBySide,
	}
	markers := []plot.Marker{plot.Circle, plot.Square, plot.Diamond, plot.Triangle}
	for i, curve := range order {
		measured := plot.Series{Name: curve, Color: plot.Nth(i), Marker: markers[i%len(markers)]}
		strict, heuristic := boundSeries(plot.Nth(i))
		for _, row := range slices.SortedFunc(slices.Values(curves[curve]), func(a, b Row) int {
			return a.Insertions + a.Deletions - b.Insertions - b.Deletions
		}) {
			x, _ := place(row)
			measured.Points = append(measured.Points, row.Plotted(float64(x)))
			strict.Points = append(strict.Points, boundPoint(x, row.Bound, floor))
			heuristic.Points = append(heuristic.Points, boundPoint(x, row.HeuristicBound, floor))
		}
		chart.Series = append(chart.Series, strict, heuristic, measured)
	}
	strict, heuristic := boundSeries(plot.Grey)
	strict.Name, heuristic.Name = "strict bound", "heuristic bound"
	if slices.ContainsFunc(rows, func(row Row) bool { return row.HeuristicBound < floor }) {
		heuristic.Name += fmt.Sprintf(" (both left out below %.0e)", floor)
	}
	chart.Series = append(chart.Series, strict, heuristic)
	return chart
}

// boundSeries have markers, since a bound with a single point has no line.
func boundSeries(color plot.Color) (strict, heuristic plot.Series) {
	return plot.Series{Color: color, Line: plot.Solid, Marker: plot.Cross}, plot.Series{Color: color, Line: plot.Dashed, Marker: plot.Ring}
}

func boundPoint(x int, bound, floor float64) plot.Point {
	if bound < floor {
		bound = math.NaN()
	}
	return plot.Point{X: float64(x), Y: bound, Radius: 2.5}
}

// Plotted returns the rate with its interval, or the upper limit if nothing failed.
func (row Row) Plotted(x float64) plot.Point {
	tip := human.Plural(row.Failures, "failure") + " in " + human.Plural(row.Trials, "trial")
	if row.Failures == 0 {
		return plot.Point{X: x, Y: row.High, Limit: true, Tip: tip}
	}
	return plot.Point{X: x, Y: row.Rate, Low: row.Low, High: row.High, Tip: tip}
}
