package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/cmd/internal/render"
	"github.com/multishot-net/multishot/topology"
)

func newPlanCommand() *cobra.Command {
	var network topologyFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "plan TOPOLOGY",
		Short: "Predict goodput, latency and failures, and propose a safe code",
		Long: `Predict how a network's code will fare, without running it.

For each sink, plan shows the min-cut in packets per shot. Where rates or a load
set a pace, it shows the steady goodput and the median latency to expect.

It then gives the insertions, deletions and failures of two cases:
  typical  attacks strike as often as declared; this is what most runs show,
  worst    every attack strikes whenever it may, and the schedule of deaths,
           outages and changes is at its worst.

A code is safe if at most one codeword in a million fails in the worst case.

The proposal is the safe code that carries the most message per shot, which may
be the current one. A plan that finds none says so, and exits 0.`,
		Example: `  multishot plan butterfly
  multishot plan butterfly --attack c=aligned:2 --set 'links.*.loss=1%'
  multishot plan Abilene.gml --source Seattle --sink Atlanta --attack Denver=inject:1 --json`,
		Args: oneArgument("a TOPOLOGY, such as butterfly"),
		RunE: func(command *cobra.Command, args []string) error {
			plan, err := loadWith(&network, topology.LoadPlan, args[0])
			if err != nil {
				return err
			}
			newSlowCodeWarner(command.ErrOrStderr()).check(plan.Topology)
			if asJSON {
				return render.PlanJSON(command.OutOrStdout(), plan)
			}
			_, err = io.WriteString(command.OutOrStdout(), render.Plan(plan))
			return err
		},
	}
	network.add(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return command
}
