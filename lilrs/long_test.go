package lilrs

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// damagedWord returns a mixed codeword with the given damage, spread evenly
// over the shots.
func damagedWord(tb testing.TB, code *Code, message Message, insertions, deletions int, random *rand.Rand) Word {
	word, err := code.Encode(message)
	require.NoError(tb, err)
	for i := range deletions {
		word[i%len(word)] = word[i%len(word)][1:]
	}
	for i := range insertions {
		shot := i % len(word)
		word[shot] = append(word[shot], drawElement(code.base, code.PacketLength(shot), random))
	}
	for shot, packets := range word {
		for {
			word[shot] = mixtures(code.base, packets, len(packets), code.PacketLength(shot), random)
			if code.base.Echelon(copyOfWord(word[shot : shot+1])[0]) == code.base.Echelon(packets) {
				break
			}
		}
	}
	return word
}

// This word is long enough for every crossover in use, Karatsuba's included.
func TestFastAlgorithmsDecodeALongWord(t *testing.T) {
	code := codeFrom(t, Params{Q: 256, M: 5, S: 2, R: 2, Nt: slices.Repeat([]int{5}, 255), K: []int{560, 600}})
	random := rand.New(rand.NewPCG(6, 6))
	want := drawMessage(code, random)
	got, damage, err := code.DecodeUnique(damagedWord(t, code, want, 1190, 100, random))
	require.NoError(t, err)
	assert.True(t, want.Equal(got))
	insertions, deletions := damage.Total()
	assert.Equal(t, []int{1190, 100}, []int{insertions, deletions})
}

func TestReferenceCodeDecodesConcurrently(t *testing.T) {
	code := codeFrom(t, referenceCodeParams())
	random := rand.New(rand.NewPCG(7, 7))
	want := drawMessage(code, random)
	received := damagedWord(t, code, want, 8, 8, random)
	var group sync.WaitGroup
	for _, decode := range []func(Word) (Message, Damage, error){code.DecodeLO, code.DecodeUnique} {
		group.Go(func() {
			got, damage, err := decode(received)
			assert.NoError(t, err)
			assert.True(t, want.Equal(got))
			assert.Equal(t, Damage{[]int{2, 2, 2, 2}, []int{2, 2, 2, 2}}, damage)
		})
	}
	list, err := code.DecodeList(received)
	group.Wait()
	require.NoError(t, err)
	// The list region reaches 12 deletions, so each insertion frees a polynomial.
	assert.Equal(t, 8*52*17, list.Dimension())
	assert.True(t, list.Contains(want))
}

// Past the unique region the list outgrows any memory, yet stays usable.
func TestAHugeListIsLazy(t *testing.T) {
	code := codeFrom(t, referenceCodeParams())
	random := rand.New(rand.NewPCG(8, 8))
	want := drawMessage(code, random)
	list, err := code.DecodeList(damagedWord(t, code, want, 40, 12, random))
	require.NoError(t, err)
	assert.Equal(t, 40*52*17, list.Dimension())
	assert.True(t, list.Contains(want))
	assert.False(t, list.Contains(drawMessage(code, random)))
	assert.False(t, list.Contains(nil))
	seen := 0
	for message := range list.All() {
		assert.True(t, list.Contains(message))
		if seen++; seen == 3 {
			break
		}
	}
	assert.Equal(t, 3, seen)
}
