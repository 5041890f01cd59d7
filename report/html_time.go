package report

import (
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

// Goodput draws what each sink delivered over time.
func (p page) Goodput() pageFigure {
	sinks, caveat := p.charted()
	fastest := 0.0
	for _, sink := range sinks {
		fastest = max(fastest, sink.GoodputBytesPerSecond)
	}
	time, size := human.TimeUnit(p.Seconds), human.ByteUnit(fastest)
	chart := plot.Chart{
		Title: "Goodput over time",
		X:     plot.Axis{Label: "time since the first packet (" + time.Name + ")", Include: []float64{0}},
		Y:     plot.Axis{Label: "goodput (" + size.Name + "/s)", Include: []float64{0}},
	}
	// Steps that held only a codeword or two would show their rounding, not the network.
	const codewordsPerStep, mostSteps = 20, 50
	steps := min(max(p.Codewords/codewordsPerStep, 1), mostSteps)
	for _, sink := range sinks {
		chart.Series = append(chart.Series, plot.Series{Name: sink.Name, Line: plot.Solid, Points: goodputSteps(sink.Timeline, steps, time.Size, size.Size)})
	}
	return pageFigure{"goodput", "The payload that a sink decoded in each step of time." + caveat, chart.WriteSVG}
}

// goodputSteps returns the two ends of each level stretch, in the given units.
// A stretch also ends where data starts or stops, so that no mean covers a pause.
func goodputSteps(timeline []Sample, steps int, timeUnit, byteUnit float64) (points []plot.Point) {
	var from Sample
	for i, to := range timeline {
		endsStep := (i+1)*steps/len(timeline) > i*steps/len(timeline)
		turns := i+1 < len(timeline) && (to.Bytes > from.Bytes) != (timeline[i+1].Bytes > to.Bytes)
		if (endsStep || turns) && to.Seconds > from.Seconds {
			rate := float64(to.Bytes-from.Bytes) / (to.Seconds - from.Seconds) / byteUnit
			points = append(points, plot.Point{X: from.Seconds / timeUnit, Y: rate}, plot.Point{X: to.Seconds / timeUnit, Y: rate})
			from = to
		}
	}
	return points
}

// Latency draws how long codewords took to cross the network.
func (p page) Latency() pageFigure {
	return p.percentileFigure("latency", "Codeword latency", "From the first packet of a codeword's first attempt to its decoding, with retries and the wait in queues.",
		func(s Sink) *Percentiles { return s.Latency })
}

// DecodeTime draws how long the decoder took.
func (p page) DecodeTime() pageFigure {
	return p.percentileFigure("decode-time", "Decode time", "The time on the clock in the decoder, per attempt. Nodes that share a core lengthen it.",
		func(s Sink) *Percentiles { return s.DecodeTime })
}

func (p page) percentileFigure(id, title, caption string, measured func(Sink) *Percentiles) pageFigure {
	sinks, caveat := p.charted()
	longest := 0.0
	for _, sink := range sinks {
		if times := measured(sink.Sink); times != nil {
			longest = max(longest, times.Max)
		}
	}
	unit := human.TimeUnit(longest)
	chart := plot.Chart{
		Title: title,
		X:     plot.Axis{Label: "percentile", Categories: []string{"50th", "90th", "99th", "longest"}},
		Y:     plot.Axis{Label: "time (" + unit.Name + ")", Include: []float64{0}},
	}
	for _, sink := range sinks {
		series := plot.Series{Name: sink.Name}
		if times := measured(sink.Sink); times != nil {
			for i, seconds := range []float64{times.P50, times.P90, times.P99, times.Max} {
				series.Points = append(series.Points, plot.Point{X: float64(i), Y: seconds / unit.Size, Tip: sink.Name + ": " + human.Seconds(seconds)})
			}
		} else {
			series.Name += " (not measured)"
		}
		chart.Series = append(chart.Series, series)
	}
	return pageFigure{id, caption + caveat, chart.WriteSVG}
}
