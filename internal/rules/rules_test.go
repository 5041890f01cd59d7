package rules

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPacketBytes(t *testing.T) {
	assert.Equal(t, 1104, PacketBytes(256, 1104, false))
	assert.Equal(t, 1106, PacketBytes(256, 1104, true))
	assert.Equal(t, 2+51, PacketBytes(16, 101, true))
}

func TestLossesHaveTheirShareAndTheirBurst(t *testing.T) {
	for _, l := range []Loss{{0.01, 400}, {0.2, 3}, {0.5, 1}} {
		begins, ends := l.After(false), 1-l.After(true)
		assert.InEpsilon(t, l.Share, begins/(begins+ends), 1e-12)
		assert.InEpsilon(t, l.Burst, 1/ends, 1e-12)
	}
	for _, l := range []Loss{{0.1, 0}, {0, 5}, {1, 5}} {
		assert.Equal(t, []float64{l.Share, l.Share}, []float64{l.After(false), l.After(true)})
	}
}

func TestRepairSize(t *testing.T) {
	for q, want := range map[int]int{2: 7, 3: 6, 4: 5, 16: 4, 256: 4} {
		assert.Equal(t, want, RepairSize(3, q, 16), "q = %d", q)
	}
	assert.Equal(t, 16, RepairSize(16, 256, 16))
	assert.Zero(t, RepairSize(0, 256, 16))
}

func TestEveryCutCarriesAShortShot(t *testing.T) {
	const width = 12
	for size := range width + 1 {
		for first := range width + 1 {
			carried := ShortShot(first, size, width) + ShortShot(width-first, size, width)
			assert.Contains(t, []int{size, size + 1}, carried)
		}
	}
}

func TestRoutesAreDistinctAndUsedAlike(t *testing.T) {
	const routes = 7
	for count := 1; count <= routes; count++ {
		uses := make([]int, routes)
		for draw := range uint64(routes) {
			previous := -1
			for i := range count {
				route := SpreadRoute(i, count, routes, draw)
				assert.Greater(t, route, previous)
				uses[route]++
				previous = route
			}
		}
		assert.Equal(t, []int{count, count, count, count, count, count, count}, uses)
	}
}

func TestWhatASinkAsksFor(t *testing.T) {
	var r Requests
	ask := func(all, latest []HeldShot) []int {
		lacking := make([]int, 2)
		r.Next(lacking, func() []HeldShot { return all }, func() []HeldShot { return latest })
		return lacking
	}
	full := HeldShot{Dimension: 8, Arrived: 10, Headers: 8, Removed: 2}
	short := HeldShot{Dimension: 8, Arrived: 7, Headers: 5, Removed: 2}
	empty := HeldShot{Dimension: 8, Arrived: 2, Removed: 2}
	overfull := HeldShot{Dimension: 8, Arrived: 25, Headers: 8}
	assert.Equal(t, []int{0, 5}, ask([]HeldShot{full, short}, nil), "what is missing or was removed")
	assert.Equal(t, []int{8, 8}, ask([]HeldShot{full, full}, nil), "all, if nothing is missing")
	assert.Equal(t, []int{5, 0}, ask(nil, []HeldShot{short, full}), "after that, from the latest attempt alone")
	assert.Equal(t, []int{8, 5}, ask([]HeldShot{overfull, short}, []HeldShot{empty, short}), "likewise once errors pile up")
}

func TestANodeHearsUnlessEveryPathCrossesASilentOne(t *testing.T) {
	next := map[string][]string{"s": {"mute", "a"}, "mute": {"b", "t1"}, "a": {"t1"}, "b": {"t2"}}
	hears := Hearing("s", next, func(node string) bool { return node == "mute" })
	assert.Equal(t, map[string]bool{"s": true, "mute": true, "a": true, "t1": true}, hears)
}
