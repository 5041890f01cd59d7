package plot

import (
	"encoding/xml"
	"fmt"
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
		R float64 `xml:"r,attr"`
	} `xml:"circle"`
	Paths []struct {
		Data   string  `xml:"d,attr"`
		Fill   Color   `xml:"fill,attr"`
		Stroke Color   `xml:"stroke,attr"`
		Dashes string  `xml:"stroke-dasharray,attr"`
		Phase  float64 `xml:"stroke-dashoffset,attr"`
		Tip    string  `xml:"title"`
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

func (p picture) text(t *testing.T, text string) xy {
	t.Helper()
	for _, found := range p.Texts {
		if found.Text == text {
			return xy{found.X, found.Y - 0.35*fontSize}
		}
	}
	require.Failf(t, "no such text", "%q is not in %v", text, p.Texts)
	return xy{}
}

func TestPointsStandAtTheirTicks(t *testing.T) {
	p := drawn(t, Chart{
		X: Axis{Integer: true}, Y: Axis{Log: true},
		Series: []Series{{Points: []Point{{X: 3, Y: 1e-5}, {X: 4, Y: 1e-3}, {X: 6, Y: 0.1}}}},
	}.WriteSVG)
	require.Len(t, p.Circles, 3)
	assert.InDelta(t, p.text(t, "4").x, p.Circles[1].X, 0.11)
	assert.InDelta(t, p.text(t, "10⁻³").y, p.Circles[1].Y, 0.11)
	assert.InDelta(t, (p.Circles[0].Y+p.Circles[2].Y)/2, p.Circles[1].Y, 0.11)
}

func TestDoublingTicksAreEvenlySpacedAcrossTheChart(t *testing.T) {
	p := drawn(t, Chart{X: Axis{Log: true, Ticks: []float64{8, 2, 4, 16}}, Y: Axis{Log: true}}.WriteSVG)
	step := p.text(t, "4").x - p.text(t, "2").x
	assert.InDelta(t, p.text(t, "8").x+step, p.text(t, "16").x, 0.21)
	assert.Greater(t, 3*step, 0.8*chartWidth)
}

func TestEventsStandAtTheirTimesAndShareALabelWhenClose(t *testing.T) {
	p := drawn(t, Chart{X: Axis{Ticks: []float64{100, 200, 300}}, Events: []Event{{200, "a dies"}, {290, "b dies"}, {291, "b returns"}}}.WriteSVG)
	assert.Equal(t, p.text(t, "200").x, p.text(t, "(1)").x)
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
	assert.Greater(t, p.text(t, "n").y, margin+areaHeight)
	assert.Less(t, p.text(t, "upper limit").y, p.Height)
}

func TestTextStaysText(t *testing.T) {
	const name = `</text><b>"&'`
	chart := Chart{Title: name + "\x00\xff", Series: []Series{{Name: name, Points: []Point{{Tip: name}}}}}
	drawn(t, chart.WriteSVG).text(t, name)
	drawn(t, Bars{Parts: []Part{{Name: "p"}}, Rows: []Row{{name, []float64{1}}}}.WriteSVG).text(t, name)
}

func TestDegenerateDataIsDrawn(t *testing.T) {
	values := []float64{0, -1, 1, 1e-320, 1e-300, 1e300, -1e300, math.MaxFloat64, math.NaN(), math.Inf(1), math.Inf(-1)}
	for _, a := range values {
		for _, b := range values {
			for _, axis := range []Axis{{}, {Log: true}, {Integer: true}, {Log: true, Ticks: []float64{a}}} {
				points := []Point{{X: a, Y: b, Low: a, High: b}, {X: 1, Y: a, Left: a, Right: b}}
				series := []Series{{Points: points}, {Points: points[:1]}, {}}
				chart := Chart{X: axis, Y: axis, Ties: SideBySide, Series: series}
				assert.NotEmpty(t, drawn(t, chart.WriteSVG).Paths)
			}
			drawn(t, Bars{Parts: make([]Part, 2), Rows: []Row{{Values: []float64{a, b}}}}.WriteSVG)
		}
	}
	for _, write := range []func(io.Writer) error{
		Chart{}.WriteSVG, Chart{Regions: []Region{{}}, Below: &Chart{}}.WriteSVG, Bars{}.WriteSVG, Panels{}.WriteSVG,
	} {
		drawn(t, write)
	}
	assert.NoError(t, Chart{}.PrintPDF(io.Discard))
}

func TestAnIntervalFromZeroReachesTheEndOfALogarithmicAxis(t *testing.T) {
	series := Series{Color: Green, Marker: Circle, Points: []Point{{Y: 0.02, High: 0.1}}}
	p := drawn(t, Chart{Y: Axis{Log: true}, Series: []Series{series}}.WriteSVG)
	x := p.Circles[0].X
	bar := fmt.Sprintf("M%vL%v", xy{x, p.text(t, "0.01").y}, xy{x, p.text(t, "0.1").y})
	for _, path := range p.Paths {
		if path.Stroke == Green {
			assert.Equal(t, bar, path.Data)
			return
		}
	}
	assert.Fail(t, "the bar is missing")
}

func TestRegionCoversItsCells(t *testing.T) {
	assert.Equal(t, "[{-0.5 -0.5} {-0.5 2.5} {1.5 2.5} {1.5 0.5} {2.5 0.5} {2.5 -0.5}]",
		fmt.Sprint(Region{Tops: []int{2, 2, 0}}.outline()))
}

func TestBarsAreStacked(t *testing.T) {
	p := drawn(t, Bars{Parts: []Part{{"a", Blue}, {"b", Green}}, Rows: []Row{{"row", []float64{2, 4}}}}.WriteSVG)
	for _, path := range p.Paths {
		if path.Fill == Green {
			assert.Regexp(t, "^M"+pixels(p.text(t, "2").x)+" .*L"+pixels(p.text(t, "6").x), path.Data)
			assert.Equal(t, "b: 4", path.Tip)
			return
		}
	}
	assert.Fail(t, "the second part is missing")
}
