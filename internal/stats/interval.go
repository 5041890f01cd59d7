// Package stats gives confidence intervals for what the commands measure.
package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// tail is the probability left outside each end of a 95% interval.
const tail = 0.025

// Proportion returns the 95% Clopper–Pearson interval for hits in trials.
func Proportion(hits, trials int64) (low, high float64) {
	k, n := float64(hits), float64(trials)
	low, high = 0, 1
	if hits > 0 {
		low = betaQuantile(k, n-k+1, tail)
	}
	if hits < trials {
		high = betaQuantile(k+1, n-k, 1-tail)
	}
	return low, high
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
