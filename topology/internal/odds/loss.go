package odds

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/multishot-net/multishot/internal/rules"
)

// Arrivals returns how many of the packets arrive when each is lost independently.
func Arrivals(packets int, loss float64) Count {
	switch loss {
	case 0:
		return Exactly(packets)
	case 1:
		return Exactly(0)
	}
	lost, arrived := distuv.Binomial{N: float64(packets), P: loss}, newTally(0, packets)
	for n := range packets + 1 {
		arrived.add(packets-n, lost.Prob(float64(n)))
	}
	return arrived.count()
}

// Bursts is a link with bursty loss, which carries so many packets in a shot. Its
// state carries over from shot to shot.
type Bursts struct {
	Packets int
	rules.Loss
}

// Exposure says what losses cost in one shot: a dimension for each lost packet
// beyond the Spare ones, and at most Width.
type Exposure struct {
	Spare, Width int
	// Flow is 0, or else the dimensions that must be spread evenly over the link's
	// packets. Only what the lost ones leave [Uncovered] then counts as lost.
	Flow, Packets int
}

func (e Exposure) cost(lost int) int {
	if e.Flow > 0 {
		lost = Uncovered(lost, e.Flow, e.Packets)
	}
	return min(e.Width, max(0, lost-e.Spare))
}

// The states of the Gilbert model: the fate of the last packet.
const (
	arrived = iota
	lost
)

// Cost returns the dimensions that the link loses in consecutive shots.
func (b Bursts) Cost(shots []Exposure) Count {
	transitions := [2][2][]float64{b.shot(arrived), b.shot(lost)}
	byState := [2]Count{{chances: []float64{1 - b.Share}}, {chances: []float64{b.Share}}}
	for _, e := range shots {
		var next [2]Count
		for after := range next {
			var ways []Count
			for before, soFar := range byState {
				losses := tally{chances: transitions[before][after]}.count()
				ways = append(ways, soFar.Plus(losses.Map(e.cost)))
			}
			next[after] = either(ways[0], ways[1])
		}
		byState = next
	}
	return either(byState[arrived], byState[lost])
}

// shot returns the probability of each state after a shot, and number of losses in it.
func (b Bursts) shot(before int) [2][]float64 {
	lossAfter := [2]float64{arrived: b.After(false), lost: b.After(true)}
	chances := [2][]float64{make([]float64, b.Packets+1), make([]float64, b.Packets+1)}
	chances[before][0] = 1
	for sent := range b.Packets {
		for n := sent; n >= 0; n-- {
			good, bad := chances[arrived][n], chances[lost][n]
			if good+bad < negligible*negligible {
				good, bad = 0, 0 // before they become subnormal, and slow
			}
			chances[arrived][n], chances[lost][n] = good*(1-lossAfter[arrived])+bad*(1-lossAfter[lost]), 0
			chances[lost][n+1] = good*lossAfter[arrived] + bad*lossAfter[lost]
		}
	}
	return chances
}

// either joins the two parts of a count whose probabilities add up to 1 together.
func either(a, b Count) Count {
	both := newTally(min(a.least, b.least), max(a.most(), b.most()))
	for _, part := range []Count{a, b} {
		for value, chance := range part.All {
			both.add(value, chance)
		}
	}
	return both.count()
}

// Drawn returns how many marked packets are among some that are picked at random
// from all: the hypergeometric distribution.
func Drawn(picked, marked, all int) Count {
	picked = min(picked, all)
	ways := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	least, most := max(0, picked+marked-all), min(picked, marked)
	if least == most {
		return Exactly(most)
	}
	drawn := newTally(least, most)
	for n := least; n <= most; n++ {
		drawn.add(n, math.Exp(ways(marked, n)+ways(all-marked, picked-n)-ways(all, picked)))
	}
	return drawn.count()
}
