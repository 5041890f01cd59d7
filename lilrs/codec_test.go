package lilrs

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// byPlanes puts a word of Code in the layout of Codec.
func byPlanes(code *Code, word Word) Word {
	m, s := code.params.M, code.params.S
	result := copyOfWord(word)
	for shot, nt := range code.params.Nt {
		for j, packet := range word[shot] {
			for at, symbol := range packet[nt:] {
				result[shot][j][nt+at%m*s+at/m] = symbol
			}
		}
	}
	return result
}

func symbolsOf(code *Code, message Message) []byte {
	symbols := make([]byte, code.MessageLength())
	code.systematic(symbols, message)
	return symbols
}

func TestCodecHasTheCodewordsOfItsCode(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 1))
	for range 300 {
		code := drawCode(t, random)
		codec := code.NewCodec(LO)
		for range 2 {
			message := drawMessage(code, random)
			want, err := code.Encode(message)
			require.NoError(t, err)
			symbols := symbolsOf(code, message)
			word, err := codec.Encode(symbols)
			require.NoError(t, err)
			got := code.byElements(word)
			var payloads []byte
			for shot, nt := range code.params.Nt {
				require.Equal(t, code.Dimension(shot), code.base.Echelon(got[shot]))
				for _, packet := range word[shot] {
					payloads = append(payloads, packet[nt:]...)
				}
			}
			require.Equal(t, want, got, "%+v", code.params)
			if !code.params.Complementary && slices.Min(code.k) == code.kMax {
				require.Equal(t, symbols, payloads[:len(symbols)], "not systematic")
			}
		}
	}
}

// checkCodecAgrees holds a Codec of a unique decoder against DecodeLO, and
// reports whether they decoded.
func checkCodecAgrees(t *testing.T, codec *Codec, received Word) bool {
	t.Helper()
	code := codec.code
	want, wantDamage, wantErr := code.DecodeLO(received)
	word, got := byPlanes(code, received), bytes.Repeat([]byte{0xff}, code.MessageLength())
	damage, err := codec.Decode(got, word, nil)
	require.Equal(t, wantErr, err, "%+v", code.params)
	require.Equal(t, wantDamage, damage, "%+v", code.params)
	require.True(t, err != nil || bytes.Equal(symbolsOf(code, want), got), "%+v", code.params)
	require.Equal(t, byPlanes(code, received), word, "Decode changed its input")
	return err == nil
}

func TestCodecDecodesAsItsCodeDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 1))
	decoded, chosen := 0, 0
	for range 400 {
		code := drawCode(t, random)
		lo, unique, list := code.NewCodec(LO), code.NewCodec(Unique), code.NewCodec(List)
		for range 6 {
			message := drawMessage(code, random)
			received := drawReceived(t, code, message, random)
			checkCodecAgrees(t, lo, received)
			if checkCodecAgrees(t, unique, received) {
				decoded++
			}
			want, got := symbolsOf(code, message), make([]byte, code.MessageLength())
			damage, err := list.Decode(got, byPlanes(code, received), func(m []byte) bool { return bytes.Equal(m, want) })
			members, _ := code.DecodeList(received)
			if members != nil && members.Contains(message) && members.Size().BitLen() <= 12 {
				require.NoError(t, err)
				chosen += min(members.Dimension(), 1)
			}
			if err == nil {
				require.Equal(t, want, got)
				require.Equal(t, damageByRanks(t, code, message, received), damage)
			} else {
				require.ErrorIs(t, err, ErrFailure)
			}
		}
	}
	assert.Greater(t, decoded, 1000)
	assert.Greater(t, chosen, 10)
}

func TestCodecDecodesTheVectors(t *testing.T) {
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) {
		decoded := checkCodecAgrees(t, code.NewCodec(LO), v.Received)
		require.True(t, decoded || v.Expect != "unique")
	})
}

func TestCodecRefusesWrongShapes(t *testing.T) {
	code, err := New(Params{Q: 3, M: 3, S: 1, Nt: []int{3, 2}, K: []int{1}})
	require.NoError(t, err)
	codec := code.NewCodec(LO)
	_, err = codec.Encode([]byte{1, 2})
	assert.EqualError(t, err, "message has 2 symbols; it needs 3")
	_, err = codec.Encode([]byte{1, 2, 3})
	assert.EqualError(t, err, "message holds 3; use symbols from 0 to 2")
	_, err = codec.Decode(make([]byte, 2), Word{nil, nil}, nil)
	assert.EqualError(t, err, "message has room for 2 symbols; it needs 3")
	_, err = codec.Decode(make([]byte, 3), Word{nil, {{1}}}, nil)
	assert.EqualError(t, err, "received shot 1, packet 0, has 1 symbols; it needs 5")
	_, err = code.NewCodec("best").Decode(make([]byte, 3), Word{nil, nil}, nil)
	assert.ErrorContains(t, err, `"best" is not a decoder`)
}
