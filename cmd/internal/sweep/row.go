package sweep

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/report"
)

// A Row is one sink at one point, over the finished repeats.
type Row struct {
	Format int `json:"format"`
	// Point counts from 1.
	Point    int               `json:"point"`
	Values   map[string]string `json:"values"`
	Sink     string            `json:"sink"`
	Code     string            `json:"code"`
	CodeRate float64           `json:"code_rate"`
	Runs     int               `json:"runs"`
	Counts
	// FailureRate is the share of all the repeats' codewords that failed their first
	// attempt or never arrived. The others are means over the repeats.
	FailureRate Estimate `json:"failure_rate"`
	Goodput     Estimate `json:"goodput_bytes_per_second"`
	MinCutShare Estimate `json:"min_cut_share"`
	Latency     Estimate `json:"latency_p50_seconds"`
	Overhead    Estimate `json:"overhead"`
	// Goodput is over the whole run, and SteadyGoodput over the time in which the sink was decoding.
	SteadyGoodput Estimate `json:"steady_goodput_bytes_per_second"`
	// SustainedGoodput is that of a stream that goes on, with the time of all sinks' repairs.
	SustainedGoodput Estimate `json:"sustained_goodput_bytes_per_second"`
	MeanLatency      Estimate `json:"latency_mean_seconds"`
	TailLatency      Estimate `json:"latency_p99_seconds"`
	// Fill is the seconds in which the load fills a codeword. No chance is in it, so it has no interval.
	Fill *float64 `json:"fill_seconds"`
	// Undelivered is the share of the codewords that no retry saved.
	Undelivered Estimate `json:"undelivered_rate"`
	// MessagePerShot is the payload that a shot delivers, in packets.
	MessagePerShot Estimate `json:"message_packets_per_shot"`
	Clock          string   `json:"clock"`
	// MachineBound is true if the machine set the pace of a repeat, and nil if no run says.
	MachineBound *bool `json:"machine_bound"`
	// NetworkCost is the bytes on all links over those delivered to all sinks.
	NetworkCost Estimate `json:"network_cost"`
	// Saturated is true if a repeat was offered more than the network carried, and nil if no run says.
	Saturated *bool `json:"saturated"`
	// OffRoutes counts the adversaries of all repeats that no route crossed.
	OffRoutes int `json:"adversaries_off_routes"`
	// Unsafe marks a scheme of a comparison that has no safe code, and so the one that delivers most.
	Unsafe bool `json:"no_safe_code"`
	// WhyEmpty is set at a point without runs, where no code meets max_latency.
	WhyEmpty string `json:"why_empty,omitempty"`

	adversariesMoved bool
}

// isUnpaced says whether all codewords left at once, as they do on the virtual clock without rates.
func (r Row) isUnpaced() bool { return r.Runs > 0 && r.Goodput.Value == nil }

func (r Row) fillExceedsLatency() bool {
	return r.Fill != nil && r.Latency.Value != nil && *r.Fill > *r.Latency.Value
}

func (r Row) isMachineBound() bool { return r.MachineBound != nil && *r.MachineBound }

func (r Row) isSaturated() bool { return r.Saturated != nil && *r.Saturated }

// Counts are codewords, summed over runs.
type Counts struct {
	Codewords            int `json:"codewords"`
	Decoded              int `json:"decoded"`
	Failed               int `json:"failed"`
	Wrong                int `json:"wrong"`
	Unreceived           int `json:"unreceived"`
	FirstAttemptFailures int `json:"first_attempt_failures"`
}

// An Estimate is a value with its 95% interval. What the runs cannot tell is nil.
type Estimate struct {
	Value *float64 `json:"value"`
	Low   *float64 `json:"low"`
	High  *float64 `json:"high"`
}

// hasInterval is false where all repeats agree, but for rounding.
func (e Estimate) hasInterval() bool { return e.Low != nil && *e.High-*e.Low > 1e-9**e.High }

// cutOff ends the interval at a bound that the truth cannot pass.
func (e *Estimate) cutOff(bound float64) {
	if e.High != nil {
		e.High = new(max(*e.Value, min(*e.High, bound)))
	}
}

// isCutOff says whether a mean's interval ends early, at 0 or at a bound.
func (e Estimate) isCutOff() bool {
	return math.Abs(*e.High+*e.Low-2**e.Value) > 1e-9*math.Abs(*e.High)
}

// Rows are in the order of the points, and then of the sinks' names.
func (r *Result) Rows() (rows []Row) {
	byPoint := make([][]record, r.Grid.Points())
	for _, run := range slices.Sorted(maps.Keys(r.records)) {
		point, _ := r.place(run)
		byPoint[point] = append(byPoint[point], r.records[run])
	}
	someRuns := slices.IndexFunc(byPoint, func(repeats []record) bool { return repeats != nil })
	for point, repeats := range byPoint {
		if r.Empty[point+1] != "" && someRuns >= 0 {
			for _, sink := range slices.Sorted(maps.Keys(byPoint[someRuns][0].Sinks)) {
				rows = append(rows, r.emptyRow(point, sink))
			}
		}
		if len(repeats) == 0 {
			continue
		}
		for _, sink := range slices.Sorted(maps.Keys(repeats[0].Sinks)) {
			rows = append(rows, r.row(point, sink, repeats))
		}
	}
	return rows
}

// variedCode stands for the code of a point whose repeats have different ones.
const variedCode = "varies; see runs.csv"

func (r *Result) emptyRow(point int, sink string) Row {
	row := Row{Format: format, Point: point + 1, Values: map[string]string{}, Sink: sink, Clock: r.Workload.clock()}
	for i, value := range r.Grid.Values(point) {
		row.Values[r.Grid[i].Path] = value
	}
	row.WhyEmpty, row.Unsafe = r.Empty[point+1], slices.Contains(r.Unsafe, point+1)
	return row
}

func (r *Result) row(point int, name string, repeats []record) Row {
	first, row := repeats[0], r.emptyRow(point, name)
	row.Code, row.CodeRate, row.Runs = first.Code, first.CodeRate, len(repeats)
	each := func(sample func(record, report.Sink) *float64) Estimate {
		samples := make([]*float64, len(repeats))
		for i, kept := range repeats {
			samples[i] = sample(kept, kept.Sinks[name])
		}
		return mean(samples)
	}
	failed, undelivered := make([]stats.Tally, len(repeats)), make([]stats.Tally, len(repeats))
	for i, kept := range repeats {
		row.add(kept.Codewords, kept.Sinks[name])
		row.OffRoutes += kept.OffRoutes
		failed[i], undelivered[i] = kept.tallies(kept.Sinks[name])
		row.adversariesMoved = row.adversariesMoved || !slices.Equal(kept.Adversaries, first.Adversaries)
		if kept.Code != first.Code {
			row.Code = variedCode
		}
		if kept.MachineBound != nil && !row.isMachineBound() {
			row.MachineBound = kept.MachineBound
		}
		if kept.Saturated != nil && !row.isSaturated() {
			row.Saturated = kept.Saturated
		}
	}
	if row.Code == variedCode {
		row.CodeRate = *each(func(kept record, _ report.Sink) *float64 { return &kept.CodeRate }).Value
	}
	row.FailureRate = proportion(failed, row.adversariesMoved)
	row.Undelivered = proportion(undelivered, row.adversariesMoved)
	row.Goodput, row.SteadyGoodput = each(record.goodput), each(record.steadyGoodput)
	row.SustainedGoodput = each(record.sustainedGoodput)
	if bound, isBounded := first.MaxFlows[name]; isBounded {
		row.SustainedGoodput.cutOff(bound)
	}
	row.NetworkCost = each(func(kept record, _ report.Sink) *float64 { return kept.NetworkCost })
	row.MinCutShare = each(func(_ record, s report.Sink) *float64 { return &s.MinCutShare })
	row.MessagePerShot = each(func(_ record, s report.Sink) *float64 { return new(s.MinCutShare * float64(s.MinCut)) })
	if !r.IsReleased() { // whose figures stay
		row.MessagePerShot.cutOff(float64(first.Sinks[name].MinCut))
	}
	row.Overhead = each(func(_ record, s report.Sink) *float64 { return s.Overhead })
	row.Latency = each(func(_ record, s report.Sink) *float64 { return latencyOf(s).median })
	row.MeanLatency = each(func(_ record, s report.Sink) *float64 { return latencyOf(s).mean })
	row.TailLatency = each(func(_ record, s report.Sink) *float64 { return latencyOf(s).tail })
	row.Fill = each(func(kept record, _ report.Sink) *float64 { return kept.FillSeconds }).Value
	return row
}

// proportion pools the repeats' codewords. Where the adversaries move, a placement
// that no repeat drew might fail a whole run, which is one long burst.
func proportion(repeats []stats.Tally, moved bool) Estimate {
	pooled := stats.Pool(repeats)
	if pooled.Trials == 0 {
		return Estimate{}
	}
	if moved {
		pooled.Burst = max(pooled.Burst, float64(pooled.Trials)/float64(len(repeats)))
	}
	low, high := pooled.Interval()
	return Estimate{new(pooled.Share()), &low, &high}
}

// tallies counts the codewords that failed their first attempt, and those that were never delivered.
func (kept record) tallies(sink report.Sink) (failed, undelivered stats.Tally) {
	clustering := cmp.Or(sink.Clustering, &report.Clustering{})
	tally := func(hits int, designEffect float64) stats.Tally {
		return stats.Tally{
			Hits: int64(hits), Trials: int64(kept.Codewords), DesignEffect: designEffect, Burst: clustering.Burst,
		}
	}
	return tally(sink.FirstAttemptFailures+sink.Unreceived, clustering.FirstAttempts),
		tally(kept.Codewords-sink.Decoded, clustering.Undelivered)
}

func (c *Counts) add(codewords int, sink report.Sink) {
	c.Codewords += codewords
	c.Decoded += sink.Decoded
	c.Failed += sink.Failed
	c.Wrong += sink.Wrong
	c.Unreceived += sink.Unreceived
	c.FirstAttemptFailures += sink.FirstAttemptFailures
}

// latency is in seconds, and nil where nothing was decoded.
type latency struct{ median, mean, tail *float64 }

func latencyOf(sink report.Sink) latency {
	if sink.Latency == nil {
		return latency{}
	}
	return latency{&sink.Latency.P50, &sink.Latency.Mean, &sink.Latency.P99}
}

// mean gives Student's interval, cut off at 0 since no measure is negative. If
// a run lacks the measure there is no mean: one of the other runs would flatter.
func mean(samples []*float64) Estimate {
	if slices.Contains(samples, nil) {
		return Estimate{}
	}
	values := make([]float64, len(samples))
	for i, sample := range samples {
		values[i] = *sample
	}
	value, deviation := stat.MeanStdDev(values, nil)
	if len(values) < 2 {
		return Estimate{Value: &value}
	}
	half := stats.Student(float64(len(values)-1)) * deviation / math.Sqrt(float64(len(values)))
	low, high := max(value-half, 0), value+half
	return Estimate{&value, &low, &high}
}
