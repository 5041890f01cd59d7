package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/scheme"
	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/topology"
)

// defaultRepair is every scheme's, unless the topology or a flag has the key.
var defaultRepair = []string{"repair=incremental", "retries=3"}

func compareCommand() *cobra.Command {
	f := sweepFlags{repeats: 3}
	var schemes []string
	command := &cobra.Command{
		Use:   "compare TOPOLOGY",
		Short: "Run routing, RLNC and LILRS on one network, with a table and a figure",
		Long: `Compare runs each scheme on the same network, with the same seeds, load and
repair, at about the topology's packet length. Each gets the code that gives the
worst sink the most goodput, wherever a sample of seeds places the adversaries.

  routing        relays forward packets; no parity
  routing+check  the same, and the sinks sieve the packets with a keyed check
  routing+code   relays forward packets; a code with parity
  rlnc           relays mix packets; no parity
  rlnc+check     the same, with the check
  llrs           a code with parity, decoded to half the minimum distance
  lilrs          a code with parity
  lilrs+check    the same, with the check

Relays forward with hold: 0 and mix with 12.5%, unless the topology gives a hold.
Repair is incremental, with 3 retries, unless the topology or a flag says otherwise.
Goodput and latency are the network's only if its links have a rate.

The folder gets compare.svg, and all that sweep leaves. To resume a comparison,
or to add repeats or --schemes, run it again with the same --out.`,
		Example: `  multishot compare butterfly --set 'links.*.rate=10Mbit' --clock virtual
  multishot compare butterfly --set 'links.*.rate=10Mbit' --clock virtual --vary nodes.c.attack.dimensions=0-4
  multishot compare butterfly --set 'links.*.rate=10Mbit' --clock virtual --vary max_latency=50-300ms:50
  multishot compare line --schemes rlnc,lilrs --vary 'links.*.loss=0-4%' --retries 0 --in-process`,
		Args: oneArgument("a topology"),
		RunE: func(command *cobra.Command, args []string) (err error) {
			if f.schemes, err = scheme.Parse(schemes); err != nil {
				return badInput(err)
			}
			return f.run(command, args[0])
		},
	}
	command.Flags().StringArrayVar(&schemes, "schemes", []string{strings.Join(scheme.Names(), ",")}, "run only these schemes: `A,B`")
	command.Flag("schemes").DefValue = "all"
	completeFlag(command, "schemes", scheme.Names()...)
	f.add(command)
	command.Flag("codewords").Usage = "send seeded data of `N` codewords, whose size differs by scheme (default: about 1500 shots)"
	command.Flag("retries").Usage = "let a sink ask for a failed codeword up to `N` more times (default: the topology's, or 3)"
	return command
}

// schemeLoader loads a point's network, and fits the point's scheme to it.
func (f *sweepFlags) schemeLoader(
	command *cobra.Command, source topologySource, grid sweep.Grid,
) (sweep.Loader, error) {
	fitter := scheme.Fitter{
		Load: func(settings []sweep.Setting, defaults []string, c *topology.Contest) (*topology.Topology, error) {
			own := source
			own.defaults, own.options.Contest = slices.Concat(defaultRepair, defaults), c
			return own.load(settings)
		},
	}
	settings := grid.Settings()
	for _, set := range f.topology.given.Set {
		settings = append(settings, sweep.Setting{Origin: "--set " + set, Assignment: set})
	}
	for _, setting := range settings {
		path, value, _ := strings.Cut(strings.ToLower(setting.Assignment), "=")
		path = strings.TrimSpace(path)
		if strings.TrimSpace(value) == "" {
			continue
		}
		if scheme.Chooses(path) {
			return nil, fmt.Errorf("%s: each scheme chooses its own %s; leave it out, or compare your own choices with multishot sweep --case", setting.Origin, path)
		}
		fitter.SameShots = fitter.SameShots || path == "code.shots"
		fitter.SamePackets = fitter.SamePackets || path == "code.m" || path == "code.s"
	}
	fmt.Fprintln(command.ErrOrStderr(), "Choosing each scheme's code...")
	return fitter.Fit, nil
}

// keepSchemes puts the schemes of the comparison in --out before any further ones.
func (f *sweepFlags) keepSchemes(command *cobra.Command, stored *sweep.Result) error {
	own, joined := stored.Schemes(), stored.Schemes(f.schemes...)
	switch {
	case !stored.IsReleased() || !stored.IsComparison():
		f.schemes = joined
	case command.Flags().Changed("schemes") && len(joined) > len(own):
		return fmt.Errorf("an earlier release began the comparison in %s, and chose its codes by other rules; "+
			"to add %s, compare all in another --out", f.output.dir, strings.Join(joined[len(own):], ","))
	default:
		f.schemes = own
	}
	return nil
}
