package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

// A step of goodput spans at least so many codewords and samples of the
// timeline. A shorter one would show chance, and not the network.
const (
	codewordsPerStep = 20
	samplesPerStep   = 5
)

// goodputFigure is nil if no sink has a step to draw.
func (p page) goodputFigure() *pageFigure {
	sinks, caveat := p.charted()
	steps, fastest, maxFlows := make([][]goodputStep, len(sinks)), 0.0, p.maxFlows()
	for i, sink := range sinks {
		steps[i] = goodputSteps(sink.Timeline, float64(coding.PayloadSize(p.code)), maxFlows[sink.Name]/8)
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
	caption := fmt.Sprintf("The payload that a sink decoded, from its first decoding on. Each step is a mean over %d codewords or more, where there are as many.", codewordsPerStep)
	if len(p.Events) > 0 {
		caption += " An event is marked when the first codeword that met it left the source, so a sink feels it one latency later."
	}
	return &pageFigure{"goodput", caption + caveat, chart.WriteSVG}
}

// maxFlows returns each sink's max-flow in bit/s, with every link at the highest rate that it ever has.
func (p page) maxFlows() map[string]float64 {
	fastest := topology.Topology{Nodes: p.Topology.Nodes, Links: slices.Clone(p.Topology.Links)}
	for i := range fastest.Links {
		link := &fastest.Links[i]
		for _, change := range link.Changes {
			if change.Rate != nil && link.Rate != 0 && (*change.Rate == 0 || *change.Rate > link.Rate) {
				link.Rate = *change.Rate
			}
		}
	}
	inflows := map[string]float64{}
	for _, link := range fastest.Links {
		inflows[link.To] += cmp.Or(link.Rate, math.Inf(1))
	}
	return inflows
}

// goodputStep is the bytes of a span of seconds.
type goodputStep struct{ from, to, bytes float64 }

func (s goodputStep) rate() float64 { return s.bytes / (s.to - s.from) }

// goodputSteps divides a timeline into steps, for codewords of that many bytes
// on links that carry at most limit per second. A long pause is a step of its own.
func goodputSteps(timeline []Sample, codeword, limit float64) (steps []goodputStep) {
	// Only the samples that saw a decoding tell when bytes came.
	var busy []Sample
	for i, s := range timeline {
		if s.Bytes > timeline[max(i-1, 0)].Bytes || i == 0 && s.Bytes > 0 {
			busy = append(busy, s)
		}
	}
	if len(busy) < 2 {
		return nil
	}
	interval, end := timeline[0].Seconds, timeline[len(timeline)-1].Seconds
	var before Sample
	stretches, pause := splitAtPauses(busy, interval)
	for _, stretch := range stretches {
		// A stretch starts at the end of its first sample, unless that holds a backlog.
		if first := stretch[0]; float64(first.Bytes-before.Bytes) > 2*codeword+1.1*meanRate(stretch)*interval {
			stretch = slices.Concat([]Sample{{first.Seconds - interval, before.Bytes + int64(codeword)}}, stretch)
		}
		if before.Bytes > 0 {
			steps = append(steps, goodputStep{from: before.Seconds, to: stretch[0].Seconds})
		}
		steps, before = append(steps, evenSteps(stretch, codeword, interval)...), stretch[len(stretch)-1]
	}
	if end-before.Seconds > pause {
		steps = append(steps, goodputStep{from: before.Seconds, to: end})
	}
	return withinLimit(steps, limit)
}

// splitAtPauses splits at gaps that are far longer than usual, and returns the least such gap.
// A lone sample has no rate, so it stays with its neighbour.
func splitAtPauses(busy []Sample, interval float64) (stretches [][]Sample, pause float64) {
	gaps := make([]float64, len(busy)-1)
	for i := range gaps {
		gaps[i] = busy[i+1].Seconds - busy[i].Seconds
	}
	pause = 7.5 * max(interval, slices.Sorted(slices.Values(gaps))[len(gaps)/2])
	start := 0
	for i, gap := range gaps {
		if gap > pause && i > start && i < len(gaps)-1 {
			stretches, start = append(stretches, busy[start:i+1]), i+1
		}
	}
	return append(stretches, busy[start:]), pause
}

func meanRate(samples []Sample) float64 {
	first, last := samples[0], samples[len(samples)-1]
	return float64(last.Bytes-first.Bytes) / (last.Seconds - first.Seconds)
}

// evenSteps covers samples that have no pause between them. Bytes are counted by
// the codeword and time by the interval, so the true curve lies up to a slack
// above each sample. The steps are the slopes of the shortest path through that
// band, a taut string: it is level at an even pace, and adds no peak of its own.
func evenSteps(busy []Sample, codeword, interval float64) (steps []goodputStep) {
	first, last := busy[0], busy[len(busy)-1]
	slack := min(codeword, meanRate(busy)*interval)
	isStep := func(a, b Sample) bool {
		return float64(b.Bytes-a.Bytes) >= codewordsPerStep*codeword && b.Seconds-a.Seconds > (samplesPerStep-0.5)*interval
	}
	knots := []Sample{first}
	for _, s := range busy {
		if isStep(knots[len(knots)-1], s) && isStep(s, last) {
			knots = append(knots, s)
		}
	}
	knots = append(knots, last)
	for at, height := 0, float64(first.Bytes)+slack/2; at < len(knots)-1; {
		var step goodputStep
		at, step = tautStep(knots, at, height, slack)
		steps, height = append(steps, step), height+step.bytes
	}
	return steps
}

// tautStep goes straight from a height at one knot to the next knot at which the band bends the string.
func tautStep(knots []Sample, at int, height, slack float64) (next int, step goodputStep) {
	var least, most goodputStep
	var leastAt, mostAt int
	for i := at + 1; i < len(knots); i++ {
		low := goodputStep{knots[at].Seconds, knots[i].Seconds, float64(knots[i].Bytes) - height}
		high := goodputStep{low.from, low.to, low.bytes + slack}
		if i == len(knots)-1 {
			low.bytes += slack / 2
			high = low
		}
		switch {
		case i == at+1:
		case low.rate() > most.rate():
			return mostAt, most
		case high.rate() < least.rate():
			return leastAt, least
		}
		if i == at+1 || low.rate() >= least.rate() {
			least, leastAt = low, i
		}
		if i == at+1 || high.rate() <= most.rate() {
			most, mostAt = high, i
		}
	}
	return leastAt, least
}

// withinLimit joins a step that is faster than the links with those before it.
// Such a step is a backlog that crossed the links earlier.
func withinLimit(steps []goodputStep, limit float64) (joined []goodputStep) {
	for _, step := range steps {
		for n := len(joined) - 1; n >= 0 && max(step.rate(), joined[n].rate()) > limit; n-- {
			step, joined = goodputStep{joined[n].from, step.to, joined[n].bytes + step.bytes}, joined[:n]
		}
		joined = append(joined, step)
	}
	if len(joined) == 1 && joined[0].rate() > limit { // the timeline is too coarse for this run
		return nil
	}
	return joined
}
