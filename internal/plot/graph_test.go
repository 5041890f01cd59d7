package plot

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// chain has an edge from each vertex to the next, and to the one that is skip further on.
func chain(length, skip int) (g Graph) {
	for i := range length {
		g.Vertices = append(g.Vertices, Vertex{Name: fmt.Sprint("v", i), Marker: Circle})
		for _, to := range []int{i + 1, i + skip} {
			if to < length {
				g.Edges = append(g.Edges, Edge{From: i, To: to})
			}
		}
	}
	return g
}

func TestButterflyHasNoCrossing(t *testing.T) {
	g := Graph{Vertices: make([]Vertex, 7)}
	for _, e := range [][2]int{{0, 1}, {0, 2}, {1, 3}, {2, 3}, {3, 4}, {1, 6}, {2, 5}, {4, 5}, {4, 6}} {
		g.Edges = append(g.Edges, Edge{From: e[0], To: e[1]})
	}
	l := g.layOut(2)
	assert.Zero(t, l.crossings())
	slices.Reverse(l.ranks[1])
	renumber(l.ranks[1])
	assert.Equal(t, 1, l.crossings())
}

// backbone is like an operator's network: each vertex hangs on one or two of the few before it.
func backbone(seed uint64, vertices int, name string) (g Graph) {
	random := rand.New(rand.NewPCG(seed, 1))
	for to := range vertices {
		g.Vertices = append(g.Vertices, Vertex{Name: fmt.Sprint(name, to), Marker: Circle})
		for _, back := range random.Perm(min(to, 9))[:min(to, 1+random.IntN(2))] {
			g.Edges = append(g.Edges, Edge{From: to - 1 - back, To: to, Width: 3, Color: Blue, Label: fmt.Sprint(len(g.Edges), " MB, 1%")})
		}
	}
	return g
}

// trace returns places along an edge's path data, about a pixel apart.
func trace(t *testing.T, data string) (places []xy) {
	var at xy
	for _, command := range regexp.MustCompile(`[MLC][^MLC]+`).FindAllString(data, -1) {
		var n []float64
		for _, field := range strings.Fields(command[1:]) {
			v, err := strconv.ParseFloat(field, 64)
			require.NoError(t, err)
			n = append(n, v)
		}
		switch command[0] {
		case 'M':
			at = xy{n[0], n[1]}
			continue
		case 'L':
			n = []float64{at.x, at.y, n[0], n[1], n[0], n[1]}
		}
		for u := 0.0; u < 1; u += 1 / (2*math.Hypot(n[4]-at.x, n[5]-at.y) + 1) {
			v := 1 - u
			p := xy{v*v*v*at.x + 3*v*u*(v*n[0]+u*n[2]) + u*u*u*n[4], v*v*v*at.y + 3*v*u*(v*n[1]+u*n[3]) + u*u*u*n[5]}
			if last := len(places) - 1; last < 0 || math.Hypot(p.x-places[last].x, p.y-places[last].y) >= 1 {
				places = append(places, p)
			}
		}
		at = xy{n[4], n[5]}
	}
	return places
}

func TestEveryEdgeHasItsLabelAndAStrokeOfItsOwn(t *testing.T) {
	for seed := range uint64(10) {
		g := backbone(seed, 36, "v")
		p := drawn(t, g.WriteSVG)
		for _, e := range g.Edges {
			p.text(t, e.Label)
		}
		// Count the pixels of each edge's path that share a square of 3 by 3 with another's.
		visitors, shared, edges := map[[2]int][]int{}, map[[2]int]int{}, 0
		for _, path := range p.Paths {
			if path.Stroke != Blue {
				continue
			}
			for _, place := range trace(t, path.Data) {
				square := [2]int{int(place.x / 3), int(place.y / 3)}
				for _, other := range visitors[square] {
					shared[[2]int{other, edges}]++
				}
				if !slices.Contains(visitors[square], edges) {
					visitors[square] = append(visitors[square], edges)
				}
			}
			edges++
		}
		require.Len(t, g.Edges, edges)
		for pair, pixels := range shared {
			if pair[0] != pair[1] {
				assert.Less(t, pixels, 30, "seed %d: edges %v do more than cross", seed, pair)
			}
		}
	}
}

func TestVerticesOfLargeGraphsKeepTheirDistance(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	wide, tangled := chain(200, 200), chain(200, 200)
	for i := range wide.Edges {
		wide.Edges[i].From = 0
		tangled.Edges[i].From = random.IntN(i + 1)
		tangled.Edges = append(tangled.Edges, Edge{From: random.IntN(i + 1), To: i + 1})
	}
	for _, g := range []Graph{chain(200, 3), wide, tangled} {
		p := drawn(t, g.WriteSVG)
		for _, v := range g.Vertices {
			assert.Less(t, p.text(t, v.Name).y, p.Height)
		}
		for i, a := range p.Circles {
			for _, b := range p.Circles[:i] {
				if math.Hypot(a.X-b.X, a.Y-b.Y) < 25 {
					require.Failf(t, "too close", "%v and %v", a, b)
				}
			}
		}
	}
}

func TestEdgesBeyondTheBudgetAreCounted(t *testing.T) {
	// Each of the 200 long edges passes 199 layers, so 100 of them fit.
	drawn(t, chain(400, 200).WriteSVG).text(t, "100 links that skip layers are not drawn.")
}
