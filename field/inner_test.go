package field

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestInnerProductsFollowTheDefinition(t *testing.T) {
	for _, q := range []int{2, 9, 128, 251, 256} {
		eachKernel(t, q, func(t *testing.T, f *Field) {
			random := rand.New(rand.NewPCG(5, uint64(q)))
			for length := range 2*stagedColumns + 10 {
				_, a := scatteredRows(f, random, random.IntN(20), length, length%7)
				_, b := scatteredRows(f, random, random.IntN(10)+length%30/29*60, length+random.IntN(3), 1)
				want, got := make([]byte, len(a)*len(b)+5), make([]byte, len(a)*len(b)+5)
				for i := range len(a) * len(b) {
					for n, c := range a[i/len(b)] {
						want[i] = f.Add(want[i], f.Mul(c, b[i%len(b)][n]))
					}
					got[i] = 1
				}
				f.InnerProducts(got, a, b)
				require.Equal(t, want, got)
			}
			_, rows := scatteredRows(f, random, 3, 100, 0)
			sums := make([]byte, 9)
			require.Zero(t, testing.AllocsPerRun(2, func() { f.InnerProducts(sums, rows, rows) }))
			require.Panics(t, func() { f.InnerProducts(sums[:8], rows, rows) })
			require.Panics(t, func() { f.InnerProducts(sums, rows, [][]byte{rows[0][:99]}) })
		})
	}
}
