package coding

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

// sender mixes attempts at one block of two shots of 8 packets.
type sender struct {
	code     *lilrs.Code
	receiver *Receiver
	basis    lilrs.Word
	random   *rand.PCG
}

func newSender(t *testing.T, k, checkSymbols int, halfRadius bool) sender {
	key := bytes.Repeat([]byte{7}, KeySize)
	code, err := lilrs.New(lilrs.Params{Q: 256, M: 17, S: 16, Nt: []int{8, 8}, K: []int{k}})
	require.NoError(t, err)
	encoder, err := NewEncoder(code, key)
	require.NoError(t, err)
	s, o := sender{code: code, random: rand.NewPCG(1, 2)}, ReceiverOptions{HalfRadius: halfRadius}
	s.basis, err = encoder.Encode(Block{Payload: []byte("block")})
	require.NoError(t, err)
	if checkSymbols > 0 {
		o.Check, err = NewCheck(code, checkSymbols, key)
		require.NoError(t, err)
		for shot, packets := range s.basis {
			for i := range packets {
				packets[i] = slices.Concat(packets[i], make([]byte, checkSymbols))
			}
			o.Check.Sign(0, shot, packets)
		}
	}
	s.receiver, err = NewReceiver(code, lilrs.LO, key, o)
	require.NoError(t, err)
	return s
}

// attempt returns so many packets of each shot, mixed with random errors.
func (s sender) attempt(errors int, packets ...int) (word lilrs.Word) {
	rows := func(count int) (rows [][]byte) {
		for range count {
			rows = append(rows, make([]byte, len(s.basis[0][0])))
			s.code.Field().Random(rows[len(rows)-1], s.random)
		}
		return rows
	}
	for shot, count := range packets {
		word = append(word, rows(count))
		NewRecoder(s.code.Field()).Recode(word[shot], slices.Concat(s.basis[shot], rows(errors)), s.random)
	}
	return word
}

func (s sender) fails(t *testing.T, attempt lilrs.Word, held *Held, lacking ...int) {
	t.Helper()
	_, err := s.receiver.Decode(0, attempt, held)
	require.Error(t, err)
	assert.Equal(t, lacking, s.receiver.Keep(held))
}

func (s sender) decodes(t *testing.T, attempt lilrs.Word, held *Held, damage ...int) {
	t.Helper()
	block, err := s.receiver.Decode(0, attempt, held)
	require.NoError(t, err)
	insertions, deletions := s.receiver.Damage(nil).Total()
	assert.Equal(t, damage, []int{insertions, deletions})
	assert.Equal(t, "block", string(block.Payload))
}

func TestAReceiverAsksOnlyForWhatItLacks(t *testing.T) {
	s, held := newSender(t, 16, 0, false), new(Held)
	s.fails(t, s.attempt(0, 5, 8), held, 3, 0)
	s.fails(t, s.attempt(0, 2, 0), held, 1, 0)
	s.decodes(t, s.attempt(0, 1, 0), held, 0, 0)
}

func TestAUnionTradesDeletionsForInsertions(t *testing.T) {
	s, held := newSender(t, 15, 0, false), new(Held)
	s.fails(t, s.attempt(2, 8, 8), held, 8, 8)
	s.decodes(t, s.attempt(2, 8, 8), held, 8, 0)
}

func TestACleanRepeatDecodesAlone(t *testing.T) {
	s, held := newSender(t, 16, 0, false), new(Held)
	for range 5 {
		s.fails(t, s.attempt(1, 8, 8), held, 8, 8)
		assert.Len(t, held.arrived[0], 8, "polluted attempts do not pile up")
	}
	s.decodes(t, s.attempt(0, 8, 8), held, 0, 0)
}

func TestTheDamageIsThatBeforeTheSieve(t *testing.T) {
	s, held := newSender(t, 16, 4, false), new(Held)
	s.decodes(t, s.attempt(2, 10, 10), nil, 4, 0)
	s.fails(t, s.attempt(2, 10, 9), held, 0, 3)
	s.decodes(t, s.attempt(2, 0, 3), held, 6, 0)
}

func TestHalfTheRadiusRefusesWhatInterleavingAdds(t *testing.T) {
	s := newSender(t, 12, 0, true)
	s.decodes(t, s.attempt(2, 10, 10), nil, 4, 0)
	_, err := s.receiver.Decode(0, s.attempt(3, 11, 11), nil)
	require.ErrorIs(t, err, lilrs.ErrFailure)
	s = newSender(t, 12, 0, false)
	s.decodes(t, s.attempt(3, 11, 11), nil, 6, 0)
}
