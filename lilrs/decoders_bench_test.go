//go:build unix

package lilrs

import (
	"bytes"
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

// medianTimes returns the median processor milliseconds of each job, from
// interleaved runs.
func medianTimes(b *testing.B, jobs ...func()) (medians []float64) {
	samples := make([][]float64, len(jobs))
	for b.Loop() {
		for i, job := range jobs {
			start, calls := processorTime(b), 0
			for ; processorTime(b)-start < 20*time.Millisecond; calls++ {
				job()
			}
			samples[i] = append(samples[i], (processorTime(b)-start).Seconds()*1000/float64(calls))
		}
	}
	b.ReportMetric(0, "ns/op")
	for _, times := range samples {
		slices.Sort(times)
		medians = append(medians, times[len(times)/2])
	}
	return medians
}

// decodings returns a job for each crossover: a whole unique decoding.
func (w longWord) decodings(b *testing.B, crossovers ...interpolation.Crossover) (jobs []func()) {
	for _, crossover := range crossovers {
		jobs = append(jobs, func() {
			message, _, err := w.code.decodeUnique(w.received, crossover)
			require.NoError(b, err)
			require.True(b, w.message.Equal(message))
		})
	}
	return jobs
}

// BenchmarkGrowth compares the quadratic and the fast unique decoder as nt
// doubles. An exponent is the slope of log time over log nt, across the last
// three doublings. The sizes take turns, so that a change in the machine's load
// does not pass for growth.
func BenchmarkGrowth(b *testing.B) {
	sizes := []int{64, 128, 256, 512, 1024, 2048, 4080} // 255 shots are the most
	var jobs []func()
	for _, nt := range sizes {
		jobs = append(jobs, newLongWord(b, nt).decodings(b, neverSplit, interpolation.Measured)...)
	}
	times := slices.Collect(slices.Chunk(medianTimes(b, jobs...), 2))
	for i, nt := range sizes {
		b.Logf("nt = %4d: quadratic %7.1f ms, fast %7.1f ms", nt, times[i][0], times[i][1])
	}
	top := len(sizes) - 1
	for form, name := range []string{"quadratic", "fast"} {
		b.ReportMetric(math.Log(times[top][form]/times[top-3][form])/math.Log(float64(sizes[top])/float64(sizes[top-3])), name+"-exponent")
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
			for i, ms := range medianTimes(b, word.decodings(b, crossovers...)...) {
				b.ReportMetric(ms, fmt.Sprintf("ms-at-%04d", sizes[i]))
			}
		})
	}
}

// BenchmarkAdvice times a Codec's decoders beside whether Advice warns of them.
// Insertions and deletions each take a third of nt - k.
func BenchmarkAdvice(b *testing.B) {
	for _, c := range []struct{ q, m, s, shots, k int }{
		{256, 17, 4, 4, 52}, {256, 17, 32, 4, 52}, {256, 17, 64, 4, 52}, {256, 17, 1024, 4, 52},
		{256, 16, 32, 16, 180}, {256, 16, 4, 32, 256}, {256, 16, 4, 80, 640}, {251, 16, 4, 16, 128}, {251, 16, 32, 4, 52},
	} {
		b.Run(fmt.Sprintf("q=%d,m=%d,s=%d,nt=%d,k=%d", c.q, c.m, c.s, 16*c.shots, c.k), func(b *testing.B) {
			code := codeFrom(b, Params{Q: c.q, M: c.m, S: c.s, Nt: slices.Repeat([]int{16}, c.shots), K: []int{c.k}})
			random, damage := rand.New(rand.NewPCG(5, 5)), (code.nt-c.k+1)/3
			message := drawMessage(code, random)
			received := byPlanes(code, damagedWord(b, code, message, damage, damage, random))
			want, got := symbolsOf(code, message), make([]byte, code.MessageLength())
			decoders := []Decoder{LO, Unique, List}
			var jobs []func()
			for _, d := range decoders {
				codec := code.NewCodec(d)
				job := func() {
					clear(got)
					if _, err := codec.Decode(got, received, nil); err != nil || !bytes.Equal(want, got) {
						b.Fatal(d, "missed the message:", err)
					}
				}
				job() // a Codec sets itself up on first use
				jobs = append(jobs, job)
			}
			for i, ms := range medianTimes(b, jobs...) {
				unit := string(decoders[i]) + "-ms"
				if code.Advice(decoders[i]) != "" {
					unit += "(warned)"
				}
				b.ReportMetric(ms, unit)
			}
		})
	}
}

// BenchmarkAdviceEstimate reports the time that Advice expects of a codeword, over the time that it takes.
func BenchmarkAdviceEstimate(b *testing.B) {
	for _, c := range []struct {
		q, m, s, shots, nt int
		complementary      bool
	}{
		{256, 17, 64, 60, 16, false}, {256, 17, 64, 64, 16, false}, {256, 17, 4, 100, 16, false},
		{256, 51, 20, 12, 51, false}, {251, 16, 64, 12, 16, false}, {251, 16, 64, 20, 16, false},
		{251, 4, 16, 250, 4, false}, {256, 17, 128, 4, 16, true}, {251, 17, 32, 4, 16, true},
	} {
		b.Run(fmt.Sprintf("%+v", c), func(b *testing.B) {
			code := codeFrom(b, Params{
				Q: c.q, M: c.m, S: c.s, Nt: slices.Repeat([]int{c.nt}, c.shots), K: []int{c.nt * c.shots * 4 / 5},
				Complementary: c.complementary,
			})
			random, message := rand.New(rand.NewPCG(5, 5)), make([]byte, code.MessageLength())
			code.base.Random(message, random)
			decoders := []Decoder{LO, Unique}
			var jobs []func()
			for _, d := range decoders {
				codec := code.NewCodec(d)
				codec.PrepareDecoding()
				word, err := codec.Encode(message)
				require.NoError(b, err)
				received := make(Word, len(word))
				for shot, basis := range word {
					received[shot] = slices.Clone(basis)
					if shot%4 == 0 { // a packet turns into noise
						received[shot][0] = make([]byte, len(basis[0]))
						code.base.Random(received[shot][0], random)
					}
				}
				jobs = append(jobs, func() {
					_, err := codec.Encode(message)
					require.NoError(b, err)
					_, err = codec.Decode(slices.Clone(message), received, nil)
					require.NoError(b, err)
				})
			}
			for i, ms := range medianTimes(b, jobs...) {
				b.ReportMetric(1e3*code.codingSeconds(decoders[i])/ms, string(decoders[i])+"-ratio")
			}
		})
	}
}

// BenchmarkPapersCode times the F_27 code that the paper simulates, with 3
// insertions and 1 deletion.
func BenchmarkPapersCode(b *testing.B) {
	code, random := codeFrom(b, simulatedParams()), rand.New(rand.NewPCG(3, 3))
	message, words := drawMessage(code, random), make([]Word, 1000)
	for i := range words {
		words[i] = damagedWord(b, code, message, 3, 1, random)
	}
	onEveryWord := func(decode func(Word) error) func() {
		return func() {
			for _, word := range words {
				if err := decode(word); err != nil {
					b.Fatal(err)
				}
			}
		}
	}
	times := medianTimes(b,
		onEveryWord(func(w Word) error { _, _, err := code.DecodeLO(w); return err }),
		onEveryWord(func(w Word) error { _, _, err := code.DecodeUnique(w); return err }),
		onEveryWord(func(w Word) error { _, err := code.DecodeList(w); return err }))
	for i, d := range []Decoder{LO, Unique, List} {
		b.ReportMetric(times[i]*1000/float64(len(words)), string(d)+"-µs")
	}
}
