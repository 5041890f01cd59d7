package sweep

import (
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
	y, unit := m.axis(largest)
	return r.chart(rows, y, func(row Row) plot.Point { return m.of(row).point(unit.Size) })
}

// axis starts at 0, in the unit that suits the largest value.
func (m measure) axis(largest float64) (plot.Axis, human.Unit) {
	axis, unit := plot.Axis{Label: m.label, Include: []float64{0}}, m.unit(largest)
	if unit.Name != "" {
		axis.Label += " (" + unit.Name + ")"
	}
	return axis, unit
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
	marks := make([]mark, len(rows))
	for i, row := range rows {
		p := height(row)
		p.X, p.Saturated = places[(row.Point-1)%len(places)], row.isSaturated()
		marks[i] = mark{r.Grid.Values(row.Point - 1), p}
	}
	return r.Grid.chart(x, y, 0, plot.SideBySide, marks)
}
