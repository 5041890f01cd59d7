package routing

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"gonum.org/v1/gonum/stat/combin"
)

var networks = flag.Int("networks", 300, "how many random networks are held against the linear program")

const noLimit = 1 << 14

// packed checks a packing, and returns its width.
func packed(t testing.TB, n Network) (width int) {
	t.Helper()
	load := make([]int, len(n.Links))
	for _, tree := range Pack(n, noLimit) {
		entered, left := map[int]bool{n.Source: true}, map[int]bool{}
		for _, link := range tree.Links {
			require.False(t, entered[n.Links[link].To], "a node is entered twice")
			entered[n.Links[link].To], left[n.Links[link].From] = true, true
			load[link] += tree.Width
			require.LessOrEqual(t, load[link], n.Links[link].Capacity)
		}
		for _, sink := range n.Sinks {
			left[sink] = true
		}
		require.Equal(t, left, entered, "the leaves are the sinks, and the root is the source")
		require.Positive(t, tree.Width)
		width += tree.Width
	}
	return width
}

func TestTheButterflyCarriesOneAndAHalfCapacities(t *testing.T) {
	for _, capacity := range []int{1, 2, 3, 8, 9, 64, 101, 5000} {
		n := Network{Nodes: 7, Sinks: []int{5, 6}}
		for _, ends := range [][2]int{{0, 1}, {0, 2}, {1, 5}, {1, 3}, {2, 3}, {2, 6}, {3, 4}, {4, 5}, {4, 6}} {
			n.Links = append(n.Links, Link{From: ends[0], To: ends[1], Capacity: capacity})
		}
		assert.Equal(t, 3*capacity/2, packed(t, n), "capacity %d", capacity)
	}
}

// Where each sink hears k of n relays, a tree needs n - k + 1 of them.
func TestCombinationNetworksReachTheirRoutingCapacity(t *testing.T) {
	for _, c := range []struct{ n, k int }{{3, 2}, {4, 2}, {5, 2}, {5, 3}, {6, 3}, {8, 4}} {
		for _, capacity := range []int{1, 3, 8, 50} {
			n := Network{Nodes: 1 + c.n}
			for relay := range c.n {
				n.Links = append(n.Links, Link{To: 1 + relay, Capacity: capacity})
			}
			for _, relays := range combin.Combinations(c.n, c.k) {
				for _, relay := range relays {
					n.Links = append(n.Links, Link{From: 1 + relay, To: n.Nodes, Capacity: capacity})
				}
				n.Sinks, n.Nodes = append(n.Sinks, n.Nodes), n.Nodes+1
			}
			assert.Equal(t, capacity*c.n/(c.n-c.k+1), packed(t, n), "%v, capacity %d", c, capacity)
		}
	}
}

func TestTheQuickerOfEqualPackingsWins(t *testing.T) {
	links := []Link{{0, 1, 4, 0}, {1, 2, 4, 9 * time.Millisecond}, {1, 3, 3, time.Millisecond}, {3, 2, 3, time.Millisecond}, {2, 4, 4, 0}, {2, 5, 4, 0}}
	assert.Equal(t, []Tree{{[]int{0, 2, 3, 4}, 3}, {[]int{0, 1, 4}, 1}}, Pack(Network{Nodes: 6, Sinks: []int{4}, Links: links}, noLimit))
	assert.Equal(t, []Tree{{[]int{0, 2, 3, 4, 5}, 3}, {[]int{0, 1, 4, 5}, 1}}, Pack(Network{Nodes: 6, Sinks: []int{4, 5}, Links: links}, noLimit))
	assert.Equal(t, []Tree{{[]int{0, 2, 3, 4}, 2}}, Pack(Network{Nodes: 6, Sinks: []int{4}, Links: links}, 2))
}

// layers returns a network in which each node hears some of the layer before. The last layer is the sinks.
func layers(random *rand.Rand, inputs, capacity int, widths ...int) Network {
	n, before := Network{Nodes: 1}, []int{0}
	for _, width := range widths {
		n.Sinks = nil
		for range width {
			for _, i := range random.Perm(len(before))[:min(inputs, len(before))] {
				n.Links = append(n.Links, Link{before[i], n.Nodes, capacity + random.IntN(capacity), time.Duration(random.IntN(9000)) * time.Microsecond})
			}
			n.Sinks, n.Nodes = append(n.Sinks, n.Nodes), n.Nodes+1
		}
		before = n.Sinks
	}
	return n
}

// fractionalBest lists every tree, and solves the linear program of their packing.
func fractionalBest(t *testing.T, n Network) float64 {
	var trees [][]int
	var grow func(needed, tree []int)
	grow = func(needed, tree []int) {
		node := slices.Max(needed)
		if node == n.Source {
			trees = append(trees, slices.Clone(tree))
		}
		rest := slices.DeleteFunc(slices.Clone(needed), func(other int) bool { return other == node })
		for i, link := range n.Links {
			if link.To == node {
				grow(append(rest, link.From), append(tree, i))
			}
		}
	}
	grow(n.Sinks, nil)
	links := len(n.Links)
	uses, gains, capacities, slacks := mat.NewDense(links, len(trees)+links, nil), make([]float64, len(trees)+links), make([]float64, links), make([]int, links)
	for i, tree := range trees {
		gains[i] = -1
		for _, link := range tree {
			uses.Set(link, i, 1)
		}
	}
	for i, link := range n.Links {
		// Distinct fractions keep the simplex method from cycling.
		slacks[i], capacities[i] = len(trees)+i, float64(link.Capacity)+1e-5*float64((i+1)*(i+1))/float64(links)
		uses.Set(i, slacks[i], 1)
	}
	best, _, err := lp.Simplex(gains, uses, capacities, 1e-9, slacks)
	require.NoError(t, err)
	return -best
}

func TestPackingsReachTheFractionalBestRoundedDown(t *testing.T) {
	short := 0
	for seed := range *networks {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		n := layers(random, 2, 1+random.IntN(20), 2+random.IntN(3), 3+random.IntN(2), 1+random.IntN(5))
		best, got := int(fractionalBest(t, n)), packed(t, n)
		require.Contains(t, []int{best, best - 1, best - 2}, got, "seed %d", seed)
		require.True(t, got == best || len(n.Sinks) > 1, "seed %d: paths reach the max-flow", seed)
		short += min(1, best-got)
	}
	t.Logf("%d of %d packings fell short", short, *networks)
	assert.LessOrEqual(t, short, *networks/100)
}

func BenchmarkPack(b *testing.B) {
	for _, sinks := range []int{1, 2, 20, 1000} {
		for _, width := range []int{20, 180} {
			n := layers(rand.New(rand.NewPCG(1, 0)), 5, 8, append(slices.Repeat([]int{width}, 50), sinks)...)
			b.Run(fmt.Sprintf("relays=%d/sinks=%d", 50*width, sinks), func(b *testing.B) {
				for b.Loop() {
					Pack(n, noLimit)
				}
				b.ReportMetric(float64(packed(b, n)), "trees")
			})
		}
	}
}
