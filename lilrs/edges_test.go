package lilrs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/symbols"
)

// These codes lie on both sides of the tables' limits, or at the most shots.
func TestDecodersAgreeOnExtremeCodes(t *testing.T) {
	random := rand.New(rand.NewPCG(13, 13))
	for _, c := range []struct{ q, m, s, shots, k int }{
		{256, 1, 16, 32, 28}, {256, 1, 17, 32, 32}, {251, 1, 2, 33, 1}, {2, 8, 16, 1, 1}, {2, 9, 1, 1, 4},
		{16, 2, 3, 15, 20}, {3, 5, 16, 2, 8}, {256, 1, 1, 255, 240}, {2, 67, 1, 1, 60},
	} {
		code := codeFrom(t, Params{Q: c.q, M: c.m, S: c.s, Nt: slices.Repeat([]int{c.m}, c.shots), K: []int{c.k}})
		for range 4 {
			message := drawMessage(code, random)
			checkAgainstEveryMessage(t, code, []Message{message}, drawReceived(t, code, message, random))
		}
	}
}

func TestDecodersGiveUpOnAFlood(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 14))
	for _, p := range []Params{simulatedParams(), {Q: 256, M: 3, S: 2, Nt: []int{3, 3}, K: []int{4}}} {
		code := codeFrom(t, p)
		flood := Word{symbols.ZeroRows(5000, code.PacketLength(0)), symbols.ZeroRows(5000, code.PacketLength(1))}
		assert.Equal(t, verdicts{}, decodeEveryWay(t, code, flood))
		for _, packet := range slices.Concat(flood...) {
			code.base.Random(packet, random)
		}
		assert.Equal(t, verdicts{}, decodeEveryWay(t, code, flood))
	}
}

func TestAnyNumbersGiveACodeOrAParamError(t *testing.T) {
	random := rand.New(rand.NewPCG(15, 15))
	number := func() int {
		if random.IntN(8) > 0 {
			return 1 + random.IntN(5)
		}
		return []int{math.MinInt, -1, 0, 257, math.MaxInt/2 + 1, math.MaxInt}[random.IntN(6)]
	}
	accepted := 0
	for range 5000 {
		p := Params{Q: number(), M: number(), S: number(), R: number(), Complementary: random.IntN(2) == 0}
		p.Nt = []int{number(), number()}[:random.IntN(3)]
		p.K = []int{number(), number()}[:random.IntN(3)]
		code, err := New(p)
		if err != nil {
			require.IsType(t, &ParamError{}, err)
			continue
		}
		accepted++
		require.LessOrEqual(t, code.Params().R, p.M)
		message := drawMessage(code, random)
		word, err := code.Encode(message)
		require.NoError(t, err)
		got, _, err := code.DecodeLO(word)
		require.NoError(t, err)
		require.Equal(t, message, got)
	}
	assert.Greater(t, accepted, 50)
}
