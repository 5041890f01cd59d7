package sweep

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/plot"
)

func horizontal(t *testing.T, flag string) (plot.Axis, []float64) {
	grid, err := ParseGrid([]string{flag}, nil, nil)
	require.NoError(t, err)
	return grid[0].horizontal()
}

func TestAxesHaveNamesAndOneUnit(t *testing.T) {
	for _, c := range []struct {
		flag, label string
		places      []float64
	}{
		{"links.*.loss=0,2.5%,1 %", "loss of each link (%)", []float64{0, 2.5, 1}},
		{"links.2.loss=0.25,0.5", "loss of link 2 (%)", []float64{25, 50}},
		{"links.*.delay=500ms,1s", "one-way delay of each link (ms)", []float64{500, 1000}},
		{"links.*.rate=100Mbit,1 Gbps", "rate of each link (Mbit/s)", []float64{100, 1000}},
		{"nodes.Denver.attack.0.dimensions=0-1", "attack at Denver (dimensions per shot)", []float64{0, 1}},
		{"adversaries.attack.dimensions=1-2", "attack at each adversary (dimensions per shot)", []float64{1, 2}},
		{"adversaries.count=0-1", "adversaries", []float64{0, 1}},
		{"load=10%,50%", "offered load (%)", []float64{10, 50}},
		{"load=1Mbit,2Mbit", "offered load (Mbit/s)", []float64{1, 2}},
	} {
		axis, places := horizontal(t, c.flag)
		assert.Equal(t, c.label, axis.Label)
		assert.Equal(t, c.places, places, c.flag)
	}
	for _, flag := range []string{"load=50%,max", "load=50%,1Mbit", "decoder=lo,list"} {
		axis, places := horizontal(t, flag)
		assert.Len(t, axis.Categories, 2)
		assert.Equal(t, []float64{0, 1}, places)
	}
}

func TestValuesThatMultiplyGetALogarithmicAxis(t *testing.T) {
	for values, want := range map[string]bool{
		"1,2,4": true, "64,32,16,8": true, "1,2,5,10,20": true, "1,16,256": true,
		"1-4": false, "1-200": false, "10,25,50,75,100": false, "0,1,2,4": false, "44,48,56": false, "1,8": false,
	} {
		axis, _ := horizontal(t, "code.s="+values)
		assert.Equal(t, want, axis.Log, values)
	}
}

func TestVariedQuantitiesGetColumnsOfNumbers(t *testing.T) {
	grid, err := ParseGrid([]string{"load=50%,2.5Mbit,max", "links.*.delay=0,250us,1.5s", "code.k=1-3"}, nil, nil)
	require.NoError(t, err)
	table := grid.withNumbers([][]string{grid.paths(), grid.Values(0), grid.Values(4), grid.Values(8)})
	assert.Equal(t, [][]string{
		{"load", "links.*.delay", "code.k", "load_fraction", "load_bits_per_second", "links.*.delay_seconds"},
		{"50%", "0", "1", "0.5", "", "0"},
		{"2.5Mbit", "250us", "1", "", "2500000", "0.00025"},
		{"max", "1.5s", "1", "", "", "1.5"},
	}, table)
}
