package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// NodeMain runs the program of one role and returns its exit status.
func NodeMain(role topology.Role) int { return executeProcess(newNodeCommand(role, "")) }

var nodeJobs = map[topology.Role]string{
	topology.Source: "encodes the payload and sends it",
	topology.Relay:  "sends on random combinations of what it receives",
	topology.Sink:   "decodes what it receives",
}

// startWords returns what starts a role on a command line. A bare "source" would run the shell's builtin.
func startWords(role topology.Role, prefix string) string {
	if role == topology.Source {
		return "multishot source"
	}
	return prefix + string(role)
}

// newNodeCommand takes the words that come before the role on a command line.
func newNodeCommand(role topology.Role, prefix string) *cobra.Command {
	var supervised, asJSON bool
	var plugins pluginFlag
	command := &cobra.Command{
		Use:   string(role) + " CONFIG",
		Short: fmt.Sprintf("Be one %s, which %s", role, nodeJobs[role]),
		Long: fmt.Sprintf(`Be one %s, which %s.

CONFIG is a file that "multishot prepare" wrote. The node waits for its
neighbours, logs to standard error, and ends with the stream.`, role, nodeJobs[role]),
		Example: fmt.Sprintf("  multishot prepare line --out net\n  %s net/%s.yaml", startWords(role, prefix),
			map[topology.Role]string{topology.Source: "s", topology.Relay: "r", topology.Sink: "t"}[role]),
		Args: oneArgument("a CONFIG from multishot prepare"),
		RunE: func(command *cobra.Command, args []string) error {
			config, err := nodeconfig.ReadConfig(args[0])
			if err != nil {
				return badInput(err)
			}
			if other := config.Node.Role; other != role {
				return badInput(fmt.Errorf("%s is the config of a %s; start it with %s",
					args[0], other, startWords(other, prefix)))
			}
			if config.Plugins, err = plugins.parse(); err != nil {
				return err
			}
			noteUnusedPlugins(command, config.Plugins, []topology.Node{config.Node})
			var last rundir.Report
			if supervised {
				err = emulation.ServeRunner(command.Context(), config, command.InOrStdin(), command.OutOrStdout())
			} else {
				last, err = emulation.RunNode(command.Context(), config, command.ErrOrStderr())
			}
			if _, isBad := errors.AsType[*emulation.InputError](err); isBad {
				return badInput(fmt.Errorf("%s: %w", args[0], err))
			}
			if last.End == "" {
				return err
			}
			if err := errors.Join(err, printEnd(command.OutOrStdout(), config, last, asJSON)); err != nil {
				return errors.Join(judgeEnd(config, last), err)
			}
			return judgeEnd(config, last)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print the node's counts as JSON")
	command.Flags().BoolVar(&supervised, "supervised", false, "report to the runner on standard output")
	_ = command.Flags().MarkHidden("supervised") // fails only for a flag that does not exist
	if role == topology.Relay {
		plugins.add(command)
	}
	if prefix == "" {
		command.Version = programVersion()
	}
	if prefix == "" && role == topology.Source {
		command.Long += "\n\nShells have a builtin called source, so start this program by its path."
	}
	return command
}

func printEnd(w io.Writer, config *nodeconfig.Config, last rundir.Report, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(last)
	}
	line := fmt.Sprintf("%s %q: %s, after %s", config.Node.Role, last.Name, last.End, human.Plural(int(last.Rounds), "codeword"))
	if d := last.Sink; d != nil {
		line += fmt.Sprintf("; %d failed, %s delivered", d.Failures, human.Bytes(d.Bytes))
		if d.Output != "" {
			line += " to " + config.Results.Sink(last.Name, d.Output)
		}
	}
	_, err := fmt.Fprintln(w, line)
	return err
}

// judgeEnd returns the error, with its exit status, of a node that ran by hand.
func judgeEnd(config *nodeconfig.Config, last rundir.Report) error {
	switch {
	case last.Error != "":
		return errors.New(last.Error)
	case last.End == rundir.Interrupted:
		return errInterrupted
	case last.Sink != nil && last.Sink.Output == rundir.PartialOutput:
		missing := config.Results.Sink(last.Name, rundir.MissingRanges)
		return statusError{fmt.Errorf("the file did not arrive whole; %s lists the bytes that it lacks", missing), exitIncomplete}
	}
	return nil
}
