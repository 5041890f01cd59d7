package lilrs

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestMeasureDamageMatchesTheVectors(t *testing.T) {
	forEachKnownAnswer(t, func(t *testing.T, code *Code, v knownAnswer) {
		assert.Equal(t, Damage{v.Insertions, v.Deletions}, MeasureDamage(code.Field(), v.Sent, v.Received))
	})
}

func TestMeasureDamageDependsOnlyOnTheSpaces(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		code := drawCode(t, random)
		message := drawMessage(code, random)
		sent, err := code.Encode(message)
		require.NoError(t, err)
		received := drawReceived(t, code, message, random)
		for shot, basis := range sent {
			sent[shot] = append(mixtures(code.Field(), basis, 2, code.PacketLength(shot), random), basis...)
		}
		sentBefore, receivedBefore := copyOfWord(sent), copyOfWord(received)

		want := damageByRanks(t, code, message, received)
		require.Equal(t, want, MeasureDamage(code.Field(), sent, received))
		require.Equal(t, Damage{want.Deletions, want.Insertions}, MeasureDamage(code.Field(), received, sent))
		require.Equal(t, sentBefore, copyOfWord(sent))
		require.Equal(t, receivedBefore, copyOfWord(received))
	}
}

func TestDualsSwapTheDamageAndKeepTheDistance(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		code := drawCode(t, random)
		message := drawMessage(code, random)
		sent, err := code.Encode(message)
		require.NoError(t, err)
		received := drawReceived(t, code, message, random)
		dualSent, err := code.Dual(sent)
		require.NoError(t, err)
		dualReceived, err := code.Dual(received)
		require.NoError(t, err)

		damage := damageByRanks(t, code, message, received)
		require.Equal(t, Damage{damage.Deletions, damage.Insertions}, MeasureDamage(code.Field(), dualSent, dualReceived))
		require.Equal(t, sumOf(damage.Insertions)+sumOf(damage.Deletions), Distance(code.Field(), dualSent, dualReceived))

		other := code.Params()
		other.Complementary = !other.Complementary
		complement, err := codeFrom(t, other).Encode(message)
		require.NoError(t, err)
		require.Equal(t, complement, dualSent)
	}
}

func TestDualRefusesAWordOfAnotherShape(t *testing.T) {
	_, err := codeFrom(t, simulatedParams()).Dual(Word{{{1, 2}}, {}})
	assert.ErrorContains(t, err, "shot 0, packet 0")
}
