package nettime

import (
	"math"
	"slices"
	"time"
)

// Conditions are a link's at one time.
type Conditions struct {
	// Rate is in bit/s; 0 is no limit.
	Rate          float64
	Delay, Jitter time.Duration
	Loss, Burst   float64
}

// A Course is a link's conditions over time: the Trace's columns if it has one,
// and otherwise the Steady ones. It remembers the last row that it has read, so
// a long trace costs no more for each packet than a short one. A copy has its own place.
type Course struct {
	Steady Conditions
	Trace  *Trace

	row int
	// periodBits is what the rates add up to in a period, once that was needed.
	periodBits float64
	// worstTravel is the longest delay and jitter in the first rowsSeen rows.
	worstTravel time.Duration
	rowsSeen    int
}

// HasSteadyRate says whether the rate is the same at all times.
func (c *Course) HasSteadyRate() bool { return c.Trace == nil || c.Trace.Rate == nil }

// seek moves to the row that holds at a time, and returns that time's offset in its period.
func (c *Course) seek(at float64) (offset float64) {
	t := c.Trace
	offset = at - float64(math.Floor(at/float64(t.Period))*float64(t.Period))
	within := max(0, min(Round(math.Floor(offset)), t.Period-1))
	if t.From[c.row] <= within && within < t.Until(c.row) {
		return offset
	}
	row, isStart := slices.BinarySearch(t.From, within)
	if !isStart {
		row--
	}
	c.row = row
	return offset
}

// At returns the conditions at a time in nanoseconds. Their Rate is the steady one: use Transmission.
func (c *Course) At(at float64) Conditions {
	if c.Trace == nil {
		return c.Steady
	}
	c.seek(at)
	return c.inRow(c.row)
}

func (c *Course) inRow(row int) Conditions {
	t, now := c.Trace, c.Steady
	now.Delay, now.Jitter = cell(t.Delay, row, now.Delay), cell(t.Jitter, row, now.Jitter)
	now.Loss, now.Burst = cell(t.Loss, row, now.Loss), cell(t.Burst, row, now.Burst)
	return now
}

func cell[T float64 | time.Duration](column []T, row int, otherwise T) T {
	if column == nil {
		return otherwise
	}
	return column[row]
}

// Transmission returns the nanoseconds in which the rate, from the start on, adds up to so many bytes.
func (c *Course) Transmission(start, bytes float64) (elapsed float64) {
	if c.HasSteadyRate() || bytes == 0 {
		return transmission(bytes, c.Steady.Rate)
	}
	t, bits := c.Trace, 8*bytes
	for at := c.seek(start); ; at = float64(t.From[c.row]) {
		rate, span := t.Rate[c.row]/1e9, max(0, float64(t.Until(c.row))-at)
		// Times are rounded, and the last nanosecond's bits must not wait for the end of a silence.
		if needed := bits / rate; needed <= span+1 {
			return elapsed + min(needed, span)
		}
		bits, elapsed = bits-float64(rate*span), elapsed+span
		c.row = (c.row + 1) % len(t.From)
		if c.row > 0 {
			continue
		}
		if c.periodBits == 0 {
			c.periodBits = t.MeanRate() * t.Period.Seconds()
		}
		if periods := math.Floor(bits/c.periodBits) - 1; periods > 0 {
			bits, elapsed = bits-float64(periods*c.periodBits), elapsed+float64(periods*float64(t.Period))
		}
		if elapsed >= float64(Never) {
			return elapsed
		}
	}
}

// WorstTravel returns the longest delay and jitter that the link has had up to a time.
func (c *Course) WorstTravel(until time.Duration) time.Duration {
	t := c.Trace
	if t == nil || t.Delay == nil && t.Jitter == nil {
		return c.Steady.Delay + c.Steady.Jitter
	}
	for ; c.rowsSeen < len(t.From) && t.From[c.rowsSeen] <= until; c.rowsSeen++ {
		then := c.inRow(c.rowsSeen)
		c.worstTravel = max(c.worstTravel, then.Delay+then.Jitter)
	}
	return c.worstTravel
}

// LongestTransmission bounds Transmission over all starts. It reads the whole trace.
func (c Course) LongestTransmission(bytes int) time.Duration {
	if c.HasSteadyRate() {
		return Round(c.Transmission(0, float64(bytes)))
	}
	// Within a row all starts are alike. Any other transmission ends within two that follow each other.
	longest, next := 0.0, 0.0
	for _, from := range c.Trace.From {
		if float64(from) >= next {
			longest = max(longest, c.Transmission(next, float64(bytes)))
			elapsed := c.Transmission(float64(from), float64(bytes))
			longest, next = max(longest, elapsed), float64(from)+elapsed
		}
	}
	return Round(2 * max(longest, c.Transmission(next, float64(bytes))))
}
