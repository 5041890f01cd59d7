package cli

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/internal/results"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/setup"
)

func newMergeCommand() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "merge DIR",
		Short: "Merge the results of nodes that ran by hand or in containers",
		Long: `Merge what the nodes left in DIR into the summary, codewords.csv and report that
"multishot run" gives, with the same exit status.

DIR is a folder that "multishot prepare" or "multishot export compose" wrote. If
nodes ran on other hosts, first copy their nodes/ and sinks/ folders into it.`,
		Example: `  multishot merge net
  multishot merge stack --json`,
		Args: oneArgument("the prepared DIR"),
		RunE: func(command *cobra.Command, args []string) error {
			dir := rundir.Dir(args[0])
			inStack := rundir.Dir(dir.Path(setup.StackResults))
			if _, err := os.Stat(inStack.Path(rundir.ManifestFile)); err == nil {
				dir = inStack
			}
			run, err := results.Load(dir)
			if err != nil {
				return badInput(err)
			}
			summary, err := run.Gather()
			if summary == nil {
				return badInput(err)
			}
			return conclude(command, summary, string(dir), asJSON, err)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print summary.json instead of the table")
	return command
}
