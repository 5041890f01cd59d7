package nettime

import (
	"math/rand/v2"
	"time"

	"github.com/multishot-net/multishot/internal/seed"
)

// Position is all that a timetable remembers, in nanoseconds: when the source
// is free to send, and when its next new codeword falls due.
type Position struct{ Free, Due float64 }

// A Timetable says when codewords fall due at the source, and when shots leave it.
type Timetable struct {
	Position
	// Backlogged means that a new codeword is due whenever the source is free.
	Backlogged bool
	Poisson    bool
	Seed       uint64

	source rand.PCG
	random *rand.Rand
}

// Next returns when the next new codeword would start to leave.
func (t *Timetable) Next() time.Duration { return Round(max(t.Free, t.Due)) }

// Wait keeps the source idle until a time.
func (t *Timetable) Wait(until time.Duration) { t.Free = max(t.Free, float64(until)) }

// Delay keeps the next new codeword from falling due before a time.
func (t *Timetable) Delay(until time.Duration) {
	t.Wait(until)
	t.Due = max(t.Due, float64(until))
}

// Admit returns when a new codeword falls due, and waits for that. The next one
// falls due an interval later, on average.
func (t *Timetable) Admit(codeword int, interval float64) time.Duration {
	return t.AdmitExactly(float64(interval * t.Spacing(codeword)))
}

// Spacing returns the interval after a codeword, in mean intervals.
func (t *Timetable) Spacing(codeword int) float64 {
	if !t.Poisson {
		return 1
	}
	if t.random == nil {
		t.random = rand.New(&t.source)
	}
	seed.Set(&t.source, t.Seed, uint64(codeword))
	return t.random.ExpFloat64()
}

// AdmitExactly is Admit for an interval that includes the Spacing.
func (t *Timetable) AdmitExactly(interval float64) time.Duration {
	if t.Backlogged {
		return Round(t.Free)
	}
	due := t.Due
	t.Free, t.Due = max(t.Free, due), due+interval
	return Round(due)
}

// Send returns when a shot leaves, which then takes up the period.
func (t *Timetable) Send(period float64) time.Duration {
	leave := t.Free
	t.Free += period
	return Round(leave)
}
