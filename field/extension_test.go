package field

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// forEachExtension covers both characteristics, binomial and dense moduli, m = 1
// and elements longer than a vector register.
func forEachExtension(t *testing.T, check func(t *testing.T, e *Extension, draw func(n int) []byte)) {
	for _, size := range [][2]int{{2, 1}, {2, 8}, {2, 70}, {3, 3}, {5, 4}, {7, 1}, {9, 5}, {16, 2}, {251, 6}, {256, 16}, {256, 17}} {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			base, err := New(size[0])
			require.NoError(t, err)
			e, err := StandardExtension(base, size[1])
			require.NoError(t, err)
			source := rand.NewPCG(1, 2)
			check(t, e, func(n int) []byte {
				vector := make([]byte, n*e.m)
				base.Random(vector, source)
				return vector
			})
		})
	}
}

// productByDefinition multiplies polynomials and divides by the modulus.
func productByDefinition(e *Extension, a, b Element) Element {
	f, product := e.Base(), make([]byte, 2*e.m)
	for i := range a {
		for j := range b {
			product[i+j] = f.Add(product[i+j], f.Mul(a[i], b[j]))
		}
	}
	for i := e.m - 1; i >= 0; i-- {
		lead := product[i+e.m]
		for j, c := range e.modulus {
			product[i+j] = f.Sub(product[i+j], f.Mul(lead, c))
		}
	}
	return product[:e.m]
}

func TestExtensionProductsAndInverses(t *testing.T) {
	forEachExtension(t, func(t *testing.T, e *Extension, draw func(int) []byte) {
		for range 50 {
			a, b := Element(draw(1)), Element(draw(1))
			want := productByDefinition(e, a, b)
			e.Mul(b, a, b)
			require.Equal(t, want, b)

			copy(b, a)
			e.Inv(b, b)
			if a.IsZero() {
				require.True(t, b.IsZero())
			} else {
				require.Equal(t, e.Embed(1), productByDefinition(e, a, b))
			}
		}
	})
}

func TestExtensionFrobeniusAndNorm(t *testing.T) {
	forEachExtension(t, func(t *testing.T, e *Extension, draw func(int) []byte) {
		a := Element(draw(1))
		conjugate, norm, got := a, e.Embed(1), e.Embed(0)
		for i := range e.m {
			e.Frobenius(got, a, i)
			require.Equal(t, conjugate, got)
			e.Frobenius(got, got, -i)
			require.Equal(t, a, got)

			norm = productByDefinition(e, norm, conjugate)
			power := e.Embed(1)
			for range e.Base().Order() {
				power = productByDefinition(e, power, conjugate)
			}
			conjugate = power
		}
		assert.Equal(t, a, conjugate)
		assert.Equal(t, norm, e.Embed(e.Norm(a)))
	})
}

func TestExtensionVectors(t *testing.T) {
	forEachExtension(t, func(t *testing.T, e *Extension, draw func(int) []byte) {
		// Destinations, sources and length: each method, across its batches.
		for _, shape := range [][3]int{{1, 1, 0}, {0, 2, 3}, {2, 0, 3}, {5, 5, 0}, {2, 3, 70}, {6, 2, 131}, {2, 6, 131}} {
			var dst, src, want [][]byte
			coef := draw(shape[0] * shape[1])
			for range shape[1] {
				src = append(src, draw(shape[2]))
			}
			for i := range shape[0] {
				dst = append(dst, draw(shape[2]))
				want = append(want, slices.Clone(dst[i]))
				for j, row := range src {
					c, term := e.At(coef, i*len(src)+j), []byte{}
					for n := range shape[2] {
						term = append(term, productByDefinition(e, c, e.At(row, n))...)
					}
					scaled := slices.Clone(row)
					e.Scale(scaled, c, scaled)
					require.Equal(t, term, scaled)
					e.Neg(term, term)
					e.Sub(want[i], want[i], term)
				}
			}
			e.AddMulRows(dst, coef, src)
			require.Equal(t, want, dst, shape)
		}
	})
}

// The counts are Gauss's: the sum over d dividing m of μ(d)·q^(m/d), over m.
func TestNewExtensionAcceptsExactlyTheIrreducibles(t *testing.T) {
	for _, c := range []struct{ q, m, want int }{{2, 1, 2}, {2, 4, 3}, {2, 6, 9}, {2, 8, 30}, {3, 3, 8}, {3, 6, 116}, {4, 4, 60}, {9, 2, 36}} {
		base, err := New(c.q)
		require.NoError(t, err)
		accepted := 0
		for modulus := append(make([]byte, c.m), 1); modulus[c.m] == 1; {
			if _, err := NewExtension(base, modulus); err == nil {
				accepted++
			}
			i := 0
			for ; i < c.m && int(modulus[i]) == c.q-1; i++ {
				modulus[i] = 0
			}
			modulus[i]++
		}
		assert.Equal(t, c.want, accepted, c)
	}
}

func TestNewExtensionRefusals(t *testing.T) {
	base, err := New(3)
	require.NoError(t, err)
	for want, modulus := range map[string][]byte{
		"degree is 0": {1}, "degree is 299": make([]byte, 300), "3 is not a symbol": {3, 0, 1}, "is 2, not 1": {1, 0, 2},
	} {
		_, err := NewExtension(base, modulus)
		assert.ErrorContains(t, err, want)
	}
	_, err = StandardExtension(base, 0)
	assert.ErrorContains(t, err, "degree is 0")
}

func TestStandardModuliAreIrreducible(t *testing.T) {
	for q := 2; q <= 256; q++ {
		base, err := New(q)
		if err != nil {
			continue
		}
		for m := 1; m <= 12; m++ {
			e, err := StandardExtension(base, m)
			require.NoError(t, err)
			_, err = NewExtension(base, e.Modulus())
			require.NoError(t, err, "q = %d, m = %d", q, m)
		}
	}
}

// Codewords and captures made with a default modulus can only be read with it.
func TestStandardModuliNeverChange(t *testing.T) {
	for size, want := range map[[2]int][]byte{
		{256, 3}: {2, 0, 0, 1},
		{5, 4}:   {3, 0, 0, 0, 1},
		{3, 3}:   {1, 2, 1, 1},
		{256, 8}: {204, 16, 239, 212, 136, 79, 115, 248, 1},
	} {
		base, err := New(size[0])
		require.NoError(t, err)
		e, err := StandardExtension(base, size[1])
		require.NoError(t, err)
		assert.Equal(t, want, e.Modulus(), size)
	}
}

func ExampleExtension() {
	f3, _ := New(3)
	f27, _ := NewExtension(f3, []byte{1, 2, 0, 1}) // z^3 = z + 2
	a := Element{0, 0, 1}
	f27.Mul(a, a, Element{0, 1, 0})
	fmt.Printf("%d has the norm %d\n", a, f27.Norm(a))
	// Output: [2 1 0] has the norm 2
}
