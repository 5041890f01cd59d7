package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// goodputFigure is nil if no sink has a step to draw.
func (p page) goodputFigure() *pageFigure {
	sinks, caveat := p.charted()
	steps, fastest, maxFlows := make([][]goodputStep, len(sinks)), 0.0, p.maxFlows()
	for i, sink := range sinks {
		steps[i] = p.goodputSteps(sink, maxFlows[sink.Name])
		for _, step := range steps[i] {
			fastest = max(fastest, step.rate())
		}
	}
	if fastest == 0 {
		return nil
	}
	time, size := human.TimeUnit(p.Seconds), human.ByteUnit(fastest)
	chart := plot.Chart{
		Title: p.paceTitle("Goodput over time"), Width: plot.Column,
		X: plot.Axis{Label: "time since the first packet (" + time.Name + ")", Include: []float64{0}},
		Y: plot.Axis{Label: "goodput (" + size.Name + "/s)", Include: []float64{0}},
	}
	level := func(from, to, rate float64) []plot.Point {
		return []plot.Point{{X: from / time.Size, Y: rate / size.Size}, {X: to / time.Size, Y: rate / size.Size}}
	}
	var predictions []plot.Series
	for i, sink := range sinks {
		series := sinkSeries(i, sink)
		for _, step := range steps[i] {
			series.Points = append(series.Points, level(step.from, step.to, step.rate())...)
		}
		if steps[i] == nil {
			series.Name += " (too few decoded)"
		}
		if sink.PredictedGoodput != nil {
			predictions = append(predictions, plot.Series{Color: series.Color, Line: plot.Dotted, Points: level(0, p.Seconds, *sink.PredictedGoodput)})
		}
		chart.Series = append(chart.Series, series)
	}
	if predictions != nil {
		chart.Series = slices.Concat(predictions, chart.Series, []plot.Series{{Name: "predicted", Color: plot.Grey, Line: plot.Dotted}})
	}
	for _, event := range p.Events {
		chart.Events = append(chart.Events, plot.Event{X: event.Seconds / time.Size, Text: event.Text})
	}
	caption := fmt.Sprintf("The payload that a sink decoded, from its first decoding on. Each step is a mean over %d codewords or more, where there are as many between two events.", p.codewordsPerStep())
	caption += " A backlog that is decoded at once is drawn earlier, within the links' speed."
	if len(p.Events) > 0 {
		caption += " An event is marked when the first codeword that met it left the source, so a sink feels it one latency later."
		if predictions != nil {
			caption += " The prediction does not follow the events."
		}
	}
	if rates, explained := p.traceChart(time, size); rates != nil {
		chart.Below, caption = rates, caption+explained
		chart.X.Include = append(chart.X.Include, p.Seconds/time.Size)
	}
	return &pageFigure{"goodput", caption + caveat, chart.WriteSVG}
}

func (p page) hasTrace() bool {
	return slices.ContainsFunc(p.Topology.Links, func(l topology.Link) bool { return l.Trace != nil })
}

func (p page) codewordsPerStep() int {
	if p.Topology.Poisson {
		return poissonPerStep
	}
	if p.hasTrace() {
		return tracePerStep
	}
	return codewordsPerStep
}

func (p page) goodputSteps(sink pageSink, maxFlow float64) []goodputStep {
	return averaging{
		codeword: float64(coding.PayloadSize(p.code)), codewords: float64(p.codewordsPerStep()),
		limit: maxFlow / 8, events: p.feltEvents(sink), isFine: p.hasTrace(),
	}.steps(sink.Timeline)
}

// Delivery smooths a sink's Timeline as the report's figure of goodput does: the slope between
// two samples is one step of that figure. It is empty if the run has too little to draw.
func Delivery(s *Summary, t *topology.Topology, sink string) (curve []Sample, err error) {
	p := page{Summary: s, Topology: t}
	if p.code, err = lilrs.New(lilrs.Params(t.Code)); err != nil {
		return nil, err
	}
	if !p.hasGoodput() {
		return nil, nil
	}
	bytes := 0.0
	for i, step := range p.goodputSteps(pageSink{sink, s.Sinks[sink]}, p.maxFlows()[sink]) {
		if i == 0 {
			curve = []Sample{{Seconds: step.from}}
		}
		bytes += step.bytes
		curve = append(curve, Sample{step.to, int64(math.Round(bytes))})
	}
	return curve, nil
}

func (p page) feltEvents(sink pageSink) (spans [][2]float64) {
	for _, event := range p.Events {
		if sink.Latency != nil {
			spans = append(spans, [2]float64{event.Seconds, event.Seconds + sink.Latency.Max})
		}
	}
	return spans
}

// maxFlows returns each sink's max-flow in bit/s, with every link at the highest rate that it ever has.
func (p page) maxFlows() map[string]float64 {
	fastest := topology.Topology{Nodes: p.Topology.Nodes, Links: slices.Clone(p.Topology.Links)}
	for i := range fastest.Links {
		link := &fastest.Links[i]
		if link.Trace != nil && link.Trace.Rows().Rate != nil {
			link.Rate = slices.Max(link.Trace.Rows().Rate)
		}
		for _, change := range link.Changes {
			if change.Rate != nil && link.Rate != 0 && (*change.Rate == 0 || *change.Rate > link.Rate) {
				link.Rate = *change.Rate
			}
		}
	}
	return fastest.MaxFlows()
}
