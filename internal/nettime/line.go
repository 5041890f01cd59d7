// Package nettime is the model of time that plans and both clocks share. A
// network time counts from the moment at which the first codeword falls due.
//
// A codeword waits at the source until it is due and the one before has left.
// Its shots leave one shot period apart: the time that the slowest link needs
// for a shot. A relay sends a shot when its last input has arrived, and on a link
//
//	start   = max(leave, idle)
//	idle    = start + bits / rate
//	arrival = idle + delay + jitter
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
func Transmission(bytes int, rate float64) float64 {
	if rate == 0 {
		return 0
	}
	return float64(8e9 * float64(bytes) / rate)
}

// A Line is the sending end of a link.
type Line struct{ idle float64 }

// Carry returns the arrival of bytes that leave a node, and then travel for the delay.
func (l *Line) Carry(leave time.Duration, bytes int, rate float64, delay time.Duration) time.Duration {
	l.idle = max(l.idle, float64(leave)) + Transmission(bytes, rate)
	return Add(Round(l.idle), delay)
}

// Jittered returns a delay that a uniform draw from [0, 1) moves by up to the jitter.
func Jittered(delay, jitter time.Duration, draw float64) time.Duration {
	return delay + time.Duration(float64(float64(2*draw)-1)*float64(jitter))
}
