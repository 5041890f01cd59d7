package sweep

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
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
}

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

// Rows are in the order of the points, and then of the sinks' names.
func (r *Result) Rows() (rows []Row) {
	for point := range r.Grid.Points() {
		var repeats []record
		for run := point + 1; run <= r.runs(); run += r.Grid.Points() {
			if kept, done := r.records[run]; done {
				repeats = append(repeats, kept)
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

func (r *Result) row(point int, name string, repeats []record) Row {
	row := Row{Format: format, Point: point + 1, Values: map[string]string{}, Sink: name, Code: repeats[0].Code, CodeRate: repeats[0].CodeRate, Runs: len(repeats)}
	for i, value := range r.Grid.Values(point) {
		row.Values[r.Grid[i].Path] = value
	}
	var goodputs, shares, latencies, overheads []*float64
	for _, kept := range repeats {
		sink := kept.Sinks[name]
		row.add(kept.Codewords, sink)
		goodputs, shares = append(goodputs, &sink.GoodputBytesPerSecond), append(shares, &sink.MinCutShare)
		latencies, overheads = append(latencies, medianLatency(sink)), append(overheads, sink.Overhead)
	}
	row.Goodput, row.MinCutShare, row.Latency, row.Overhead = mean(goodputs), mean(shares), mean(latencies), mean(overheads)
	if failures := row.FirstAttemptFailures + row.Unreceived; row.Codewords > 0 {
		rate := float64(failures) / float64(row.Codewords)
		low, high := stats.Proportion(int64(failures), int64(row.Codewords))
		row.FailureRate = Estimate{&rate, &low, &high}
	}
	return row
}

func (c *Counts) add(codewords int, sink report.Sink) {
	c.Codewords += codewords
	c.Decoded += sink.Decoded
	c.Failed += sink.Failed
	c.Wrong += sink.Wrong
	c.Unreceived += sink.Unreceived
	c.FirstAttemptFailures += sink.FirstAttemptFailures
}

func medianLatency(sink report.Sink) *float64 {
	if sink.Latency == nil {
		return nil
	}
	return &sink.Latency.P50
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
	// P(|T| > t) = I_x(ν/2, 1/2) with x = ν/(ν + t²).
	freedom := float64(len(values) - 1)
	t := math.Sqrt(freedom/mathext.InvRegIncBeta(freedom/2, 0.5, 0.05) - freedom)
	half := t * deviation / math.Sqrt(float64(len(values)))
	low, high := max(value-half, 0), value+half
	return Estimate{&value, &low, &high}
}
