package paperfigures

import (
	"fmt"
	"log"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/lilrs"
)

// paperCode is a code of two shots of m packets over F_3, as all of the paper's plots have.
func paperCode(m, s, k int) *lilrs.Code {
	code, err := lilrs.New(lilrs.Params{Q: 3, M: m, S: s, Nt: []int{m, m}, K: []int{k}})
	if err != nil {
		log.Fatal(err) // the parameters are fixed, so only MULTISHOT_KERNEL can be at fault
	}
	return code
}

func rateChart() plot.Chart {
	chart := plot.Chart{
		Title: "Distance against rate, q=3 m=8 nt=8,8",
		X:     plot.Axis{Label: "code rate R", Include: []float64{0, 1}},
		Y:     plot.Axis{Label: "normalized distance η", Include: []float64{0, 1}},
	}
	var bounds []plot.Series
	for i, s := range []int{1, 3, 10} {
		codes := plot.Series{Name: fmt.Sprintf("s = %d", s), Color: plot.Nth(i), Marker: plot.NthMarker(i)}
		bound := plot.Series{Name: fmt.Sprintf("Singleton-like bound, s = %d", s), Color: plot.Nth(i), Line: plot.Solid}
		for k := 1; k <= 16; k++ {
			code := render.NewCodeFigures(paperCode(8, s, k))
			codes.Points = append(codes.Points, plot.Point{X: code.Rate, Y: code.NormalizedDistance, Tip: fmt.Sprintf("k = %d", k)})
			bound.Points = append(bound.Points, plot.Point{X: code.SingletonRate, Y: code.NormalizedDistance})
		}
		chart.Series, bounds = append(chart.Series, codes), append(bounds, bound)
	}
	chart.Series = append(chart.Series, bounds...)
	return chart
}

func regionChart() plot.Chart {
	plain, interleaved := render.NewCodeFigures(paperCode(3, 1, 4)), render.NewCodeFigures(paperCode(3, 4, 4))
	list, unique := plot.Region{Name: "list, s = 4"}, plot.Region{Name: "probabilistic unique, s = 4"}
	single := plot.Region{Name: "s = 1 (Martínez-Peñas–Kschischang)"}
	for deletions, edge := range interleaved.Regions {
		addRow(&list, deletions, edge.List)
		addRow(&unique, deletions, edge.Unique)
		addRow(&single, deletions, plain.Regions[deletions].Unique)
	}
	return plot.Chart{
		Title:   "Decoding regions, nt − k = 2",
		X:       plot.Axis{Label: "insertions γ", Integer: true, Include: []float64{0, 12.5}},
		Y:       plot.Axis{Label: "deletions δ", Integer: true, Include: []float64{0, 3.5}},
		Regions: []plot.Region{list, unique, single},
	}
}

// addRow takes rows from the bottom up, each no longer than the one before.
func addRow(region *plot.Region, deletions, mostInsertions int) {
	if deletions == 0 {
		region.Tops = make([]int, mostInsertions+1)
	}
	for insertions := range mostInsertions + 1 {
		region.Tops[insertions] = deletions
	}
}
