package gfni_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/gfni"
)

// baseField is the twin of these kernels. It tests Echelon and InnerProducts itself.
func baseField(t *testing.T) *field.Field {
	base, err := field.New(256)
	require.NoError(t, err)
	if base.Kernel() != "gfni" {
		t.Skip("needs AVX-512 with GFNI")
	}
	return base
}

func randomRows(base *field.Field, random rand.Source, count, length int) [][]byte {
	data := make([]byte, count*length)
	base.Random(data, random)
	return slices.Collect(slices.Chunk(data, length))
}

func TestInverterAgreesWithPackageField(t *testing.T) {
	base, random, fields := baseField(t), rand.NewPCG(1, 1), 0
	for _, m := range []int{3, 5, 15, 17} {
		for g := range 256 {
			modulus := make([]byte, m+1)
			modulus[0], modulus[m] = byte(g), 1
			ext, err := field.NewExtension(base, modulus)
			if err != nil {
				continue
			}
			fields++
			inverter, a := gfni.NewInverter(m, byte(g)), ext.Embed(0)
			for range 5 {
				want, got := make([]byte, 64), make([]byte, 64)
				ext.Inv(want[:m], a)
				inverter.Inv(got, a)
				require.Equal(t, want, got)
				base.Random(a, random)
			}
		}
	}
	require.Equal(t, 170+204+136+240, fields)
}

func TestInvertHeadersFindsTheInverseOrThatThereIsNone(t *testing.T) {
	base, random, outcomes := baseField(t), rand.NewPCG(2, 2), map[bool]int{}
	for trial := range 640 {
		n := 1 + trial%(gfni.MaxLength/2)
		rows := randomRows(base, random, n, 80)
		var headers [][]byte
		for _, row := range rows {
			for j := range row { // small symbols give zero pivots and singular matrices
				row[j] &= 0xff >> (trial % 3 * 7 % 14)
			}
			headers = append(headers, slices.Clone(row[:n]))
		}
		buffer, product := make([]byte, n*n+128), randomRows(base, random, n, n)
		regular := gfni.InvertHeaders(buffer[64:], rows)
		base.MulRows(product, buffer[64:], headers)
		require.Equal(t, make([]byte, 128), slices.Concat(buffer[:64], buffer[64+n*n:]))
		require.Equal(t, len(base.NullSpace(headers, n)) == 0, regular)
		for i := 0; regular && i < n; i++ {
			product[i][i] ^= 1
			require.Equal(t, make([]byte, n), product[i])
		}
		outcomes[regular]++
	}
	require.Greater(t, min(outcomes[true], outcomes[false]), 100)
}

func TestScaleByEverySymbol(t *testing.T) {
	base, random := baseField(t), rand.NewPCG(3, 3)
	require.Equal(t, gfni.One, gfni.NewFactor(1))
	for c := range 256 {
		src := randomRows(base, random, 1, 1+c)[0]
		want, got := make([]byte, 330), make([]byte, 330)
		for i, symbol := range src {
			want[i] = base.Mul(byte(c), symbol)
		}
		gfni.NewFactor(byte(c)).Scale(got, src)
		require.Equal(t, want, got)
	}
}

func TestGatherPicksEachStridedRun(t *testing.T) {
	base, random := baseField(t), rand.New(rand.NewPCG(4, 4))
	for range 500 {
		length, count := 64*(1+random.IntN(gfni.MaxGathered/64)), 1+random.IntN(gfni.MaxDegree)
		rows, step := randomRows(base, random, 1+random.IntN(5), length), 1+random.IntN(length/count)
		first := random.IntN(length - (count-1)*step)
		var want []byte
		for _, row := range rows {
			for j := range count {
				want = append(want, row[first+j*step])
			}
		}
		got := make([]byte, len(want)+64)
		gfni.Gather(got, rows, first, step, count)
		require.Equal(t, append(want, make([]byte, 64)...), got)
	}
}
