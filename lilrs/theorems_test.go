package lilrs

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// transmission is a word with what only its sender knows. For a complementary
// code, gamma and delta are those of the duals.
type transmission struct {
	code         *Code
	message      Message
	received     Word
	gamma, delta int
}

// forEachTransmission visits words within the list region of random codes.
func forEachTransmission(t *testing.T, visit func(transmission)) {
	random := rand.New(rand.NewPCG(9, 9))
	for range 300 {
		code := drawCode(t, random)
		for range 6 {
			x := transmission{code: code, message: drawMessage(code, random)}
			x.received = drawReceived(t, code, x.message, random)
			x.gamma, x.delta = damageByRanks(t, code, x.message, x.received).Total()
			if !code.InListRegion(x.gamma, x.delta) {
				continue
			}
			if code.params.Complementary {
				x.gamma, x.delta = x.delta, x.gamma
			}
			visit(x)
		}
	}
}

// rankOfPapersL builds L as the paper prints it, from the true δ.
func (x transmission) rankOfPapersL() int {
	c, d := x.code, x.code.nt-x.delta
	var matrix [][]byte
	for l, k := range slices.Concat([]int{1}, c.k) {
		var blocks []skew.Points
		for shot, basis := range c.receivedBases(x.received) {
			blocks = append(blocks, skew.Points{A: c.params.A[shot], B: c.componentOf(basis, l)})
		}
		matrix = append(matrix, c.ring.Moore(d-k, blocks...)...)
	}
	// The rows times 1, z, ..., z^(m-1) span the same space over F_q.
	var multiples [][]byte
	for _, row := range matrix {
		for j := range c.params.M {
			power, multiple := c.ext.Embed(0), slices.Clone(row)
			power[j] = 1
			c.ext.Scale(multiple, power, multiple)
			multiples = append(multiples, multiple)
		}
	}
	return c.base.Echelon(multiples) / c.params.M
}

func TestLOSucceedsExactlyWhenItWouldKnowingTheDeletions(t *testing.T) {
	seen := map[bool]int{}
	forEachTransmission(t, func(x transmission) {
		nr, rank := x.code.nt-x.delta+x.gamma, x.rankOfPapersL()
		require.Less(t, rank, nr)
		got, _, _ := x.code.DecodeLO(x.received)
		require.Equal(t, rank == nr-1, x.message.Equal(got), "%+v", x)
		seen[rank == nr-1]++
	})
	assert.Greater(t, min(seen[true], seen[false]), 100)
}

func (x transmission) kotterDegrees() []int {
	problem := x.code.interpolationProblem(x.code.receivedBases(x.received))
	return interpolation.Solve(problem, interpolation.Measured).Degrees
}

func TestSolutionSpaceIsAsLargeAsTheLemmasSay(t *testing.T) {
	forEachTransmission(t, func(x transmission) {
		c, s := x.code, x.code.params.S
		d, solutions := c.listDegree(c.nt-x.delta+x.gamma), 0
		for _, degree := range x.kotterDegrees() {
			solutions += max(d-degree, 0)
		}
		require.LessOrEqual(t, d, c.nt-x.delta)
		require.GreaterOrEqual(t, solutions, max(1, s*(d+1)-c.kSum-x.gamma))
	})
}

func TestPapersDegreeConstraintFailsWithinHalfTheDistance(t *testing.T) {
	missed := 0
	forEachTransmission(t, func(x transmission) {
		c, s := x.code, x.code.params.S
		papers := (c.nt - x.delta + x.gamma + c.kSum + s) / (s + 1)
		if len(c.params.K) == 1 && c.Guaranteed(x.gamma, x.delta) && slices.Max(x.kotterDegrees()[1:]) >= papers {
			missed++
			got, _, err := c.DecodeUnique(x.received)
			require.NoError(t, err)
			require.Equal(t, x.message, got)
		}
	})
	assert.Positive(t, missed)
}

// Errors that are multiples of one vector gain nothing from interleaving.
func TestAlignedErrorsAreCorrectedOnlyWithinHalfTheDistance(t *testing.T) {
	code := codeFrom(t, Params{Q: 256, M: 8, S: 4, Nt: []int{6, 6}, K: []int{7}})
	random := rand.New(rand.NewPCG(10, 10))
	message := drawMessage(code, random)
	sent, err := code.Encode(message)
	require.NoError(t, err)
	received, direction := copyOfWord(sent), drawElement(code.base, 4*8, random)
	received[0] = received[0][1:]
	for gamma := 1; gamma <= 8; gamma++ {
		shot := gamma % 2
		received[shot] = append(received[shot], drawPacket(code, 3, shot, sent, nil, direction, random))
		got := decodeEveryWay(t, code, received)
		require.True(t, code.InUniqueRegion(gamma, 1))
		assert.Equal(t, gamma <= 4, message.Equal(got.message), gamma)
		assert.True(t, got.list.Contains(message))
	}
}
