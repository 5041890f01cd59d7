package nettime

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestPoissonArrivalsWaitAsInMD1(t *testing.T) {
	const service = 1e6
	for load, count := range map[float64]int{0.3: 100_000, 0.7: 400_000, 0.9: 400_000} {
		table := Timetable{Poisson: true, Seed: 1}
		waits, sum := make([]time.Duration, count), 0.0
		for i := range waits {
			due := table.Admit(i, service/load)
			waits[i] = table.Send(service) - due
			sum += float64(waits[i])
		}
		slices.Sort(waits)
		assert.InEpsilon(t, load/(2*(1-load)), sum/float64(count)/service, 0.05, "Pollaczek and Khinchine's mean at %v", load)
		assert.InDelta(t, MedianWait(load), float64(waits[count/2])/service, 0.04*MedianWait(load)+1e-9, load)
	}
}

func TestTheMedianWaitMeetsItsClosedForms(t *testing.T) {
	assert.InDelta(t, 0.72975, MedianWait(0.7), 1e-5, "below one service time it is ln(1/(2(1 − ρ)))/ρ")
	assert.InEpsilon(t, 0.6931/(2*0.001), MedianWait(0.999), 0.005, "in heavy traffic the wait is exponential")
	for load := 0.94; load < 0.97; load += 0.001 {
		assert.InEpsilon(t, MedianWait(load)*(1-load), MedianWait(load+0.001)*(0.999-load), 0.003, "no step where the formula changes")
	}
}

func TestRoundingDoesNotAddUpOnAFastLine(t *testing.T) {
	var line Line
	var arrival time.Duration
	for range 1000 {
		arrival = line.Carry(0, 50, 1e12, time.Microsecond)
	}
	assert.Equal(t, 1400*time.Nanosecond, arrival)
	assert.Equal(t, Never, line.Carry(Never, 50, 1e3, time.Second))
}
