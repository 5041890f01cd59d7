// Package nettime is the model of time that plans and both clocks share. A
// network time counts from the moment at which the first codeword falls due.
//
// A codeword waits at the source until it is due and the one before has left.
// Its shots leave one shot period apart: the time that the slowest link needs
// for a shot. A relay sends a packet when those that it waits for have arrived,
// which rules.Hold decides. On a link
//
//	start   = max(leave, idle)
//	idle    = when the rate, from start on, has added up to the packet's bits
//	arrival = idle + delay + jitter
//
// At a steady rate, idle = start + bits / rate, so packets that leave together
// can be carried as one.
//
// Sums are kept in floating-point nanoseconds, so that rounding does not add up
// on fast links. Products are converted explicitly, which forbids fusing them
// into sums, so that every processor gets the same bits.
package nettime

import (
	"math"
	"time"
)

// Never is the time of what does not happen.
const Never = time.Duration(math.MaxInt64)

// Round turns nanoseconds into a time, which is at most Never.
func Round(nanoseconds float64) time.Duration {
	if nanoseconds >= float64(Never) {
		return Never
	}
	return time.Duration(math.Round(nanoseconds))
}

// Add returns t + d, or Never if that is later.
func Add(t, d time.Duration) time.Duration {
	if d > Never-t {
		return Never
	}
	return t + d
}

// Transmission returns the nanoseconds that bytes take at a rate in bit/s. A
// rate of 0 is no limit.
func Transmission(bytes int, rate float64) float64 { return transmission(float64(bytes), rate) }

func transmission(bytes, rate float64) float64 {
	if rate == 0 {
		return 0
	}
	return float64(8e9 * bytes / rate)
}

// A Line is the sending end of a link.
type Line struct{ idle float64 }

// Carry returns the arrival of bytes that leave a node, and then travel for the delay.
func (l *Line) Carry(leave time.Duration, bytes int, rate float64, delay time.Duration) time.Duration {
	l.idle = max(l.idle, float64(leave)) + Transmission(bytes, rate)
	return Add(Round(l.idle), delay)
}

// Send returns when bytes that leave a node get the link, and when it has sent them.
func (l *Line) Send(leave time.Duration, bytes int, c *Course) (start, end float64) {
	start = max(l.idle, float64(leave))
	l.idle = start + c.Transmission(start, float64(bytes))
	return start, l.idle
}

// Jittered returns a delay that a uniform draw from [0, 1) moves by up to the jitter.
func Jittered(delay, jitter time.Duration, draw float64) time.Duration {
	return delay + time.Duration(float64(float64(2*draw)-1)*float64(jitter))
}
