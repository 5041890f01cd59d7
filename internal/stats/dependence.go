package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// fewestBatches is the least number in which a correlation of neighbours can be significant.
const fewestBatches = 10

// Sequence tallies trials in their order, and estimates the design effect by batch means. It
// tries batches of 1, 2, 4, ... trials, and takes the size above the largest at which neighbouring
// batches are correlated. If there is none, the trials count as independent.
func Sequence(isHit []bool) Tally {
	t := Tally{Hits: countHits(isHit), Trials: int64(len(isHit)), DesignEffect: 1}
	for size := 1; len(isHit)/size >= fewestBatches; size *= 2 {
		if batchesOf(isHit, size, t.Share()).areCorrelated() {
			b := batchesOf(isHit, 2*size, t.Share())
			// Neighbours' products take in the bursts that cross a border, and cost degrees of freedom.
			effect := (b.squares + 2*max(0, b.products)) / t.variance() * b.count / (b.count - 1)
			t.DesignEffect = max(1, min(effect*margin((b.count-1)/2), float64(t.Trials)))
		}
	}
	return t
}

// batches holds sums over the batches' deviations from their expected hits: of the squares, and
// of the products of neighbours.
type batches struct{ count, squares, products float64 }

func batchesOf(isHit []bool, size int, share float64) (b batches) {
	previous := 0.0
	for batch := range slices.Chunk(isHit, size) {
		deviation := float64(countHits(batch)) - share*float64(len(batch))
		b = batches{b.count + 1, b.squares + deviation*deviation, b.products + previous*deviation}
		previous = deviation
	}
	return b
}

// areCorrelated asks for three standard deviations. Where hits are rare, the products count
// pairs of them, and two more pairs keep a coincidence from passing.
func (b batches) areCorrelated() bool { return b.products > 3*b.squares/math.Sqrt(b.count)+2 }

func countHits(isHit []bool) (hits int64) {
	for _, hit := range isHit {
		if hit {
			hits++
		}
	}
	return hits
}

// Pool joins independent repeats of one experiment. It keeps their own design effects, unless
// their counts differ much more or much less than those explain. Less is what a scheduled
// outage gives: its codewords fail together, but alike in every repeat.
func Pool(repeats []Tally) (pooled Tally) {
	const significance = 0.01
	var variance, independent float64
	for _, r := range repeats {
		pooled.Hits, pooled.Trials = pooled.Hits+r.Hits, pooled.Trials+r.Trials
		pooled.Burst = max(pooled.Burst, r.Burst)
		variance += max(1, r.DesignEffect) * r.variance()
		independent += r.variance()
	}
	pooled.DesignEffect = 1
	if independent > 0 {
		pooled.DesignEffect = variance / independent
	}
	if len(repeats) < 2 || pooled.variance() == 0 {
		return pooled
	}
	var chiSquare float64
	for _, r := range repeats {
		deviation := r.Share() - pooled.Share()
		chiSquare += float64(r.Trials) * deviation * deviation / (pooled.Share() * (1 - pooled.Share()))
	}
	freedom := float64(len(repeats) - 1)
	chanceOfLess := mathext.GammaIncReg(freedom/2, chiSquare/pooled.DesignEffect/2)
	if min(chanceOfLess, 1-chanceOfLess) < significance {
		// At worst, each repeat is one trial.
		worst := float64(pooled.Trials) / float64(len(repeats))
		pooled.DesignEffect = max(1, min(worst, chiSquare/freedom*margin(freedom)))
	}
	return pooled
}

// Share is the hits over the trials.
func (t Tally) Share() float64 { return float64(t.Hits) / float64(max(1, t.Trials)) }

// variance is that of Hits, if the trials were independent.
func (t Tally) variance() float64 { return float64(t.Hits) * (1 - t.Share()) }

// margin enlarges a variance that was estimated, as Student's interval is wider than the normal one.
func margin(freedom float64) float64 {
	ratio := Student(freedom) / mathext.NormalQuantile(1-tail)
	return ratio * ratio
}
