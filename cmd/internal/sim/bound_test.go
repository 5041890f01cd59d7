package sim

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/lilrs"
)

// The paper proves its bound for one k. This holds it against small codes of
// every family, at the edge of the unique region, where failures are common.
func TestNoRateExceedsTheStrictBound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	informative := 0
	for range 150 {
		p := lilrs.Params{Q: []int{2, 3, 4, 5}[random.IntN(4)], M: 2 + random.IntN(2), S: 2 + random.IntN(3), Complementary: random.IntN(4) == 0}
		nt := 0
		for range 1 + random.IntN(p.Q-1) {
			p.Nt = append(p.Nt, 1+random.IntN(p.M))
			nt += p.Nt[len(p.Nt)-1]
		}
		k := 0
		for range []int{1, 1, p.S}[random.IntN(3)] {
			p.K = append(p.K, 1+random.IntN(nt))
			k = max(k, p.K[len(p.K)-1])
		}
		delta := random.IntN(nt - k + 1)
		study := studyOf(t, p, max(p.S*(nt-k-delta)-random.IntN(2), 0))
		study.Deletions, study.Trials = []int{delta}, 1000
		if p.Complementary {
			study.Insertions, study.Deletions = study.Deletions, study.Insertions
		}
		row := run(t, study, shard.Whole, 2).Rows()[0]
		assert.LessOrEqual(t, row.Low, row.Bound, "%+v: %+v", p, row)
		if row.Region == "guaranteed" {
			assert.Zero(t, row.Failures, "%+v: %+v", p, row)
		}
		if row.Failures > 0 && row.Bound < 1 {
			informative++
		}
	}
	assert.Greater(t, informative, 15)
}
