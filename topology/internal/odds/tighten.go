package odds

import "math"

// Tightened takes a count that bounds another from above, and a sample of that
// other one, in which seen[n] draws were n. It returns a closer bound.
//
// The chance of at least n is the upper end of the sample's interval. Where the
// sample runs thin, that chance falls with each step no faster than it last did
// in the sample, nor than the first bound does at the same level.
func (c Count) Tightened(seen []int) Count {
	const deviations, plenty = 3, 50
	bound, draws := make([]float64, len(seen)+1), make([]float64, len(seen)+1)
	for value, chance := range c.All {
		bound[value] = chance
	}
	for n := len(seen) - 1; n >= 0; n-- {
		bound[n], draws[n] = bound[n]+bound[n+1], float64(seen[n])+draws[n+1]
	}
	closer, atLeast, fall, level := newTally(0, len(seen)-1), 1.0, 0.0, 0
	for n := 1; n <= len(seen); n++ {
		spread := math.Sqrt(draws[n] * (1 - draws[n]/draws[0]))
		next := (draws[n] + deviations*(spread+deviations)) / draws[0]
		if draws[n] >= plenty {
			fall = min(1, next*draws[0]/draws[n-1])
		} else if atLeast > 0 {
			for bound[level+1] >= atLeast {
				level++
			}
			next = min(next, atLeast*max(fall, bound[level+1]/bound[level]))
		}
		next = min(next, atLeast, bound[n])
		closer.add(n-1, atLeast-next)
		atLeast = next
	}
	return closer.count()
}
