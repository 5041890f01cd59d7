package sim

import (
	"context"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/multishot-net/multishot/cmd/internal/shard"
)

// Options say how a study runs. Only Shard changes the result.
type Options struct {
	Shard shard.Shard
	// Workers is the number of goroutines that run trials.
	Workers int
	// Progress, if set, gets the running point's counts several times a second.
	Progress func(Progress)
	// Finished, if set, gets each point's row. Its error ends the run.
	Finished func(Row) error
}

// Progress is the state of the running point.
type Progress struct {
	Point
	Tally
	// Done is the share of the shard's failures or trials reached, whichever is larger.
	Done float64
}

const (
	progressInterval = 200 * time.Millisecond
	// patience is how long an interrupted run waits for trials under way. One
	// trial of a huge code can take minutes, and then ends on its own.
	patience = time.Second
)

// Run measures the points of a checked study in order. If ctx ends, it returns
// the counts so far without an error; the result then is not complete. Beside
// an error too, the result holds what was measured.
func Run(ctx context.Context, study Study, o Options) (*Result, error) {
	// Trials make garbage but keep almost nothing. Without this block, which is
	// never touched, the collector would stop all cores every few thousand trials.
	ballast := make([]byte, min(o.Workers, runtime.GOMAXPROCS(0))<<23)
	defer runtime.KeepAlive(ballast)

	result := NewResult(study, o.Shard)
	for _, point := range study.Points() {
		if ctx.Err() != nil {
			break
		}
		outcome, err := runPoint(ctx, study, point, o)
		if err != nil {
			return result, err
		}
		result.Outcomes = append(result.Outcomes, outcome)
		if o.Finished != nil {
			if err := o.Finished(result.row(outcome)); err != nil {
				return result, err
			}
		}
	}
	return result, nil
}

func runPoint(ctx context.Context, study Study, point Point, o Options) (Outcome, error) {
	plan := newSchedule(point, o.Shard, study.Save, o.Workers)
	group, working := errgroup.WithContext(ctx)
	for range o.Workers {
		group.Go(func() error { return work(working, study, plan) })
	}
	done := make(chan error, 1)
	go func() { done <- group.Wait() }()
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for waited := time.Duration(0); waited < patience; {
		select {
		case err := <-done:
			return plan.outcome(), err
		case <-ticker.C:
			if ctx.Err() != nil {
				waited += progressInterval
			} else if o.Progress != nil {
				o.Progress(plan.progress())
			}
		}
	}
	return plan.outcome(), nil
}

func work(ctx context.Context, study Study, plan *schedule) error {
	worker, err := newWorker(study, plan.point)
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		b, ok := plan.next()
		if !ok {
			break
		}
		tally, err := worker.runBatch(ctx, b)
		if err != nil {
			return err
		}
		plan.finish(b, tally)
	}
	return nil
}
