package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// A Figure is one column of a study's sweep.csv against another.
type Figure struct {
	// X may also be "time", for the goodput during the runs.
	X, Y string
	// Sink is empty for the one that fares worst.
	Sink       string
	LogX, LogY bool
}

// Chart returns the figure of the study in a folder, and what its caption should say.
func (f Figure) Chart(dir string) (chart plot.Chart, notes []string, err error) {
	s, err := readSheet(dir)
	if err != nil {
		return chart, nil, err
	}
	// The sinks are judged by a measure, and the curves run along a varied key.
	judged, along := f.Y, slices.IndexFunc(s.grid, func(a Axis) bool { return a.Path != schemePath })
	if axis := s.axisOf(f.Y); axis >= 0 {
		judged, along = f.X, axis
	}
	if axis := s.axisOf(f.X); axis >= 0 {
		along = axis
	}
	if f.X == "sink" && f.Sink == "" {
		along = -1
	} else {
		if f.Sink == "" && len(s.distinct("sink")) > 1 {
			notes = append(notes, "each point is that of the sink that fares worst in "+judged+"; --sink picks one")
		}
		if err := s.keepSink(f.Sink, judged); err != nil {
			return chart, nil, err
		}
	}
	var own []string
	if f.X == timeColumn {
		chart, own, err = f.overTime(dir, s)
	} else {
		chart, own, err = f.ofColumns(s, along)
	}
	if slices.Contains(s.distinct("saturated"), "true") {
		own = append(own, "a roof marks a saturated point, whose latency grows with the length of the run")
	}
	if slices.Contains(s.distinct("no_safe_code"), "true") {
		own = append(own, "at some points a scheme has no safe code; no_safe_code in sweep.csv marks them")
	}
	if slices.Contains(s.distinct("machine_bound"), "true") {
		own = append(own, "the machine, and not the network, set the goodput and latency of some points")
	}
	return chart, append(notes, own...), err
}

func (f Figure) ofColumns(s *sheet, along int) (chart plot.Chart, notes []string, err error) {
	x, xs, err := s.scale(f.X, f.LogX)
	if err != nil {
		return chart, nil, fmt.Errorf("--x: %w", err)
	}
	y, ys, err := s.scale(f.Y, f.LogY)
	if err != nil {
		return chart, nil, fmt.Errorf("--y: %w", err)
	}
	marks, missing := make([]mark, len(s.rows)), 0
	for i, row := range s.rows {
		p := ys[i]
		p.X, p.Left, p.Right = xs[i].Y, xs[i].Low, xs[i].High
		p.Saturated = s.cell(row, "saturated") == "true"
		marks[i] = mark{row[:len(s.grid)], p}
		if !x.Shows(p.X) || !y.Shows(p.Y) {
			missing++
		}
	}
	if missing == len(marks) {
		return chart, nil, fmt.Errorf("no row of %s has both a %s and a %s that the axes can show", s.path, f.X, f.Y)
	}
	if missing > 0 {
		notes = append(notes, "not drawn: "+human.Plural(missing, "point")+
			" with an empty cell, or 0 on a logarithmic axis")
	}
	if slices.ContainsFunc(marks, func(m mark) bool { return m.Low < m.High || m.Left < m.Right }) {
		notes = append(notes, "bars are 95% intervals")
	}
	if s.axisOf(f.X) < 0 && len(x.Categories) == 0 {
		return s.grid.chart(x, y, along, plot.Nested, marks), notes, nil
	}
	return s.grid.chart(x, y, along, plot.SideBySide, marks), append(notes, "markers that tie stand side by side"), nil
}

// axisOf returns the axis of a varied key's column, or of its column of numbers, and else -1.
func (s *sheet) axisOf(column string) int {
	return slices.IndexFunc(s.grid, func(a Axis) bool {
		return column == a.Path || slices.Contains(a.bases(), strings.TrimPrefix(column, a.Path+"_"))
	})
}

// scale returns a column's axis, and each row's place and interval on it as a point's Y, Low and High.
func (s *sheet) scale(column string, log bool) (axis plot.Axis, points []plot.Point, err error) {
	if !slices.Contains(s.header, column) {
		names := slices.DeleteFunc(slices.Clone(s.header), func(name string) bool {
			return strings.HasSuffix(name, "_low") || strings.HasSuffix(name, "_high")
		})
		if column == "" {
			return axis, nil, fmt.Errorf("name a column of %s: one of %s", s.path, strings.Join(names, ", "))
		}
		return axis, nil, fmt.Errorf("%s has no column %q; use one of %s", s.path, column, strings.Join(names, ", "))
	}
	values := s.distinct(column)
	hasText := slices.ContainsFunc(s.rows, func(row []string) bool {
		return s.cell(row, column) != "" && math.IsNaN(s.number(row, column))
	})
	if hasText || slices.Index(s.header, column) <= len(s.grid) {
		var places []float64
		axis, places = Axis{Path: column, Values: values}.horizontal()
		for _, row := range s.rows {
			points = append(points, plot.Point{Y: places[slices.Index(values, s.cell(row, column))]})
		}
	} else {
		axis, points = s.measureScale(column)
	}
	if log && len(axis.Categories) > 0 {
		return axis, nil, fmt.Errorf("%s holds names, so its axis cannot be logarithmic", column)
	}
	if log {
		axis.Log, axis.Integer = true, false
	}
	return axis, points, nil
}

func (s *sheet) measureScale(column string) (axis plot.Axis, points []plot.Point) {
	largest := 0.0
	for _, row := range s.rows {
		if number := s.number(row, column); number > largest {
			largest = number
		}
	}
	m := s.measureOf(column)
	axis, unit := m.axis(largest)
	for _, row := range s.rows {
		e := Estimate{Value: new(s.number(row, column))}
		if low, high := s.number(row, column+"_low"), s.number(row, column+"_high"); low < high {
			e.Low, e.High = &low, &high
		}
		points = append(points, e.point(unit.Size))
	}
	return axis, points
}

// measureOf names a column as the study's own plots do, or else by the unit that its name ends in.
func (s *sheet) measureOf(column string) measure {
	if i := slices.IndexFunc(plotted, func(m measure) bool { return m.column == column }); i >= 0 {
		return plotted[i]
	}
	m := measure{label: column, unit: func(float64) human.Unit { return human.Unit{Size: 1} }}
	for suffix, unit := range map[string]func(float64) human.Unit{
		"_bytes_per_second": bytesPerSecond, "_bits_per_second": bitsPerSecond,
		"_seconds": human.TimeUnit, "_fraction": percent,
	} {
		if name, found := strings.CutSuffix(column, suffix); found {
			m.label, m.unit = name, unit
		}
	}
	m.label = cmp.Or(columnLabels[column], strings.ReplaceAll(m.label, "_", " "))
	if axis := s.axisOf(column); axis >= 0 {
		m.label = s.grid[axis].name().name
	}
	return m
}

var columnLabels = map[string]string{
	sustainedGoodput.column: "goodput", wholeGoodput.column: "goodput of the whole run",
}

func bitsPerSecond(largest float64) human.Unit {
	unit := human.ByteUnit(largest)
	unit.Name = strings.TrimSuffix(unit.Name, "B") + "bit/s"
	return unit
}
