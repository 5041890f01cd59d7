package cli

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/internal/plot"
)

func TestPlotDrawsAnOutageOverTime(t *testing.T) {
	t.Chdir(t.TempDir())
	const goodput = "sustained_goodput_bytes_per_second"
	study := strings.Fields("sweep line --set code.s=4 --set links.*.rate=800kbit --vary code.k=32 " +
		"--codewords 200 --repeats 1 --clock virtual --out out")
	got := multishot(t, "", append(study, "--set", "links.0.outage={from: {after: 3s}, until: {after: 6s}}")...)
	require.Zero(t, got.status, got.stderr)
	chart, _, err := sweep.Figure{X: "time", Y: goodput}.Chart("out")
	require.NoError(t, err)
	at := func(seconds float64) float64 {
		points := chart.Series[0].Points
		return points[slices.IndexFunc(points, func(p plot.Point) bool { return p.X >= seconds })].Y
	}
	// A link carries 100 kB/s. Of a codeword's 64 packets of 84 bytes, 32 × 68 are the payload and a trailer of 20.
	const carried = 100 * (32*68 - 20.0) / (64 * 84)
	assert.InEpsilon(t, carried, at(1.5), 0.03)
	assert.Zero(t, at(4.5))
	assert.InEpsilon(t, carried, at(8), 0.03)

	for file, start := range map[string]string{"a.svg": "<svg ", "a.PDF": "%PDF-"} {
		require.Zero(t, multishot(t, "", "plot", "out", "--x", "code.k", "--y", goodput, "--out", file).status)
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		assert.Equal(t, start, string(text[:5]))
	}
	for args, want := range map[string]string{
		"out --x code.k --y runs --out a.png": "ends in .svg or .pdf",
		"out --y runs --out a.svg":            `--x: `,
		". --x code.k --y runs --out a.svg":   "holds no sweep.csv",
	} {
		got := multishot(t, "", strings.Fields("plot "+args)...)
		assert.Equal(t, exitBadInput, got.status)
		assert.Contains(t, got.stderr, want)
	}
}

func TestPlotSaysHowAMergedStudyGetsItsTimes(t *testing.T) {
	t.Chdir(t.TempDir())
	do := func(command string) (status int, stderr string) {
		got := multishot(t, "", strings.Fields(command)...)
		return got.status, got.stderr
	}
	const study = "sweep line --set code.s=4 --set links.*.rate=800kbit --vary code.k=32,40 --codewords 60 " +
		"--repeats 1 --clock virtual "
	for _, command := range []string{
		study + "--shard 1/2 --out a", study + "--shard 2/2 --out b", "sweep merge a b --out all",
	} {
		status, stderr := do(command)
		require.Zero(t, status, stderr)
	}
	const overTime = "plot all --x time --y sustained_goodput_bytes_per_second --out time.svg"
	status, stderr := do(overTime)
	assert.Equal(t, exitBadInput, status)
	assert.Contains(t, stderr, "copy the numbered folders from each shard's runs into all")
	require.NoError(t, os.CopyFS("all/runs/1", os.DirFS("a/runs/1")))
	require.NoError(t, os.CopyFS("all/runs/2", os.DirFS("b/runs/2")))
	status, stderr = do(overTime)
	assert.Zero(t, status, stderr)
}
