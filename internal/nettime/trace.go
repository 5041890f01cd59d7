package nettime

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"
)

// A Trace gives a link's conditions over time, and repeats after its Period. Row i holds from From[i]
// until From[i+1], or until the Period. From starts at 0 and rises. A column that is nil leaves the
// link its own value.
type Trace struct {
	Period time.Duration
	From   []time.Duration
	// Rate is in bit/s. Unlike a link's own rate, 0 stalls the link.
	Rate          []float64
	Delay, Jitter []time.Duration
	Loss, Burst   []float64
}

// Until returns the end of a row.
func (t *Trace) Until(row int) time.Duration {
	if row+1 < len(t.From) {
		return t.From[row+1]
	}
	return t.Period
}

// MeanRate is over a period. It is 0 without a column of rates.
func (t *Trace) MeanRate() float64 { return Mean(t, t.Rate) }

// Mean weighs each value of one of a trace's columns by how long it holds.
func Mean[T float64 | time.Duration](t *Trace, column []T) float64 {
	if column == nil {
		return 0
	}
	sum := 0.0
	for row, value := range column {
		sum += float64(float64(value) * float64(t.Until(row)-t.From[row]))
	}
	// Rounding must not move the mean of equal values.
	return min(max(sum/float64(t.Period), float64(slices.Min(column))), float64(slices.Max(column)))
}

// Bits returns what the rates add up to between two times. It takes a step for each row that it meets,
// apart from those of whole periods.
func (t *Trace) Bits(from, until time.Duration) (bits float64) {
	if periods := (until - from) / t.Period; periods > 0 {
		bits = float64(t.MeanRate() * (periods * t.Period).Seconds())
	}
	at, left := from%t.Period, (until-from)%t.Period
	row, isStart := slices.BinarySearch(t.From, at)
	if !isStart {
		row--
	}
	for left > 0 {
		span := min(left, t.Until(row)-at)
		bits += float64(t.Rate[row] * span.Seconds())
		row = (row + 1) % len(t.From)
		at, left = t.From[row], left-span
	}
	return bits
}

// Digest is the SHA-256 of the period and the columns.
func (t *Trace) Digest() []byte {
	digest := sha256.New()
	data := fmt.Appendln(nil, int64(t.Period), len(t.From), len(t.Rate), len(t.Delay), len(t.Jitter), len(t.Loss))
	add := func(bits uint64) {
		const chunk = 4096
		data = binary.LittleEndian.AppendUint64(data, bits)
		if len(data) > chunk {
			digest.Write(data)
			data = data[:0]
		}
	}
	for _, column := range [][]time.Duration{t.From, t.Delay, t.Jitter} {
		for _, value := range column {
			add(uint64(value))
		}
	}
	for _, column := range [][]float64{t.Rate, t.Loss} {
		for _, value := range column {
			add(math.Float64bits(value))
		}
	}
	digest.Write(data)
	return digest.Sum(nil)
}
