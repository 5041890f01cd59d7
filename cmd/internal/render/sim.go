package render

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/cmd/internal/sim"
	"github.com/multishot-net/multishot/internal/human"
)

// Sim prints each point's row as it ends, and progress in between.
type Sim struct {
	stdout, stderr io.Writer
	asJSON         bool
	// width is that of the terminal that shows progress, or 0 without one.
	width int
	// started is when the point began, and shown when piped progress last printed.
	started, shown time.Time
}

// NewSim prints rows on stdout and progress on stderr.
func NewSim(stdout, stderr io.Writer, asJSON bool) *Sim {
	now := time.Now()
	return &Sim{stdout: stdout, stderr: stderr, asJSON: asJSON, width: terminalWidth(stderr), started: now, shown: now}
}

const simColumns = "%10v %9v %11v %8v  %-9v %-20v %-9v  %v\n"

// Header names the study and the columns.
func (v *Sim) Header(study sim.Study, part shard.Shard) error {
	if v.asJSON {
		return nil
	}
	title := fmt.Sprintf("%s, decoder %s, seed %d", sim.Describe(study.Code.Params()), study.Decoder, study.Seed)
	if part != shard.Whole {
		title += ", shard " + part.String()
	}
	_, err := fmt.Fprintf(v.stdout, "%s\n"+simColumns, title,
		"insertions", "deletions", "trials", "failures", "rate", "95% interval", "bound", "region")
	return err
}

// Row prints a point that has ended.
func (v *Sim) Row(row sim.Row) error {
	v.EndProgress()
	v.started = time.Now()
	if v.asJSON {
		return json.NewEncoder(v.stdout).Encode(row)
	}
	rate, interval := fmt.Sprintf("%.2e", row.Rate), fmt.Sprintf("%.2e to %.2e", row.Low, row.High)
	if row.Failures == 0 {
		rate, interval = "-", fmt.Sprintf("at most %.2e", row.High)
	}
	if row.Stop == sim.Interrupted {
		row.Region += " (interrupted)"
	}
	_, err := fmt.Fprintf(v.stdout, simColumns,
		row.Insertions, row.Deletions, row.Trials, row.Failures, rate, interval,
		fmt.Sprintf("%.2e", row.Bound), row.Region)
	return err
}

// Table prints a whole study.
func (v *Sim) Table(result *sim.Result) error {
	err := v.Header(result.Study, result.Shard)
	for _, row := range result.Rows() {
		if err == nil {
			err = v.Row(row)
		}
	}
	return err
}

// Progress shows how far the current point is.
func (v *Sim) Progress(p sim.Progress) {
	const pipedInterval = 5 * time.Second
	if v.width == 0 && time.Since(v.shown) < pipedInterval {
		return
	}
	v.shown = time.Now()
	elapsed := v.shown.Sub(v.started).Seconds()
	line := fmt.Sprintf("insertions %d, deletions %d: %s in %s, %.0f%%", p.Insertions, p.Deletions,
		human.Plural(p.Failures, "failure"), human.Plural(p.Trials, "trial"), 100*p.Done)
	if left := elapsed * (1/p.Done - 1); left < 1e9 {
		estimate := "about"
		if p.MaxFailures > 0 && p.Failures == 0 {
			estimate = "at most"
		}
		line += fmt.Sprintf(", %s %v left", estimate, time.Duration(left)*time.Second)
	}
	if v.width == 0 {
		fmt.Fprintln(v.stderr, line)
		return
	}
	fmt.Fprintf(v.stderr, "\r%s\x1b[K", line[:min(len(line), v.width-1)])
}

// EndProgress erases the progress from a terminal.
func (v *Sim) EndProgress() {
	if v.width > 0 {
		fmt.Fprint(v.stderr, "\r\x1b[K")
	}
}
