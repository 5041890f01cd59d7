package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/human"
)

const defaultFlush = 10 * time.Millisecond

func newTunnelCommand() *cobra.Command {
	var (
		r      singleRun
		listen string
		to     []string
		flush  = timeSpan(defaultFlush)
	)
	command := &cobra.Command{
		Use:   "tunnel TOPOLOGY --listen FROM --to SINK=TO",
		Short: "Carry a UDP program's or a pipe's traffic through a network",
		Long: `Carry a UDP program's or a pipe's traffic through a network, and measure it.

FROM and TO are a UDP HOST:PORT, a bare port on 127.0.0.1, or - for standard input
and output. Once the tunnel takes traffic, the file "listening" in its results
holds its address. Ctrl-C, --duration or the end of the input ends it in order.

The exit status is 0 when done, 1 if something broke, 2 for bad flags or input,
and 3 if a pipe did not arrive whole.`,
		Example: `  multishot tunnel butterfly --set 'links.*.rate=50Mbit' --listen 5000 --to t1=6001 --to t2=6002
  tail -f app.log | multishot tunnel butterfly --listen - --to t1=-`,
		Args: oneArgument("a TOPOLOGY, such as butterfly"),
		RunE: func(command *cobra.Command, args []string) error {
			destinations, err := parseDestinations(to)
			switch {
			case err != nil:
				return badInput(err)
			case listen == "":
				return badInput(errors.New("say where the traffic comes from: --listen PORT, or - for a pipe"))
			}
			tunnel := &emulation.Tunnel{
				Listen: listen, To: destinations, Stdout: command.OutOrStdout(), Flush: time.Duration(flush),
				Ready: func(address string) { sayReady(command.ErrOrStderr(), address) },
			}
			if slices.Contains(slices.Collect(maps.Values(destinations)), "-") {
				command.SetOut(command.ErrOrStderr())
				if r.workload.quiet && !r.asJSON {
					command.SetOut(io.Discard)
				}
			}
			r.network.given.Flush = &tunnel.Flush
			return r.run(command, args[0], tunnel)
		},
	}
	flags := command.Flags()
	flags.StringVar(&listen, "listen", "", "take traffic `FROM` a UDP port, where 0 is any free one, or from - (a pipe)")
	flags.StringArrayVar(&to, "to", nil, "deliver what a sink verifies: `SINK=TO`, a UDP port or - (repeatable)")
	flags.Var(&flush, "flush", "send a codeword that is not full this `TIME` after its first byte")
	r.add(command)
	return command
}

func parseDestinations(flags []string) (map[string]string, error) {
	if len(flags) == 0 {
		return nil, errors.New("say where the traffic goes: --to SINK=PORT, SINK=HOST:PORT, or SINK=- for a pipe")
	}
	destinations := map[string]string{}
	for _, flag := range flags {
		equals := strings.LastIndex(flag, "=")
		if equals < 1 || equals == len(flag)-1 {
			return nil, fmt.Errorf("--to %s: write it as SINK=TO, like t1=6001 or t1=-", human.Name(flag))
		}
		sink := flag[:equals]
		if destinations[sink] != "" {
			return nil, fmt.Errorf("--to %s: that sink already has a destination; give each sink one", human.Name(flag))
		}
		destinations[sink] = flag[equals+1:]
	}
	return destinations, nil
}

func sayReady(w io.Writer, address string) {
	if address == "-" {
		fmt.Fprintln(w, "Carrying standard input, until it ends.")
	} else {
		fmt.Fprintf(w, "Listening on UDP %s. End with Ctrl-C.\n", address)
	}
}
