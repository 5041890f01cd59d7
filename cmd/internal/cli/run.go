package cli

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func newRunCommand() *cobra.Command {
	var r singleRun
	command := &cobra.Command{
		Use:   "run TOPOLOGY",
		Short: "Run a network, one process per node, and measure it",
		Long: `Run a network on this machine, one process per node, and measure it.

TOPOLOGY is a topology file, a graph file as "import" reads it, or the name of a
shipped topology; "multishot topologies" lists those.

The exit status is 0 when done, 1 if something broke or the run was interrupted,
2 for bad flags or input, and 3 if the --input file did not reach every sink whole.`,
		Example: `  multishot run butterfly
  multishot run butterfly --input photo.jpg --out results/photo
  multishot run butterfly --set 'links.*.rate=100Mbit' --set load=80% --clock virtual
  multishot run butterfly --duration 30s --interval 1s
  multishot run paper --in-process --codewords 100000 --json
  multishot run Abilene.gml --source Seattle --sink Atlanta --attack Denver=inject:1`,
		Args: oneArgument("a TOPOLOGY, such as butterfly"),
		RunE: func(command *cobra.Command, args []string) error { return r.run(command, args[0], nil) },
	}
	r.add(command)
	r.workload.addWorkload(command)
	return command
}

// singleRun is what run and tunnel share.
type singleRun struct {
	network  topologyFlags
	workload runFlags
	out      string
	asJSON   bool
	interval timeSpan
}

func (r *singleRun) add(command *cobra.Command) {
	r.network.add(command)
	r.workload.addRunning(command)
	r.workload.addTraces(command)
	flags := command.Flags()
	flags.StringVar(&r.out, "out", "", "write the results to this new or empty `DIR` (default: results/NAME-1, -2, ...)")
	flags.BoolVar(&r.asJSON, "json", false, "print summary.json instead of the table")
	flags.Var(&r.interval, "interval", "print each sink's goodput, losses and latency after each such `TIME`, like 1s")
}

// run takes a nil tunnel for stored data.
func (r *singleRun) run(command *cobra.Command, arg string, tunnel *emulation.Tunnel) error {
	const shortestInterval = 10 * time.Millisecond
	interval, stderr := time.Duration(r.interval), command.ErrOrStderr()
	if command.Flags().Changed("interval") && interval < shortestInterval {
		return badInput(fmt.Errorf("--interval is %v, but the least is %v", interval, shortestInterval))
	}
	t, err := r.network.load(arg)
	if err != nil {
		return err
	}
	options, err := r.workload.options()
	if err != nil {
		return err
	}
	options.Tunnel, options.Interval, options.IntervalLines = tunnel, interval, stderr
	if options.Dir, err = freshDir(r.out, topology.FileName(t.Name)); err != nil {
		return err
	}
	introduce(command, t)
	noteUnusedPlugins(command, options.Plugins, t.Nodes)
	if options.Input == "-" {
		fmt.Fprintln(command.ErrOrStderr(),
			"Waiting for the end of the input. To send it as it comes, use multishot tunnel.")
	}
	progress := render.NewRunProgress(command.ErrOrStderr())
	if tunnel == nil && interval == 0 {
		options.Progress = progress.Show
	}
	// A file may be edited later, so its run is repeated from the saved copy.
	if info, err := os.Stat(arg); err != nil || info.IsDir() {
		options.Command = repeatCommand(command, arg)
	}
	summary, err := emulation.Run(command.Context(), t, options)
	progress.Clear()
	if summary == nil && r.out == "" {
		_ = os.Remove(options.Dir) // it stays if it holds logs
	}
	if summary != nil && !r.asJSON && !r.workload.quiet { // the topology's notes were printed before the run
		summary.Notes = slices.DeleteFunc(summary.Notes, func(n string) bool { return slices.Contains(t.Notes, n) })
	}
	return conclude(command, summary, options.Dir, r.asJSON, err)
}

// introduce says what is about to run, and what was decided for the user.
func introduce(command *cobra.Command, t *topology.Topology) {
	stderr := command.ErrOrStderr()
	fmt.Fprintf(stderr, "%s, seed %d, code %v\n", render.Heading(t), t.Seed, t.Code)
	for _, note := range t.Notes {
		fmt.Fprintln(stderr, human.Name(note))
	}
	newSlowCodeWarner(stderr).check(t)
}

const reportPage = "report.html"

// conclude prints the summary, if there is one, and gives the run's error its exit status.
func conclude(command *cobra.Command, summary *report.Summary, dir string, asJSON bool, runErr error) error {
	if summary == nil {
		return withStatus(runErr)
	}
	write := summary.WriteTable
	if asJSON {
		write = summary.WriteJSON
	}
	printErr := write(command.OutOrStdout())
	if _, err := os.Stat(filepath.Join(dir, reportPage)); err == nil {
		fmt.Fprintf(command.ErrOrStderr(), "The results are in %s; open %s there.\n", dir, reportPage)
		pointToExplain(command, summary, dir)
	}
	switch {
	case printErr != nil:
		return errors.Join(printErr, runErr)
	case runErr == nil && summary.Interrupted:
		return errors.New("interrupted; the results so far are kept")
	}
	return withStatus(runErr)
}

// pointToExplain gives the command that says why codewords failed, if any did.
func pointToExplain(command *cobra.Command, summary *report.Summary, dir string) {
	hasFailed := func(sink report.Sink) bool { return sink.Failed+sink.Wrong > 0 }
	if !slices.ContainsFunc(slices.Collect(maps.Values(summary.Sinks)), hasFailed) {
		return
	}
	words := []string{"multishot", "explain", dir}
	plugins, _ := command.Flags().GetStringArray("plugin") // merge has no such flag
	for _, plugin := range plugins {
		words = append(words, "--plugin", plugin)
	}
	advice := "To see why codewords failed: " + shell.Join(words)
	if _, err := os.Stat(filepath.Join(dir, rundir.Capture)); err != nil && !summary.Repeatable {
		advice = "To see why codewords fail, run with --capture, and then use multishot explain."
	}
	fmt.Fprintln(command.ErrOrStderr(), advice)
}

// withStatus gives an error of package emulation its exit status.
func withStatus(err error) error {
	if _, ok := errors.AsType[*emulation.InputError](err); ok {
		return badInput(err)
	}
	if errors.Is(err, emulation.ErrIncomplete) {
		return statusError{err, exitIncomplete}
	}
	return err
}
