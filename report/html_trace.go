package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

const (
	mostTracesDrawn = 4
	traceSteps      = 100
)

// traceChart draws the rates of the links that follow a trace, in the goodput's units. It is nil if there are none.
func (p page) traceChart(timeUnit, size human.Unit) (chart *plot.Chart, caption string) {
	var traces []*topology.Trace
	followers := map[*topology.Trace][]string{}
	for _, link := range p.Topology.Links {
		if link.Trace == nil || link.Trace.Rows().Rate == nil {
			continue
		}
		if followers[link.Trace] == nil {
			traces = append(traces, link.Trace)
		}
		followers[link.Trace] = append(followers[link.Trace], link.From+" → "+link.To)
	}
	if traces == nil {
		return nil, ""
	}
	chart = &plot.Chart{Y: plot.Axis{Label: "link rate (" + size.Name + "/s)", Include: []float64{0}}}
	caption = " The lower chart has the rate that each trace allows, which headers and parity use too."
	if len(traces) > mostTracesDrawn {
		caption += fmt.Sprintf(" It shows the first %d of %d traces.", mostTracesDrawn, len(traces))
	}
	end, isAveraged := nettime.Round(p.Seconds*1e9), false
	for i, trace := range traces[:min(len(traces), mostTracesDrawn)] {
		series := plot.Series{Name: "rate of " + followers[trace][0], Line: plot.NthLine(i)}
		series.Color = plot.Nth(mostTracesDrawn + i) // unlike the first sinks
		if others := len(followers[trace]) - 1; others > 0 {
			series.Name += " and " + human.Plural(others, "other link")
		}
		edges := rowEdges(trace.Rows(), end)
		if edges == nil {
			edges, isAveraged = evenEdges(end), true
		}
		for step, until := range edges[1:] {
			from := edges[step]
			rate := trace.Rows().Bits(from, until) / 8 / (until - from).Seconds() / size.Size
			series.Points = append(series.Points,
				plot.Point{X: from.Seconds() / timeUnit.Size, Y: rate},
				plot.Point{X: until.Seconds() / timeUnit.Size, Y: rate})
		}
		chart.Series = append(chart.Series, series)
	}
	if isAveraged {
		caption += " A trace that changes faster is drawn as means over " + human.Seconds(p.Seconds/traceSteps) + "."
	}
	return chart, caption
}

// rowEdges returns the times up to the end at which a row begins, and the end. It is nil if they are too many to draw.
func rowEdges(trace *nettime.Trace, end time.Duration) (edges []time.Duration) {
	rows := len(trace.From)
	for i := 0; i <= traceSteps; i++ {
		from := time.Duration(i/rows)*trace.Period + trace.From[i%rows]
		if from >= end {
			return append(edges, end)
		}
		edges = append(edges, from)
	}
	return nil
}

func evenEdges(end time.Duration) (edges []time.Duration) {
	for i := range traceSteps + 1 {
		edges = append(edges, nettime.Round(float64(end)*float64(i)/traceSteps))
	}
	return slices.Compact(edges)
}
