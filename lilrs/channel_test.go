package lilrs

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mathext"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
)

// assertDrawnByWeight is Pearson's test. Outcomes expected fewer than 5 times
// are pooled.
func assertDrawnByWeight(t *testing.T, weights map[string]*big.Int, draws int, draw func() string) {
	t.Helper()
	counts, total := map[string]float64{}, new(big.Int)
	for range draws {
		counts[draw()]++
	}
	for outcome := range counts {
		require.Contains(t, weights, outcome)
	}
	for _, weight := range weights {
		total.Add(total, weight)
	}
	var statistic, cells, rareSeen, rareExpected float64
	for outcome, weight := range weights {
		share, _ := new(big.Rat).SetFrac(weight, total).Float64()
		expected := share * float64(draws)
		if expected < 5 {
			rareSeen, rareExpected = rareSeen+counts[outcome], rareExpected+expected
			continue
		}
		statistic, cells = statistic+(counts[outcome]-expected)*(counts[outcome]-expected)/expected, cells+1
	}
	statistic += (rareSeen - rareExpected) * (rareSeen - rareExpected) / max(rareExpected, 5)
	require.Greater(t, cells, 1.0)
	assert.Greater(t, mathext.GammaIncRegComp(cells/2, statistic/2), 1e-4, "chi-squared is %.1f on %v cells", statistic, cells)
}

// eachPartition calls visit with every way to split total over the shots.
func eachPartition(total, shots int, visit func([]int)) {
	if shots == 1 {
		visit([]int{total})
		return
	}
	for last := range total + 1 {
		eachPartition(total-last, shots-1, func(start []int) { visit(append(start, last)) })
	}
}

// outputsOfShot lists the received space of each instance of a one-shot channel.
func outputsOfShot(f *field.Field, sent [][]byte, insertions, deletions int) (outputs []string) {
	n, length := len(sent), len(sent[0])
	if deletions > n {
		return nil
	}
	for _, errors := range everySubspace(f, length, insertions) {
		if f.Echelon(copyOfWord(Word{slices.Concat(sent, errors)})[0]) < n+insertions {
			continue
		}
		for _, mixing := range everySubspace(f, n, n-deletions) {
			rows := symbols.ZeroRows(n-deletions+insertions, length)
			f.MulRows(rows[:n-deletions], slices.Concat(mixing...), sent)
			copyPackets(rows[n-deletions:], errors)
			f.Echelon(rows)
			outputs = append(outputs, fmt.Sprint(rows))
		}
	}
	return outputs
}

func TestChannelIsUniformOverAllInstances(t *testing.T) {
	for name, c := range map[string]struct {
		params                Params
		insertions, deletions int
	}{
		"one shot":      {Params{Q: 2, M: 3, S: 1, Nt: []int{3}, K: []int{1}}, 1, 2},
		"uneven shots":  {Params{Q: 3, M: 2, S: 1, Nt: []int{2, 1}, K: []int{2}}, 2, 1},
		"complementary": {Params{Q: 3, M: 2, S: 1, Nt: []int{1, 2}, K: []int{1}, Complementary: true}, 1, 1},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(5, 6))
			code := codeFrom(t, c.params)
			sent, err := code.Encode(drawMessage(code, random))
			require.NoError(t, err)

			instances := map[string]*big.Int{}
			eachPartition(c.insertions, len(sent), func(insertions []int) {
				eachPartition(c.deletions, len(sent), func(deletions []int) {
					for _, word := range outputsOfWord(code.Field(), sent, Damage{insertions, deletions}) {
						if instances[word] == nil {
							instances[word] = new(big.Int)
						}
						instances[word].Add(instances[word], big.NewInt(1))
					}
				})
			})
			channel, err := code.NewChannel(c.insertions, c.deletions)
			require.NoError(t, err)
			assertDrawnByWeight(t, instances, 40_000, func() (word string) {
				received, _, err := channel.Transmit(sent, random)
				require.NoError(t, err)
				for _, rows := range received {
					word += fmt.Sprint(rows)
				}
				return word
			})
		})
	}
}

func outputsOfWord(f *field.Field, sent Word, damage Damage) []string {
	words := []string{""}
	for shot, basis := range sent {
		var longer []string
		for _, output := range outputsOfShot(f, basis, damage.Insertions[shot], damage.Deletions[shot]) {
			for _, word := range words {
				longer = append(longer, word+output)
			}
		}
		words = longer
	}
	return words
}

func TestPartitionsFollowTheExactCounts(t *testing.T) {
	for name, c := range map[string]struct {
		q, total int
		choices  []choice
	}{
		"the paper's insertions": {3, 5, []choice{{9, 3}, {9, 3}}},
		"the paper's deletion":   {3, 1, []choice{{3, 0}, {3, 0}}},
		"wide spread":            {2, 9, []choice{{6, 0}, {5, 0}, {7, 1}, {4, 2}}},
		"nearly full":            {3, 10, []choice{{4, 1}, {4, 3}, {4, 2}}},
		"the reference code":     {256, 9, slices.Repeat([]choice{{1088, 16}}, 4)},
		"uneven long packets":    {256, 10, []choice{{1088, 16}, {1088, 15}, {1088, 12}}},
	} {
		t.Run(name, func(t *testing.T) {
			subspaces := make([][]*big.Int, len(c.choices))
			for shot, choice := range c.choices {
				for dimension := range c.total + 1 {
					count := bigPower(big.NewInt(int64(c.q)), dimension*choice.avoid)
					subspaces[shot] = append(subspaces[shot], count.Mul(count, GaussianBinomial(c.q, choice.room, dimension)))
				}
			}
			tuples := map[string]*big.Int{}
			eachPartition(c.total, len(c.choices), func(partition []int) {
				count := big.NewInt(1)
				for shot, dimension := range partition {
					count.Mul(count, subspaces[shot][dimension])
				}
				if count.Sign() > 0 {
					tuples[fmt.Sprint(partition)] = count
				}
			})
			p, partition, source := newPartitioner(c.q, c.total, c.choices), make([]int, len(c.choices)), rand.NewPCG(7, 8)
			assertDrawnByWeight(t, tuples, 100_000, func() string {
				p.draw(partition, source)
				return fmt.Sprint(partition)
			})
		})
	}
}

type scriptedSource []uint64

func (s *scriptedSource) Uint64() uint64 {
	next := (*s)[0]
	*s = (*s)[1:]
	return next
}

func TestCoinLooksAtMoreDigitsOnATie(t *testing.T) {
	// In binary, 1/7 is 0.001 repeating, so each 63 digits are the same.
	seventh := newCoin(big.NewInt(1), big.NewInt(7))
	const tie = (1 << 63 / 7) << 1
	assert.True(t, seventh.flip(&scriptedSource{tie, tie, tie - 2}))
	assert.False(t, seventh.flip(&scriptedSource{tie, tie, tie + 2}))
	assert.False(t, newCoin(big.NewInt(1), big.NewInt(2)).flip(&scriptedSource{1 << 63}))
}

func TestChannelDoesExactlyTheDamageAskedFor(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	upTo := func(n int) int { return min(max(random.IntN(n+5)-2, 0), n) }
	for range 300 {
		code := drawCode(t, random)
		inside, outside := 0, 0
		for shot := range code.Shots() {
			inside, outside = inside+code.Dimension(shot), outside+code.PacketLength(shot)-code.Dimension(shot)
		}
		insertions, deletions := upTo(outside), upTo(inside)
		channel, err := code.NewChannel(insertions, deletions)
		require.NoError(t, err)
		for range 3 {
			message := drawMessage(code, random)
			sent, err := code.Encode(message)
			require.NoError(t, err)
			before := copyOfWord(sent)
			received, damage, err := channel.Transmit(sent, random)
			require.NoError(t, err)
			require.Equal(t, damageByRanks(t, code, message, received), damage)
			require.Equal(t, [2]int{insertions, deletions}, [2]int{sumOf(damage.Insertions), sumOf(damage.Deletions)})
			require.Equal(t, before, copyOfWord(sent))
		}
	}
}

func TestChannelSplitsDamageOverManyShots(t *testing.T) {
	code := codeFrom(t, Params{Q: 256, M: 2, S: 3, Nt: slices.Repeat([]int{2, 1, 2}, 85), K: []int{100}})
	random := rand.New(rand.NewPCG(11, 12))
	sent, err := code.Encode(drawMessage(code, random))
	require.NoError(t, err)
	for _, want := range [][2]int{{1, 424}, {170, 170}, {700, 213}, {1529, 1}, {1530, 425}} {
		channel, err := code.NewChannel(want[0], want[1])
		require.NoError(t, err)
		received, _, err := channel.Transmit(sent, random)
		require.NoError(t, err)
		insertions, deletions := MeasureDamage(code.Field(), sent, received).Total()
		assert.Equal(t, want, [2]int{insertions, deletions})
	}
}

func TestChannelRefusesWhatItCannotDo(t *testing.T) {
	code := codeFrom(t, simulatedParams())
	for want, damage := range map[string][2]int{
		"insertions is 19, but only 18": {19, 0}, "insertions is -1": {-1, 0},
		"deletions is 7, but a codeword has 6": {0, 7}, "deletions is -1": {0, -1},
	} {
		_, err := code.NewChannel(damage[0], damage[1])
		assert.ErrorContains(t, err, want)
	}
	random := rand.New(rand.NewPCG(13, 14))
	channel, err := code.NewChannel(3, 2)
	require.NoError(t, err)
	for want, spoil := range map[string]func(Word) Word{
		"has 1 shots":             func(w Word) Word { return w[:1] },
		"shot 1 has 2 packets":    func(w Word) Word { return Word{w[0], w[1][:2]} },
		"shot 0, packet 2":        func(w Word) Word { w[0][2][5] = 3; return w },
		"of shot 1 are dependent": func(w Word) Word { w[1][0] = w[1][1]; return w },
	} {
		sent, err := code.Encode(drawMessage(code, random))
		require.NoError(t, err)
		_, _, err = channel.Transmit(spoil(sent), random)
		assert.ErrorContains(t, err, want)
	}
}
