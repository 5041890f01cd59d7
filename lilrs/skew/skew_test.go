package skew

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

type testRing struct {
	*Ring
	random *rand.Rand
}

func newTestRing(tb testing.TB, q, m, r int) testRing {
	base, err := field.New(q)
	require.NoError(tb, err)
	ext, err := field.StandardExtension(base, m)
	require.NoError(tb, err)
	ring, err := NewRing(ext, r)
	require.NoError(tb, err)
	return testRing{ring, rand.New(rand.NewPCG(1, 2))}
}

func forEachRing(t *testing.T, check func(*testing.T, testRing)) {
	for _, c := range [][3]int{{2, 5, 2}, {3, 3, 1}, {5, 4, 3}, {7, 1, 1}, {9, 2, 1}, {256, 8, 5}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) { check(t, newTestRing(t, c[0], c[1], c[2])) })
	}
}

func (r testRing) draw(n int) []byte {
	vector := make([]byte, n*r.m)
	r.ext.Base().Random(vector, r.random)
	return vector
}

func (r testRing) requireEqual(t *testing.T, want, got Poly) {
	t.Helper()
	require.True(t, slices.Equal(r.trim(want), got), "want %v, got %v", want, got)
}

// independentPoints returns m independent points in each of up to 3 classes.
func (r testRing) independentPoints() (blocks []Points) {
	norms := map[byte]bool{0: true}
	for len(norms) < min(4, r.ext.Base().Order()) {
		p := Points{A: r.draw(1), B: r.draw(r.m)}
		rows := slices.Collect(slices.Chunk(slices.Clone(p.B), r.m))
		if norm := r.ext.Norm(p.A); !norms[norm] && r.ext.Base().Echelon(rows) == r.m {
			norms[norm] = true
			blocks = append(blocks, p)
		}
	}
	return blocks
}

func TestMulFollowsTheCommutationRule(t *testing.T) {
	forEachRing(t, func(t *testing.T, r testRing) {
		for range 40 {
			n, k := r.random.IntN(40), r.random.IntN(40)
			f, g := r.draw(n), r.draw(k)
			want, term := make(Poly, len(f)+len(g)), r.ext.Embed(0)
			for i := range n {
				for j := range k {
					r.ext.Frobenius(term, r.ext.At(g, j), i*r.r)
					r.ext.Mul(term, r.ext.At(f, i), term)
					r.ext.Add(r.ext.At(want, i+j), r.ext.At(want, i+j), term)
				}
			}
			r.requireEqual(t, want, r.Mul(f, g))
			r.requireEqual(t, want, r.mul(f, g, 1))
		}
	})
}

func TestDivisionOnBothSides(t *testing.T) {
	forEachRing(t, func(t *testing.T, r testRing) {
		for range 60 {
			f, g := r.draw(r.random.IntN(20)), r.draw(r.random.IntN(10))
			right, rightRest, rightErr := r.DivideRight(f, g)
			left, leftRest, leftErr := r.DivideLeft(f, g)
			if r.Degree(g) < 0 {
				require.ErrorIs(t, rightErr, ErrZeroDivisor)
				require.ErrorIs(t, leftErr, ErrZeroDivisor)
				continue
			}
			r.requireEqual(t, f, r.Add(r.Mul(right, g), rightRest))
			r.requireEqual(t, f, r.Add(r.Mul(g, left), leftRest))
			require.Less(t, max(r.Degree(rightRest), r.Degree(leftRest)), r.Degree(g))
		}
	})
}

func TestEvaluateFollowsTheDefinition(t *testing.T) {
	forEachRing(t, func(t *testing.T, r testRing) {
		for n := range 30 {
			f, p := r.draw(n), Points{A: r.draw(1), B: r.draw(1)}
			want, power, term := make([]byte, r.m), slices.Clone(p.B), r.ext.Embed(0)
			for i, row := range r.Moore(n, p) {
				require.Equal(t, power, row)
				r.ext.Mul(term, r.ext.At(f, i), power)
				r.ext.Add(want, want, term)
				r.ext.Frobenius(power, power, r.r)
				r.ext.Mul(power, power, p.A)
			}
			require.Equal(t, want, r.Evaluate(p, f)[0])
		}
	})
}

func TestEvaluatingAProductComposes(t *testing.T) {
	forEachRing(t, func(t *testing.T, r testRing) {
		f, g, p := r.draw(13), r.draw(3), Points{A: r.draw(1), B: r.draw(5)}
		values := r.Evaluate(p, g, r.Mul(f, g))
		assert.Equal(t, values[1], r.Evaluate(Points{A: p.A, B: values[0]}, f)[0])
	})
}

func TestInterpolateInvertsTheMooreMatrix(t *testing.T) {
	forEachRing(t, func(t *testing.T, r testRing) {
		blocks := r.independentPoints()
		n := len(blocks) * r.m
		want, values := []Poly{r.draw(n), make(Poly, n*r.m)}, symbols.ZeroRows(2, n*r.m)
		r.ext.AddMulRows(values, slices.Concat(want...), r.Moore(n, blocks...))
		got, err := r.Interpolate(blocks, values...)
		require.NoError(t, err)
		r.requireEqual(t, want[0], got[0])
		r.requireEqual(t, want[1], got[1])

		_, err = r.Interpolate(append(blocks, Points{A: blocks[0].A, B: r.draw(1)}), r.draw(n+1))
		assert.ErrorIs(t, err, ErrDependent)
		_, err = r.Interpolate(blocks, r.draw(n-1))
		assert.ErrorContains(t, err, "vector 0 has")
	})
}

func TestNewRingNeedsACoprimeR(t *testing.T) {
	_, err := NewRing(newTestRing(t, 2, 6, 1).ext, 4)
	assert.EqualError(t, err, "r = 4 and m = 6 share the factor 2")
}

// BenchmarkMul compares the schoolbook product with one Karatsuba step.
func BenchmarkMul(b *testing.B) {
	r := newTestRing(b, 256, 16, 1)
	for _, n := range []int{64, 128, 192, 256, 384, 512, 1024} {
		f, g := r.draw(n), r.draw(n)
		for i, crossover := range []int{math.MaxInt32 / r.m, n - 1} {
			b.Run(fmt.Sprintf("n=%d/%s", n, []string{"schoolbook", "karatsuba"}[i]), func(b *testing.B) {
				for b.Loop() {
					r.mul(f, g, crossover)
				}
			})
		}
	}
}

func Example() {
	f2, _ := field.New(2)
	f4, _ := field.NewExtension(f2, []byte{1, 1, 1}) // z^2 = z + 1
	ring, _ := NewRing(f4, 1)

	x, z := Poly{0, 0, 1, 0}, Poly{0, 1} // two symbols per coefficient
	fmt.Printf("z·x = %d\n", ring.Mul(z, x))
	fmt.Printf("x·z = %d\n", ring.Mul(x, z))
	// Output:
	// z·x = [0 0 0 1]
	// x·z = [0 0 1 1]
}
