package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/topology"
)

// preparation is what the commands that write nodes' configs have in common.
type preparation struct {
	network  topologyFlags
	workload runFlags
	out      string
	asJSON   bool
}

func (p *preparation) add(command *cobra.Command) {
	p.network.add(command)
	p.workload.addPayload(command)
	p.workload.addTraces(command)
	command.Flags().StringVar(&p.out, "out", "", "write to this new or empty `DIR` (required)")
	command.Flags().BoolVar(&p.asJSON, "json", false, "print the commands to run next as JSON lists of words")
	_ = command.MarkFlagRequired("out") // fails only for a flag that does not exist
	command.Args = oneArgument("a TOPOLOGY, such as butterfly")
}

// start loads the topology, and returns it with the options that the flags give.
func (p *preparation) start(command *cobra.Command, arg string) (t *topology.Topology, o emulation.Options, err error) {
	if t, err = p.network.load(arg); err != nil {
		return nil, o, err
	}
	if o, err = p.workload.options(); err != nil {
		return nil, o, err
	}
	if p.out == "" {
		if p.out, err = numberedDir("prepared"); err != nil {
			return nil, o, err
		}
	}
	o.Dir, o.Command = p.out, repeatCommand(command, arg)
	if flags := o.Plugins.Flags(t.Nodes...); flags != nil && len(o.Plugins) == 0 {
		o.Command += " " + shell.Join(flags)
	}
	introduce(command, t)
	return t, o, nil
}

// printNext prints the commands that the user runs next.
func (p *preparation) printNext(w io.Writer, commands [][]string) error {
	if p.asJSON {
		return json.NewEncoder(w).Encode(map[string][][]string{"commands": commands})
	}
	for _, words := range commands {
		if _, err := fmt.Fprintln(w, shell.Join(words)); err != nil {
			return err
		}
	}
	return nil
}

func newPrepareCommand() *cobra.Command {
	var (
		p     preparation
		given []string
	)
	command := &cobra.Command{
		Use:   "prepare TOPOLOGY --out DIR",
		Short: "Write a config for each node, to start the nodes by hand",
		Long: `Write DIR/NAME.yaml and its private DIR/NAME.key for each node, and print the
command that starts it. The nodes start in any order, up to 5 minutes apart, and
write their results to DIR. "multishot merge DIR" then gives the summary.`,
		Example: `  multishot prepare butterfly --input photo.jpg --out net
  multishot prepare line --out net --host s=10.0.0.1 --host r=10.0.0.2 --host t=10.0.0.3:4433`,
		RunE: func(command *cobra.Command, args []string) error {
			hosts, err := parseHosts(given)
			if err != nil {
				return err
			}
			t, options, err := p.start(command, args[0])
			if err != nil {
				return err
			}
			configs, err := emulation.Prepare(command.Context(), t, options, hosts)
			if err != nil {
				return withStatus(err)
			}
			var commands [][]string
			for i, node := range t.Nodes {
				words := []string{"multishot", string(node.Role), configs[i]}
				commands = append(commands, append(words, options.Plugins.Flags(node)...))
			}
			fmt.Fprintf(command.ErrOrStderr(), "Start each of these, and afterwards run: %s\n", shell.Join([]string{"multishot", "merge", filepath.Clean(p.out)}))
			return p.printNext(command.OutOrStdout(), commands)
		},
	}
	p.add(command)
	p.workload.plugins.add(command)
	command.Flag("plugin").Usage = "add this to the commands of the relays that have it: `NAME=COMMAND` (repeatable)"
	command.Flags().StringArrayVar(&given, "host", nil, "put a node on another host than loopback: `NODE=HOST[:PORT]` (repeatable)")
	return command
}

func parseHosts(given []string) (map[string]string, error) {
	hosts := map[string]string{}
	for _, pair := range given {
		at := strings.LastIndex(pair, "=")
		if at < 1 || at == len(pair)-1 || hosts[pair[:at]] != "" {
			return nil, badInput(fmt.Errorf("--host is %q; write NODE=HOST or NODE=HOST:PORT, once for each node", pair))
		}
		hosts[pair[:at]] = pair[at+1:]
	}
	return hosts, nil
}
