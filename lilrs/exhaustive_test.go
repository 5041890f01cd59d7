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
)

// everyVector lists F_q^n.
func everyVector(q, n int) [][]byte {
	vectors := symbols.ZeroRows(int(math.Pow(float64(q), float64(n))), n)
	for number, v := range vectors {
		for i := 0; number > 0; i, number = i+1, number/q {
			v[i] = byte(number % q)
		}
	}
	return vectors
}

// everyMessage lists a tiny code's messages.
func everyMessage(code *Code) (messages []Message) {
	for _, v := range everyVector(code.params.Q, code.MessageLength()) {
		message, symbols := code.zeroMessage()
		copy(symbols, v)
		messages = append(messages, message)
	}
	return messages
}

// subspaceLattice lists the subspaces of F_q^n, by their reduced echelon bases.
func subspaceLattice(q, n int) [][][]byte {
	spaces, vectors := [][][]byte{nil}, everyVector(q, n)[1:]
	for i := 0; i < len(spaces); i++ {
		for _, v := range vectors {
			lead := symbols.Leading(v)
			if v[lead] == 1 && !slices.ContainsFunc(spaces[i], func(row []byte) bool {
				return symbols.Leading(row) <= lead || v[symbols.Leading(row)] != 0
			}) {
				spaces = append(spaces, append(slices.Clone(spaces[i]), v))
			}
		}
	}
	return spaces
}

// everyWord lists all that a receiver can get.
func everyWord(code *Code) []Word {
	words := []Word{nil}
	for shot := range code.Shots() {
		var longer []Word
		for _, space := range subspaceLattice(code.params.Q, code.PacketLength(shot)) {
			for _, word := range words {
				longer = append(longer, append(slices.Clone(word), space))
			}
		}
		words = longer
	}
	return words
}

// checkAgainstEveryMessage decodes a word, and measures how far it is from each
// codeword. It returns the list and its members.
func checkAgainstEveryMessage(t *testing.T, code *Code, messages []Message, received Word) (list *MessageList, members []Message) {
	got := decodeEveryWay(t, code, received)
	for _, message := range messages {
		gamma, delta := damageByRanks(t, code, message, received).Total()
		listed := got.list != nil && got.list.Contains(message)
		if code.InListRegion(gamma, delta) && !listed || code.Guaranteed(gamma, delta) && !message.Equal(got.message) {
			t.Fatalf("%+v: %v is missed in %v, at γ = %d and δ = %d", code.params, message, received, gamma, delta)
		}
		if listed {
			members = append(members, message)
		}
	}
	return got.list, members
}

func TestDecodersOnEveryPossibleWord(t *testing.T) {
	for _, c := range []struct {
		params Params
		words  int // products of sums of Gaussian binomials
	}{
		{Params{Q: 2, M: 3, S: 1, R: 2, Nt: []int{3}, K: []int{1}}, 2825},
		{Params{Q: 2, M: 2, S: 2, Nt: []int{2}, K: []int{1}}, 2825},
		{Params{Q: 3, M: 1, S: 2, Nt: []int{1, 1}, K: []int{1, 2}}, 28 * 28},
		{Params{Q: 3, M: 2, S: 1, Nt: []int{1, 1}, K: []int{1}, Complementary: true}, 28 * 28},
		{Params{Q: 4, M: 1, S: 1, Nt: []int{1, 1, 1}, K: []int{1}}, 7 * 7 * 7},
	} {
		code := codeFrom(t, c.params)
		messages, words := everyMessage(code), everyWord(code)
		require.Len(t, words, c.words)
		for _, received := range words {
			checkAgainstEveryMessage(t, code, messages, received)
		}
	}
}

var tinyCodes = []Params{
	{Q: 2, M: 3, S: 2, R: 2, Nt: []int{3}, K: []int{1}},
	{Q: 2, M: 4, S: 1, R: 3, Nt: []int{4}, K: []int{2}},
	{Q: 2, M: 3, S: 2, Nt: []int{3}, K: []int{2, 1}},
	{Q: 3, M: 2, S: 2, Nt: []int{2, 2}, K: []int{1}},
	{Q: 3, M: 2, S: 2, Nt: []int{2, 1}, K: []int{1}, Complementary: true},
	{Q: 4, M: 1, S: 3, Nt: []int{1, 1, 1}, K: []int{1}},
	{Q: 5, M: 1, S: 2, Nt: []int{1, 1, 1, 1}, K: []int{1, 2}},
}

func TestDecodersAgainstBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	longLists := 0
	for _, p := range tinyCodes {
		code, err := New(p)
		require.NoError(t, err)
		messages := everyMessage(code)
		for range 40 {
			received := drawReceived(t, code, drawMessage(code, random), random)
			if list, members := checkAgainstEveryMessage(t, code, messages, received); list != nil {
				checkListHolds(t, code, list, members)
				longLists += min(list.Dimension(), 1)
			}
		}
	}
	assert.Greater(t, longLists, 20)
}

// checkListHolds compares each view of a list with its known members.
func checkListHolds(t *testing.T, code *Code, list *MessageList, members []Message) {
	require.EqualValues(t, len(members), list.Size().Int64())
	require.ElementsMatch(t, members, slices.Collect(list.All()))
	flat := func(m Message) []byte { return slices.Concat(slices.Concat(m...)...) }
	var span [][]byte
	for direction := range list.Basis() {
		span = append(span, flat(direction))
	}
	require.Len(t, span, list.Dimension())
	require.Equal(t, len(span), code.base.Echelon(span))
	for _, member := range members {
		difference := flat(member)
		code.ext.Sub(difference, difference, flat(list.Point()))
		span = append(span, difference)
	}
	require.Equal(t, list.Dimension(), code.base.Echelon(span))
}

func TestMinDistanceIsTheLeastOverAllCodewords(t *testing.T) {
	for _, p := range tinyCodes {
		code, err := New(p)
		require.NoError(t, err)
		messages := everyMessage(code)
		zero, err := code.Encode(messages[0])
		require.NoError(t, err)
		least := math.MaxInt
		for _, message := range messages[1:] {
			gamma, delta := damageByRanks(t, code, message, zero).Total()
			least = min(least, gamma+delta)
		}
		assert.Equal(t, least, code.MinDistance(), "%+v", p)
	}
}

func TestConjugacyClassesAreTheFibresOfTheNorm(t *testing.T) {
	for _, p := range []Params{{Q: 3, M: 3, R: 1}, {Q: 3, M: 3, R: 2}, {Q: 4, M: 2}, {Q: 5, M: 2}} {
		p.S, p.Nt, p.K = 1, []int{1, 1}, []int{1}
		code := codeFrom(t, p)
		ext, nonzero := code.ext, everyVector(p.Q, p.M)[1:]
		for _, a := range nonzero {
			class := map[string]bool{}
			for _, c := range nonzero {
				conjugate := ext.Embed(0)
				ext.Inv(conjugate, c)
				ext.Mul(conjugate, conjugate, a)
				ext.Mul(conjugate, conjugate, code.ring.Twist(c, 1))
				class[string(conjugate)] = true
			}
			for _, b := range nonzero {
				p.A = []field.Element{a, b}
				_, err := New(p)
				require.Equal(t, class[string(b)], err != nil, "%+v", p)
			}
		}
	}
}
