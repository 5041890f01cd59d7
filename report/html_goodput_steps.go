package report

import (
	"cmp"
	"math"
	"slices"
)

// A step of goodput spans at least so many codewords and samples of the
// timeline. A shorter one would show chance, and not the network.
const (
	codewordsPerStep = 20
	// So many Poisson arrivals still vary by a tenth.
	poissonPerStep = 100
	samplesPerStep = 5
	// tracePerStep is fewer, so that a trace's silences show.
	tracePerStep = 4
)

// averaging says how a timeline is divided into steps.
type averaging struct {
	// codeword is the bytes of one, and codewords the fewest in a step.
	codeword, codewords float64
	// limit is the most bytes per second that the links carry.
	limit float64
	// events are the spans in which the sink may first have felt each event.
	events [][2]float64
	// isFine lets a step be one sample, as those of a trace's rate are.
	isFine bool
}

// goodputStep is the bytes of a span of seconds.
type goodputStep struct{ from, to, bytes float64 }

func (s goodputStep) rate() float64 { return s.bytes / (s.to - s.from) }

func (s goodputStep) join(next goodputStep) goodputStep {
	return goodputStep{s.from, next.to, s.bytes + next.bytes}
}

// steps divides a timeline. A long pause is a step of its own.
func (a averaging) steps(timeline []Sample) (steps []goodputStep) {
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
		if first := stretch[0]; float64(first.Bytes-before.Bytes) > 2*a.codeword+1.1*meanRate(stretch)*interval {
			stretch = slices.Concat([]Sample{{first.Seconds - interval, before.Bytes + int64(a.codeword)}}, stretch)
		}
		if before.Bytes > 0 {
			steps = append(steps, goodputStep{from: before.Seconds, to: stretch[0].Seconds})
		}
		steps, before = append(steps, a.evenSteps(stretch, interval)...), stretch[len(stretch)-1]
	}
	if end-before.Seconds > pause {
		steps = append(steps, goodputStep{from: before.Seconds, to: end})
	}
	return withinLimit(steps, a.limit)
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
func (a averaging) evenSteps(busy []Sample, interval float64) (steps []goodputStep) {
	slack := min(a.codeword, meanRate(busy)*interval)
	for at, height := 0, float64(busy[0].Bytes)+slack/2; at < len(busy)-1; {
		var step goodputStep
		at, step = tautStep(busy, at, height, slack)
		steps, height = append(steps, step), height+step.bytes
	}
	size := func(s goodputStep) float64 {
		if a.isFine {
			return s.bytes / a.codeword / a.codewords
		}
		return min(s.bytes/a.codeword/a.codewords, math.Round((s.to-s.from)/interval)/samplesPerStep)
	}
	var parted []goodputStep
	for _, part := range a.splitAtEvents(a.widenBursts(steps), interval) {
		parted = append(parted, joinShort(part, size)...)
	}
	return parted
}

// widenBursts starts a backlog that came out at once early enough for the links
// to have carried it. Joined with its neighbours, it would raise them for long.
func (a averaging) widenBursts(steps []goodputStep) []goodputStep {
	fastest := 0.999 * a.limit
	for i := 1; i < len(steps); i++ {
		before, burst := &steps[i-1], &steps[i]
		seconds := (burst.bytes - fastest*(burst.to-burst.from)) / (fastest - before.rate())
		if burst.rate() > 2*a.limit && 0 < seconds && seconds < before.to-before.from {
			bytes := seconds * before.rate()
			before.to, before.bytes = before.to-seconds, before.bytes-bytes
			burst.from, burst.bytes = before.to, burst.bytes+bytes
		}
	}
	return steps
}

// splitAtEvents splits at the first marked change of pace that each event may have caused.
func (a averaging) splitAtEvents(steps []goodputStep, interval float64) (parts [][]goodputStep) {
	const fewest = 4 // codewords that show a pace
	start, bytesIn := 0, func(steps []goodputStep) (bytes float64) {
		for _, step := range steps {
			bytes += step.bytes
		}
		return bytes
	}
	for _, felt := range a.events {
		at, largest := 0, 0.0
		for i := start + 1; i < len(steps); i++ {
			change := math.Abs(steps[i].rate() - steps[i-1].rate())
			if felt[0]-interval <= steps[i].from && steps[i].from <= felt[1]+interval && change > 2*largest &&
				min(bytesIn(steps[start:i]), bytesIn(steps[i:])) >= fewest*a.codeword {
				at, largest = i, change
			}
		}
		if at > 0 {
			parts, start = append(parts, steps[start:at:at]), at
		}
	}
	return append(parts, steps[start:])
}

// joinShort joins a step of a size under 1 with the neighbour most like it, which
// keeps a real change of pace in its place.
func joinShort(steps []goodputStep, size func(goodputStep) float64) []goodputStep {
	for len(steps) > 1 {
		least := slices.MinFunc(steps, func(s, t goodputStep) int { return cmp.Compare(size(s), size(t)) })
		if size(least) >= 1 {
			break
		}
		i := slices.Index(steps, least)
		if i == len(steps)-1 || i > 0 && math.Abs(steps[i-1].rate()-least.rate()) < math.Abs(steps[i+1].rate()-least.rate()) {
			i--
		}
		steps = slices.Replace(steps, i, i+2, steps[i].join(steps[i+1]))
	}
	return steps
}

// tautStep goes straight from a height at one sample to the next at which the band bends the string.
func tautStep(samples []Sample, at int, height, slack float64) (next int, step goodputStep) {
	var least, most goodputStep
	var leastAt, mostAt int
	for i := at + 1; i < len(samples); i++ {
		low := goodputStep{samples[at].Seconds, samples[i].Seconds, float64(samples[i].Bytes) - height}
		high := goodputStep{low.from, low.to, low.bytes + slack}
		if i == len(samples)-1 {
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
			step, joined = joined[n].join(step), joined[:n]
		}
		joined = append(joined, step)
	}
	if len(joined) == 1 && joined[0].rate() > limit { // all of it is a backlog from before the first decoding
		joined[0].from = 0
		if joined[0].rate() > limit {
			return nil
		}
	}
	return joined
}
