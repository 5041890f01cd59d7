// Package stats gives 95% confidence intervals for what the commands measure.
package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// tail is the probability left outside each end of a 95% interval.
const tail = 0.025

// Proportion returns the Clopper–Pearson interval for hits in independent trials.
func Proportion(hits, trials int64) (low, high float64) {
	return Tally{Hits: hits, Trials: trials}.Interval()
}

// A Tally counts the hits in trials that may hit together, as codewords fail together in a burst.
type Tally struct {
	Hits, Trials int64
	// DesignEffect is the variance of Hits over that of independent trials. Less than 1 counts as 1.
	DesignEffect float64
	// Burst is the mean length of bursts that are known to be possible, even if the trials met none.
	Burst float64
}

// Interval is Clopper–Pearson's for Trials / DesignEffect independent trials.
func (t Tally) Interval() (low, high float64) {
	hits, misses := float64(t.Hits), float64(t.Trials-t.Hits)
	low, high = 0, 1
	if hits > 0 {
		withBurst, effect := t.addBurst(misses)
		low = betaQuantile(hits/effect, withBurst/effect, tail)
	}
	if misses > 0 {
		withBurst, effect := t.addBurst(hits)
		high = betaQuantile(withBurst/effect, misses/effect, 1-tail)
	}
	return low, high
}

// addBurst returns a count after one more burst, and its design effect then. Each end of
// Clopper–Pearson's interval adds one trial of the other outcome; a burst takes that trial's
// place, as the largest weight does in Fay and Feuer's interval for a weighted sum of counts.
func (t Tally) addBurst(count float64) (total, effect float64) {
	effect = max(1, t.DesignEffect)
	// A run whose bursts happened to be short has too few hits and too small an effect, so both kinds add up.
	burst := min(effect+max(1, t.Burst)-1, float64(t.Trials))
	return count + burst, (count*effect + burst*burst) / (count + burst)
}

// betaQuantile bisects on a log scale, which keeps its relative precision at
// rates of one in a billion.
func betaQuantile(a, b, p float64) float64 {
	below, above := -60.0, 0.0
	for range 60 {
		middle := (below + above) / 2
		if mathext.RegIncBeta(a, b, math.Exp(middle)) < p {
			below = middle
		} else {
			above = middle
		}
	}
	return math.Exp(above)
}

// Student returns the half-width of Student's interval, in standard errors.
func Student(freedom float64) float64 {
	// P(|T| > t) = I_x(ν/2, 1/2) with x = ν/(ν + t²).
	return math.Sqrt(freedom/mathext.InvRegIncBeta(freedom/2, 0.5, 2*tail) - freedom)
}
