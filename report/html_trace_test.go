package report

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

func TestATracesRateIsDrawnUnderTheGoodput(t *testing.T) {
	network, err := topology.Load("fading", topology.Options{})
	require.NoError(t, err)
	draw := func(seconds float64) ([]plot.Point, string) {
		p := page{Summary: &Summary{Seconds: seconds}, Topology: network}
		chart, caption := p.traceChart(human.TimeUnit(1), human.ByteUnit(1e6))
		return chart.Series[0].Points, caption
	}
	points, _ := draw(2.5)
	require.Len(t, points, 12)
	for i, want := range [][2]float64{{0, 5}, {0.6, 2.5}, {1, 0.625}, {1.3, 0}, {1.5, 2}, {2, 5}} {
		assert.InDeltaSlice(t, want[:], []float64{points[2*i].X, points[2*i].Y}, 1e-9)
	}
	points, caption := draw(200)
	assert.Contains(t, caption, "means over 2 s")
	for _, point := range points {
		assert.InDelta(t, 20.75/8, point.Y, 1e-9)
	}

	run := layeredRun("", 3, 1)
	assert.NotContains(t, run.html(t), "The lower chart")
	run.topology.Links[0].Trace = network.Links[1].Trace
	assert.Contains(t, run.html(t), "The lower chart")
}
