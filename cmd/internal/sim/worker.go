package sim

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
)

// A worker runs the trials of one point on one goroutine.
type worker struct {
	study   Study
	point   Point
	channel *lilrs.Channel
	coder   coder
	source  rand.PCG
}

func newWorker(study Study, point Point) (*worker, error) {
	channel, err := study.Code.NewChannel(point.Insertions, point.Deletions)
	if err != nil {
		return nil, err
	}
	return &worker{study: study, point: point, channel: channel, coder: newCoder(study.Code.Code, study.Decoder)}, nil
}

// draw sends a random message through the channel. The words are in the
// coder's layout, and valid until the next call.
func (w *worker) draw(lane, index int64) (r casefile.Record, err error) {
	seed.Set(&w.source, w.study.Seed, uint64(w.point.Insertions), uint64(w.point.Deletions), uint64(lane), uint64(index))
	if r.Sent, err = w.coder.send(&w.source); err != nil {
		return r, err
	}
	r.Received, r.Damage, err = w.channel.Transmit(r.Sent, &w.source)
	return r, err
}

// record returns a trial as a case file holds it.
func (w *worker) record(lane, index int64) (casefile.Record, error) {
	r, err := w.draw(lane, index)
	if err != nil {
		return r, err
	}
	r.Code = w.study.Code
	return w.coder.complete(r)
}

// runBatch stops early when ctx ends, or where a failure ends the lane.
func (w *worker) runBatch(ctx context.Context, b batch) (Tally, error) {
	var tally Tally
	for index := b.from; index < min(b.to, b.lane.end.Load()) && ctx.Err() == nil; index++ {
		r, err := w.draw(b.lane.number, index)
		if err != nil {
			return tally, err
		}
		right, err := w.coder.recovers(r.Received)
		if err != nil && !errors.Is(err, lilrs.ErrFailure) {
			return tally, err
		}
		tally.Trials++
		if right {
			continue
		}
		tally.Failures, tally.Failed = tally.Failures+1, append(tally.Failed, index)
		if err == nil {
			tally.Wrong++
		}
		if w.point.MaxFailures > 0 {
			break
		}
	}
	return tally, nil
}
