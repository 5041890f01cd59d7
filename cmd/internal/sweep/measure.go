package sweep

import (
	"strings"

	"github.com/multishot-net/multishot/internal/human"
)

// A measure is one estimate of a row.
type measure struct {
	// column is its name in sweep.csv, and file that of its plot.
	column, file, label string
	of                  func(Row) Estimate
	// unit suits the largest value.
	unit func(float64) human.Unit
	// timed means that a machine that sets the pace also sets the measure.
	timed bool
}

// isLatency says whether the measure grows with the length of a saturated run.
func (m measure) isLatency() bool { return strings.HasPrefix(m.column, "latency_") }

func percent(float64) human.Unit { return human.Unit{Name: "%", Size: 0.01} }

func plain(float64) human.Unit { return human.Unit{Size: 1} }

func bytesPerSecond(largest float64) human.Unit {
	unit := human.ByteUnit(largest)
	unit.Name += "/s"
	return unit
}

var (
	failureRate = measure{column: "failure_rate", file: "failure-rate", label: "first attempts lost", unit: percent,
		of: func(r Row) Estimate { return r.FailureRate }}
	undelivered = measure{column: "undelivered_rate", file: "undelivered", label: "codewords never delivered", unit: percent,
		of: func(r Row) Estimate { return r.Undelivered }}
	minCutShare = measure{column: "min_cut_share", file: "min-cut-share", label: "goodput as a share of the min-cut", unit: percent,
		of: func(r Row) Estimate { return r.MinCutShare }}
	overhead = measure{column: "overhead", file: "overhead", label: "overhead", unit: percent,
		of: func(r Row) Estimate { return r.Overhead }}
	networkCost = measure{column: "network_cost", file: "network-cost", label: "network cost", unit: plain,
		of: func(r Row) Estimate { return r.NetworkCost }}
	medianLatency = measure{column: "latency_p50_seconds", file: "latency", label: "median latency", unit: human.TimeUnit, timed: true,
		of: func(r Row) Estimate { return r.Latency }}
	meanLatency = measure{column: "latency_mean_seconds", file: "latency-mean", label: "mean latency", unit: human.TimeUnit, timed: true,
		of: func(r Row) Estimate { return r.MeanLatency }}
	tailLatency = measure{column: "latency_p99_seconds", file: "latency-p99", label: "99th percentile of latency", unit: human.TimeUnit, timed: true,
		of: func(r Row) Estimate { return r.TailLatency }}
	fill = measure{label: "fill", unit: human.TimeUnit, of: func(r Row) Estimate { return Estimate{Value: r.Fill} }}

	wholeGoodput     = measure{column: "goodput_bytes_per_second", of: func(r Row) Estimate { return r.Goodput }}
	steadyGoodput    = measure{column: "steady_goodput_bytes_per_second", of: func(r Row) Estimate { return r.SteadyGoodput }}
	sustainedGoodput = measure{column: "sustained_goodput_bytes_per_second", of: func(r Row) Estimate { return r.SustainedGoodput }}
	// goodput is the one of those that tables and plots show.
	goodput = measure{file: "goodput", label: "goodput", unit: bytesPerSecond, timed: true, of: func(r Row) Estimate {
		if r.SustainedGoodput.Value != nil {
			return r.SustainedGoodput
		}
		return r.Goodput
	}}

	plotted = []measure{
		failureRate, undelivered, minCutShare, overhead, networkCost, goodput, medianLatency, meanLatency, tailLatency,
	}
)
