package flow

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// WholeRates counts rates in steps of 1 bit/s, or in larger ones beyond 1 Tbit/s in all.
// A rate of 0 is no limit, and becomes more than all the others together.
func WholeRates(rates []float64) (counts []int, step float64) {
	_, bits := math.Frexp(floats.Sum(rates))
	step = math.Ldexp(1, max(0, bits-40))
	counts, total := make([]int, len(rates)), 1
	for i, rate := range rates {
		counts[i] = int(math.Ceil(rate / step))
		total += counts[i]
	}
	for i, rate := range rates {
		if rate == 0 {
			counts[i] = total
		}
	}
	return counts, step
}
