package nettime

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// randomTrace has rows of whole microseconds, half of them silent.
func randomTrace(random *rand.Rand) *Trace {
	t := new(Trace)
	for row := range 1 + random.IntN(8) {
		rate := 1e6 * float64(1+random.IntN(100))
		if row > 0 && random.IntN(2) == 0 {
			rate = 0
		}
		t.From, t.Rate = append(t.From, t.Period), append(t.Rate, rate)
		t.Period += time.Duration(1+random.IntN(50)) * time.Microsecond
	}
	return t
}

// plainTransmission adds the rate up microsecond by microsecond.
func plainTransmission(t *Trace, start time.Duration, bits float64) (elapsed float64) {
	for at := start; ; at, elapsed = at+time.Microsecond, elapsed+1000 {
		row := len(t.From) - 1
		for t.From[row] > at%t.Period {
			row--
		}
		carried := t.Rate[row] / 1e6
		if carried >= bits {
			return elapsed + 1000*bits/carried
		}
		bits -= carried
	}
}

func TestATransmissionTakesTheIntegralOfTheRate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		course, bytes := Course{Trace: randomTrace(random)}, 1+random.IntN(2000)
		longest := course.LongestTransmission(bytes)
		for range 20 { // in any order, so that the cursor also goes back
			start := time.Duration(random.IntN(1000)) * time.Microsecond
			want := plainTransmission(course.Trace, start, float64(8*bytes))
			require.InDelta(t, want, course.Transmission(float64(start), float64(bytes)), 1, "%v from %v", course.Trace, start)
			require.LessOrEqual(t, Round(want), longest)
		}
	}
}

func TestManyPeriodsOfAShortTraceTakeOneStep(t *testing.T) {
	course := Course{Trace: &Trace{Period: 2, From: []time.Duration{0, 1}, Rate: []float64{0, 2000}}}
	assert.InEpsilon(t, 8e15, course.Transmission(0, 1e9), 1e-9)
}

func TestTheWorstTravelIsThatSoFar(t *testing.T) {
	course := Course{
		Steady: Conditions{Jitter: 1},
		Trace:  &Trace{Period: 30, From: []time.Duration{0, 10, 20}, Delay: []time.Duration{5, 9, 2}},
	}
	assert.EqualValues(t, 6, course.WorstTravel(9))
	assert.EqualValues(t, 10, course.WorstTravel(25))
	assert.Equal(t, Conditions{Delay: 2, Jitter: 1}, course.At(55))
}
