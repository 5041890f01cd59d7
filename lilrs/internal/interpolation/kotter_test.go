package interpolation

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs/skew"
)

// drawProblem returns random points, which may be dependent, and their blocks
// for each component.
func drawProblem(t *testing.T, random *rand.Rand) (Problem, [][]skew.Points) {
	base, err := field.New([]int{2, 5, 256}[random.IntN(3)])
	require.NoError(t, err)
	m := 1 + random.IntN(4)
	ext, err := field.StandardExtension(base, m)
	require.NoError(t, err)
	rings, err := NewRings(ext, -1)
	require.NoError(t, err)
	p := Problem{Rings: rings, Weights: []int{0}}
	for range 1 + random.IntN(3) {
		p.Weights = append(p.Weights, random.IntN(6))
	}
	p.Vectors = make([][]byte, len(p.Weights))
	blocks := make([][]skew.Points, len(p.Weights))
	for range 1 + random.IntN(4) {
		a, n := ext.Embed(byte(1+random.IntN(base.Order()-1))), random.IntN(9)
		for l := range blocks {
			points := make([]byte, n*m)
			base.Random(points, random)
			blocks[l] = append(blocks[l], skew.Points{A: a, B: points})
			p.Vectors[l] = append(p.Vectors[l], points...)
		}
		p.Shots = append(p.Shots, Shot{A: a, End: len(p.Vectors[0]) / m})
	}
	return p, blocks
}

// The rows must solve Problem 1, and for every D they must account for the
// whole kernel of the paper's interpolation matrix.
func TestSolveAgreesWithTheLinearSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 200 {
		p, blocks := drawProblem(t, random)
		ring, ext := p.Rings.ring, p.Rings.ext
		basis := Solve(p, Crossover{Points: 1 + random.IntN(8)})
		for i, row := range basis.rows {
			require.Equal(t, basis.Degrees[i], ring.Degree(row[i])+p.Weights[i])
			sum := make([]byte, len(p.Vectors[0]))
			for l, entry := range row {
				degree := ring.Degree(entry)
				require.True(t, degree < 0 || degree+p.Weights[l] < basis.Degrees[i] || l <= i && degree+p.Weights[l] == basis.Degrees[i])
				ext.AddMulRows([][]byte{sum}, entry, ring.Moore(degree+1, blocks[l]...))
			}
			require.True(t, field.Element(sum).IsZero())
		}
		for d := 1; d <= slices.Max(basis.Degrees)+1; d++ {
			var system [][]byte
			solutions := 0
			for l, w := range p.Weights {
				system = append(system, ring.Moore(d-w, blocks[l]...)...)
				solutions += max(d-basis.Degrees[l], 0)
			}
			_, leads := echelon(ext, system)
			require.Equal(t, len(system)-len(leads), solutions)
		}
	}
}

func TestRootBytesIsTheSizeOfTheLinearSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	systems := 0
	for range 200 {
		p, _ := drawProblem(t, random)
		basis := Solve(p, Measured)
		d := slices.Min(basis.Degrees) + 1
		if roots := basis.Roots(d, Measured); roots != nil {
			size := len(roots.remainders()) * len(roots.unknowns) * p.Rings.ext.Degree()
			require.EqualValues(t, size, basis.RootBytes(d))
			systems += min(size, 1)
		}
	}
	require.Greater(t, systems, 10)
}
