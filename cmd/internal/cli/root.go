// Package cli holds the commands of the multishot programs.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/multishot-net/multishot/cmd/internal/prefault" // so that nodes start sooner
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/topology"
)

// nodePrefix comes before a role on the command line.
const nodePrefix = "multishot "

// Main runs the multishot program and returns its exit status.
func Main() int {
	// A runner starts up to thousands of nodes, which need no other command.
	if len(os.Args) > 2 && os.Args[2] == "--supervised" {
		if role := topology.Role(os.Args[1]); nodeJobs[role] != "" {
			root := &cobra.Command{Use: "multishot", CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true}}
			root.AddCommand(newNodeCommand(role, nodePrefix))
			return executeProcess(root)
		}
	}
	return executeProcess(newRoot())
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:     "multishot",
		Version: programVersion(),
		Short:   "Emulate network coding with error correction",
		Long: `Multishot runs a coded network on this machine, with adversaries, and measures it.
Its sinks decode lifted interleaved linearized Reed–Solomon (LILRS) codes.

Relays mix the packets of one shot, and a sink decodes several shots together as
one codeword. Damage is counted in dimensions, which are independent packets: an
insertion arrived and was never sent, and a deletion was sent and never arrived.
The sinks' default decoder, lo, is named after Loidreau and Overbeck.
docs/concepts.md has the other words.`,
		Example: `  multishot run butterfly
  multishot run butterfly --input photo.jpg --out results/photo
  multishot plan my-network.yaml`,
	}
	addGroup(root, "Networks:",
		newRunCommand(), newTunnelCommand(), newPlanCommand(), newImportCommand(),
		newTopologiesCommand(), newSchemaCommand())
	addGroup(root, "Studies:", sweepCommand(), compareCommand(), plotCommand(), explainCommand(), inspectCommand())
	addGroup(root, "Nodes by hand, on hosts or in containers:", newPrepareCommand(),
		newNodeCommand(topology.Source, nodePrefix), newNodeCommand(topology.Relay, nodePrefix),
		newNodeCommand(topology.Sink, nodePrefix), newExportCommand(), newMergeCommand())
	addGroup(root, "Codes:", codecCommands()...)
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}

func execute(ctx context.Context, root *cobra.Command, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SilenceErrors, root.SilenceUsage = true, true
	started := false
	noteStart(root, &started)

	command, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started:
		fmt.Fprintf(stderr, "%s: %v\nSee '%s --help'.\n", root.Name(), reword(err, command), command.CommandPath())
		return exitBadInput
	case errors.Is(err, syscall.EPIPE):
		err = fmt.Errorf("the output pipe was closed: %w", err)
	}
	fmt.Fprintf(stderr, "%s: %v\n", root.Name(), err)
	return exitStatus(err)
}

var (
	clashingFlags  = lazy.Regexp(`^if any flags in the group .* none of the others can be; \[(.*) (\S+)\] were all set$`)
	unknownCommand = lazy.Regexp(`^unknown command (".*") for "`)
)

// reword replaces those of cobra's errors that mislead, or speak of its own workings.
func reword(err error, command *cobra.Command) error {
	if names := clashingFlags().FindStringSubmatch(err.Error()); names != nil {
		return fmt.Errorf("give only one of --%s and --%s", strings.ReplaceAll(names[1], " ", ", --"), names[2])
	}
	if word := unknownCommand().FindStringSubmatch(err.Error()); word != nil && command.HasParent() {
		return fmt.Errorf("%s takes no argument, but got %s", command.Name(), word[1])
	}
	return err
}

// noteStart tells cobra's errors about flags and arguments from a command's own.
func noteStart(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			// Said here, a bad kernel is not blamed on some file's code.
			if os.Getenv("MULTISHOT_KERNEL") != "" {
				if _, err := field.New(256); err != nil {
					return badInput(err)
				}
			}
			return run(c, args)
		}
	}
	for _, child := range command.Commands() {
		noteStart(child, started)
	}
}
