package paperfigures

import (
	"context"
	"fmt"

	"github.com/multishot-net/multishot/internal/plot"
)

// codeFigures is what the plots need of `multishot code`.
type codeFigures struct {
	Rate               float64
	SingletonRate      float64 `json:"singleton_rate"`
	NormalizedDistance float64 `json:"normalized_distance"`
	// Regions holds the most insertions for 0, 1, 2 and more deletions.
	Regions []struct{ Unique, List int }
}

func askCode(ctx context.Context, multishot program, flags string) (codeFigures, error) {
	lines, err := ask[codeFigures](ctx, multishot, "code "+flags)
	if err != nil {
		return codeFigures{}, err
	}
	return lines[0], nil
}

func rateChart(ctx context.Context, multishot program) (plot.Chart, error) {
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
			code, err := askCode(ctx, multishot, fmt.Sprintf("--q 3 --m 8 --nt 8,8 --s %d --k %d", s, k))
			if err != nil {
				return chart, err
			}
			codes.Points = append(codes.Points, plot.Point{X: code.Rate, Y: code.NormalizedDistance, Tip: fmt.Sprintf("k = %d", k)})
			bound.Points = append(bound.Points, plot.Point{X: code.SingletonRate, Y: code.NormalizedDistance})
		}
		chart.Series, bounds = append(chart.Series, codes), append(bounds, bound)
	}
	chart.Series = append(chart.Series, bounds...)
	return chart, nil
}

func regionChart(ctx context.Context, multishot program) (plot.Chart, error) {
	const flags = "--q 3 --m 3 --nt 3,3 --k 4 --s "
	plain, err := askCode(ctx, multishot, flags+"1")
	if err != nil {
		return plot.Chart{}, err
	}
	interleaved, err := askCode(ctx, multishot, flags+"4")
	if err != nil {
		return plot.Chart{}, err
	}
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
	}, nil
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
