package coding

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
)

var (
	testKey   = []byte("sixteen byte key")
	reference = lilrs.Params{Q: 256, M: 17, S: 64, Nt: []int{16, 16, 16, 16}, K: []int{52}}
	paperCode = lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 3}, K: []int{3}}
)

type pair struct {
	*lilrs.Code
	*Encoder
	*Decoder
}

func newPair(t *testing.T, p lilrs.Params, algorithm lilrs.Decoder) pair {
	code, err := lilrs.New(p)
	require.NoError(t, err)
	encoder, err := NewEncoder(code, testKey)
	require.NoError(t, err)
	decoder, err := NewDecoder(code, algorithm, testKey)
	require.NoError(t, err)
	return pair{code, encoder, decoder}
}

func packets(count, length int) [][]byte {
	return slices.Collect(slices.Chunk(make([]byte, count*length), length))
}

// send returns a block's codeword as random bases of its shots.
func (p pair) send(t *testing.T, b Block, random rand.Source) (mixed lilrs.Word) {
	word, err := p.Encoder.Encode(b)
	require.NoError(t, err)
	for _, basis := range word {
		mixed = append(mixed, NewRecoder(p.Field()).Subspace(packets(len(basis), len(basis[0])), basis, random))
	}
	return mixed
}

func TestStreamsOfEverySizeSurvive(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for _, params := range []lilrs.Params{
		reference,
		{Q: 2, M: 16, S: 4, Nt: []int{12}, K: []int{8}},
		{Q: 7, M: 5, S: 6, Nt: []int{5, 4}, K: []int{4, 5, 6, 6, 5, 4}},
		{Q: 251, M: 4, S: 3, Nt: []int{4, 4}, K: []int{5}, Complementary: true},
	} {
		p := newPair(t, params, lilrs.LO)
		full := PayloadSize(p.Code)
		for size, blocks := range map[int]int{0: 1, 1: 1, full - 1: 1, full: 1, full + 1: 2, 3 * full: 3} {
			stream := make([]byte, size)
			_, _ = random.Read(stream[:size/2]) // the rest is trailing zeros
			require.EqualValues(t, blocks, Blocks(p.Code, int64(size)))
			got := []byte{}
			for number := range blocks {
				sent := Block{number, stream[number*full : min(size, (number+1)*full)], number == blocks-1}
				block, _, err := p.Decode(number, p.send(t, sent, random))
				require.NoError(t, err)
				assert.Equal(t, sent.Last, block.Last)
				got = append(got, block.Payload...)
			}
			assert.Equal(t, stream, got)
		}
	}
}

func TestPrepareTakesTheSetUpOutOfTheFirstDecode(t *testing.T) {
	long := lilrs.Params{Q: 256, M: 51, S: 2, Nt: []int{31, 31, 31}, K: []int{88}}
	bytesAllocated := func(p pair) uint64 {
		received := p.send(t, Block{Payload: []byte("first")}, rand.NewPCG(1, 1))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		block, _, err := p.Decode(0, received)
		runtime.ReadMemStats(&after)
		require.NoError(t, err)
		assert.Equal(t, "first", string(block.Payload))
		return after.TotalAlloc - before.TotalAlloc
	}
	prepared := newPair(t, long, lilrs.LO)
	prepared.Prepare()
	assert.Less(t, 4*bytesAllocated(prepared), bytesAllocated(newPair(t, long, lilrs.LO)))
}

func TestTheTagCatchesOtherKeysAndNumbers(t *testing.T) {
	p := newPair(t, reference, lilrs.LO)
	word := p.send(t, Block{Number: 7, Payload: []byte("x")}, rand.NewPCG(1, 1))
	_, _, err := p.Decode(8, word)
	require.ErrorIs(t, err, ErrWrong)

	stranger, err := NewDecoder(p.Code, lilrs.LO, bytes.ToUpper(testKey))
	require.NoError(t, err)
	_, _, err = stranger.Decode(7, word)
	require.ErrorIs(t, err, ErrWrong)
}

// Two codewords side by side are both in the list, and only the tag tells them apart.
func TestTheTagChoosesFromAList(t *testing.T) {
	params := lilrs.Params{Q: 2, M: 8, S: 32, Nt: []int{6}, K: []int{1}}
	random := rand.NewPCG(2, 2)
	p := newPair(t, params, lilrs.List)
	word := p.send(t, Block{Number: 0, Payload: []byte("first")}, random)
	word[0] = append(word[0], p.send(t, Block{Number: 1, Payload: []byte("second")}, random)[0]...)
	for number, want := range []string{"first", "second"} {
		block, _, err := p.Decode(number, word)
		require.NoError(t, err)
		assert.Equal(t, want, string(block.Payload))
	}
}

func TestATinyCodeHasNoTag(t *testing.T) {
	p := newPair(t, paperCode, lilrs.LO)
	assert.False(t, Tagged(p.Code))
	assert.Equal(t, 5, PayloadSize(p.Code), "27 symbols of F_3 hold 42.8 bits")
	block, _, err := p.Decode(0, p.send(t, Block{Payload: []byte("abc")}, rand.NewPCG(3, 3)))
	require.NoError(t, err)
	assert.Equal(t, "abc\x00\x00", string(block.Payload))
}

func TestBadArgumentsAreErrors(t *testing.T) {
	p := newPair(t, reference, lilrs.LO)
	_, err := NewEncoder(p.Code, []byte("short"))
	require.ErrorContains(t, err, "the key has 5 bytes")
	_, err = p.Encoder.Encode(Block{Payload: make([]byte, PayloadSize(p.Code)+1)})
	require.ErrorContains(t, err, "carries at most 56556")

	bit, err := lilrs.New(lilrs.Params{Q: 2, M: 2, S: 1, Nt: []int{2}, K: []int{1}})
	require.NoError(t, err)
	_, err = NewDecoder(bit, lilrs.LO, nil)
	require.ErrorContains(t, err, "less than a byte")
}

func TestRankIsOverTheWholePacket(t *testing.T) {
	f, err := field.New(256)
	require.NoError(t, err)
	sameHeader := [][]byte{{1, 0, 5, 6}, {1, 0, 5, 7}, {0, 0, 0, 1}}
	assert.Equal(t, 2, NewRecoder(f).Rank(sameHeader))
	assert.Equal(t, []byte{1, 0, 5, 7}, sameHeader[1], "the packets stay as they were")
}

func TestRecodingIsUniformOverTheSpan(t *testing.T) {
	f, err := field.New(3)
	require.NoError(t, err)
	mixed, counts := packets(9000, 3), map[[3]byte]int{}
	NewRecoder(f).Recode(mixed, [][]byte{{1, 0, 2}, {0, 1, 1}, {1, 1, 0}}, rand.NewPCG(4, 4))
	for _, packet := range mixed {
		counts[[3]byte(packet)]++
	}
	require.Len(t, counts, 9)
	for packet, count := range counts {
		assert.Equal(t, (2*packet[0]+packet[1])%3, packet[2])
		assert.InDelta(t, 1000, count, 120)
	}
}
