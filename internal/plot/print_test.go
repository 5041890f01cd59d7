package plot

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func coinciding(ties Ties) Chart {
	chart := Chart{Title: "a title", Ties: ties, X: Axis{Ticks: []float64{1, 2}}, Y: Axis{Log: true}}
	for range 3 {
		points := []Point{{X: 1, Y: 1e-9}, {X: 2, Y: 0.1}}
		chart.Series = append(chart.Series, Series{Marker: Circle, Line: Solid, Points: points})
	}
	return chart
}

func TestTiedMarkersStandSideBySideAroundTheirValue(t *testing.T) {
	p := drawn(t, coinciding(SideBySide).WriteSVG)
	require.Len(t, p.Circles, 6)
	for i, shift := range []float64{-tiePitch, 0, tiePitch} {
		assert.InDelta(t, p.text(t, "1").x+shift, p.Circles[2*i].X, 0.11)
		assert.InDelta(t, p.Circles[0].Y, p.Circles[2*i].Y, 0.01)
	}
}

func TestNestedMarkersKeepTheirPlaceAndLinesTakeTurns(t *testing.T) {
	p := drawn(t, coinciding(Nested).WriteSVG)
	var radii, phases []float64
	centres := map[xy]bool{}
	for _, c := range p.Circles {
		radii, centres[xy{c.X, c.Y}] = append(radii, c.R), true
	}
	for _, path := range p.Paths {
		if path.Dashes != "" {
			assert.Equal(t, "6 12", path.Dashes)
			phases = append(phases, path.Phase-p.Circles[0].X)
		}
	}
	assert.Len(t, centres, 2)
	assert.Equal(t, []float64{7.5, 7.5, 5.5, 5.5, 3.5, 3.5}, radii)
	assert.InDeltaSlice(t, []float64{18, 12, 6}, phases, 0.11)
}

func TestPrintHasAColumnsWidthAndNoTitle(t *testing.T) {
	var svg strings.Builder
	require.NoError(t, coinciding(Nested).PrintSVG(&svg))
	assert.Contains(t, svg.String(), `width="252pt"`)
	assert.NotContains(t, svg.String(), "a title")

	var pdf, again bytes.Buffer
	require.NoError(t, coinciding(Nested).PrintPDF(&pdf))
	assert.Regexp(t, `/MediaBox \[0 0 252\.00 `, pdf.String())
	assert.Contains(t, pdf.String(), "/FontFile2")
	require.NoError(t, coinciding(Nested).PrintPDF(&again))
	assert.True(t, bytes.Equal(pdf.Bytes(), again.Bytes()), "the same chart gives the same file")
}

func TestPDFRefusesALetterThatItWouldLose(t *testing.T) {
	require.NoError(t, Chart{X: Axis{Label: "Zürich → Łódź, γ in µs"}}.PrintPDF(io.Discard))
	assert.ErrorContains(t, Chart{X: Axis{Label: "東京"}}.PrintPDF(io.Discard), "has no '東'")
}

func TestUnnamedSeriesDoNotCountAgainstTheTiesShown(t *testing.T) {
	chart := coinciding(SideBySide)
	chart.Series = slices.Repeat(chart.Series, mostUntangled)
	places := map[float64]bool{}
	for _, c := range drawn(t, chart.WriteSVG).Circles {
		places[c.X] = true
	}
	assert.Len(t, places, 2*len(chart.Series))
}
