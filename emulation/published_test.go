package emulation_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// These tests hold the emulator against results that others have published. docs/published.md lists them.

// assertChance allows four standard deviations.
func assertChance(t *testing.T, setting string, want float64, hits, trials int) {
	t.Helper()
	got := float64(hits) / float64(trials)
	t.Logf("%s: %.3f, published %.3f", setting, got, want)
	assert.InDelta(t, want, got, 4*math.Sqrt(want*(1-want)/float64(trials)), setting)
}

// rankChances returns the distribution of the rank of n random vectors in a space of that dimension over F_q.
func rankChances(q float64, dimension, n int) []float64 {
	chances := make([]float64, dimension+1)
	chances[0] = 1
	for range n {
		for rank := dimension - 1; rank >= 0; rank-- {
			grows := chances[rank] * (1 - math.Pow(q, float64(rank-dimension)))
			chances[rank], chances[rank+1] = chances[rank]-grows, chances[rank+1]+grows
		}
	}
	return chances
}

// meanBatchRank follows a batch's rank, a Markov chain, over hops that each recode it into as many packets.
func meanBatchRank(q float64, batch, hops int, loss float64) (mean float64) {
	chances := make([]float64, batch+1)
	chances[batch] = 1
	arrivals := distuv.Binomial{N: float64(batch), P: 1 - loss}
	for range hops {
		next := make([]float64, batch+1)
		for held, chance := range chances {
			for n := range batch + 1 {
				for rank, given := range rankChances(q, held, n) {
					next[rank] += chance * arrivals.Prob(float64(n)) * given
				}
			}
		}
		chances = next
	}
	for rank, chance := range chances {
		mean += float64(rank) * chance
	}
	return mean
}

func TestPublishedRankOfBATSBatches(t *testing.T) {
	const codewords, mixed, forwarded = 1000, 23.2336, 13.107
	assert.InDelta(t, mixed, meanBatchRank(256, 32, 4, 0.2), 5e-5)
	assert.InDelta(t, forwarded, 32*math.Pow(0.8, 4), 5e-4)
	for recoding, want := range map[string]float64{"recoding=true": mixed, "recoding=false": forwarded} {
		var ranks []float64
		for _, row := range run(t, hops(4), virtual(codewords), recoding, "links.*.loss=20%", "code.s=1").rows(t) {
			ranks = append(ranks, float64(32-row.deletions))
		}
		require.Len(t, ranks, codewords)
		mean, deviation := stat.MeanStdDev(ranks, nil)
		t.Logf("%s: mean rank %.2f, published %v", recoding, mean, want)
		assert.InDelta(t, want, mean, 4*stat.StdErr(deviation, codewords), recoding)
	}
}

func TestPublishedChanceOfDecodingOverGF2(t *testing.T) {
	const codewords = 4000
	const network = "code: {q: 2, m: 5, s: 16, shots: 1, nt: 5, k: 5}\n" +
		"nodes: {s: {role: source}, t: {role: sink}}\nlinks: [{from: s, to: t, capacity: %d}]\n"
	for i, want := range []float64{0.298, 0.587, 0.776, 0.884, 0.941} {
		packets := 5 + i
		assert.InDelta(t, want, rankChances(2, 5, packets)[5], 5e-4)
		sink := run(t, fmt.Sprintf(network, packets), inProcess(codewords)).Sinks["t"]
		assertChance(t, fmt.Sprint(packets, " packets"), want, sink.Decoded, codewords)
	}
}

func TestPublishedChanceOfDecodingOnTheButterfly(t *testing.T) {
	const codewords = 4000
	butterfly := shipped(t, "butterfly")
	for _, q := range []float64{4, 16, 256} {
		code := fmt.Sprintf("code={q: %v, m: 2, s: 32, shots: 1, nt: 2, k: 2}", q)
		decoders, both := map[int]int{}, 0
		for _, row := range run(t, butterfly, inProcess(codewords), code, "nodes.c.attack=", "links.*.capacity=1").rows(t) {
			if row.outcome == "decoded" {
				decoders[row.codeword]++
			}
		}
		for _, sinks := range decoders {
			both += sinks / 2
		}
		assertChance(t, fmt.Sprint("q = ", q), (q+1)*math.Pow(q-1, 10)/math.Pow(q, 11), both, codewords)
	}
}

func TestPublishedRatesAgainstAnAdversary(t *testing.T) {
	const codewords, cut = 100, 16
	// A square mix is singular once in 255 shots, which no rate at the bound survives.
	const nearlyAll = 95
	for z := 1; z <= 3; z++ {
		network := line(fmt.Sprintf("attack: {kind: aligned, dimensions: %d}", z), fmt.Sprint("capacity: ", cut))
		decoded := func(nt, k int, sets ...string) int {
			code := fmt.Sprintf("code: {q: 256, m: 17, s: 8, shots: 1, nt: %d, k: %d}\n", nt, k)
			return run(t, code+network, inProcess(codewords), sets...).Sinks["t"].Decoded
		}
		const secret = "check.symbols=8"
		alone, aloneBeyond := decoded(cut, cut-2*z), decoded(cut, cut-2*z+1)
		keyed, keyedBeyond := decoded(cut-z, cut-z, secret), decoded(cut-z+1, cut-z+1, secret)
		t.Logf("z = %d: of %d codewords, %d decode at C − 2z and %d above; with a secret, %d at C − z and %d above",
			z, codewords, alone, aloneBeyond, keyed, keyedBeyond)
		assert.GreaterOrEqual(t, min(alone, keyed), nearlyAll)
		assert.Zero(t, aloneBeyond+keyedBeyond)
	}
}
