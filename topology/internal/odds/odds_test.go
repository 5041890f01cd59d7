package odds

import (
	"maps"
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/rules"
)

func TestRankAgainstEveryMatrix(t *testing.T) {
	for _, c := range []struct{ q, rows, columns int }{{2, 3, 4}, {3, 3, 3}, {4, 2, 3}, {5, 0, 2}} {
		f, err := field.New(c.q)
		assert.NoError(t, err)
		want, matrices := map[int]float64{}, math.Pow(float64(c.q), float64(c.rows*c.columns))
		for number := range int(matrices) {
			matrix := make([][]byte, c.rows)
			for i := range c.rows * c.columns {
				matrix[i%c.rows], number = append(matrix[i%c.rows], byte(number%c.q)), number/c.q
			}
			want[f.Echelon(matrix)] += 1 / matrices
		}
		assert.InDeltaMapValues(t, want, maps.Collect(Rank(c.q, Exactly(c.rows), Exactly(c.columns)).All), 1e-12, c)
	}
	assert.Equal(t, map[int]float64{3: 1}, maps.Collect(Rank(0, Exactly(3), Exactly(5)).All))
}

func TestBurstsAgainstEveryPatternOfLosses(t *testing.T) {
	const packets = 4
	link, shots := Bursts{packets, rules.Loss{Share: 0.2, Burst: 3}}, []Exposure{{Width: 4}, {Spare: 1, Width: 2}, {}}
	want := map[int]float64{}
	for pattern := range uint(1 << (packets * len(shots))) {
		chance, next, cost := 1.0, link.Share, 0
		for i := range packets * len(shots) {
			if pattern>>i&1 == 1 {
				chance, next = chance*next, 2.0/3
			} else {
				chance, next = chance*(1-next), 1.0/12
			}
		}
		for i, e := range shots {
			cost += min(e.Width, max(0, bits.OnesCount(pattern>>(packets*i)&15)-e.Spare))
		}
		want[cost] += chance
	}
	assert.InDeltaMapValues(t, want, maps.Collect(link.Cost(shots).All), 1e-12)
}

func TestSumsAndQuantiles(t *testing.T) {
	sum := Arrivals(1, 0.5).Plus(Arrivals(2, 0.5))
	assert.InDeltaMapValues(t, map[int]float64{0: 0.125, 1: 0.375, 2: 0.375, 3: 0.125}, maps.Collect(sum.All), 1e-12)
	assert.Equal(t, []int{3, 2, 1, 0}, []int{sum.Quantile(0.1), sum.Quantile(0.2), sum.Quantile(0.6), sum.Quantile(0.9)})
}

func TestTheLargestBacklogAgainstEveryPatternOfLosses(t *testing.T) {
	for _, b := range []Backlog{
		{Width: 4, Packets: 4}, {Width: 4, Packets: 10}, {Width: 5, Packets: 7, Lead: 2},
		{Width: 4, Packets: 8, Sieved: 2, Lead: 1}, {Width: 4, Packets: 9, Lead: 1, OnlyAtEnd: true},
	} {
		b.Loss = 0.3
		want, turns := map[int]float64{}, b.Packets+b.Sieved
		for arrived := range uint(1 << turns) {
			backlog, largest, before := b.Sieved, math.MinInt, 0
			for step := 1; step <= b.Width; step++ {
				soFar := bits.OnesCount(arrived % (1 << (b.Sieved + step*b.Packets/b.Width)))
				backlog, before = max(backlog, -b.Lead)+1-(soFar-before), soFar
				if !b.OnlyAtEnd || step == b.Width {
					largest = max(largest, backlog)
				}
			}
			want[min(largest, b.Width)] += math.Pow(0.7, float64(before)) * math.Pow(0.3, float64(turns-before))
		}
		for backlog, chance := range b.Largest().All {
			assert.InDelta(t, want[backlog], chance, 1e-12, "%d of %+v", backlog, b)
		}
	}
}
