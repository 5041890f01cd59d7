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
	"text/tabwriter"

	"github.com/multishot-net/multishot/internal/csvtext"
	"github.com/multishot-net/multishot/internal/human"
)

// Save writes the tables and plots of the finished runs.
func (r *Result) Save(dir string) error {
	rows := r.Rows()
	files := r.plots(rows)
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
		"insertions_corrected deletions_corrected min_cut_share overhead goodput_bytes_per_second latency_p50_seconds seconds repeatable format"))}
	for _, run := range slices.Sorted(maps.Keys(r.records)) {
		kept := r.records[run]
		point, repeat := r.place(run)
		for _, name := range slices.Sorted(maps.Keys(kept.Sinks)) {
			sink, counts := kept.Sinks[name], Counts{}
			counts.add(kept.Codewords, sink)
			table = append(table, slices.Concat(
				textCells(r.Grid.Values(point)...), textCells(name), wholeCells(run, point+1, repeat+1),
				textCells(fmt.Sprint(kept.Seed), kept.Code), realCells(&kept.CodeRate), counts.cells(),
				[]string{fmt.Sprint(sink.Insertions), fmt.Sprint(sink.Deletions)},
				realCells(&sink.MinCutShare, sink.Overhead, &sink.GoodputBytesPerSecond, medianLatency(sink), &kept.Seconds),
				[]string{fmt.Sprint(kept.Repeatable), fmt.Sprint(format)}))
		}
	}
	return csv.NewWriter(w).WriteAll(table)
}

// writePoints writes a row per point and sink.
func (r *Result) writePoints(w io.Writer, rows []Row) error {
	heading := slices.Concat(textCells(r.Grid.paths()...), strings.Fields("sink point runs code_used code_rate "+countColumns))
	for _, m := range measures {
		heading = append(heading, m.column, m.column+"_low", m.column+"_high")
	}
	table := [][]string{append(heading, "format")}
	for _, row := range rows {
		cells := slices.Concat(textCells(r.Grid.Values(row.Point-1)...), textCells(row.Sink), wholeCells(row.Point, row.Runs),
			textCells(row.Code), realCells(&row.CodeRate), row.cells())
		for _, m := range measures {
			e := m.of(row)
			cells = append(cells, realCells(e.Value, e.Low, e.High)...)
		}
		table = append(table, append(cells, fmt.Sprint(format)))
	}
	return csv.NewWriter(w).WriteAll(table)
}

// WriteTable writes the rows for a terminal.
func (r *Result) WriteTable(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(r.Grid.paths(), "\t")+"\tsink\tdecoded\tfailure rate (95%)\tgoodput (95%)")
	for _, row := range r.Rows() {
		failures, goodput := "-", "-"
		if e := row.FailureRate; e.Value != nil {
			failures = fmt.Sprintf("%s (%s to %s)", human.Percent(*e.Value), human.Percent(*e.Low), human.Percent(*e.High))
		}
		if e := row.Goodput; e.Value != nil {
			unit := human.ByteUnit(*e.Value)
			if goodput = human.Bytes(*e.Value) + "/s"; e.High != nil && *e.High > 0 {
				goodput += fmt.Sprintf(" (%s to %s)", human.Number(*e.Low/unit.Size), human.Number(*e.High/unit.Size))
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%d/%d\t%s\t%s\n", strings.Join(r.Grid.Values(row.Point-1), "\t"), row.Sink, row.Decoded, row.Codewords, failures, goodput)
	}
	return table.Flush()
}
