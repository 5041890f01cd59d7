package stats

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestProportionAtTheEndsHasAClosedForm(t *testing.T) {
	for _, n := range []int64{1, 10, 1000, 50_000_000} {
		root := math.Log(tail) / float64(n)
		low, high := Proportion(0, n)
		assert.Zero(t, low)
		assert.InEpsilon(t, -math.Expm1(root), high, 1e-5)
		low, high = Proportion(n, n)
		assert.InEpsilon(t, math.Exp(root), low, 1e-5)
		assert.Equal(t, 1.0, high)
	}
}

func TestProportionLeavesTheBinomialTailsOutside(t *testing.T) {
	atMostOneOfTen := func(p float64) float64 { return math.Pow(1-p, 10) + 10*p*math.Pow(1-p, 9) }
	low, high := Proportion(1, 10)
	assert.InDelta(t, tail, 1-math.Pow(1-low, 10), 1e-9)
	assert.InDelta(t, tail, atMostOneOfTen(high), 1e-9)
}
