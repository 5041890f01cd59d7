package report

import (
	"math"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// timeSection holds the figures of time, and for each that cannot be drawn the reason.
type timeSection struct {
	Figures []pageFigure
	Absent  []string
}

func (s *timeSection) add(figure *pageFigure, otherwise string) {
	if figure != nil {
		s.Figures = append(s.Figures, *figure)
	} else if otherwise != "" {
		s.Absent = append(s.Absent, otherwise)
	}
}

// Time draws goodput, latency and decode time.
func (p page) Time() (section timeSection) {
	if p.hasGoodput() {
		section.add(p.goodputFigure(), "Too few codewords were decoded to draw goodput over time.")
	} else {
		section.add(nil, "To measure goodput on the virtual clock, give the links a rate.")
	}
	section.add(p.latencyFigure(), "There is no latency to draw.")
	section.add(p.decodeTimeFigure(), "")
	return section
}

// paceTitle marks a figure that would mislead once it is saved and stands alone.
func (p page) paceTitle(title string) string {
	if p.MachineBound {
		return title + " (machine-bound)"
	}
	return title
}

func sinkSeries(position int, sink pageSink) plot.Series {
	return plot.Series{Name: sink.Name, Color: plot.Nth(position), Line: plot.NthLine(position)}
}

func (p page) latencyFigure() *pageFigure {
	return p.distributionFigure("latency", p.paceTitle("Codeword latency"), "latency", "codewords",
		"The share of the decoded codewords that took at most so long from the source to their decoding, with retries and the wait in queues.",
		func(s Sink) distribution { return distribution{s.LatencyCurve, s.Latency, s.PredictedLatency} })
}

func (p page) decodeTimeFigure() *pageFigure {
	return p.distributionFigure("decode-time", "Decode time", "time in the decoder", "attempts",
		"The time on this machine's clock in the decoder, per attempt. Nodes that share a core lengthen it.",
		func(s Sink) distribution { return distribution{percentiles: s.DecodeTime} })
}

// distribution is what is known of a time. Any part may be missing.
type distribution struct {
	curve           []float64
	percentiles     *Percentiles
	predictedMedian *float64
}

// points returns the cumulative distribution in percent: a staircase if there
// is a curve, and else the few percentiles that are known.
func (d distribution) points() (points []plot.Point) {
	for i, seconds := range d.curve {
		step := 100 / float64(max(len(d.curve)-1, 1))
		points = append(points, plot.Point{X: seconds, Y: step * float64(max(i-1, 0))}, plot.Point{X: seconds, Y: step * float64(i)})
	}
	if p := d.percentiles; points == nil && p != nil {
		points = []plot.Point{{X: p.P50, Y: 50}, {X: p.P90, Y: 90}, {X: p.P99, Y: 99}, {X: p.Max, Y: 100}}
		for i, point := range points {
			points[i].Tip = human.Seconds(point.X)
		}
	}
	return points
}

// distributionFigure is nil if no time above 0 was measured.
func (p page) distributionFigure(id, title, quantity, counted, caption string, of func(Sink) distribution) *pageFigure {
	sinks, caveat := p.charted()
	chart := plot.Chart{Title: title, Width: plot.Column, Y: plot.Axis{Label: "cumulative share of " + counted + " (%)", Include: []float64{0, 100}}}
	var predictions []plot.Series
	shortest, longest := math.Inf(1), 0.0
	for i, sink := range sinks {
		d, series := of(sink.Sink), sinkSeries(i, sink)
		series.Points = d.points()
		if series.Points == nil {
			series.Name += " (not measured)"
		} else if len(d.curve) == 0 {
			series.Line, series.Marker = plot.Dotted, plot.NthMarker(i)
		}
		for _, point := range series.Points {
			shortest, longest = min(shortest, point.X), max(longest, point.X)
		}
		if d.predictedMedian != nil {
			predictions = append(predictions, plot.Series{Color: series.Color, Marker: plot.Ring, Points: []plot.Point{
				{X: *d.predictedMedian, Y: 50, Radius: 5, Tip: sink.Name + ": " + human.Seconds(*d.predictedMedian)},
			}})
			shortest = min(shortest, *d.predictedMedian)
		}
		chart.Series = append(chart.Series, series)
	}
	if longest == 0 {
		return nil
	}
	if predictions != nil {
		chart.Series = append(append(chart.Series, predictions...), plot.Series{Name: "predicted median", Color: plot.Grey, Marker: plot.Ring})
	}
	unit := human.TimeUnit(longest)
	for _, series := range chart.Series {
		for i := range series.Points {
			series.Points[i].X /= unit.Size
		}
	}
	// A long tail would press all else against the axis.
	const widestLinear = 30
	chart.X = plot.Axis{Label: quantity + " (" + unit.Name + ")", Include: []float64{0}, Log: shortest > 0 && longest > widestLinear*shortest}
	return &pageFigure{id, caption + caveat, chart.WriteSVG}
}
