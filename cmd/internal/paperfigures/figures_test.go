package paperfigures

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sim"
)

func TestFiguresHoldThePapersCoordinates(t *testing.T) {
	rates := rateChart()
	// The three codes and then their bounds at k = 5, where the distance is 0.75.
	for i, want := range []float64{0.156250, 0.234375, 0.284091, 0.160372, 0.236436, 0.284840} {
		assert.InDelta(t, want, rates.Series[i].Points[4].X, 2e-6)
		assert.Equal(t, 0.75, rates.Series[i].Points[4].Y)
	}

	regions := regionChart()
	for i, want := range [][]int{{2, 2, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0}, {2, 1, 1, 1, 1, 0, 0, 0, 0}, {2, 1, 0}} {
		assert.Equal(t, want, regions.Regions[i].Tops)
	}

	result, err := simulate(t.Context(), 2, 5, 6)
	require.NoError(t, err)
	rows := result.Rows()
	assert.NoError(t, compare(io.Discard, rows))
	measured := failureChart(rows).Series[3].Points
	require.Len(t, measured, 2)
	assert.Equal(t, [2]float64{9, rows[2].Rate}, [2]float64{measured[1].X, measured[1].Y})
}

func TestADisagreementIsAnError(t *testing.T) {
	for _, row := range []sim.Row{{Insertions: 6, Low: 0.05, High: 0.06}, {Insertions: 6, Low: 0.02, High: 0.03}, {Insertions: 2, Failures: 1}} {
		assert.Error(t, compare(io.Discard, []sim.Row{row}), row)
	}
}
