package transport

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// lossPattern says, for each of many packets in order, whether it was lost.
func lossPattern(t *testing.T, impairment Impairment) []bool {
	const frames, count = 5000, 16
	up, down := Pipe(Inbound{roomy.Limits, impairment}, 1, patience)
	var lost []bool
	for number := range uint64(frames) {
		require.NoError(t, up.Send(numbered(number, count, 1), patience))
		f, err := down.Receive(patience)
		require.NoError(t, err)
		for _, mark := range numbered(number, count, 1).Body {
			lost = append(lost, !slices.Contains(f.Body, mark))
		}
	}
	return lost
}

func TestLossHasItsRateAndItsBursts(t *testing.T) {
	for _, c := range []struct{ loss, burst, meanRun float64 }{{0.1, 0, 1 / 0.9}, {0.1, 4, 4}, {0.3, 1, 1}, {0.5, 20, 20}} {
		pattern := lossPattern(t, Impairment{Loss: c.loss, Burst: c.burst, Seed: 1})
		var lost, runs float64
		for i, gone := range pattern {
			if gone {
				lost++
				if i == 0 || !pattern[i-1] {
					runs++
				}
			}
		}
		assert.InEpsilon(t, c.loss, lost/float64(len(pattern)), 0.08, "%+v", c)
		assert.InEpsilon(t, c.meanRun, lost/runs, 0.08, "%+v", c)
	}
}

func TestTheSeedFixesTheLosses(t *testing.T) {
	first := lossPattern(t, Impairment{Loss: 0.1, Seed: 1})
	assert.True(t, slices.Equal(first, lossPattern(t, Impairment{Loss: 0.1, Seed: 1, Jitter: 1, Delay: 1})))
	assert.False(t, slices.Equal(first, lossPattern(t, Impairment{Loss: 0.1, Seed: 2})))
}

// arrivals returns when each frame of 1,000 bytes came, on a simulated clock,
// if one is sent after each pause.
func arrivals(t *testing.T, impairment Impairment, frames int, pause time.Duration) (times []time.Duration) {
	synctest.Test(t, func(t *testing.T) {
		up, down := Pipe(Inbound{roomy.Limits, impairment}, frames, patience)
		start := time.Now()
		go func() {
			for number := range uint64(frames) {
				assert.NoError(t, up.Send(numbered(number, 1, 1000), patience))
				if int(number) < frames-1 {
					time.Sleep(pause)
				}
			}
		}()
		for range frames {
			_, err := down.Receive(patience)
			require.NoError(t, err)
			times = append(times, time.Since(start))
		}
	})
	return times
}

func TestDelayHoldsEachFrameButNotTheNext(t *testing.T) {
	for i, at := range arrivals(t, Impairment{Delay: time.Second}, 100, time.Millisecond) {
		assert.Equal(t, time.Second+time.Duration(i)*time.Millisecond, at)
	}
}

func TestRatePacesFrames(t *testing.T) {
	for i, at := range arrivals(t, Impairment{Rate: 1e6, Delay: time.Second}, 100, 0) {
		assert.InDelta(t, time.Second+time.Duration(i+1)*8*time.Millisecond, at, 1000)
	}
}

func TestJitterSpreadsTheDelayEvenly(t *testing.T) {
	var delays []float64
	var sum float64
	for i, at := range arrivals(t, Impairment{Delay: 10 * time.Millisecond, Jitter: 2 * time.Millisecond}, 2000, time.Second) {
		delays = append(delays, 1000*(at-time.Duration(i)*time.Second).Seconds())
		sum += delays[i]
	}
	assert.InDelta(t, 10, sum/2000, 0.1)
	assert.InDelta(t, 8.02, slices.Min(delays), 0.02)
	assert.InDelta(t, 11.98, slices.Max(delays), 0.02)
}
