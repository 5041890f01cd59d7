package sweep

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/plot"
)

const twoSinks = `links.*.loss,scheme,sink,goodput_bytes_per_second,latency_p50_seconds,latency_p50_seconds_low,` +
	`latency_p50_seconds_high,links.*.loss_fraction
2%,lilrs,a,1e6,0.03,0.02,0.04,0.02
2%,lilrs,b,2e6,0.05,,,0.02
1%,lilrs,a,4e6,0.01,,,0.01
1%,lilrs,b,3e6,,,,0.01
2%,rlnc,a,5e6,0.002,,,0.02
2%,rlnc,b,6e6,0.001,,,0.02
`

func chartOf(t *testing.T, table string, f Figure) (plot.Chart, error) {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sweep.csv"), []byte(table), 0o600))
	chart, _, err := f.Chart(dir)
	for _, series := range chart.Series {
		for i := range series.Points {
			series.Points[i].Tip = ""
		}
	}
	return chart, err
}

func TestAFigureShowsTheWorstSinkAlongAVariedKey(t *testing.T) {
	for _, x := range []string{"links.*.loss", "links.*.loss_fraction"} {
		chart, err := chartOf(t, twoSinks, Figure{X: x, Y: "goodput_bytes_per_second"})
		require.NoError(t, err)
		assert.Equal(t, "loss of each link (%)", chart.X.Label)
		assert.Equal(t, "goodput of the whole run (MB/s)", chart.Y.Label)
		require.Len(t, chart.Series, 2)
		assert.Equal(t, []plot.Point{{X: 1, Y: 3}, {X: 2, Y: 1}}, chart.Series[0].Points)
		assert.Equal(t, []plot.Point{{X: 2, Y: 5}}, chart.Series[1].Points)
	}
}

func TestAFigureOfTwoMeasuresHasBothIntervals(t *testing.T) {
	chart, err := chartOf(t, twoSinks, Figure{X: "latency_p50_seconds", Y: "goodput_bytes_per_second", Sink: "a"})
	require.NoError(t, err)
	assert.Equal(t, "median latency (ms)", chart.X.Label)
	assert.Equal(t, []plot.Point{{X: 30, Y: 1, Left: 20, Right: 40}, {X: 10, Y: 4}}, chart.Series[0].Points)
}

func TestSchemesKeepTheirLooks(t *testing.T) {
	chart, err := chartOf(t, twoSinks, Figure{X: "links.*.loss", Y: "latency_p50_seconds"})
	require.NoError(t, err)
	assert.Equal(t, []plot.Color{plot.Blue, plot.Vermilion}, []plot.Color{chart.Series[0].Color, chart.Series[1].Color})
	markers := map[plot.Marker]bool{}
	for _, look := range looks {
		markers[look.Marker] = true
	}
	assert.Len(t, markers, len(looks), "the marker alone tells a scheme in grey")
}

func TestFiguresRefuseWhatTheyCannotDraw(t *testing.T) {
	const x, y = "links.*.loss", "goodput_bytes_per_second"
	for want, f := range map[string]Figure{
		`--y: .* no column "goodput"; use one of links`: {X: x, Y: "goodput"},
		`no sink "c"; use one of a, b`:                  {X: x, Y: y, Sink: "c"},
		`cannot be logarithmic`:                         {X: "scheme", Y: y, LogX: true},
		`no row of .* has both`:                         {X: x, Y: "latency_p50_seconds_low", Sink: "b"},
		`only their goodput over time`:                  {X: "time", Y: "latency_p50_seconds"},
	} {
		_, err := chartOf(t, twoSinks, f)
		assert.Regexp(t, want, err)
	}
	for _, table := range []string{"", strings.ReplaceAll(twoSinks, ",", ";"), twoSinks + "3%,rlnc\n"} {
		_, err := chartOf(t, table, Figure{X: x, Y: y})
		assert.ErrorContains(t, err, "is not a study's table")
	}
}

func TestAFigureOfAReleasedStudyHasTodaysColumns(t *testing.T) {
	stored, err := os.ReadFile("testdata/format1/sweep.csv")
	require.NoError(t, err)
	require.NotContains(t, string(stored), undelivered.column)
	chart, _, err := Figure{X: "point", Y: undelivered.column}.Chart("testdata/format1")
	require.NoError(t, err)
	assert.NotEmpty(t, chart.Series)
}
