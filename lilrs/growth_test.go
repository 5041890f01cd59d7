//go:build unix

package lilrs

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
)

// longWord is a word of a rate-1/2 code with q = 256, m = 16 and s = 4, on the
// edge of the unique region: nt/8 deletions and 3nt/2 insertions.
type longWord struct {
	code     *Code
	message  Message
	received Word
}

func newLongWord(b *testing.B, nt int) longWord {
	code := codeFrom(b, Params{Q: 256, M: 16, S: 4, Nt: slices.Repeat([]int{16}, nt/16), K: []int{nt / 2}})
	random := rand.New(rand.NewPCG(4, uint64(nt)))
	message := drawMessage(code, random)
	return longWord{code, message, damagedWord(b, code, message, 3*nt/2, nt/8, random)}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// decodeTimes returns the median processor milliseconds of a whole unique
// decoding under each crossover, from interleaved runs.
func (w longWord) decodeTimes(b *testing.B, crossovers ...interpolation.Crossover) []float64 {
	samples := make([][]float64, len(crossovers))
	for b.Loop() {
		for i, crossover := range crossovers {
			start := processorTime(b)
			message, _, err := w.code.decodeUnique(w.received, crossover)
			samples[i] = append(samples[i], (processorTime(b)-start).Seconds()*1000)
			require.NoError(b, err)
			require.True(b, w.message.Equal(message))
		}
	}
	b.ReportMetric(0, "ns/op")
	var medians []float64
	for _, times := range samples {
		slices.Sort(times)
		medians = append(medians, times[len(times)/2])
	}
	return medians
}

// BenchmarkGrowth compares the quadratic and the fast unique decoder as nt
// doubles. An exponent is the slope of log time over log nt, across the last
// three doublings.
func BenchmarkGrowth(b *testing.B) {
	sizes := []int{64, 128, 256, 512, 1024, 2048, 4080} // 255 shots are the most
	times := make([][]float64, len(sizes))
	for i, nt := range sizes {
		b.Run(fmt.Sprintf("nt=%d", nt), func(b *testing.B) {
			times[i] = newLongWord(b, nt).decodeTimes(b, neverSplit, interpolation.Measured)
			for form, name := range []string{"quadratic", "fast"} {
				b.ReportMetric(times[i][form], name+"-ms")
				if i >= 3 && times[i-3] != nil {
					b.ReportMetric(math.Log(times[i][form]/times[i-3][form])/math.Log(float64(nt)/float64(sizes[i-3])), name+"-exponent")
				}
			}
		})
	}
}

// BenchmarkCrossover scales each of the two crossovers around the one in use.
func BenchmarkCrossover(b *testing.B) {
	word := newLongWord(b, 4080)
	for _, step := range []string{"interpolation", "roots"} {
		b.Run(step, func(b *testing.B) {
			var crossovers []interpolation.Crossover
			var sizes []int
			for _, quarters := range []int{1, 2, 4, 8, 16} {
				c := interpolation.Measured
				size := &c.Points
				if step == "roots" {
					size = &c.Degree
				}
				*size = *size * quarters / 4
				crossovers, sizes = append(crossovers, c), append(sizes, *size)
			}
			for i, ms := range word.decodeTimes(b, crossovers...) {
				b.ReportMetric(ms, fmt.Sprintf("ms-at-%04d", sizes[i]))
			}
		})
	}
}
