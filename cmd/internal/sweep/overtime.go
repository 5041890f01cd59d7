package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// timeColumn is no column of sweep.csv, but the time within a run.
const timeColumn = "time"

// overTime draws the goodput of each point's first repeat, in the steps of its report.
func (f Figure) overTime(dir string, s *sheet) (chart plot.Chart, notes []string, err error) {
	if !strings.HasSuffix(f.Y, wholeGoodput.column) || s.cell(s.header, f.Y) == "" {
		return chart, nil, fmt.Errorf("--y: runs keep only their goodput over time; use --y %s", sustainedGoodput.column)
	}
	study, err := readStudy(dir)
	if err != nil {
		return chart, nil, err
	}
	firstRuns := map[float64]int{}
	for i, place := range study.places {
		if place.repeat == 0 {
			firstRuns[float64(place.point+1)] = i + 1
		}
	}
	var marks []mark
	var longest, fastest float64
	for _, row := range s.rows {
		values := row[:len(s.grid)]
		run := runDir(dir, firstRuns[s.number(row, "point")])
		if _, err := os.Stat(run); errors.Is(err, fs.ErrNotExist) {
			return chart, nil, fmt.Errorf("--x time needs the folder %s, which merge leaves out; "+
				"copy the numbered folders from each shard's runs into %s", run, filepath.Dir(run))
		}
		steps, err := goodputSteps(run, s.cell(row, "sink"))
		if err != nil {
			return chart, nil, fmt.Errorf("--x time: %w", err)
		}
		if steps == nil {
			notes = append(notes, "not drawn: "+s.grid.caption(values)+", which has too few codewords or no link rates")
		}
		for _, p := range steps {
			marks, longest, fastest = append(marks, mark{values, p}), max(longest, p.X), max(fastest, p.Y)
		}
	}
	if marks == nil {
		return chart, nil, fmt.Errorf("%s has no goodput over time; give the links a rate, and send more codewords", dir)
	}
	x, seconds := measure{label: "time since the first packet", unit: human.TimeUnit}.axis(longest)
	y, bytes := goodput.axis(fastest)
	x.Log, y.Log = f.LogX, f.LogY
	for i := range marks {
		marks[i].X, marks[i].Y = marks[i].X/seconds.Size, marks[i].Y/bytes.Size
	}
	chart = s.grid.chart(x, y, -1, plot.Nested, marks)
	for i := range chart.Series {
		chart.Series[i].Points = withFewMarkers(chart.Series[i].Points, i, len(chart.Series))
	}
	return chart, append(notes, "each curve is a point's first repeat"), nil
}

// goodputSteps returns both ends of each step.
func goodputSteps(dir, sink string) (points []plot.Point, err error) {
	var summary report.Summary
	if err := readJSON(filepath.Join(dir, rundir.Summary), &summary); err != nil {
		return nil, err
	}
	t, err := topology.Load(filepath.Join(dir, rundir.SavedTopology), topology.Options{})
	if err != nil {
		return nil, err
	}
	if own, found := summary.Sinks[sink]; found && own.Decoded == 0 && summary.Seconds > 0 {
		return []plot.Point{{}, {X: summary.Seconds}}, nil
	}
	curve, err := report.Delivery(&summary, t, sink)
	for i := 1; i < len(curve); i++ {
		from, to := curve[i-1], curve[i]
		rate := math.Round(float64(to.Bytes-from.Bytes) / (to.Seconds - from.Seconds))
		points = append(points, plot.Point{X: from.Seconds, Y: rate}, plot.Point{X: to.Seconds, Y: rate})
	}
	return points, err
}

// withFewMarkers leaves a staircase's corners bare, and marks it at even times that differ from curve to curve.
func withFewMarkers(corners []plot.Point, position, curves int) (points []plot.Point) {
	const markers = 4
	pitch := (corners[len(corners)-1].X - corners[0].X) / markers
	next := corners[0].X + pitch*(float64(position)+0.5)/float64(curves)
	for _, corner := range corners {
		for ; next < corner.X; next += pitch {
			points = append(points, plot.Point{X: next, Y: corner.Y, Tip: corner.Tip})
		}
		corner.Bare = true
		points = append(points, corner)
	}
	return points
}
