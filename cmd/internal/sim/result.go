package sim

import (
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/lilrs"
)

// format is the version of sim.json and of the rows. It covers how trials are
// drawn from the seed, since shards that drew differently must not merge.
const format = 1

// A Result is what one shard of a study has measured.
type Result struct {
	Format   int         `json:"format"`
	Study    Study       `json:"study"`
	Shard    shard.Shard `json:"shard"`
	Outcomes []Outcome   `json:"points"`
}

// NewResult returns a result without any point.
func NewResult(study Study, part shard.Shard) *Result {
	return &Result{Format: format, Study: study, Shard: part}
}

// An Outcome holds a shard's lanes of a point, in order.
type Outcome struct {
	Point
	Interrupted bool    `json:"interrupted,omitempty"`
	Lanes       []Tally `json:"lanes"`
}

func (o Outcome) sum() (sum Tally) {
	for _, lane := range o.Lanes {
		sum.add(lane, 0)
	}
	return sum
}

// Complete reports whether every point ran to its end.
func (r *Result) Complete() bool {
	return len(r.Outcomes) == len(r.Study.Insertions)*len(r.Study.Deletions) &&
		!slices.ContainsFunc(r.Outcomes, func(o Outcome) bool { return o.Interrupted })
}

// Stop is why a point ended.
type Stop string

// The reasons.
const (
	AtFailures  Stop = "failures"
	AtTrials    Stop = "trials"
	Interrupted Stop = "interrupted"
)

// A Row is the published form of one point.
type Row struct {
	Format     int   `json:"format"`
	Insertions int   `json:"insertions"`
	Deletions  int   `json:"deletions"`
	Trials     int64 `json:"trials"`
	Failures   int64 `json:"failures"`
	Wrong      int64 `json:"wrong"`
	// Low and High are the ends of the rate's 95% interval.
	Rate           float64       `json:"failure_rate"`
	Low            float64       `json:"failure_rate_low"`
	High           float64       `json:"failure_rate_high"`
	Bound          float64       `json:"bound"`
	HeuristicBound float64       `json:"heuristic_bound"`
	Region         string        `json:"region"`
	Stop           Stop          `json:"stop"`
	Decoder        lilrs.Decoder `json:"decoder"`
	Seed           uint64        `json:"seed"`
	Shard          string        `json:"shard"`
	S              int           `json:"s"`
}

// Rows returns a row for each point that has started.
func (r *Result) Rows() []Row {
	var rows []Row
	for _, o := range r.Outcomes {
		rows = append(rows, r.row(o))
	}
	return rows
}

func (r *Result) row(o Outcome) Row {
	sum := o.sum()
	row := Row{
		Format: format, Insertions: o.Insertions, Deletions: o.Deletions,
		Trials: sum.Trials, Failures: sum.Failures, Wrong: sum.Wrong,
		Rate:   float64(sum.Failures) / float64(max(sum.Trials, 1)),
		Region: Region(r.Study.Code.Code, o.Insertions, o.Deletions), Stop: AtTrials,
		Decoder: r.Study.Decoder, Seed: r.Study.Seed, Shard: r.Shard.String(), S: r.Study.Code.Params().S,
	}
	row.Low, row.High = stats.Proportion(sum.Failures, sum.Trials)
	row.Bound, row.HeuristicBound = r.Study.bounds(o.Point)
	if lanes, _, _ := o.share(r.Shard); o.MaxFailures > 0 && sum.Failures == lanes {
		row.Stop = AtFailures
	}
	if o.Interrupted {
		row.Stop = Interrupted
	}
	return row
}
