package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func newRunCommand() *cobra.Command {
	var (
		network  topologyFlags
		workload runFlags
		out      string
		asJSON   bool
	)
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
  multishot run paper --in-process --codewords 100000 --json
  multishot run Abilene.gml --source Seattle --sink Atlanta --attack Denver=inject:1`,
		Args: oneArgument("a TOPOLOGY, such as butterfly"),
		RunE: func(command *cobra.Command, args []string) error {
			t, err := network.load(args[0])
			if err != nil {
				return err
			}
			options, err := workload.options()
			if err != nil {
				return err
			}
			if options.Dir, err = freshDir(out, topology.FileName(t.Name)); err != nil {
				return err
			}
			introduce(command, t)
			progress := render.NewRunProgress(command.ErrOrStderr())
			options.Progress = progress.Show
			// A file may be edited later, so its run is repeated from the saved copy.
			if info, err := os.Stat(args[0]); err != nil || info.IsDir() {
				options.Command = repeatCommand(command, args[0])
			}
			summary, err := emulation.Run(command.Context(), t, options)
			progress.Clear()
			if summary == nil && out == "" {
				_ = os.Remove(options.Dir) // it stays if it holds logs
			}
			if summary != nil && !asJSON { // the topology's notes were printed before the run
				summary.Notes = slices.DeleteFunc(summary.Notes, func(note string) bool { return slices.Contains(t.Notes, note) })
			}
			return conclude(command, summary, options.Dir, asJSON, err)
		},
	}
	network.add(command)
	workload.addWorkload(command)
	workload.addTraces(command)
	command.Flags().StringVar(&out, "out", "", "write the results to this new or empty `DIR` (default: results/NAME-1, -2, ...)")
	command.Flags().BoolVar(&asJSON, "json", false, "print summary.json instead of the table")
	return command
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
	}
	switch {
	case printErr != nil:
		return errors.Join(printErr, runErr)
	case runErr == nil && summary.Interrupted:
		return errors.New("interrupted; the results so far are kept")
	}
	return withStatus(runErr)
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
