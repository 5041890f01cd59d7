package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/plot"
)

func plotCommand() *cobra.Command {
	var figure sweep.Figure
	var out string
	command := &cobra.Command{
		Use:   "plot DIR --x COLUMN --y COLUMN --out FILE",
		Short: "Draw a study's figure for print, as SVG or PDF",
		Long: `Plot draws one column of the sweep.csv in DIR against another, and runs nothing.
There is a curve for each scheme, case and value of the other varied keys.
With --x time it draws the goodput during each point's first repeat.

The figure is 3.5 inches wide, as a journal's column is, and has no title.
What its caption should say is printed on standard error.`,
		Example: `  multishot plot loss --x 'links.*.loss' --y sustained_goodput_bytes_per_second --out goodput.pdf
  multishot plot loss --x latency_p50_seconds --y sustained_goodput_bytes_per_second --out tradeoff.svg
  multishot plot outage --x time --y sustained_goodput_bytes_per_second --out time.pdf`,
		Args: oneArgument("a study's DIR"),
		RunE: func(command *cobra.Command, args []string) error {
			return printFigure(figure, args[0], out, command.ErrOrStderr())
		},
	}
	flags := command.Flags()
	flags.StringVar(&figure.X, "x", "", "the horizontal `COLUMN`, or time")
	flags.StringVar(&figure.Y, "y", "", "the vertical `COLUMN`")
	flags.StringVar(&out, "out", "", "the `FILE` to write, which ends in .svg or .pdf")
	flags.StringVar(&figure.Sink, "sink", "", "draw the sink of this `NAME` (default: the worst at each point)")
	flags.BoolVar(&figure.LogX, "log-x", false, "make the horizontal axis logarithmic")
	flags.BoolVar(&figure.LogY, "log-y", false, "make the vertical axis logarithmic")
	return command
}

func printFigure(figure sweep.Figure, dir, out string, stderr io.Writer) error {
	printers := map[string]func(plot.Chart, io.Writer) error{".svg": plot.Chart.PrintSVG, ".pdf": plot.Chart.PrintPDF}
	printer := printers[strings.ToLower(filepath.Ext(out))]
	if printer == nil {
		return badInput(fmt.Errorf("--out is %q, but must name a file that ends in .svg or .pdf", out))
	}
	if _, err := os.Stat(filepath.Dir(out)); err != nil {
		return badInput(fmt.Errorf("--out: there is no folder %s; make it first", filepath.Dir(out)))
	}
	chart, notes, err := figure.Chart(dir)
	if err != nil {
		return badInput(err)
	}
	for _, note := range notes {
		fmt.Fprintln(stderr, "Note:", note)
	}
	return badInput(atomicfile.Write(out, atomicfile.Public, func(w io.Writer) error { return printer(chart, w) }))
}
