package pacing

import (
	"time"

	"github.com/multishot-net/multishot/node/internal/wire"
)

// CountBefore guesses from the pace so far. It at most doubles the stream, and fills
// half of the time that is left, so that few passes end close to the time.
func (u *unpaced) CountBefore(end time.Duration, first, most int) int {
	if first == 0 {
		return 1
	}
	spent := max(1, u.Read()-u.first)
	if spent >= end {
		return 0
	}
	return max(1, int(min(float64(min(first, most)), float64(first)*float64(end-spent)/float64(spent)/2)))
}

// CountBefore runs a copy of the timetable ahead.
func (t *timetabled) CountBefore(end time.Duration, first, most int) (count int) {
	if t.scout == nil {
		t.scout = newTimetabled(&Place{config: t.config}, t.layout)
	}
	for t.scout.Table.Position = t.Table.Position; count < most && t.scout.Table.Next() < end; count++ {
		round := wire.Round{Codeword: first + count, Attempt: 1, Progress: first + count}
		t.scout.Admit(round)
		for index := range t.config.Code.Nt {
			t.scout.Depart(wire.Shot{Round: round, Index: index})
		}
	}
	return count
}
