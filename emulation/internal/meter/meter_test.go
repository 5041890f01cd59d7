package meter

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestPercentilesAreThoseOfTheSortedLatencies(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tally Tally
	latencies := make([]float64, 100_000)
	for i := range latencies {
		latency := time.Millisecond + time.Duration(random.ExpFloat64()*1e7)
		tally.Deliver(1, latency)
		latencies[i] = latency.Seconds()
	}
	slices.Sort(latencies)
	got := tally.Latency()
	assert.InEpsilon(t, latencies[49_999], got.P50, 0.0005)
	assert.InEpsilon(t, latencies[98_999], got.P99, 0.0005)
	assert.Equal(t, latencies[99_999], got.Max)
	assert.Less(t, len(tally.latencies), 8<<keptBits)
}
