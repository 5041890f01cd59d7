package simd_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/simd"
)

// onKernels runs a test with each of those that this machine has. Their twin is
// the plain field. Package field tests Echelon and InnerProducts itself.
func onKernels(t *testing.T, names []string, test func(*testing.T, *simd.Kernels, *field.Field)) {
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			t.Setenv("MULTISHOT_KERNEL", name)
			if _, err := field.New(256); err != nil {
				t.Skip(err)
			}
			t.Setenv("MULTISHOT_KERNEL", "plain")
			plain, err := field.New(256)
			require.NoError(t, err)
			test(t, simd.For(name, 256), plain)
		})
	}
}

var (
	withGFNI = []string{"gfni", "gfni256"}
	everySet = []string{"gfni", "gfni256", "avx2"}
)

func randomRows(base *field.Field, random rand.Source, count, length int) [][]byte {
	data := make([]byte, count*length)
	base.Random(data, random)
	return slices.Collect(slices.Chunk(data, length))
}

// binomialField returns GF(256)[z]/(z^m - g), or nil if that is no field.
func binomialField(base *field.Field, m int, g byte) *field.Extension {
	modulus := make([]byte, m+1)
	modulus[0], modulus[m] = g, 1
	ext, err := field.NewExtension(base, modulus)
	if err != nil {
		return nil
	}
	return ext
}

func TestInverterAgreesWithPackageField(t *testing.T) {
	onKernels(t, withGFNI, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random, fields := rand.NewPCG(1, 1), 0
		for _, m := range []int{3, 5, 15, 17} {
			for g := range 256 {
				ext := binomialField(base, m, byte(g))
				if ext == nil {
					continue
				}
				fields++
				inverter, a := k.NewInverter(m, byte(g)), ext.Embed(0)
				for range 5 {
					want, got := ext.Embed(0), randomRows(base, random, 1, 32)[0]
					ext.Inv(want, a)
					inverter.Inv(got, a)
					require.Equal(t, []byte(want), got[:m])
					base.Random(a, random)
				}
			}
		}
		require.Equal(t, 170+204+136+240, fields)
	})
}

func TestInvertHeadersFindsTheInverseOrGivesUp(t *testing.T) {
	onKernels(t, withGFNI, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random, inverted, singular := rand.NewPCG(2, 2), 0, 0
		for trial := range 1280 {
			n := []int{16, 1 + trial/2%32}[trial%2]
			rows := randomRows(base, random, n, 80)
			var headers [][]byte
			for _, row := range rows {
				for j := range row { // small symbols give zero pivots and singular matrices
					row[j] &= 0xff >> (trial % 3 * 7 % 14)
				}
				headers = append(headers, slices.Clone(row[:n]))
			}
			buffer, product := make([]byte, n*n+128), randomRows(base, random, n, n)
			found := k.InvertHeaders(buffer[64:], rows)
			require.Equal(t, make([]byte, 128), slices.Concat(buffer[:64], buffer[64+n*n:]))
			if len(base.NullSpace(headers, n)) > 0 {
				singular++
			}
			if !found {
				continue
			}
			inverted++
			base.MulRows(product, buffer[64:], headers)
			for i, row := range product {
				row[i] ^= 1
				require.Equal(t, make([]byte, n), row)
			}
		}
		require.Greater(t, singular, 200)
		require.Greater(t, inverted, 380, "of about 430 dense matrices of 16 rows")
	})
}

func TestScaleByEverySymbol(t *testing.T) {
	onKernels(t, everySet, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.NewPCG(3, 3)
		for c := range 256 {
			src := randomRows(base, random, 1, 1+c)[0]
			want, got := make([]byte, 400), make([]byte, 400)
			for i, symbol := range src {
				want[64+i] = base.Mul(byte(c), symbol)
			}
			k.Scale(got[64:], byte(c), src)
			require.Equal(t, want, got)
		}
	})
}

func TestGatherPicksEachStridedRun(t *testing.T) {
	onKernels(t, []string{"gfni"}, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.New(rand.NewPCG(4, 4))
		for range 500 {
			length, count := 64*(1+random.IntN(4)), 1+random.IntN(32)
			rows, step := randomRows(base, random, 1+random.IntN(5), length), 1+random.IntN(length/count)
			first := random.IntN(length - (count-1)*step)
			var want []byte
			for _, row := range rows {
				for j := range count {
					want = append(want, row[first+j*step])
				}
			}
			got := make([]byte, len(want)+64)
			require.True(t, k.Gather(got, rows, first, step, count))
			require.Equal(t, append(want, make([]byte, 64)...), got)
		}
	})
}

func TestTurnedIsAProductWithTurnedRows(t *testing.T) {
	onKernels(t, withGFNI, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.New(rand.NewPCG(5, 5))
		for trial := range 150 {
			outputs, sources, vectors := 1+trial%30, 1+random.IntN(7), 1+random.IntN(6)
			length, wrap, coef := 64*vectors, byte(1+random.IntN(255)), make([]byte, outputs*sources)
			for i := range coef {
				coef[i] = byte(1 + random.IntN(255))
			}
			src, wantCopies := randomRows(base, random, sources, length), make([]byte, (sources+1)*(length+3))
			var rows []simd.TurnedRow
			var turned [][]byte
			for j, source := range src {
				row := simd.TurnedRow{Turn: 64 * random.IntN(vectors), CopyAt: 1 + j*(length+3)}
				copy(wantCopies[row.CopyAt:], source)
				rows, turned = append(rows, row), append(turned, slices.Clone(source[row.Turn:]))
				for _, symbol := range source[:row.Turn] {
					turned[j] = append(turned[j], base.Mul(wrap, symbol))
				}
			}
			product, copies := k.NewTurned(coef, rows, length, wrap), make([]byte, len(wantCopies))
			want, got := randomRows(base, random, outputs, length), randomRows(base, random, outputs, length)
			base.MulRows(want, coef, turned)
			product.MulAndCopy(got, slices.Concat(src...), copies)
			require.Equal(t, want, got)
			require.Equal(t, wantCopies, copies)
			product.Add(got, slices.Concat(src...))
			require.Equal(t, make([]byte, outputs*length), slices.Concat(got...))
		}
		require.Nil(t, k.NewTurned([]byte{1}, []simd.TurnedRow{{Turn: 16}}, 64, 1))
	})
}

func TestToomAgreesWithPackageField(t *testing.T) {
	onKernels(t, everySet, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.New(rand.NewPCG(6, 6))
		for trial := range 54 {
			m, outputs, sources, width := []int{9, 15, 17}[trial%3], 1+trial/2, 1+random.IntN(9), 64+random.IntN(2)*trial*2
			g := byte(0)
			for binomialField(base, m, g) == nil {
				g = byte(random.Uint32())
			}
			ext, plane, stride := binomialField(base, m, g), simd.PlaneSize(outputs*sources), m*width+5
			element := func(planes []byte, step int) field.Element {
				e := ext.Embed(0)
				for i := range e {
					e[i] = planes[i*step]
				}
				return e
			}
			matrix, src := randomRows(base, random, 1, m*plane)[0], randomRows(base, random, 1, sources*stride)[0]
			want, got, term := make([]byte, (outputs+1)*stride), make([]byte, (outputs+1)*stride), ext.Embed(0)
			for n := range outputs * sources * width {
				i, j, column := n%outputs, n/outputs%sources, n/outputs/sources
				ext.Mul(term, element(matrix[j*outputs+i:], plane), element(src[j*stride+column:], width))
				for at, symbol := range term {
					want[i*stride+at*width+column] ^= symbol
				}
			}
			k.NewToom(m, g, width).Mul(got, matrix, src, outputs, sources, width, stride)
			require.Equal(t, want, got)
		}
	})
}
