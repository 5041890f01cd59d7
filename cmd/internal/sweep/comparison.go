package sweep

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// IsComparison says whether the study's last axis is that of the schemes.
func (s *Study) IsComparison() bool { return s.Grid[len(s.Grid)-1].Path == schemePath }

// networks counts the points that each scheme of a comparison runs on.
func (s *Study) networks() int { return s.Grid[:len(s.Grid)-1].Points() }

// inReadingOrder puts the schemes of a network and sink next to each other.
func (r *Result) inReadingOrder(rows []Row) []Row {
	if !r.IsComparison() {
		return rows
	}
	return slices.SortedStableFunc(slices.Values(rows), func(a, b Row) int {
		return cmp.Or(cmp.Compare((a.Point-1)%r.networks(), (b.Point-1)%r.networks()), cmp.Compare(a.Sink, b.Sink))
	})
}

// A Comparison is a Row in plain numbers.
type Comparison struct {
	Format   int               `json:"format"`
	Scheme   string            `json:"scheme"`
	Sink     string            `json:"sink"`
	Values   map[string]string `json:"values"`
	Code     string            `json:"code"`
	CodeRate float64           `json:"code_rate"`
	Runs     int               `json:"runs"`
	Counts
	Measured[*float64]
	// Intervals holds the ends of each number's 95% interval.
	Intervals    Measured[*[2]float64] `json:"intervals"`
	Fill         *float64              `json:"fill_seconds"`
	Clock        string                `json:"clock"`
	MachineBound *bool                 `json:"machine_bound"`
	Saturated    *bool                 `json:"saturated"`
	OffRoutes    int                   `json:"adversaries_off_routes"`
	Unsafe       bool                  `json:"no_safe_code"`
	WhyEmpty     string                `json:"why_empty,omitempty"`
}

// Measured holds something of each measure that schemes are compared by.
type Measured[T any] struct {
	Goodput        T `json:"goodput_bytes_per_second"`
	MessagePerShot T `json:"message_packets_per_shot"`
	Overhead       T `json:"overhead"`
	Latency        T `json:"latency_seconds"`
	TailLatency    T `json:"latency_p99_seconds"`
	FailureRate    T `json:"failure_rate"`
	Undelivered    T `json:"undelivered_rate"`
	NetworkCost    T `json:"network_cost"`
}

func measured[T any](r Row, part func(Estimate) T) Measured[T] {
	return Measured[T]{
		part(goodput.of(r)), part(r.MessagePerShot), part(r.Overhead), part(r.Latency), part(r.TailLatency),
		part(r.FailureRate), part(r.Undelivered), part(r.NetworkCost),
	}
}

// Comparisons are in the order of the networks, the sinks and the schemes.
func (r *Result) Comparisons() (all []Comparison) {
	for _, row := range r.inReadingOrder(r.Rows()) {
		scheme := row.Values[schemePath]
		delete(row.Values, schemePath)
		all = append(all, Comparison{
			Format: format, Scheme: scheme, Sink: row.Sink, Values: row.Values, Code: row.Code, CodeRate: row.CodeRate, Runs: row.Runs, Counts: row.Counts,
			Measured: measured(row, func(e Estimate) *float64 { return e.Value }), Intervals: measured(row, Estimate.ends),
			Fill: row.Fill, Clock: row.Clock, MachineBound: row.MachineBound, Saturated: row.Saturated,
			OffRoutes: row.OffRoutes, Unsafe: row.Unsafe, WhyEmpty: row.WhyEmpty,
		})
	}
	return all
}

func (e Estimate) ends() *[2]float64 {
	if e.Low == nil {
		return nil
	}
	return &[2]float64{*e.Low, *e.High}
}

var messagePerShot = measure{
	label: "packets per shot", of: func(r Row) Estimate { return r.MessagePerShot },
	unit: plain,
}

func comparisonColumns(rows []Row) []column {
	columns := []column{
		meanColumn(goodput), meanColumn(messagePerShot), meanColumn(overhead), meanColumn(networkCost),
		meanColumn(medianLatency),
	}
	if slices.ContainsFunc(rows, func(r Row) bool { return r.FirstAttemptFailures > r.Failed+r.Wrong }) {
		columns = append(columns, column{"first attempts lost", func(r Row) string { return human.Percent(*r.FailureRate.Value) }})
	}
	packets := sharedPackets(rows)
	return append(columns, shareColumn("never delivered", undelivered), column{"code", func(r Row) string {
		code := strings.Trim(strings.TrimPrefix(r.Code, packets), "{}")
		if r.Unsafe {
			code += " (unsafe)"
		}
		return code
	}})
}

// sharedPackets returns the start of the rows' codes, up to their shots, if that is the same in all.
func sharedPackets(rows []Row) string {
	shared := ""
	for _, row := range rows {
		if start, _, found := strings.Cut(row.Code, "shots"); found {
			shared = cmp.Or(shared, start)
			if start != shared {
				return ""
			}
		}
	}
	return shared
}

// comparisonFigures draws the schemes along the first axis, with a figure for each point of any others.
func (r *Result) comparisonFigures(rows []Row) map[string]func(io.Writer) error {
	if len(r.Grid) == 1 {
		return map[string]func(io.Writer) error{"compare.svg": r.comparisonFigure(r.Name, rows).WriteSVG}
	}
	along, others, schemes := r.Grid[0], r.Grid[1:len(r.Grid)-1], r.Grid[len(r.Grid)-1]
	byOthers := map[int][]Row{}
	for _, row := range rows {
		point := row.Point - 1
		other := point % r.networks() / len(along.Values)
		row.Point = 1 + point%len(along.Values) + point/r.networks()*len(along.Values)
		byOthers[other] = append(byOthers[other], row)
	}
	slice := Result{Study: &Study{Grid: Grid{along, schemes}, Workload: r.Workload}}
	files := map[string]func(io.Writer) error{}
	for other, own := range byOthers {
		name, title := "compare.svg", r.Name
		if len(others) > 0 {
			name, title = fmt.Sprintf("compare-%d.svg", other+1), title+", "+others.caption(others.Values(other))
		}
		files[name] = slice.comparisonFigure(title, own).WriteSVG
	}
	return files
}

func (r *Result) comparisonFigure(title string, rows []Row) plot.Panels {
	var figure plot.Panels
	carried := goodput
	if slices.ContainsFunc(rows, func(row Row) bool { return row.isMachineBound() || row.isUnpaced() }) {
		carried = messagePerShot
		carried.label = "goodput (packets per shot)"
	}
	for i, m := range []measure{carried, networkCost, medianLatency, undelivered} {
		figure.Charts = append(figure.Charts, r.linearChart(worstSinks(rows, m, i == 0), m))
	}
	// A scheme that barely delivers has a cost that would flatten all others.
	if chart := &figure.Charts[1]; spansDecades(*chart) {
		chart.Y.Log, chart.Y.Include = true, nil
	}
	figure.Title = title + intervalsIn(figure.Charts...)
	figure.Note = "A scheme that delivers nothing in a repeat has no cost and no latency."
	if slices.ContainsFunc(rows, func(row Row) bool { return row.Sink != rows[0].Sink }) {
		figure.Note = "Each point is that of the sink that fares worst. " + figure.Note
	}
	if len(r.Grid) > 1 {
		figure.Note += " Markers that tie stand side by side."
	}
	if slices.ContainsFunc(rows, Row.isSaturated) {
		figure.Note += " " + saturatedNote
	}
	if slices.ContainsFunc(rows, Row.isUnpaced) {
		figure.Note += " " + unpacedNote
	}
	if slices.ContainsFunc(rows, Row.isMachineBound) {
		figure.Note += " The latency is the machine's, which set the pace, and not the network's."
	}
	return figure
}

func spansDecades(chart plot.Chart) bool {
	low, high := math.Inf(1), 0.0
	for _, series := range chart.Series {
		for _, p := range series.Points {
			if p.Y > 0 {
				low, high = min(low, p.Y), max(high, p.Y)
			}
		}
	}
	return high > 10*low
}

// worstSinks keeps one row of each point.
func worstSinks(rows []Row, m measure, moreIsBetter bool) []Row {
	return worstOf(rows, moreIsBetter, func(row Row) (int, float64) { return row.Point, m.of(row).point(1).Y })
}
