// Package paperfigures redraws the paper's three plots with the code behind `multishot code`
// and `multishot sim`, and compares the failure rates with the paper's.
package paperfigures

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/multishot-net/multishot/internal/atomicfile"
)

// Redraw writes the figures to a folder. It fails if a rate disagrees with the paper's.
func Redraw(ctx context.Context, out string) error {
	save := func(name string, write func(io.Writer) error) error {
		return atomicfile.Write(filepath.Join(out, name), atomicfile.Public, write)
	}
	err := errors.Join(os.MkdirAll(out, 0o777),
		save("rate-distance.svg", rateChart().WriteSVG), save("decoding-regions.svg", regionChart().WriteSVG))
	if err != nil {
		return err
	}
	result, err := simulate(ctx, 2, 3, 4, 5, 6)
	if err != nil {
		return err
	}
	return errors.Join(
		save("failure-rate.csv", result.WriteCSV),
		save("failure-rate.svg", failureChart(result.Rows()).WriteSVG),
		compare(os.Stdout, result.Rows()))
}
