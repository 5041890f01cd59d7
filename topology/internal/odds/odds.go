// Package odds computes the distributions of what chance takes from a flow:
// lost packets, and dimensions lost to singular mixing.
package odds

import "math"

// negligible is the probability below which a value is dropped from either end.
const negligible = 1e-24

// A Count is a random whole number. The zero value is always 0.
type Count struct {
	least int
	// chances[i] is the probability of least+i.
	chances []float64
}

// Exactly returns a count that is always n.
func Exactly(n int) Count { return Count{least: n} }

// All yields each value with its probability, in rising order.
func (c Count) All(yield func(value int, chance float64) bool) {
	if c.chances == nil {
		yield(c.least, 1)
	}
	for i, chance := range c.chances {
		if !yield(c.least+i, chance) {
			return
		}
	}
}

func (c Count) most() int { return c.least + max(0, len(c.chances)-1) }

// Quantile returns the least value that is exceeded with at most that probability.
func (c Count) Quantile(tail float64) int {
	above := 0.0
	for i := len(c.chances) - 1; i > 0; i-- {
		above += c.chances[i]
		if above > tail {
			return c.least + i
		}
	}
	return c.least
}

// A tally collects the probabilities of the values from least to most.
type tally Count

func newTally(least, most int) tally { return tally{least, make([]float64, most-least+1)} }

func (t tally) add(value int, chance float64) { t.chances[value-t.least] += chance }

func (t tally) count() Count {
	for len(t.chances) > 1 && t.chances[len(t.chances)-1] < negligible {
		t.chances = t.chances[:len(t.chances)-1]
	}
	for len(t.chances) > 1 && t.chances[0] < negligible {
		t.least, t.chances = t.least+1, t.chances[1:]
	}
	return Count(t)
}

// Plus returns the sum of two independent counts.
func (c Count) Plus(other Count) Count {
	sum := newTally(c.least+other.least, c.most()+other.most())
	for a, p := range c.All {
		for b, q := range other.All {
			sum.add(a+b, p*q)
		}
	}
	return sum.count()
}

// Map returns a function of the count. The function only rises, or only falls.
func (c Count) Map(f func(int) int) Count {
	a, b := f(c.least), f(c.most())
	mapped := newTally(min(a, b), max(a, b))
	for value, chance := range c.All {
		mapped.add(f(value), chance)
	}
	return mapped.count()
}

// Rank returns the rank of a uniformly random matrix over F_q whose sides are
// independent counts. With q = 0 it is always the shorter side.
func Rank(q int, rows, columns Count) Count {
	// phi[n] is the probability that an n × n matrix is invertible.
	phi := []float64{1}
	for term := 1 / float64(q); q > 0 && term > negligible; term /= float64(q) {
		phi = append(phi, phi[len(phi)-1]*(1-term))
	}
	at := func(n int) float64 { return phi[min(n, len(phi)-1)] }
	rank := newTally(max(0, min(rows.least, columns.least)-len(phi)), min(rows.most(), columns.most()))
	for a, p := range rows.All {
		for b, w := range columns.All {
			r := min(a, b)
			rank.add(r, p*w*at(a)*at(b)/(at(a-r)*at(b-r)*at(r)))
			for r--; r >= 0 && (a-r)*(b-r) < len(phi); r-- {
				rank.add(r, p*w*math.Pow(float64(q), -float64((a-r)*(b-r)))*at(a)*at(b)/(at(a-r)*at(b-r)*at(r)))
			}
		}
	}
	return rank.count()
}

// Deficiency returns by how much the rank of a random matrix, as in [Rank], falls
// short of its rows.
func Deficiency(q int, rows, columns Count) Count {
	var all Blend
	for n, chance := range rows.All {
		if n == 0 || columns.most() == 0 {
			all.Add(Exactly(n), chance)
		} else {
			all.Add(Rank(q, Exactly(n), columns).Map(func(rank int) int { return n - rank }), chance)
		}
	}
	return all.Count
}

// Mean returns the expected value.
func (c Count) Mean() (mean float64) {
	for value, chance := range c.All {
		mean += float64(value) * chance
	}
	return mean
}

// Variance returns the mean square distance from the mean.
func (c Count) Variance() (variance float64) {
	mean := c.Mean()
	for value, chance := range c.All {
		variance += (float64(value) - mean) * (float64(value) - mean) * chance
	}
	return variance
}

// A Blend is a count that is one of several, each chosen in proportion to its weight.
type Blend struct {
	Count
	Weight float64
}

// Add gives the blend one more count to choose.
func (b *Blend) Add(c Count, weight float64) {
	if b.Weight > 0 {
		c = either(b.scaled(b.Weight/(b.Weight+weight)), c.scaled(weight/(b.Weight+weight)))
	}
	b.Count, b.Weight = c, b.Weight+weight
}

func (c Count) scaled(factor float64) Count {
	scaled := newTally(c.least, c.most())
	for value, chance := range c.All {
		scaled.add(value, factor*chance)
	}
	return Count(scaled)
}
