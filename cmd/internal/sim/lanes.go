package sim

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/multishot-net/multishot/cmd/internal/shard"
)

// A Tally counts consecutive trials.
type Tally struct {
	Trials   int64 `json:"trials"`
	Failures int64 `json:"failures"`
	// Wrong counts the failures in which the decoder returned another message.
	Wrong int64 `json:"wrong,omitempty"`
	// Failed holds the indexes, in their lane, of the first failures.
	Failed []int64 `json:"failed,omitempty"`
}

// add appends the trials that follow, and keeps at most save indexes.
func (t *Tally) add(next Tally, save int) {
	t.Trials, t.Failures, t.Wrong = t.Trials+next.Trials, t.Failures+next.Failures, t.Wrong+next.Wrong
	t.Failed = append(t.Failed, next.Failed[:min(len(next.Failed), save-len(t.Failed))]...)
}

// cut returns a lane as it stood after at most that many trials. Only a lane
// that ends at its failure is ever too long.
func (t Tally) cut(trials int64) Tally {
	if t.Trials > trials {
		return Tally{Trials: trials}
	}
	return t
}

// A lane is a sequence of trials that workers take in batches.
type lane struct {
	number int64
	// handed counts the trials given out, and tally those finished without a gap.
	handed int64
	tally  Tally
	// early holds, by their start, batches that finished before an earlier one.
	early map[int64]Tally
	// end is the index after the last trial that can matter. A failure lowers it.
	end atomic.Int64
}

type batch struct {
	lane     *lane
	from, to int64
}

// A schedule deals one shard's trials of a point to the workers, and puts
// their results back in order.
type schedule struct {
	point   Point
	shard   shard.Shard
	save    int
	workers int64
	// first is the index of the shard's first trial in each of its lanes.
	first int64

	mu sync.Mutex
	// unopened lanes follow the open ones, which follow the closed ones.
	closed   []Tally
	open     []*lane
	unopened int64
	// sum is that of the closed lanes, and allowed is the limit on its trials.
	sum     Tally
	allowed int64
}

func newSchedule(p Point, part shard.Shard, save, workers int) *schedule {
	s := &schedule{point: p, shard: part, save: save, workers: int64(workers)}
	s.unopened, s.first, s.allowed = p.share(part)
	return s
}

// next returns false once there is no more to hand out.
func (s *schedule) next() (batch, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.choose()
	if l == nil {
		return batch{}, false
	}
	const largest = 512
	size := min(max(l.tally.Trials/(8*s.workers), 1), largest, s.unhanded(l))
	l.handed += size
	return batch{l, s.first + l.handed - size, s.first + l.handed}, true
}

func (s *schedule) unhanded(l *lane) int64 {
	return min(l.end.Load()-s.first, s.allowed-s.sum.Trials) - l.handed
}

// choose prefers the earliest lane, since the cap may fall inside it. But work
// past a lane's failure is lost, so workers share only lanes that have proved long.
func (s *schedule) choose() *lane {
	var crowded *lane
	for _, l := range s.open {
		switch {
		case s.unhanded(l) <= 0:
		case l.handed-l.tally.Trials <= l.tally.Trials/4:
			return l
		case crowded == nil:
			crowded = l
		}
	}
	if s.unopened == 0 || s.sum.Trials == s.allowed {
		return crowded
	}
	l := &lane{number: s.point.lane(s.shard, len(s.closed)+len(s.open))}
	l.end.Store(math.MaxInt64)
	s.open, s.unopened = append(s.open, l), s.unopened-1
	return l
}

// finish takes the tally of a batch, or of its start if it was stopped.
func (s *schedule) finish(b batch, tally Tally) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := b.lane
	if s.point.MaxFailures > 0 && tally.Failures > 0 {
		l.end.Store(min(l.end.Load(), b.from+tally.Trials))
	}
	if b.from != s.first+l.tally.Trials {
		if l.early == nil {
			l.early = map[int64]Tally{}
		}
		l.early[b.from] = tally
		return
	}
	for found := true; found && !s.failed(l); {
		l.tally.add(tally, s.save)
		tally, found = l.early[s.first+l.tally.Trials]
		delete(l.early, s.first+l.tally.Trials)
	}
	s.closeFinished()
}

// failed reports whether the lane has reached the failure that ends it.
func (s *schedule) failed(l *lane) bool { return s.point.MaxFailures > 0 && l.tally.Failures > 0 }

func (s *schedule) closeFinished() {
	for len(s.open) > 0 && s.sum.Trials < s.allowed {
		l, left := s.open[0], s.allowed-s.sum.Trials
		if !s.failed(l) && l.tally.Trials < left {
			return
		}
		tally := l.tally.cut(left)
		s.sum.add(tally, 0)
		s.closed, s.open = append(s.closed, tally), s.open[1:]
	}
}

// progress returns the counts of the trials finished without a gap.
func (s *schedule) progress() Progress {
	s.mu.Lock()
	defer s.mu.Unlock()
	sum := s.sum
	if s.unfinished() && len(s.open) > 0 {
		sum.add(s.open[0].tally, 0)
	}
	done := float64(sum.Trials) / float64(max(s.allowed, 1))
	lanes, _, _ := s.point.share(s.shard)
	if s.point.MaxFailures > 0 {
		done = max(done, float64(sum.Failures)/float64(max(lanes, 1)))
	}
	return Progress{s.point, sum, done}
}

func (s *schedule) unfinished() bool {
	return s.sum.Trials < s.allowed && (len(s.open) > 0 || s.unopened > 0)
}

// outcome returns the lanes finished without a gap.
func (s *schedule) outcome() Outcome {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := Outcome{Point: s.point, Lanes: slices.Clone(s.closed), Interrupted: s.unfinished()}
	if o.Interrupted && len(s.open) > 0 {
		o.Lanes = append(o.Lanes, s.open[0].tally)
	}
	return o
}
