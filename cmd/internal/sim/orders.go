package sim

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Results are those of one study at several interleaving orders s, in rising order.
type Results []*Result

// orderPrefix and s name the folder of one of several results.
const orderPrefix = "s-"

// Save gives each of several results a folder of its own, and all one table and one plot.
func (all Results) Save(dir string) error {
	if len(all) == 1 {
		return all[0].Save(dir)
	}
	table := all[0].table()[:1]
	for _, r := range all {
		own := filepath.Join(dir, fmt.Sprint(orderPrefix, r.Study.Code.Params().S))
		if err := errors.Join(os.MkdirAll(own, 0o777), r.Save(own)); err != nil {
			return err
		}
		table = append(table, r.table()[1:]...)
	}
	return errors.Join(
		writeFile(dir, tableFile, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(table) }),
		writeFile(dir, plotFile, all.chart().WriteSVG))
}

// MergeAll is [Merge] for folders that [Results.Save] wrote.
func MergeAll(dirs []string) (all Results, err error) {
	var orders []int
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // Merge says what is wrong with a folder
		for _, entry := range entries {
			number, found := strings.CutPrefix(entry.Name(), orderPrefix)
			if s, err := strconv.Atoi(number); found && err == nil {
				orders = append(orders, s)
			}
		}
	}
	if orders == nil {
		result, err := Merge(dirs)
		return Results{result}, err
	}
	for _, s := range slices.Compact(slices.Sorted(slices.Values(orders))) {
		var own []string
		for _, dir := range dirs {
			own = append(own, filepath.Join(dir, fmt.Sprint(orderPrefix, s)))
		}
		result, err := Merge(own)
		if err != nil {
			return nil, err
		}
		all = append(all, result)
	}
	return all, nil
}
