package lilrs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
)

var (
	neverSplit  = interpolation.Crossover{Points: math.MaxInt, Degree: math.MaxInt}
	alwaysSplit = interpolation.Crossover{Points: 1, Degree: 1}
)

// verdicts is what the decoders made of a word; nil stands for a failure.
type verdicts struct {
	message Message
	damage  Damage
	list    *MessageList
}

// decodeEveryWay runs every form of every decoder, and checks what must hold
// for any word at all.
func decodeEveryWay(t *testing.T, code *Code, received Word) verdicts {
	t.Helper()
	before := copyOfWord(received)
	message, damage, err := code.decodeLO(received)
	for name, decode := range map[string]func(Word) (Message, Damage, error){
		"DecodeLO":     code.DecodeLO,
		"DecodeUnique": code.DecodeUnique,
		"quadratic":    func(w Word) (Message, Damage, error) { return code.decodeUnique(w, neverSplit) },
		"split":        func(w Word) (Message, Damage, error) { return code.decodeUnique(w, alwaysSplit) },
	} {
		otherMessage, otherDamage, otherErr := decode(received)
		require.Equal(t, err, otherErr, name)
		require.True(t, message.Equal(otherMessage), name)
		require.Equal(t, damage, otherDamage, name)
	}
	list, listErr := code.DecodeList(received)
	split, splitErr := code.decodeList(received, alwaysSplit)
	require.Equal(t, listErr, splitErr)
	if listErr == nil {
		require.Equal(t, list.Dimension(), split.Dimension())
		require.True(t, list.Contains(split.Point()))
		require.LessOrEqual(t, list.Dimension(), code.params.M*(code.kSum-slices.Min(code.k)), "Theorem 5")
	} else {
		require.ErrorIs(t, listErr, ErrFailure)
	}
	if err == nil {
		require.Equal(t, damageByRanks(t, code, message, received), damage)
		require.True(t, code.InUniqueRegion(damage.Total()))
		require.NoError(t, listErr)
		require.True(t, list.Contains(message))
	} else {
		require.ErrorIs(t, err, ErrFailure)
	}
	require.Equal(t, before, copyOfWord(received), "a decoder changed its input")
	return verdicts{message, damage, list}
}

func copyOfWord(word Word) Word {
	clone := make(Word, len(word))
	for shot, packets := range word {
		for _, packet := range packets {
			clone[shot] = append(clone[shot], slices.Clone(packet))
		}
	}
	return clone
}

// damageByRanks applies the definition of the operator channel.
func damageByRanks(t *testing.T, code *Code, message Message, received Word) Damage {
	sent, err := code.Encode(message)
	require.NoError(t, err)
	rank := func(packets [][]byte) int { return code.base.Echelon(copyOfWord(Word{packets})[0]) }
	var damage Damage
	for shot := range sent {
		sum := rank(slices.Concat(sent[shot], received[shot]))
		damage.Insertions = append(damage.Insertions, sum-rank(sent[shot]))
		damage.Deletions = append(damage.Deletions, sum-rank(received[shot]))
	}
	return damage
}

func drawMessage(code *Code, random *rand.Rand) Message {
	message, symbols := code.zeroMessage()
	code.base.Random(symbols, random)
	return message
}

func drawElement(f *field.Field, m int, random *rand.Rand) field.Element {
	e := make(field.Element, m)
	f.Random(e, random)
	return e
}

// drawCode favours the edges: m = 1, s = 1, k = 1, k = nt and q - 1 shots.
func drawCode(t *testing.T, random *rand.Rand) *Code {
	upTo := func(n int) int { return min(max(random.IntN(n+2), 1), n) }
	orders := []int{2, 3, 4, 5, 7, 8, 9, 16, 25, 27, 251, 256}
	p := Params{Q: orders[random.IntN(len(orders))], M: upTo(6), S: upTo(5), Complementary: random.IntN(5) == 0}
	for range upTo(min(p.Q-1, 5)) {
		p.Nt = append(p.Nt, upTo(p.M))
	}
	for range []int{1, 1, p.S}[random.IntN(3)] {
		p.K = append(p.K, min(upTo(sumOf(p.Nt)), upTo(sumOf(p.Nt))))
	}
	code, err := New(p)
	require.NoError(t, err)
	// Try the user's own choices one by one, keeping those that are valid.
	for range 8 {
		p = code.Params()
		shot := random.IntN(len(p.Nt))
		switch element := drawElement(code.base, p.M, random); random.IntN(4) {
		case 0:
			p.R = upTo(2 * p.M)
		case 1:
			p.Modulus = append(element, 1)
		case 2:
			p.A[shot] = element
		case 3:
			p.Beta[shot][random.IntN(p.Nt[shot])] = element
		}
		if other, err := New(p); err == nil {
			code = other
		}
	}
	return code
}

// drawPacket returns a packet to insert: random, or of a kind that gives the
// decoders less to work with.
func drawPacket(code *Code, kind, shot int, sent, forged Word, direction []byte, random *rand.Rand) []byte {
	p := code.params
	packet := make([]byte, code.PacketLength(shot))
	payload := packet[p.Nt[shot]:]
	switch kind {
	case 0:
		code.base.Random(packet, random)
	case 1: // no header
		code.base.Random(payload, random)
	case 2: // part of another codeword
		packet = mixtures(code.base, forged[shot], 1, len(packet), random)[0]
	case 3: // every error is a multiple of one vector
		code.ext.Scale(payload, drawElement(code.base, p.M, random), direction)
		code.ext.Add(packet, packet, mixtures(code.base, sent[shot], 1, len(packet), random)[0])
	case 4: // one wrong symbol
		packet = mixtures(code.base, sent[shot], 1, len(packet), random)[0]
		packet[random.IntN(len(packet))] = byte(random.IntN(p.Q))
	}
	return packet
}

func mixtures(f *field.Field, packets [][]byte, n, length int, random *rand.Rand) [][]byte {
	mixed, coef := symbols.ZeroRows(n, length), make([]byte, n*len(packets))
	f.Random(coef, random)
	f.MulRows(mixed, coef, packets)
	return mixed
}

// drawReceived damages a codeword by about enough to reach the regions' edges.
func drawReceived(t *testing.T, code *Code, message Message, random *rand.Rand) Word {
	sent, err := code.Encode(message)
	require.NoError(t, err)
	forged, err := code.Encode(drawMessage(code, random))
	require.NoError(t, err)
	s, spare := code.params.S, code.nt-code.kMax
	deletions := random.IntN(spare + 2)
	insertions := random.IntN(max([]int{1, s}[random.IntN(2)]*(spare-deletions+1), 0) + 2)
	if code.params.Complementary {
		insertions, deletions = deletions, insertions
	}
	received := copyOfWord(sent)
	for range deletions {
		if shot := random.IntN(len(sent)); len(received[shot]) > 0 {
			rows := received[shot]
			code.base.AddMulRows(rows[1:], drawElement(code.base, len(rows)-1, random), rows[:1])
			received[shot] = rows[1:]
		}
	}
	kind, direction := random.IntN(5), drawElement(code.base, s*code.params.M, random)
	for range insertions {
		shot := random.IntN(len(sent))
		received[shot] = append(received[shot], drawPacket(code, kind, shot, sent, forged, direction, random))
	}
	for shot, packets := range received {
		received[shot] = mixtures(code.base, packets, len(packets)+random.IntN(4), code.PacketLength(shot), random)
	}
	return received
}

func TestDecodersAgreeOnRandomCodes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	seen := map[string]int{}
	for range 400 {
		code := drawCode(t, random)
		for range 6 {
			message := drawMessage(code, random)
			received := drawReceived(t, code, message, random)
			gamma, delta := damageByRanks(t, code, message, received).Total()
			got := decodeEveryWay(t, code, received)
			if code.InListRegion(gamma, delta) {
				require.NotNil(t, got.list, "%+v", code.params)
				require.True(t, got.list.Contains(message), "%+v", code.params)
			}
			switch {
			case code.Guaranteed(gamma, delta):
				require.Equal(t, message, got.message, "%+v", code.params)
				seen["guaranteed"]++
			case message.Equal(got.message):
				seen["beyond half the distance"]++
			case code.InListRegion(gamma, delta):
				seen["only listed"]++
			case got.message != nil:
				seen["another message"]++
			default:
				seen["failed"]++
			}
		}
	}
	require.Len(t, seen, 5)
	for outcome, count := range seen {
		assert.Greater(t, count, 50, outcome)
	}
}
