package field

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// eachKernel runs a test on F_q with every kernel that this CPU has.
func eachKernel(t *testing.T, q int, test func(*testing.T, *Field)) {
	kernels := []kernel{plain}
	if q%2 == 0 {
		kernels = append(kernels, vectorKernels()...)
	}
	for _, k := range kernels {
		t.Run(fmt.Sprintf("q=%d/%s", q, kernelNames[k]), func(t *testing.T) {
			t.Setenv(kernelVariable, kernelNames[k])
			f, err := New(q)
			require.NoError(t, err)
			require.Equal(t, kernelNames[k], f.Kernel())
			test(t, f)
		})
	}
}

// scatteredRows returns random rows inside one buffer, with gaps between them.
func scatteredRows(f *Field, source rand.Source, count, length, offset int) (buffer []byte, rows [][]byte) {
	stride := length + 3
	buffer = make([]byte, offset+count*stride+vectorSize)
	f.Random(buffer, source)
	for i := range count {
		rows = append(rows, buffer[offset+i*stride:][:length])
	}
	return buffer, rows
}

// checkProduct compares MulRows and AddMulRows with their definition, and checks
// that no byte beside a row changes.
func checkProduct(t *testing.T, f *Field, source rand.Source, outputs, inputs, length, offset int) {
	t.Helper()
	_, src := scatteredRows(f, source, inputs, length, offset*7%vectorSize)
	coef := make([]byte, outputs*inputs)
	f.Random(coef, source)
	for _, add := range []bool{false, true} {
		got, dst := scatteredRows(f, source, outputs, length, offset)
		want := bytes.Clone(got)
		for i, row := range dst {
			sums := want[len(got)-cap(row):][:length]
			if !add {
				clear(sums)
			}
			for j := range src {
				for n, a := range src[j] {
					sums[n] = f.Add(sums[n], f.Mul(coef[i*inputs+j], a))
				}
			}
		}
		if add {
			f.AddMulRows(dst, coef, src)
		} else {
			f.MulRows(dst, coef, src)
		}
		if !bytes.Equal(want, got) {
			t.Fatalf("%d x %d on %d bytes at offset %d, add %v: wrong result", outputs, inputs, length, offset, add)
		}
	}
}

func TestMulRowsAtEveryLengthAndAlignment(t *testing.T) {
	eachKernel(t, 256, func(t *testing.T, f *Field) {
		source := rand.NewPCG(1, 1)
		for length := range 5*vectorSize + 2 {
			for offset := range vectorSize {
				checkProduct(t, f, source, 1+(length+offset)%15, 3, length, offset)
			}
		}
		for _, length := range []int{384, 448, 511, 512, 513, 576, 640, 704, 1088, 1104, 6161} {
			checkProduct(t, f, source, 15, 5, length, 1)
		}
	})
}

func TestMulRowsOfEveryShape(t *testing.T) {
	for _, q := range []int{2, 3, 4, 16, 27, 128, 251, 256} {
		eachKernel(t, q, func(t *testing.T, f *Field) {
			source := rand.NewPCG(2, uint64(q))
			for outputs := range 20 {
				for inputs := range 20 {
					checkProduct(t, f, source, outputs, inputs, 81, 5)
				}
			}
			checkProduct(t, f, source, 70, 67, 17, 0)
		})
	}
}

func TestMulRowsOfEveryPairOfSymbols(t *testing.T) {
	for q := 2; q <= maxOrder; q *= 2 {
		eachKernel(t, q, func(t *testing.T, f *Field) {
			symbols, got := make([]byte, maxOrder), make([]byte, maxOrder)
			for i := range symbols {
				symbols[i] = byte(i % q)
			}
			for c := range q {
				f.MulRows([][]byte{got}, []byte{byte(c)}, [][]byte{symbols})
				require.Equal(t, f.mul[c][:q], got[:q])
			}
		})
	}
}

func TestRowsAreNotAllocatedAndSizesAreChecked(t *testing.T) {
	eachKernel(t, 256, func(t *testing.T, f *Field) {
		_, rows := scatteredRows(f, rand.NewPCG(3, 3), 8, 100, 0)
		coef := make([]byte, 16)
		require.Zero(t, testing.AllocsPerRun(10, func() {
			f.Echelon(rows)
			f.MulRows(rows[:4], coef, rows[4:])
		}))
		require.Panics(t, func() { f.MulRows(rows[:4], coef[:15], rows[4:]) })
		rows[7] = rows[7][:99]
		require.Panics(t, func() { f.MulRows(rows[:4], coef, rows[4:]) })
		require.Panics(t, func() { f.Echelon(rows) })
	})
}

func TestKernelThatCannotRunIsRefused(t *testing.T) {
	foreign := "neon"
	if kernels := vectorKernels(); len(kernels) > 0 && kernels[0] == neon {
		foreign = "avx2"
	}
	for _, name := range []string{"fastest", foreign} {
		t.Setenv(kernelVariable, name)
		_, err := New(256)
		require.ErrorContains(t, err, fmt.Sprintf("MULTISHOT_KERNEL is %q", name))
		require.ErrorContains(t, err, "plain")
	}
}
