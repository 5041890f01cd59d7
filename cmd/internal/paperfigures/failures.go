package paperfigures

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/cmd/internal/sim"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/internal/stats"
	"github.com/multishot-net/multishot/lilrs"
)

// The paper's simulation: its code's interleaving order, and the failures per point.
const (
	interleaving  = 3
	paperFailures = 100
)

// paperRates are the points of the paper's plot, by insertions.
var paperRates = map[int]float64{3: 1.908361e-06, 4: 5.726977e-05, 5: 1.290956e-03, 6: 3.883495e-02}

// paperRow gives the paper's point the interval that its counts imply.
func paperRow(insertions int) (row sim.Row, ok bool) {
	row.Rate, ok = paperRates[insertions]
	if ok {
		row.Failures, row.Trials = paperFailures, int64(math.Round(paperFailures/row.Rate))
		row.Low, row.High = stats.Proportion(row.Failures, row.Trials)
	}
	return row, ok
}

func simulate(ctx context.Context, insertions ...int) (*sim.Result, error) {
	study := sim.Study{
		Code: casefile.Code{Code: paperCode(3, interleaving, 3)}, Decoder: lilrs.LO, Seed: 1,
		Insertions: insertions, Deletions: []int{1}, Failures: paperFailures,
	}
	result, err := sim.Run(ctx, study, sim.Options{Shard: shard.Whole, Workers: runtime.GOMAXPROCS(0)})
	return result, errors.Join(err, ctx.Err())
}

func failureChart(rows []sim.Row) plot.Chart {
	strict := plot.Series{Name: "strict bound", Color: plot.Grey, Line: plot.Solid}
	heuristic := plot.Series{Name: "heuristic bound", Color: plot.Grey, Line: plot.Dashed}
	ours := plot.Series{Name: "multishot sim", Color: plot.Blue, Marker: plot.Circle}
	theirs := plot.Series{Name: "the paper's simulation", Color: plot.Vermilion, Marker: plot.Diamond}
	// The paper's points stand a little to the right, so that both intervals show.
	const nudge = 0.08
	for _, row := range rows {
		x := float64(row.Insertions + interleaving*row.Deletions)
		strict.Points = append(strict.Points, plot.Point{X: x, Y: row.Bound})
		heuristic.Points = append(heuristic.Points, plot.Point{X: x, Y: row.HeuristicBound})
		if paper, ok := paperRow(row.Insertions); ok {
			ours.Points, theirs.Points = append(ours.Points, row.Plotted(x)), append(theirs.Points, paper.Plotted(x+nudge))
		}
	}
	return plot.Chart{
		Title:  "Decoding failures, q=3 m=3 s=3 nt=3,3 k=3, one deletion",
		X:      plot.Axis{Label: "insertions + s × deletions", Integer: true},
		Y:      plot.Axis{Label: "failure rate, with 95% interval", Log: true, Include: []float64{1}},
		Series: []plot.Series{strict, heuristic, theirs, ours},
	}
}

// compare writes a Markdown table, and fails where two intervals do not overlap.
func compare(w io.Writer, rows []sim.Row) error {
	table := "| Insertions | Trials | Failure rate (95% interval) | The paper's (95% interval) | Strict bound |\n| --- | --- | --- | --- | --- |\n"
	rate := func(row sim.Row) string { return fmt.Sprintf("%.2e (%.2e to %.2e)", row.Rate, row.Low, row.High) }
	var disagreement error
	for _, row := range rows {
		paper, ok := paperRow(row.Insertions)
		if !ok {
			if row.Failures > 0 {
				disagreement = errors.Join(disagreement, fmt.Errorf("%d insertions fail here, but not in the paper", row.Insertions))
			}
			continue
		}
		table += fmt.Sprintf("| %d | %d | %s | %s | %.2e |\n", row.Insertions, row.Trials, rate(row), rate(paper), row.Bound)
		if row.High < paper.Low || paper.High < row.Low {
			disagreement = errors.Join(disagreement, fmt.Errorf("the rate at %d insertions disagrees with the paper's", row.Insertions))
		}
	}
	_, err := io.WriteString(w, table)
	return errors.Join(err, disagreement)
}
