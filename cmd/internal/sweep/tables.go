package sweep

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/csvtext"
)

// Save writes the tables and plots of the finished runs.
func (r *Result) Save(dir string) error {
	rows := r.Rows()
	files := r.plots(rows)
	if r.IsComparison() {
		maps.Copy(files, r.comparisonFigures(rows))
	}
	files["runs.csv"] = r.writeRuns
	files["sweep.csv"] = func(w io.Writer) error { return r.writePoints(w, rows) }
	for name, write := range files {
		if err := writeFile(filepath.Join(dir, name), write); err != nil {
			return err
		}
	}
	return nil
}

const countColumns = "codewords decoded failed wrong unreceived first_attempt_failures "

func (c Counts) cells() []string {
	return wholeCells(c.Codewords, c.Decoded, c.Failed, c.Wrong, c.Unreceived, c.FirstAttemptFailures)
}

func wholeCells(numbers ...int) (cells []string) {
	for _, n := range numbers {
		cells = append(cells, strconv.Itoa(n))
	}
	return cells
}

// realCells leaves a cell empty where nothing was measured.
func realCells(numbers ...*float64) []string {
	cells := make([]string, len(numbers))
	for i, n := range numbers {
		if n != nil {
			cells[i] = strconv.FormatFloat(*n, 'g', 6, 64)
		}
	}
	return cells
}

func truthCell(truth *bool) string {
	if truth == nil {
		return ""
	}
	return strconv.FormatBool(*truth)
}

func textCells(texts ...string) (cells []string) {
	for _, text := range texts {
		cells = append(cells, csvtext.Cell(text))
	}
	return cells
}

func (g Grid) paths() (paths []string) {
	for _, axis := range g {
		paths = append(paths, axis.Path)
	}
	return paths
}

// writeRuns writes a row per run and sink. The names of the columns differ
// from every key that can be varied.
func (r *Result) writeRuns(w io.Writer) error {
	table := [][]string{slices.Concat(textCells(r.Grid.paths()...), strings.Fields("sink run point repeat seed_used code_used code_rate "+countColumns+
		"insertions_corrected deletions_corrected min_cut_share overhead goodput_bytes_per_second latency_p50_seconds seconds repeatable format "+
		"clock machine_bound steady_goodput_bytes_per_second sustained_goodput_bytes_per_second latency_mean_seconds latency_p99_seconds adversaries_placed "+
		"network_cost saturated fill_seconds adversaries_off_routes"))}
	for _, run := range slices.Sorted(maps.Keys(r.records)) {
		kept := r.records[run]
		point, repeat := r.place(run)
		for _, name := range slices.Sorted(maps.Keys(kept.Sinks)) {
			sink, counts := kept.Sinks[name], Counts{}
			counts.add(kept.Codewords, sink)
			latency := latencyOf(sink)
			table = append(table, slices.Concat(
				textCells(r.Grid.Values(point)...), textCells(name), wholeCells(run, point+1, repeat+1),
				textCells(fmt.Sprint(kept.Seed), kept.Code), realCells(&kept.CodeRate), counts.cells(),
				[]string{fmt.Sprint(sink.Insertions), fmt.Sprint(sink.Deletions)},
				realCells(&sink.MinCutShare, sink.Overhead, kept.goodput(sink), latency.median, &kept.Seconds),
				[]string{fmt.Sprint(kept.Repeatable), fmt.Sprint(format), r.Workload.clock(), truthCell(kept.MachineBound)},
				realCells(kept.steadyGoodput(sink), kept.sustainedGoodput(sink), latency.mean, latency.tail), textCells(strings.Join(kept.Adversaries, ", ")),
				realCells(kept.NetworkCost), []string{truthCell(kept.Saturated)}, realCells(kept.FillSeconds),
				wholeCells(kept.OffRoutes)))
		}
	}
	return csv.NewWriter(w).WriteAll(r.Grid.withNumbers(table))
}

// writePoints writes a row per point and sink.
func (r *Result) writePoints(w io.Writer, rows []Row) error {
	// Columns keep their places, so the later measures stand after the format.
	first := []measure{failureRate, minCutShare, overhead, wholeGoodput, medianLatency}
	later := []measure{steadyGoodput, sustainedGoodput, meanLatency, tailLatency, undelivered, networkCost}
	table := [][]string{slices.Concat(textCells(r.Grid.paths()...), strings.Fields("sink point runs code_used code_rate "+countColumns),
		estimateColumns(first), strings.Fields("format clock machine_bound"), estimateColumns(later),
		[]string{"saturated", "fill_seconds", "adversaries_off_routes", "no_safe_code"})}
	for _, row := range rows {
		codeRate := &row.CodeRate
		if row.Runs == 0 {
			codeRate = nil
		}
		table = append(table, slices.Concat(textCells(r.Grid.Values(row.Point-1)...), textCells(row.Sink), wholeCells(row.Point, row.Runs),
			textCells(row.Code), realCells(codeRate), row.cells(),
			row.estimateCells(first), []string{fmt.Sprint(format), row.Clock, truthCell(row.MachineBound)}, row.estimateCells(later),
			[]string{truthCell(row.Saturated)}, realCells(row.Fill), wholeCells(row.OffRoutes),
			[]string{truthCell(&row.Unsafe)}))
	}
	return csv.NewWriter(w).WriteAll(r.Grid.withNumbers(table))
}

// withNumbers adds a column of plain numbers for each base unit that a varied key's values have.
func (g Grid) withNumbers(table [][]string) [][]string {
	for column, axis := range g {
		for _, base := range axis.bases() {
			table[0] = append(table[0], csvtext.Cell(axis.Path+"_"+base))
			for i, row := range table[1:] {
				cell := ""
				if number, own, ok := axis.quantity(row[column]); ok && (own.base == base || number == 0) {
					cell = strconv.FormatFloat(number*own.size, 'g', 12, 64)
				}
				table[1+i] = append(row, cell)
			}
		}
	}
	return table
}

func estimateColumns(measures []measure) (columns []string) {
	for _, m := range measures {
		columns = append(columns, m.column, m.column+"_low", m.column+"_high")
	}
	return columns
}

func (r Row) estimateCells(measures []measure) (cells []string) {
	for _, m := range measures {
		e := m.of(r)
		cells = append(cells, realCells(e.Value, e.Low, e.High)...)
	}
	return cells
}
