package planner

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// Retries says how sinks ask for a failed codeword again.
type Retries struct {
	Count       int
	Incremental bool
}

// A retry is one more attempt at a sink's codewords.
type retry struct {
	// cost is the link time that it takes on average, in codewords, and failure
	// the share of all codewords that is still not decoded after it.
	cost, failure float64
}

// Retry returns the link time that all retries take for each codeword, in
// codewords, and the share of codewords that each sink never decodes. It takes
// the sinks to fail independently, and a retry to serve all that ask for it.
func (p *Planner) Retry(code *lilrs.Code, sinks []TypicalCase, r Retries) (cost float64, lost []float64) {
	idle := slices.Repeat([]float64{1}, r.Count)
	for _, sink := range sinks {
		retries := repeats(sink.Failure, r.Count)
		// A sink whose rank is made up by errors does not know what it lacks.
		if r.Incremental && sink.Failure > SafeFailure && sink.unchecked < 0.5 {
			retries = repairs(code, sink, r.Count)
		}
		failure := sink.Failure
		for i, retry := range retries {
			idle[i], failure = idle[i]*(1-retry.cost), retry.failure
		}
		lost = append(lost, failure)
	}
	for _, share := range idle {
		cost += 1 - share
	}
	return cost, lost
}

func repeats(failure float64, count int) (retries []retry) {
	for left := failure; len(retries) < count; left *= failure {
		retries = append(retries, retry{left, left * failure})
	}
	return retries
}

// spareDeletions is the most that a codeword without insertions survives.
func spareDeletions(code *lilrs.Code) (spare int) {
	for code.InUniqueRegion(0, spare+1) {
		spare++
	}
	return spare
}

// repairs follows the mean failed codeword. Each shot that lacks c dimensions gets
// c and a margin, of which the network loses the share that it loses of any shot.
func repairs(code *lilrs.Code, sink TypicalCase, count int) (retries []retry) {
	const marginBits = 4
	c, shots := code.Params(), float64(code.Shots())
	margin, width := int(math.Ceil(marginBits/math.Log2(float64(c.Q)))), min(sink.cut, dimension(c, 0))
	// What a narrow cut keeps out of every shot is not lost by chance.
	arrives := -sink.Deletions
	for shot := range code.Shots() {
		arrives += float64(code.Dimension(shot))
	}
	loss := max(0, min(1, 1-arrives/(shots*float64(width))))
	failure, lack, perShot := sink.Failure, sink.deletionsOfFailed, sink.deletionsOfDamagedShot
	for range count {
		damaged := max(1, min(shots, lack/perShot))
		each := lack / damaged
		cost := failure * damaged / shots * min(1, (each+float64(margin))/float64(width))
		lacks := int(math.Round(each))
		left := odds.Arrivals(min(width, lacks+margin), loss).Map(func(arrived int) int { return max(0, lacks-arrived) })
		var total odds.Count
		for range int(math.Round(damaged)) {
			total = total.Plus(left)
		}
		chance, mean := total.Above(spareDeletions(code))
		failure, lack = failure*chance, mean
		if retries = append(retries, retry{cost, failure}); failure < negligible {
			break
		}
		_, perShot = left.Above(0)
	}
	return retries
}
