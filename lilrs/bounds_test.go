package lilrs

import (
	"fmt"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// everySubspace spans every choice of k vectors of F_q^n, and returns the
// distinct spaces of dimension k.
func everySubspace(f *field.Field, n, k int) [][][]byte {
	var spaces [][][]byte
	seen := map[string]bool{}
	q := f.Order()
	for number := range bigPower(big.NewInt(int64(q)), n*k).Int64() {
		rows := symbols.ZeroRows(k, n)
		for i, rest := 0, int(number); i < n*k; i, rest = i+1, rest/q {
			rows[i/n][i%n] = byte(rest % q)
		}
		if f.Echelon(rows) == k && !seen[fmt.Sprint(rows)] {
			seen[fmt.Sprint(rows)], spaces = true, append(spaces, rows)
		}
	}
	return spaces
}

func TestGaussianBinomialCountsSubspaces(t *testing.T) {
	for _, c := range []struct{ q, n, k int }{{2, 4, 2}, {2, 5, 2}, {2, 4, 3}, {3, 4, 2}, {4, 3, 2}, {5, 3, 1}, {3, 2, 2}, {7, 3, 0}} {
		f, err := field.New(c.q)
		require.NoError(t, err)
		assert.EqualValues(t, len(everySubspace(f, c.n, c.k)), GaussianBinomial(c.q, c.n, c.k).Int64(), c)
	}
	assert.Zero(t, GaussianBinomial(2, 3, 4).Sign())
	assert.Zero(t, GaussianBinomial(2, 3, -1).Sign())
}

func TestLargeGaussianBinomialsFollowPascalsRule(t *testing.T) {
	want := bigPower(big.NewInt(256), 40)
	want.Mul(want, GaussianBinomial(256, 299, 40)).Add(want, GaussianBinomial(256, 299, 39))
	assert.Zero(t, want.Cmp(GaussianBinomial(256, 300, 40)))
}

func TestSingletonRateMatchesThePapersFigure(t *testing.T) {
	for _, c := range []struct {
		s, k int
		want float64
	}{{1, 1, 0.035372}, {1, 16, 0.504122}, {3, 8, 0.377061}, {10, 1, 0.057568}, {10, 16, 0.909840}} {
		code := codeFrom(t, Params{Q: 3, M: 8, S: c.s, Nt: []int{8, 8}, K: []int{c.k}})
		assert.InDelta(t, c.want, code.SingletonRate(), 2e-6, c)
	}
}

func TestFailureBoundsMatchThePapersFigure(t *testing.T) {
	p := simulatedParams()
	code := codeFrom(t, p)
	p.Complementary = true
	complement := codeFrom(t, p)
	for insertions, want := range map[int][2]float64{
		2: {3.96365e-7, 1.24400e-7}, 3: {1.07019e-5, 3.35879e-6}, 4: {2.88950e-4, 9.06874e-5},
		5: {7.80166e-3, 2.44856e-3}, 6: {0.210645, 0.0661111},
	} {
		// The paper rounds kappa_3 to 1.785.
		assert.InEpsilon(t, want[0], code.FailureBound(insertions, 1), 1e-3)
		assert.InEpsilon(t, want[1], code.HeuristicFailureBound(insertions, 1), 1e-3)
		assert.Equal(t, code.FailureBound(insertions, 1), complement.FailureBound(1, insertions))
	}
}

func TestFailureBoundIsNeverFalse(t *testing.T) {
	code := codeFrom(t, simulatedParams())
	assert.Equal(t, 1.0, code.FailureBound(7, 1), "outside the region")
	assert.Equal(t, 1.0, code.FailureBound(0, 4), "outside the region")
	assert.Positive(t, codeFrom(t, referenceCodeParams()).FailureBound(8, 8), "below the smallest float")

	p := simulatedParams()
	p.K = []int{1, 2, 3}
	heterogeneous := codeFrom(t, p)
	assert.Equal(t, code.FailureBound(5, 1), heterogeneous.FailureBound(5, 1), "the largest k counts")
	assert.Equal(t, code.HeuristicFailureBound(6, 1), heterogeneous.HeuristicFailureBound(9, 1), "the mean k counts")
}
