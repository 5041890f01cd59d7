package cli

import (
	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/topology"
)

func networkCommands() []*cobra.Command {
	return []*cobra.Command{
		newRunCommand(),
		newPlanCommand(),
		newImportCommand(),
		newTopologiesCommand(),
		newSchemaCommand(),
	}
}

func nodeCommands() []*cobra.Command {
	const prefix = "multishot "
	return []*cobra.Command{
		newPrepareCommand(),
		newNodeCommand(topology.Source, prefix),
		newNodeCommand(topology.Relay, prefix),
		newNodeCommand(topology.Sink, prefix),
		newExportCommand(),
		newMergeCommand(),
	}
}
