package stats

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
)

// A chain is in a burst for the share inBursts of its trials, in stretches of the mean length burst.
// A trial hits with the chance inside in a burst, and outside otherwise.
type chain struct {
	trials                           int
	inBursts, burst, inside, outside float64
}

func (c chain) truth() float64 { return c.inBursts*c.inside + (1-c.inBursts)*c.outside }

func (c chain) run(random *rand.Rand) Tally {
	isHit, inBurst := make([]bool, c.trials), random.Float64() < c.inBursts
	for i := range isHit {
		if inBurst {
			isHit[i], inBurst = random.Float64() < c.inside, random.Float64() >= 1/c.burst
		} else {
			isHit[i], inBurst = random.Float64() < c.outside, random.Float64() < c.inBursts/(1-c.inBursts)/c.burst
		}
	}
	return Sequence(isHit)
}

const studies = 300

// study pools some repeats, again and again.
func (c chain) study(repeats int) (pooled []Tally) {
	random := rand.New(rand.NewPCG(1, uint64(repeats)))
	for range studies {
		runs := make([]Tally, repeats)
		for i := range runs {
			runs[i] = c.run(random)
		}
		pooled = append(pooled, Pool(runs))
	}
	return pooled
}

func TestIntervalsHoldTheTruthUnderBursts(t *testing.T) {
	for name, c := range map[string]struct {
		chain
		isDeclared bool
	}{
		"long bursts":         {chain{5000, 0.05, 16, 1, 0}, false},
		"short bursts":        {chain{2000, 0.05, 1.5, 1, 0}, false},
		"half of the time":    {chain{5000, 0.5, 200, 1, 0}, false},
		"three bursts":        {chain{5000, 0.01, 16, 1, 0}, true},
		"mostly no burst":     {chain{2000, 0.005, 16, 1, 0}, true},
		"longer than the run": {chain{100, 0.2, 500, 1, 0}, true},
		"mild bursts":         {chain{5000, 0.1, 100, 0.2, 0.01}, true},
		"rare among others":   {chain{5000, 0.01, 50, 1, 0.05}, true},
	} {
		for _, repeats := range []int{1, 3} {
			t.Run(fmt.Sprint(name, " ", repeats), func(t *testing.T) {
				var held, heldIfIndependent float64
				for _, tally := range c.study(repeats) {
					if c.isDeclared {
						tally.Burst = c.burst
					}
					if low, high := tally.Interval(); low <= c.truth() && c.truth() <= high {
						held += 1.0 / studies
					}
					if low, high := Proportion(tally.Hits, tally.Trials); low <= c.truth() && c.truth() <= high {
						heldIfIndependent += 1.0 / studies
					}
				}
				t.Logf("%.0f%% hold the truth; %.0f%% of Clopper–Pearson's do", 100*held, 100*heldIfIndependent)
				assert.Greater(t, held, 0.91, "three standard deviations below 95%")
				assert.Less(t, heldIfIndependent, 0.91)
			})
		}
	}
}

func TestTheDesignEffectIsThatOfTheChain(t *testing.T) {
	c := chain{1_000_000, 0.2, 16, 1, 0}
	correlation := 1 - 1/c.burst/(1-c.inBursts)
	assert.InEpsilon(t, (1+correlation)/(1-correlation), c.run(rand.New(rand.NewPCG(1, 1))).DesignEffect, 0.1)
}

func TestIndependentTrialsKeepClopperPearsonsInterval(t *testing.T) {
	for _, c := range []chain{{20, 0, 1, 0, 0.5}, {2000, 0, 1, 0, 0}, {2000, 0, 1, 0, 0.002}, {2000, 0, 1, 0, 0.05}} {
		for _, repeats := range []int{1, 3} {
			same := 0.0
			for _, tally := range c.study(repeats) {
				low, high := tally.Interval()
				if wantLow, wantHigh := Proportion(tally.Hits, tally.Trials); low == wantLow && high == wantHigh {
					same += 1.0 / studies
				}
			}
			t.Logf("%v, %d repeats: %.0f%% are the same", c, repeats, 100*same)
			assert.Greater(t, same, 0.95, "%v, %d repeats", c, repeats)
		}
	}
}

func TestWithoutHitsOnlyWholeBurstsCountAsTrials(t *testing.T) {
	for burst, trials := range map[float64]float64{0: 5000, 20: 250, 1e6: 1} {
		low, high := Tally{Trials: 5000, Burst: burst}.Interval()
		assert.Zero(t, low)
		assert.InEpsilon(t, 1-math.Pow(tail, 1/trials), high, 1e-9)
	}
}

func TestRepeatsOverruleTheirOwnDesignEffects(t *testing.T) {
	outage := Sequence(slices.Concat(make([]bool, 400), slices.Repeat([]bool{true}, 100), make([]bool, 500)))
	assert.Greater(t, outage.DesignEffect, 100.0)
	assert.Equal(t, 1.0, Pool([]Tally{outage, outage, outage}).DesignEffect, "a scheduled outage is no chance")

	// Their variance is 2,500 where independent trials have 90, and Student's t is 4.3027.
	unexplained := []Tally{{Hits: 50, Trials: 1000}, {Hits: 100, Trials: 1000}, {Hits: 150, Trials: 1000}}
	assert.InEpsilon(t, 2500.0/90*(4.3027*4.3027)/(1.96*1.96), Pool(unexplained).DesignEffect, 1e-3)
}
