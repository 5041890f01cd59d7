package simd_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/simd"
	"github.com/multishot-net/multishot/internal/symbols"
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

// element reads one whose coordinates lie step apart.
func element(ext *field.Extension, planes []byte, step int) field.Element {
	e := ext.Embed(0)
	for i := range e {
		e[i] = planes[i*step]
	}
	return e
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

// smallRows draws a third of its matrices from 0 and 1, which gives zero pivots and singular ones.
func smallRows(base *field.Field, random rand.Source, count, length, trial int) [][]byte {
	rows := randomRows(base, random, count, length)
	for _, row := range rows {
		for j := 0; trial%3 == 0 && j < length; j++ {
			row[j] &= 1
		}
	}
	return rows
}

func requireInverse(t *testing.T, base *field.Field, inverse []byte, packets [][]byte) {
	n, product := len(packets), symbols.ZeroRows(len(packets), len(packets[0]))
	base.MulRows(product, inverse, packets)
	for i, row := range product {
		row[i] ^= 1
		require.Equal(t, make([]byte, n), row[:n])
	}
}

func TestInvertHeadersFindsTheInverseOrThatThereIsNone(t *testing.T) {
	onKernels(t, []string{"gfni"}, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random, outcomes := rand.NewPCG(2, 2), map[bool]int{}
		for trial := range 640 {
			n := 1 + trial%32
			rows, buffer := smallRows(base, random, n, 80, trial), make([]byte, n*n+128)
			regular := k.InvertHeaders(buffer[64:], rows)
			require.Equal(t, make([]byte, 128), slices.Concat(buffer[:64], buffer[64+n*n:]))
			require.Equal(t, len(base.NullSpace(rows, n)) == 0, regular)
			if regular {
				requireInverse(t, base, buffer[64:], rows)
			}
			outcomes[regular]++
		}
		require.Greater(t, min(outcomes[true], outcomes[false]), 100)
	})
}

func TestInvertLanesFindsMostInverses(t *testing.T) {
	onKernels(t, withGFNI, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random, inverted := rand.NewPCG(7, 7), 0
		var inverses simd.Inverses
		room := make([]byte, simd.ReducedSize(simd.LaneSize))
		for trial := range 300 {
			var shots [][][]byte
			for shot := range 1 + trial%5 {
				shots = append(shots, smallRows(base, random, 15+(trial+shot)%4, 20, trial+shot))
			}
			for lane, found := range k.InvertLanes(&inverses, shots, room) {
				if found {
					requireInverse(t, base, inverses[lane][:], shots[lane][:simd.LaneSize])
					inverted++
				}
			}
		}
		require.Greater(t, inverted, 370, "of 420 dense matrices")
	})
}

func TestLanesGiveTheNullSpaceOrGiveUp(t *testing.T) {
	onKernels(t, withGFNI, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		const width = simd.LaneSize
		random, outcomes := rand.NewPCG(8, 8), map[bool]int{}
		for trial := range 600 {
			height, rank, lane := width+trial%4, 1+trial%width, trial%7%simd.Lanes
			rows := randomRows(base, random, height, 70)
			var matrix [][]byte
			for _, row := range rows {
				matrix = append(matrix, row[lane*width:][:width])
			}
			coef := smallRows(base, random, 1, height*rank, trial)[0]
			base.MulRows(matrix, coef, smallRows(base, random, rank, width, trial))
			reduced := k.ReduceLanes(make([]byte, simd.ReducedSize(height)), slices.Concat(rows...), height, 70)
			basis, found := reduced.NullSpace(nil, lane)
			outcomes[found]++
			if found {
				want, got := base.NullSpace(matrix, width), slices.Collect(slices.Chunk(basis, width))
				base.Echelon(want)
				base.Echelon(got)
				require.Equal(t, slices.Concat(want...), slices.Concat(got...))
			}
		}
		require.Greater(t, outcomes[true], 350)
		require.Greater(t, outcomes[false], 50)
	})
}

func TestQuotientsDivideAColumnByItsPivot(t *testing.T) {
	onKernels(t, []string{"gfni"}, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.New(rand.NewPCG(9, 9))
		for trial := range 200 {
			m := []int{3, 5, 15, 17}[trial%4]
			ext, width, excess := binomialField(base, m, 2), 1+random.IntN(256/m), byte(random.IntN(2))
			rows := randomRows(base, random, 1+random.IntN(50), simd.PlaneSize(m*width))
			pivot, column, inverse := random.IntN(len(rows)), random.IntN(width), ext.Embed(0)
			var want []byte
			for _, row := range rows {
				want = append(want, element(ext, row[column:], width)...)
			}
			want[pivot*m] ^= excess
			ext.Inv(inverse, ext.At(want, pivot))
			ext.Scale(want, inverse, want)
			ext.Add(ext.At(want, pivot), ext.At(want, pivot), inverse)
			got := make([]byte, len(want)+simd.QuotientSlack+64)
			k.NewInverter(m, 2).Quotients(got, rows, column, width, pivot, excess)
			require.Equal(t, want, got[:len(want)])
			require.Equal(t, make([]byte, 64), got[len(got)-64:])
		}
	})
}

func TestSkewTakesEachColumnFromItsOwnRowOn(t *testing.T) {
	onKernels(t, everySet, func(t *testing.T, k *simd.Kernels, base *field.Field) {
		random := rand.New(rand.NewPCG(10, 10))
		for n := 1; n < 30; n++ {
			length := 64 * (1 + n%3)
			src := randomRows(base, random, 2*n+simd.SkewSlack, length)
			want, masks, got := make([]byte, n*length), make([]byte, n*length), make([]byte, (n+simd.SkewSlack)*length)
			for column := range length {
				first := random.IntN(n)
				masks[first*length+column] = 0xff
				for i := range n {
					want[i*length+column] = src[first+i][column]
				}
			}
			k.Skew(got, slices.Concat(src...), masks, n)
			require.Equal(t, want, got[:len(want)])
		}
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
			m, outputs, sources := []int{9, 15, 17}[trial%3], 1+trial/2, 1+random.IntN(9)
			width, g := 64+random.IntN(2)*trial*2, byte(0)
			for binomialField(base, m, g) == nil {
				g = byte(random.Uint32())
			}
			ext, plane, stride := binomialField(base, m, g), simd.PlaneSize(outputs*sources), m*width+5
			matrix, src := randomRows(base, random, 1, m*plane)[0], randomRows(base, random, 1, sources*stride)[0]
			want, got, term := make([]byte, (outputs+1)*stride), make([]byte, (outputs+1)*stride), ext.Embed(0)
			for n := range outputs * sources * width {
				i, j, column := n%outputs, n/outputs%sources, n/outputs/sources
				ext.Mul(term, element(ext, matrix[j*outputs+i:], plane), element(ext, src[j*stride+column:], width))
				for at, symbol := range term {
					want[i*stride+at*width+column] ^= symbol
				}
			}
			k.NewToom(m, g, width).Mul(got, matrix, src, outputs, sources, width, stride)
			require.Equal(t, want, got)
		}
	})
}
