package lilrs

import (
	"math"
	"math/big"
	"math/rand/v2"
	"sort"
)

// A choice is one shot's supply of subspaces: there are q^(t*avoid) times the
// Gaussian binomial [room, t] of dimension t. That counts the subspaces of a
// space of dimension room+avoid that meet one of dimension avoid only in 0.
type choice struct{ room, avoid int }

// A partitioner draws the dimension partition of a uniformly random tuple of
// subspaces, exactly as the paper's DrawDimensionPartition does.
//
// The paper's table of counts would hold thousands of numbers of a million bits
// for a code with long packets. So each shot instead draws its dimension t
// alone, in proportion to its count times tilt^t, and the draw is repeated
// until the sum is right. The tilt then cancels: it only sets how soon that
// happens. Every probability is an exact ratio of big integers.
type partitioner struct {
	total int
	shots []*dimensionLaw
}

func newPartitioner(q, total int, choices []choice) partitioner {
	if total == 0 {
		return partitioner{}
	}
	tilt := centringTilt(q, total, choices)
	p, laws := partitioner{total: total}, map[choice]*dimensionLaw{}
	for _, c := range choices {
		if laws[c] == nil {
			laws[c] = newDimensionLaw(q, c, tilt)
		}
		p.shots = append(p.shots, laws[c])
	}
	return p
}

func (p partitioner) draw(partition []int, source rand.Source) {
	if p.total == 0 {
		clear(partition)
		return
	}
	for sum := -1; sum != p.total; {
		sum = 0
		for i, law := range p.shots {
			partition[i] = law.draw(source)
			sum += partition[i]
		}
	}
}

// A tilt is the number 2^(t/16), with straight lines between the powers of two
// so that it is rational.
type tilt int

func (t tilt) parts() (sixteenths int64, exponent int) { return 16 + int64(t&15), int(t >> 4) }

// centringTilt makes the mean of the sum about total. Rounding here can cost
// time, but not exactness.
func centringTilt(q, total int, choices []choice) tilt {
	reach := 0
	for _, c := range choices {
		reach = max(reach, 16*(8*(c.room+c.avoid)+32))
	}
	return tilt(sort.Search(2*reach, func(i int) bool {
		mean := 0.0
		for _, c := range choices {
			mean += c.mean(q, tilt(i-reach))
		}
		return mean > float64(total)-0.01
	}) - reach)
}

// mean estimates the mean dimension from the few that carry nearly all weight.
func (c choice) mean(q int, by tilt) float64 {
	sixteenths, exponent := by.parts()
	logQ, logTilt := math.Log(float64(q)), math.Log(float64(sixteenths)/16)+float64(exponent)*math.Ln2
	logPowerLessOne := func(e int) float64 { return float64(e)*logQ + math.Log1p(-math.Exp(-float64(e)*logQ)) }
	logGrowth := func(t int) float64 {
		return logTilt + float64(c.avoid)*logQ + logPowerLessOne(c.room-t) - logPowerLessOne(t+1)
	}
	const spread = 5
	mode := sort.Search(c.room, func(t int) bool { return logGrowth(t) < 0 })
	mass, moment := 1.0, 0.0
	for t, weight := mode, 1.0; t < min(c.room, mode+spread); t++ {
		weight *= math.Exp(logGrowth(t))
		mass, moment = mass+weight, moment+weight*float64(t+1-mode)
	}
	for t, weight := mode, 1.0; t > max(0, mode-spread); t-- {
		weight *= math.Exp(-logGrowth(t - 1))
		mass, moment = mass+weight, moment+weight*float64(t-1-mode)
	}
	return float64(mode) + moment/mass
}

// A dimensionLaw draws one shot's dimension by a walk away from the middle.
// The weights' growth from t to t+1 falls more than fourfold with each t, so
// outside the pair (middle, middle+1) each step at least halves the weight.
type dimensionLaw struct {
	choice
	q      *big.Int
	tilt   tilt
	middle int
	upper  coin      // starts the walk at middle+1, going up
	steps  [2][]coin // down and up, made when first reached
}

func newDimensionLaw(q int, c choice, by tilt) *dimensionLaw {
	law := &dimensionLaw{choice: c, q: big.NewInt(int64(q)), tilt: by}
	law.middle = sort.Search(c.room, func(t int) bool {
		next, this := law.growth(t)
		return next.Cmp(this.Lsh(this, 1)) < 0
	})
	next, this := law.growth(law.middle)
	law.upper = newCoin(next, this.Add(this, next))
	return law
}

// growth returns two numbers in the ratio of the weights of t+1 and t.
func (law *dimensionLaw) growth(t int) (next, this *big.Int) {
	sixteenths, exponent := law.tilt.parts()
	next = powerLessOne(law.q, law.room-t)
	next.Mul(next, bigPower(law.q, law.avoid)).Mul(next, big.NewInt(sixteenths))
	this = powerLessOne(law.q, t+1)
	return next.Lsh(next, uint(max(exponent, 0))), this.Lsh(this, uint(4+max(-exponent, 0)))
}

// draw stops at each dimension with probability 1/2, goes on with the ratio of
// the weights, and otherwise starts again. So it stops in proportion to weight.
func (law *dimensionLaw) draw(source rand.Source) int {
	for {
		side := 0
		if law.upper.flip(source) {
			side = 1
		}
		for taken := 0; ; taken++ {
			t := law.middle + side + taken*(2*side-1)
			if source.Uint64()&1 == 0 {
				return t
			}
			if taken == len(law.steps[side]) {
				law.steps[side] = append(law.steps[side], law.step(t, side == 1))
			}
			if !law.steps[side][taken].flip(source) {
				break
			}
		}
	}
}

// step returns the coin for leaving t: twice the ratio of the weights.
func (law *dimensionLaw) step(t int, up bool) coin {
	if up {
		next, this := law.growth(t)
		return newCoin(next.Lsh(next, 1), this)
	}
	this, previous := law.growth(t - 1)
	return newCoin(previous.Lsh(previous, 1), this)
}

// A coin is true with an exact rational probability. It compares random bits
// with the probability's binary digits, of which the first 63 nearly always decide.
type coin struct {
	digits            uint64
	rest, denominator *big.Int
}

func newCoin(numerator, denominator *big.Int) coin {
	digits, rest := new(big.Int).QuoRem(new(big.Int).Lsh(numerator, 63), denominator, new(big.Int))
	return coin{digits.Uint64(), rest, denominator}
}

func (c coin) flip(source rand.Source) bool {
	if bits := source.Uint64() >> 1; bits != c.digits {
		return bits < c.digits
	}
	return c.rest.Sign() != 0 && newCoin(c.rest, c.denominator).flip(source)
}
