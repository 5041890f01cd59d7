// Package meter measures what sinks deliver while a run goes on.
package meter

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/report"
)

// A Tally counts datagrams or codewords. Its zero value is empty, and its memory does not grow with the count.
type Tally struct {
	Delivered, Lost, Bytes int64
	// latencies counts them by their leading bits.
	latencies map[float64]int64
	sum, most float64
}

// keptBits of a latency make its percentiles right within 0.05%.
const keptBits = 10

// Deliver counts one that has arrived.
func (t *Tally) Deliver(bytes int, latency time.Duration) {
	const unit = 1 << (52 - keptBits)
	if t.latencies == nil {
		t.latencies = map[float64]int64{}
	}
	seconds := latency.Seconds()
	t.latencies[math.Float64frombits((math.Float64bits(seconds)+unit/2)&^(unit-1))]++
	t.Delivered, t.Bytes = t.Delivered+1, t.Bytes+int64(bytes)
	t.sum, t.most = t.sum+seconds, max(t.most, seconds)
}

// Latency is nil if nothing has arrived.
func (t *Tally) Latency() *report.Percentiles {
	if t.Delivered == 0 {
		return nil
	}
	sorted := slices.Sorted(maps.Keys(t.latencies))
	nearestRank := func(percent int64) float64 {
		i := 0
		for left := (t.Delivered*percent + 99) / 100; left > t.latencies[sorted[i]]; i++ {
			left -= t.latencies[sorted[i]]
		}
		return min(sorted[i], t.most)
	}
	return &report.Percentiles{
		P50: nearestRank(50), P90: nearestRank(90), P99: nearestRank(99),
		Max: t.most, Mean: t.sum / float64(t.Delivered),
	}
}

// Line describes what a sink did in an interval. The unit is what was counted, and loss the word for the lost ones.
func (t *Tally) Line(sink string, from, to time.Duration, unit, loss string) string {
	goodput := human.Bytes(float64(t.Bytes) / max(1, to-from).Seconds())
	line := fmt.Sprintf("%.3f-%.3f s  %s  %s/s, %s, %s %s", from.Seconds(), to.Seconds(), human.Name(sink),
		goodput, human.Plural(t.Delivered, unit), human.Count(t.Lost), loss)
	if latency := t.Latency(); latency != nil {
		line += fmt.Sprintf(", latency %s (99%%: %s)", human.Seconds(latency.P50), human.Seconds(latency.P99))
	}
	return line
}
