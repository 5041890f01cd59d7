package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

func newPlanCommand() *cobra.Command {
	var network topologyFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "plan TOPOLOGY",
		Short: "Predict min-cuts and damage, and propose a safe code",
		Long: `Predict how a network's code will fare, without running it.

For each sink, plan shows the min-cut in packets per shot, and the worst
insertions and deletions per codeword that the declared attacks, faults and
losses can cause. The margin is the further deletions that singular mixing adds.
In this worst case every attack strikes, whatever its probability above 0.

A code is safe if at most one codeword in a million fails. It is
  guaranteed  if it is safe, and corrects that damage whatever the errors are,
  probable    if most codewords decode, given random errors or some luck,
  hopeless    if at least half of them fail.

The proposal is the safe code that carries the most message per shot, which may
be the current one. A plan that finds none says so, and exits 0.`,
		Example: `  multishot plan butterfly
  multishot plan butterfly --attack c=aligned:2 --set 'links.*.loss=1%'
  multishot plan Abilene.gml --source Seattle --sink Atlanta --attack Denver=inject:1 --json`,
		Args: oneArgument("a TOPOLOGY, such as butterfly"),
		RunE: func(command *cobra.Command, args []string) error {
			plan, err := loadWith(&network, topology.LoadPlan, args[0], nil)
			if err != nil {
				return err
			}
			if asJSON {
				return writePlanJSON(command.OutOrStdout(), plan)
			}
			_, err = io.WriteString(command.OutOrStdout(), describePlan(plan))
			return err
		},
	}
	network.add(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print the plan as JSON")
	return command
}

func describePlan(plan *topology.Plan) string {
	var text strings.Builder
	describeTopology(&text, plan.Topology)
	fmt.Fprintf(&text, "\nThe code %v is %s.\n", plan.Code, describeVerdict(plan.Forecast))
	describeForecast(&text, plan.Forecast)
	switch proposal := plan.Proposal; {
	case proposal == nil:
		text.WriteString("\nNo safe code was found. Widen the cuts, or give the sinks a way round the adversaries and faults.\n")
	case proposal.Code.String() == plan.Code.String():
		text.WriteString("\nKeep this code: no safe one that the planner tried carries more.\n")
	default:
		fmt.Fprintf(&text, "\nThe planner proposes %v, which is %s.\n", proposal.Code, describeVerdict(*proposal))
		describeForecast(&text, *proposal)
		text.WriteString("\nTo use it, remove the code from the file, or add --set code=\n")
	}
	return text.String()
}

func describeVerdict(f topology.Forecast) string {
	switch {
	case f.Verdict != topology.Probable:
		return string(f.Verdict)
	case f.Safe:
		return "probable, and safe"
	}
	return "probable, but not safe"
}

func describeForecast(text *strings.Builder, f topology.Forecast) {
	fmt.Fprintf(text, "Its rate is %.3f, and it carries %.2f packets of message per shot.\n\n", f.Rate, f.MessagePerShot)
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SINK\tMIN-CUT\tINSERTIONS\tDELETIONS\tMARGIN\tFAILURE\tVERDICT")
	for _, s := range f.Sinks {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%.2g\t%s\n", s.Name, s.MinCut, s.Insertions, s.Deletions, s.MixingMargin, s.Failure, s.Verdict)
	}
	_ = table.Flush() // a strings.Builder takes everything
}

// planFormat is the version of the JSON that plan prints.
const planFormat = 1

type planJSON struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	forecastJSON
	Proposal *forecastJSON `json:"proposal"`
	Notes    []string      `json:"notes"`
}

type forecastJSON struct {
	Code           report.Code                 `json:"code"`
	MessagePerShot float64                     `json:"message_packets_per_shot"`
	Verdict        topology.Verdict            `json:"verdict"`
	Safe           bool                        `json:"safe"`
	Sinks          map[string]sinkForecastJSON `json:"sinks"`
}

type sinkForecastJSON struct {
	Name         string           `json:"-"`
	MinCut       int              `json:"min_cut"`
	Insertions   int              `json:"insertions"`
	Deletions    int              `json:"deletions"`
	MixingMargin int              `json:"mixing_margin"`
	Failure      float64          `json:"failure_estimate"`
	Verdict      topology.Verdict `json:"verdict"`
	Safe         bool             `json:"safe"`
}

func writePlanJSON(w io.Writer, plan *topology.Plan) error {
	out := planJSON{Format: planFormat, Name: plan.Topology.Name, forecastJSON: newForecastJSON(plan.Forecast), Notes: append([]string{}, plan.Topology.Notes...)}
	if plan.Proposal != nil {
		out.Proposal = new(newForecastJSON(*plan.Proposal))
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

func newForecastJSON(f topology.Forecast) forecastJSON {
	c := f.Code
	out := forecastJSON{
		Code:           report.Code{Q: c.Q, M: c.M, S: c.S, Nt: c.Nt, K: c.K, Complementary: c.Complementary, Rate: f.Rate, MinDistance: f.MinDistance},
		MessagePerShot: f.MessagePerShot, Verdict: f.Verdict, Safe: f.Safe, Sinks: map[string]sinkForecastJSON{},
	}
	for _, sink := range f.Sinks {
		out.Sinks[sink.Name] = sinkForecastJSON(sink)
	}
	return out
}
