package sweep

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/textfile"
)

// A sheet is a sweep.csv that was read back.
type sheet struct {
	path   string
	header []string
	rows   [][]string
	// grid has an axis for each column before the sinks', with the values that occur.
	grid Grid
}

func readSheet(dir string) (*sheet, error) {
	s := &sheet{path: filepath.Join(dir, "sweep.csv")}
	data, err := os.ReadFile(s.path)
	if err == nil {
		data = correctedTable(dir, data)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s holds no sweep.csv; name the --out folder of a sweep or a comparison", dir)
	}
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(data)
	if err == nil {
		s.rows, err = csv.NewReader(strings.NewReader(text)).ReadAll()
	}
	if err == nil && (len(s.rows) < 2 || slices.Index(s.rows[0], "sink") < 1) {
		err = errors.New("it needs rows, and commas between the varied keys, sink and the measures")
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a study's table: %w; resume or merge the study to write it anew", s.path, err)
	}
	for _, row := range s.rows {
		for i, cell := range row {
			row[i] = strings.TrimPrefix(cell, "'")
		}
	}
	s.header, s.rows = s.rows[0], s.rows[1:]
	for _, name := range s.header[:slices.Index(s.header, "sink")] {
		s.grid = append(s.grid, Axis{Path: name, Values: s.distinct(name)})
	}
	if newest := s.number(s.rows[0], "format"); newest > format {
		return nil, fmt.Errorf("%s has format %v, but this release reads format %d; use a newer release",
			s.path, newest, format)
	}
	return s, nil
}

// correctedTable works a table that a release wrote out again, since its goodput and intervals may be wrong.
// Without the study's records it stays as it is.
func correctedTable(dir string, table []byte) []byte {
	header, _, _ := bytes.Cut(table, []byte("\n"))
	if bytes.Contains(header, []byte(networkCost.column)) {
		return table
	}
	var corrected bytes.Buffer
	r, err := readResult(dir)
	if err != nil || len(r.records) == 0 || r.writePoints(&corrected, r.Rows()) != nil {
		return table
	}
	return corrected.Bytes()
}

// cell is empty in a column that the sheet lacks.
func (s *sheet) cell(row []string, column string) string {
	if i := slices.Index(s.header, column); i >= 0 {
		return row[i]
	}
	return ""
}

// number is NaN where a cell has none.
func (s *sheet) number(row []string, column string) float64 {
	number, err := strconv.ParseFloat(s.cell(row, column), 64)
	if err != nil || math.IsInf(number, 0) {
		return math.NaN()
	}
	return number
}

// distinct returns a column's values in the order in which they first occur.
func (s *sheet) distinct(column string) (values []string) {
	for _, row := range s.rows {
		if cell := s.cell(row, column); !slices.Contains(values, cell) {
			values = append(values, cell)
		}
	}
	return values
}

// keepSink keeps the rows of the named sink, or else each point's row that is worst in a column.
func (s *sheet) keepSink(name, column string) error {
	if sinks := s.distinct("sink"); name != "" && !slices.Contains(sinks, name) {
		return fmt.Errorf("--sink: %s has no sink %q; use one of %s", s.path, name, strings.Join(sinks, ", "))
	}
	s.rows = slices.DeleteFunc(s.rows, func(row []string) bool { return name != "" && s.cell(row, "sink") != name })
	moreIsBetter := strings.Contains(column, "goodput") || strings.HasPrefix(column, "min_cut") || column == "decoded"
	s.rows = worstOf(s.rows, moreIsBetter, func(row []string) (string, float64) {
		return strings.Join(row[:len(s.grid)], "\n"), s.number(row, column)
	})
	return nil
}

// worstOf keeps one of the rows of each point, which stand together. A row whose value is NaN is the worst.
func worstOf[R any, P comparable](rows []R, moreIsBetter bool, read func(R) (point P, value float64)) (worst []R) {
	var current P
	var kept float64
	for i, row := range rows {
		switch point, value := read(row); {
		case i == 0 || point != current:
			worst, current, kept = append(worst, row), point, value
		case math.IsNaN(value) || moreIsBetter && value < kept || !moreIsBetter && value > kept:
			worst[len(worst)-1], kept = row, value
		}
	}
	return worst
}
