// Package paperfigures redraws the paper's three plots from what `multishot code`
// and `multishot sim` print, and compares the failure rates with the paper's.
package paperfigures

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/multishot-net/multishot/internal/plot"
)

// Redraw writes the figures to a folder. It fails if a rate disagrees with the paper's.
func Redraw(ctx context.Context, out string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "paperfigures")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	multishot, err := build(ctx, scratch)
	if err != nil {
		return err
	}

	rates, err := rateChart(ctx, multishot)
	if err != nil {
		return err
	}
	regions, err := regionChart(ctx, multishot)
	if err != nil {
		return err
	}
	if err := errors.Join(saveChart(rates, out, "rate-distance.svg"), saveChart(regions, out, "decoding-regions.svg")); err != nil {
		return err
	}
	rows, err := simulate(ctx, multishot, "2-6")
	if err != nil {
		return err
	}
	table, err := os.ReadFile(filepath.Join(scratch, "results", "sim-1", "sim.csv"))
	if err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(out, "failure-rate.csv"), table, 0o666),
		saveChart(failureChart(rows), out, "failure-rate.svg"),
		compare(os.Stdout, rows))
}

func saveChart(chart plot.Chart, dir, name string) error {
	var svg bytes.Buffer
	if err := chart.WriteSVG(&svg); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name), svg.Bytes(), 0o666)
}

// A program is the path of multishot. It runs in its own folder.
type program string

func build(ctx context.Context, dir string) (program, error) {
	// Windows needs the extension, and other systems do not mind it.
	path := filepath.Join(dir, "multishot.exe")
	output, err := exec.CommandContext(ctx, "go", "build", "-o", path, "github.com/multishot-net/multishot/cmd/multishot").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building multishot: %w\n%s", err, output)
	}
	return program(path), nil
}

// ask runs a command line with --json, and returns each line that it prints.
func ask[Line any](ctx context.Context, multishot program, arguments string) ([]Line, error) {
	command := exec.CommandContext(ctx, string(multishot), strings.Fields(arguments+" --json")...)
	command.Dir, command.Stderr = filepath.Dir(string(multishot)), os.Stderr
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("multishot %s: %w", arguments, err)
	}
	var lines []Line
	for text := range bytes.Lines(output) {
		var line Line
		if err := json.Unmarshal(text, &line); err != nil {
			return nil, fmt.Errorf("multishot %s: %w", arguments, err)
		}
		lines = append(lines, line)
	}
	return lines, nil
}
