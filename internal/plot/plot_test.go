package plot

import (
	"encoding/xml"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type picture struct {
	Height float64 `xml:"height,attr"`
	Texts  []struct {
		Text string  `xml:",chardata"`
		X    float64 `xml:"x,attr"`
		Y    float64 `xml:"y,attr"`
	} `xml:"text"`
	Circles []struct {
		X float64 `xml:"cx,attr"`
		Y float64 `xml:"cy,attr"`
	} `xml:"circle"`
	Paths []struct {
		Data   string `xml:"d,attr"`
		Fill   Color  `xml:"fill,attr"`
		Stroke Color  `xml:"stroke,attr"`
	} `xml:"path"`
}

func drawn(t *testing.T, write func(io.Writer) error) picture {
	t.Helper()
	var svg strings.Builder
	require.NoError(t, write(&svg))
	require.NotContains(t, svg.String(), "NaN")
	require.NotContains(t, svg.String(), "Inf")
	var p picture
	require.NoError(t, xml.Unmarshal([]byte(svg.String()), &p))
	return p
}

func (p picture) text(t *testing.T, text string) XY {
	t.Helper()
	for _, found := range p.Texts {
		if found.Text == text {
			return XY{found.X, found.Y - 0.35*fontSize}
		}
	}
	require.Failf(t, "no such text", "%q is not in %v", text, p.Texts)
	return XY{}
}

func TestPointsStandAtTheirTicks(t *testing.T) {
	p := drawn(t, Chart{
		X: Axis{Integer: true}, Y: Axis{Log: true},
		Series: []Series{{Points: []Point{{X: 3, Y: 1e-5}, {X: 4, Y: 1e-3}, {X: 6, Y: 0.1}}}},
	}.WriteSVG)
	require.Len(t, p.Circles, 3)
	assert.InDelta(t, p.text(t, "4").X, p.Circles[1].X, 0.11)
	assert.InDelta(t, p.text(t, "10⁻³").Y, p.Circles[1].Y, 0.11)
	assert.InDelta(t, (p.Circles[0].Y+p.Circles[2].Y)/2, p.Circles[1].Y, 0.11)
}

func TestDoublingTicksAreEvenlySpacedAcrossTheChart(t *testing.T) {
	p := drawn(t, Chart{X: Axis{Log: true, Ticks: []float64{8, 2, 4, 16}}, Y: Axis{Log: true}}.WriteSVG)
	step := p.text(t, "4").X - p.text(t, "2").X
	assert.InDelta(t, p.text(t, "8").X+step, p.text(t, "16").X, 0.21)
	assert.Greater(t, 3*step, 0.8*chartWidth)
}

func TestEventsStandAtTheirTimesAndShareALabelWhenClose(t *testing.T) {
	p := drawn(t, Chart{X: Axis{Ticks: []float64{100, 200, 300}}, Events: []Event{{200, "a dies"}, {290, "b dies"}, {291, "b returns"}}}.WriteSVG)
	assert.Equal(t, p.text(t, "200").X, p.text(t, "(1)").X)
	p.text(t, "(2–3)")
	p.text(t, "(3) b returns")
}

func TestPanelsShareOneLegend(t *testing.T) {
	chart := Chart{Series: []Series{{Name: "routing", Points: []Point{{Y: math.NaN()}}}, {Name: "lilrs", Points: []Point{{Y: 1}}}}}
	var svg strings.Builder
	require.NoError(t, Panels{Charts: []Chart{chart, chart, chart}}.WriteSVG(&svg))
	assert.Equal(t, 1, strings.Count(svg.String(), ">routing<"))
	assert.Equal(t, 1, strings.Count(svg.String(), "<circle"), "routing's marker stands in the legend alone")
}

func TestLegendIsBelowTheDataAndOnThePage(t *testing.T) {
	var chart Chart
	for i := range 30 {
		chart.Series = append(chart.Series, Series{Name: strings.Repeat("n", i+1), Marker: Square, Points: []Point{{X: 1, Y: 1, Limit: true}}})
	}
	p := drawn(t, chart.WriteSVG)
	assert.Greater(t, p.text(t, "n").Y, margin+areaHeight)
	assert.Less(t, p.text(t, "upper limit").Y, p.Height)
}

func TestTextStaysText(t *testing.T) {
	const name = `</text><b>"&'`
	chart := Chart{Title: name + "\x00\xff", Series: []Series{{Name: name, Points: []Point{{Tip: name}}}}}
	drawn(t, chart.WriteSVG).text(t, name)
	drawn(t, Bars{Parts: []Part{{Name: "p"}}, Rows: []Row{{name, []float64{1}}}}.WriteSVG).text(t, name)
}

func TestDegenerateDataIsDrawn(t *testing.T) {
	for _, y := range []float64{0, -1, 1e-320, 1e300, math.NaN(), math.Inf(1)} {
		for _, log := range []bool{false, true} {
			p := drawn(t, Chart{Y: Axis{Log: log}, Series: []Series{{Points: []Point{{Y: y, High: y}}}}}.WriteSVG)
			assert.NotEmpty(t, p.Texts)
		}
	}
}

func TestRegionCoversItsCells(t *testing.T) {
	var c Canvas
	identity := &scale{low: -1, high: 9, from: -1, to: 9}
	Region{Tops: []int{2, 2, 0}}.draw(&c, identity, identity)
	assert.Contains(t, c.shapes[0].pathData(), "L-0.5 2.5L1.5 2.5L1.5 0.5L2.5 0.5L2.5 -0.5Z")
}

func TestBarsAreStacked(t *testing.T) {
	p := drawn(t, Bars{Parts: []Part{{"a", Blue}, {"b", Green}}, Rows: []Row{{"row", []float64{2, 4}}}}.WriteSVG)
	for _, path := range p.Paths {
		if path.Fill == Green {
			assert.Regexp(t, "^M"+pixels(p.text(t, "2").X)+" [0-9.]+L"+pixels(p.text(t, "6").X), path.Data)
			return
		}
	}
	assert.Fail(t, "the second part is missing")
}
