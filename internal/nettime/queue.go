package nettime

import "math"

// MedianWait returns the median wait in an M/D/1 queue at a load below 1, in
// service times. Erlang's formula gives the distribution,
//
//	P(wait ≤ x) = (1 − ρ) Σ_{k ≤ x} (ρ(k − x))^k / k! · e^(ρ(x − k)),
//
// whose terms cancel for large x. There its tail C·e^(−θx) is as exact.
func MedianWait(load float64) float64 {
	const longest = 8
	if load <= 0.5 {
		return 0
	}
	within := func(x float64) (p float64) {
		for k := 0.0; k <= x; k++ {
			p += math.Pow(load*(k-x), k) / math.Gamma(k+1) * math.Exp(load*(x-k))
		}
		return (1 - load) * p
	}
	if within(longest) >= 0.5 {
		return bisect(longest, func(x float64) bool { return within(x) >= 0.5 })
	}
	decay := bisect(1, func(theta float64) bool { return load*math.Expm1(theta) > theta })
	return math.Log(2*(1-load)/(load*math.Exp(decay)-1)) / decay
}

// bisect returns the least positive x up to most that is enough.
func bisect(most float64, isEnough func(x float64) bool) float64 {
	least := 0.0
	for range 60 {
		if middle := (least + most) / 2; isEnough(middle) {
			most = middle
		} else {
			least = middle
		}
	}
	return most
}
