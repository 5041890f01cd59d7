package lilrs

import (
	"bytes"
	"errors"
	"hash/crc32"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// twins holds the fast interpolation decoders of a code against the plain ones.
type twins struct {
	code        *Code
	fast, plain []*Codec
	// outcomes counts what the fast forms settled by themselves.
	outcomes map[twinOutcome]int
}

type twinOutcome struct {
	decoder Decoder
	decoded bool
}

func newTwins(code *Code, outcomes map[twinOutcome]int) twins {
	w := twins{code: code, outcomes: outcomes}
	for _, d := range []Decoder{Unique, List} {
		fast, plain := code.NewCodec(d), code.NewCodec(d)
		plain.plain = true
		w.fast, w.plain = append(w.fast, fast), append(w.plain, plain)
	}
	return w
}

// compare takes a word of Code. The list decoder runs without accept, and with
// one that refuses half of all messages.
func (w twins) compare(t *testing.T, received Word) {
	t.Helper()
	word, length := byPlanes(w.code, received), w.code.MessageLength()
	picky := func(message []byte) bool { return crc32.ChecksumIEEE(message)&1 == 0 }
	for _, c := range []struct {
		codec  int
		accept func([]byte) bool
	}{{0, nil}, {1, nil}, {1, picky}} {
		want, got, fast := make([]byte, length), bytes.Repeat([]byte{0xff}, length), w.fast[c.codec]
		damage, err := fast.decodeFast(got, word, c.accept)
		if errors.Is(err, errUndecided) {
			require.Equal(t, List, fast.decoder)
			continue
		}
		wantDamage, wantErr := w.plain[c.codec].Decode(want, word, c.accept)
		require.Equal(t, wantErr, err, "%s, %+v", fast.decoder, w.code.params)
		require.Equal(t, wantDamage, damage, "%s, %+v", fast.decoder, w.code.params)
		require.True(t, err != nil || bytes.Equal(want, got), "%s, %+v", fast.decoder, w.code.params)
		w.outcomes[twinOutcome{fast.decoder, err == nil}]++
	}
	require.Equal(t, byPlanes(w.code, received), word, "a decoder changed its input")
}

func assertEveryOutcome(t *testing.T, outcomes map[twinOutcome]int, least int) {
	require.Len(t, outcomes, 4)
	for outcome, count := range outcomes {
		assert.GreaterOrEqual(t, count, least, "%+v", outcome)
	}
}

func TestFastInterpolationAgreesWithThePlainOne(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		random, outcomes := rand.New(rand.NewPCG(18, 1)), map[twinOutcome]int{}
		for range 200 {
			code := drawCode(t, random)
			w := newTwins(code, outcomes)
			for range 4 {
				w.compare(t, drawReceived(t, code, drawMessage(code, random), random))
			}
		}
		for range 40 {
			code := drawWideCode(t, random)
			sent, err := code.Encode(drawMessage(code, random))
			require.NoError(t, err)
			w := newTwins(code, outcomes)
			for _, draw := range attacks {
				w.compare(t, attackedAtRandom(code, sent, draw, random))
			}
		}
		assertEveryOutcome(t, outcomes, 50)
	})
}

func TestFastInterpolationOnTheVectors(t *testing.T) {
	outcomes := map[twinOutcome]int{}
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) { newTwins(code, outcomes).compare(t, v.Received) })
	assertEveryOutcome(t, outcomes, 10)
}

func TestFastInterpolationOnEveryPossibleWord(t *testing.T) {
	outcomes := map[twinOutcome]int{}
	for _, p := range []Params{
		{Q: 2, M: 3, S: 1, R: 2, Nt: []int{3}, K: []int{2}},
		{Q: 2, M: 2, S: 2, Nt: []int{2}, K: []int{1}},
		{Q: 3, M: 1, S: 2, Nt: []int{1, 1}, K: []int{2, 1}},
	} {
		w := newTwins(codeFrom(t, p), outcomes)
		for _, received := range everyWord(w.code) {
			w.compare(t, received)
		}
	}
	assertEveryOutcome(t, outcomes, 100)
}

func TestFastInterpolationSettlesTheEdgesOfTheReferenceCode(t *testing.T) {
	code, random := codeFrom(t, referenceParams()), rand.New(rand.NewPCG(14, 1))
	sent, err := code.Encode(drawMessage(code, random))
	require.NoError(t, err)
	w, decodable := newTwins(code, map[twinOutcome]int{}), 0
	for _, c := range referenceEdges {
		w.compare(t, attacked(code, sent, c.altered, c.lost, c.added, c.draw, random))
		if c.decodes {
			decodable++
		}
	}
	assert.Equal(t, decodable, w.outcomes[twinOutcome{Unique, true}])
	assert.Equal(t, 2*len(referenceEdges), w.outcomes[twinOutcome{List, true}]+w.outcomes[twinOutcome{List, false}])
}
