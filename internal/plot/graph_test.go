package plot

import (
	"fmt"
	"math"
	"math/rand/v2"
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
	for _, layer := range g.layOut().layers {
		lowest := 0.0
		for _, s := range layer {
			reach := lowest
			for _, next := range s.after {
				assert.GreaterOrEqual(t, next.position, lowest)
				reach = max(reach, next.position)
			}
			lowest = reach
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
			assert.Less(t, p.text(t, v.Name).Y, p.Height)
		}
		for i, a := range p.Circles {
			for _, b := range p.Circles[:i] {
				if math.Hypot(a.X-b.X, a.Y-b.Y) < 27 {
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
