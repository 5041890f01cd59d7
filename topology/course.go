package topology

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// RateVaries says whether a trace or a change sets the link's rate, so that Rate may not hold for a whole run.
func (l Link) RateVaries() bool {
	setsRate := func(c Change) bool { return c.Rate != nil }
	return l.Trace != nil && l.Trace.rows.Rate != nil || slices.ContainsFunc(l.Changes, setsRate)
}

// Course returns the link's conditions over network time, once the source has sent so many codewords.
// It serves the nodes: the result's type is internal, and may change between releases.
func (l Link) Course(codewords int) nettime.Course {
	conditions := func(after time.Duration) nettime.Conditions {
		now := l.At(instant{codewords, after}.reached)
		return nettime.Conditions{
			Rate: now.Rate, Delay: now.Delay, Jitter: now.Jitter, Loss: now.Loss, Burst: now.Burst,
		}
	}
	course := nettime.Course{Steady: conditions(0)}
	if l.Trace != nil {
		course.Trace = l.Trace.Rows()
		return course
	}
	var moments []Moment
	for _, c := range l.Changes {
		moments = append(moments, c.At)
	}
	times := newTurningPoints(moments).times
	if len(times) == 1 {
		return course
	}
	t := &nettime.Trace{Period: nettime.Never, From: times}
	hasSteadyRate := true
	for _, after := range times {
		then := conditions(after)
		hasSteadyRate = hasSteadyRate && then.Rate == course.Steady.Rate
		t.Rate = append(t.Rate, cmp.Or(then.Rate, math.Inf(1))) // in a trace, 0 would stall the link
		t.Delay, t.Jitter = append(t.Delay, then.Delay), append(t.Jitter, then.Jitter)
		t.Loss, t.Burst = append(t.Loss, then.Loss), append(t.Burst, then.Burst)
	}
	if hasSteadyRate {
		t.Rate = nil
	}
	course.Trace = t
	return course
}
