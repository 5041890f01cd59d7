package cli

import (
	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/emulation"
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
			summary, dir, err := emulation.Merge(args[0])
			return conclude(command, summary, dir, asJSON, err)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print summary.json instead of the table")
	return command
}
