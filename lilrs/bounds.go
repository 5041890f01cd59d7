package lilrs

import (
	"math"
	"math/big"
)

// smallestBound keeps an upper bound from underflowing to 0, which would be false.
const smallestBound = 1e-300

// GaussianBinomial returns the number of k-dimensional subspaces of F_q^n. It
// is 0 unless 0 <= k <= n. It panics if q is below 2.
func GaussianBinomial(q, n, k int) *big.Int {
	if q < 2 {
		panic("lilrs: a Gaussian binomial needs q >= 2")
	}
	if k < 0 || k > n {
		return new(big.Int)
	}
	base, count := big.NewInt(int64(q)), big.NewInt(1)
	for i := range min(k, n-k) {
		count.Mul(count, powerLessOne(base, n-i)).Quo(count, powerLessOne(base, i+1))
	}
	return count
}

func bigPower(base *big.Int, exponent int) *big.Int {
	return new(big.Int).Exp(base, big.NewInt(int64(exponent)), nil)
}

func powerLessOne(base *big.Int, exponent int) *big.Int {
	power := bigPower(base, exponent)
	return power.Sub(power, big.NewInt(1))
}

// logKappa returns the natural logarithm of the paper's kappa_q, the product of
// 1/(1 - q^-i) over all i >= 1.
func logKappa(q int) float64 {
	sum := 0.0
	for term := 1 / float64(q); term > 1e-20; term /= float64(q) {
		sum -= math.Log1p(-term)
	}
	return sum
}

// SingletonRate returns the Singleton-like upper bound on the rate of any code
// with the same ambient spaces, dimensions and minimum distance.
//
// It follows the paper's figure: the printed formula misplaces a factor, the
// number of shots.
func (c *Code) SingletonRate() float64 {
	p := c.params
	logSize := float64(c.Shots())*logKappa(p.Q)/math.Log(float64(p.Q)) + float64(p.S*p.M*c.kMax)
	return logSize / float64(p.codewordSymbols())
}

// FailureBound returns the paper's strict upper bound on the probability that a
// unique decoder fails on the operator channel with that much damage:
//
//	kappa_q^(shots+1) * q^(-m*(s*(nt-deletions-k) - insertions + 1))
//
// It is 1 outside the unique region, and never below 1e-300. It holds for
// random errors only; where [Code.Guaranteed] is true, nothing fails at all.
//
// For a heterogeneous code k is the largest one. With the mean k the formula
// is not a bound: errors can hide in the rows with the least redundancy.
func (c *Code) FailureBound(insertions, deletions int) float64 {
	return c.failureFormula(insertions, deletions, c.params.S*c.kMax, c.Shots()+1)
}

// HeuristicFailureBound returns the paper's heuristic bound, as its figure
// plots it: that of [Code.FailureBound] with kappa_q to the power 1, and with
// the mean k. It is an estimate, which the true probability can exceed.
func (c *Code) HeuristicFailureBound(insertions, deletions int) float64 {
	return c.failureFormula(insertions, deletions, c.kSum, 1)
}

// failureFormula takes the sum of k over the s rows as coefficients.
func (c *Code) failureFormula(insertions, deletions, coefficients, kappaPower int) float64 {
	if !c.InUniqueRegion(insertions, deletions) {
		return 1
	}
	p := c.params
	if p.Complementary {
		insertions, deletions = deletions, insertions
	}
	slack := p.S*(c.nt-deletions) - coefficients - insertions
	logBound := float64(kappaPower)*logKappa(p.Q) - float64(p.M)*float64(slack+1)*math.Log(float64(p.Q))
	return min(1, max(smallestBound, math.Exp(logBound)))
}
