package report

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const testCodeword = 1000

var unlimited = averaging{codeword: testCodeword, codewords: codewordsPerStep, limit: math.Inf(1)}

// timelineOf samples decodings at those times as a run's summary does.
func timelineOf(times []float64, end float64) (timeline []Sample) {
	for i := 1; i <= 100; i++ {
		at := end * float64(i) / 100
		decoded, _ := slices.BinarySearch(times, at+1e-9)
		timeline = append(timeline, Sample{at, testCodeword * int64(decoded)})
	}
	return timeline
}

// everySecond returns that many times, from the first on.
func everySecond(first float64, count int) (times []float64) {
	for i := range count {
		times = append(times, first+float64(i))
	}
	return times
}

func stepsOf(times []float64, limit float64) []goodputStep {
	return averaging{codeword: testCodeword, codewords: codewordsPerStep, limit: limit}.steps(timelineOf(times, times[len(times)-1]))
}

func TestAnEvenPaceIsDrawnLevel(t *testing.T) {
	for _, codewords := range []int{5, 12, 37, 99, 101, 150, 333, 1005, 20_001} {
		steps := stepsOf(everySecond(1.7, codewords), math.Inf(1))
		require.NotEmpty(t, steps)
		for _, step := range steps {
			assert.InEpsilon(t, testCodeword, step.rate(), 0.02, "%d codewords", codewords)
		}
	}
	assert.Empty(t, stepsOf([]float64{3}, math.Inf(1)))
	assert.Empty(t, unlimited.steps(nil))
}

func TestAnOutageAndAnEarlyEndAreDrawnAsZero(t *testing.T) {
	steps := unlimited.steps(timelineOf(slices.Concat(everySecond(0.5, 300), everySecond(500.5, 300)), 1000))
	assert.Equal(t, []goodputStep{{10, 300, 290e3}, {300, 510, 0}, {510, 800, 290e3}, {800, 1000, 0}}, steps)
}

func TestAChangeOfPaceIsDrawnWhereItHappened(t *testing.T) {
	times := everySecond(0.5, 530)
	for i := range 1410 {
		times = append(times, 530+(float64(i)+0.5)/3)
	}
	for _, step := range unlimited.steps(timelineOf(times, 1000)) {
		want := testCodeword
		if step.from >= 530 {
			want *= 3
		}
		assert.InEpsilon(t, want, step.rate(), 0.01)
	}
}

func TestABacklogIsAveragedWithItsWait(t *testing.T) {
	times := everySecond(0.5, 1000)
	for i := 300; i < 500; i++ {
		times[i] = 499.9
	}
	bytes := 0.0
	for _, step := range stepsOf(times, 1.05*testCodeword) {
		assert.InEpsilon(t, testCodeword, step.rate(), 0.05)
		bytes += step.bytes
	}
	assert.InDelta(t, 990*testCodeword, bytes, testCodeword)
}

func TestGoodputIsNoBarcodeAndStaysWithinTheLinks(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		// The links carry one codeword a second, and a third of them fail.
		times := slices.DeleteFunc(everySecond(10*random.Float64(), 30+random.IntN(600)), func(float64) bool { return random.IntN(3) == 0 })
		steps := stepsOf(times, testCodeword)
		require.NotEmpty(t, steps)
		require.LessOrEqual(t, len(steps), 2+len(times)/codewordsPerStep)
		for i, step := range steps {
			require.LessOrEqual(t, step.rate(), float64(testCodeword))
			require.True(t, i == 0 || step.from == steps[i-1].to)
			require.True(t, step.rate() > 0.3*testCodeword || step.to-step.from > 7, "%v", steps)
		}
	}
}

func TestAShortDipStaysBetweenItsEvents(t *testing.T) {
	times := everySecond(0.5, 80)
	for i := range 15 {
		times = append(times, 81.5+2*float64(i))
	}
	times = append(times, everySecond(110.5, 90)...)
	a := unlimited
	a.events = [][2]float64{{79, 82}, {108, 111}}
	steps := a.steps(timelineOf(times, 200))
	require.Len(t, steps, 3)
	assert.InDelta(t, 80, steps[1].from, 2)
	assert.InDelta(t, 110, steps[1].to, 2)
	assert.InEpsilon(t, testCodeword/2, steps[1].rate(), 0.1)
}

func TestABacklogDoesNotRaiseWhatFollows(t *testing.T) {
	times := everySecond(0.5, 1000)
	for i := 200; i < 700; i++ {
		times[i] = min(times[i]+100, 699.9)
	}
	steps := stepsOf(times, 2*testCodeword)
	last := steps[len(steps)-1]
	assert.InDelta(t, 700, last.from, 11)
	assert.InEpsilon(t, testCodeword, last.rate(), 0.02)
}
