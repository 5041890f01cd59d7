package field

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func everyField(t *testing.T) (all []*Field) {
	for q := -1; q <= maxOrder+1; q++ {
		if f, err := New(q); err == nil {
			all = append(all, f)
		} else {
			require.ErrorContains(t, err, "use a prime power from 2 to 256")
		}
	}
	require.Len(t, all, 70, "the prime powers up to 256")
	return all
}

func TestEveryFieldObeysTheAxioms(t *testing.T) {
	for _, f := range everyField(t) {
		q, g := f.Order(), f.Generator()
		powers := map[byte]bool{}
		for power := byte(1); !powers[power]; power = f.Mul(power, g) {
			powers[power] = true
		}
		require.Len(t, powers, q-1)
		prime := big.NewInt(int64(q)).ProbablyPrime(0)
		for i := range q * q {
			// What holds for the generator holds for its powers.
			a, b := byte(i/q), byte(i%q)
			ok := f.Mul(g, f.Add(a, b)) == f.Add(f.Mul(g, a), f.Mul(g, b)) &&
				f.Mul(g, f.Mul(a, b)) == f.Mul(f.Mul(g, a), b) &&
				f.Add(f.Sub(a, b), b) == a && f.Add(a, f.Neg(a)) == 0 &&
				(b == 0 || f.Mul(f.Mul(a, b), f.Inv(b)) == a) &&
				(!prime || int(f.Mul(a, b)) == int(a)*int(b)%q && int(f.Add(a, b)) == (int(a)+int(b))%q)
			if !ok {
				t.Fatalf("q = %d, a = %d, b = %d", q, a, b)
			}
		}
	}
}

// The norm of a Conway polynomial's root is a root of each subfield's.
func TestConwayPolynomialsAreCompatible(t *testing.T) {
	for q := range conway {
		f, err := New(q)
		require.NoError(t, err)
		p := smallestFactor(q)
		for sub := p; sub < q; sub *= p {
			if (q-1)%(sub-1) != 0 {
				continue
			}
			norm, value := byte(1), byte(1)
			for range (q - 1) / (sub - 1) {
				norm = f.Mul(norm, f.Generator())
			}
			if sub == p {
				prime, err := New(p)
				require.NoError(t, err)
				assert.Equal(t, prime.Generator(), norm, "q = %d", q)
				continue
			}
			for i := len(conway[sub]) - 1; i >= 0; i-- {
				value = f.Add(f.Mul(value, norm), byte(conway[sub][i]))
			}
			assert.Zero(t, value, "q = %d over %d", q, sub)
		}
	}
}

func TestRandomIsUniform(t *testing.T) {
	const each = 200
	for _, f := range everyField(t) {
		q := f.Order()
		symbols, counts := make([]byte, each*q), make([]float64, q)
		f.Random(symbols[:3], rand.NewPCG(1, 0))
		f.Random(symbols[3:], rand.NewPCG(2, uint64(q)))
		for _, symbol := range symbols {
			counts[symbol]++
		}
		chiSquare := 0.0
		for _, count := range counts {
			chiSquare += (count - each) * (count - each) / each
		}
		assert.InDelta(t, q-1, chiSquare, 5*math.Sqrt(float64(2*q)), "q = %d", q)
	}
}

func TestRandomDrawsTheSameFromAPCGAsFromAnySource(t *testing.T) {
	f, err := New(256)
	require.NoError(t, err)
	direct, wrapped := rand.NewPCG(1, 2), rand.New(rand.NewPCG(1, 2))
	for length := range 30 {
		quick, plain := make([]byte, length), make([]byte, length)
		f.Random(quick, direct)
		f.Random(plain, wrapped)
		require.Equal(t, plain, quick)
	}
}
