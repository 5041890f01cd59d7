package render

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// mostLinksShown keeps a large network's plan on a screen.
const mostLinksShown = 24

// Plan returns a plan as text.
func Plan(plan *topology.Plan) string {
	text := &planText{Topology: plan.Topology, maxFlows: plan.Topology.MaxFlows()}
	Topology(text, plan.Topology)
	text.links()
	fmt.Fprintf(text, "\nThe code is %v.\n%s\n", plan.Code, describeRates(plan.Forecast))
	text.capacity(plan.Forecast)
	text.typicalCase(plan.Forecast)
	text.worstCase(plan.Forecast)
	switch proposal := plan.Proposal; {
	case proposal == nil:
		text.WriteString("\nNo safe code was found. Widen the cuts, or give the sinks a way round the\n" +
			"adversaries and faults.\n")
	case proposal.Code.String() == plan.Code.String():
		text.WriteString("\nKeep this code: no safe one that the planner tried carries more.\n")
	default:
		fmt.Fprintf(text, "\nThe planner proposes %v.\n%s\n", proposal.Code, describeRates(*proposal))
		text.proposedPace(*proposal)
		fmt.Fprintf(text, "%s\nTo use it, remove the code from the file, or add --set code=\n",
			describeSafety(*proposal))
	}
	return text.String()
}

type planText struct {
	strings.Builder
	*topology.Topology
	maxFlows map[string]float64
}

// noValue stands in a table for a value that does not apply.
const noValue = "-"

// table leaves out the columns that have no value.
func (p *planText) table(rows [][]string) {
	for column := len(rows[0]) - 1; column > 0; column-- {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != noValue }) {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], column, column+1)
			}
		}
	}
	table := tabwriter.NewWriter(p, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(table, "  "+strings.Join(row, "\t"))
	}
	_ = table.Flush() // a strings.Builder takes everything
}

func valueIf(applies bool, value string) string {
	if !applies {
		return noValue
	}
	return value
}

func (p *planText) links() {
	rows := [][]string{{"link", "packets per shot", "on routes", "loss", "delay", "jitter", "rate"}}
	packets := p.Timing().Packets
	for i, l := range p.Links[:min(len(p.Links), mostLinksShown)] {
		rows = append(rows, []string{
			human.Name(l.From) + " -> " + human.Name(l.To), fmt.Sprint(l.Capacity),
			valueIf(p.Routing, fmt.Sprint(packets[i])),
			valueIf(l.Loss > 0, human.Percent(l.Loss)), valueIf(l.Delay > 0, human.Seconds(l.Delay.Seconds())),
			valueIf(l.Jitter > 0, human.Seconds(l.Jitter.Seconds())), valueIf(l.Rate > 0, describeBitRate(l.Rate)),
		})
	}
	p.WriteString("\n")
	p.table(rows)
	if more := len(p.Links) - mostLinksShown; more > 0 {
		fmt.Fprintf(p, "  and %s more, which --json lists\n", human.Count(more))
	}
}

func describeBitRate(rate float64) string {
	return strings.Replace(human.Bytes(rate), "B", "bit/s", 1)
}

func describeRates(f topology.Forecast) string {
	return fmt.Sprintf("Its rate is %.3f, and it carries %.2f packets of message per shot.", f.Rate, f.MessagePerShot)
}

func (p *planText) capacity(f topology.Forecast) {
	rows := [][]string{{"sink", "min-cut", "routes", "max-flow", "goodput", "median latency"}}
	for _, s := range f.Sinks {
		maxFlow := p.maxFlows[s.Name]
		flowRate := fmt.Sprintf("%s (%s/s)", describeBitRate(maxFlow), human.Bytes(maxFlow/8))
		row := []string{
			human.Name(s.Name), human.Plural(s.MinCut, "packet"), valueIf(p.Routing, fmt.Sprint(s.Routes)),
			valueIf(!math.IsInf(maxFlow, 1), flowRate), noValue, noValue,
		}
		if s.Goodput != nil {
			row[4] = human.Bytes(*s.Goodput) + "/s"
		}
		if s.Latency != nil {
			row[5] = human.Seconds(*s.Latency)
		}
		rows = append(rows, row)
	}
	p.WriteString("\n")
	p.table(rows)
	p.fill(f)
	p.missingFigures(f.Sinks)
}

// fill is shown where a stream's first byte waits longer for it than for the network.
func (p *planText) fill(f topology.Forecast) {
	isExceeded := func(s topology.SinkForecast) bool { return s.Latency != nil && *s.Latency < *f.Fill }
	if f.Fill != nil && slices.ContainsFunc(f.Sinks, isExceeded) {
		fmt.Fprintf(p, "Latency starts once a codeword is full, which takes %s at this load.\n", human.Seconds(*f.Fill))
	}
}

// missingFigures gives each reason for a missing goodput or latency once, with the sinks that it holds for.
func (p *planText) missingFigures(sinks []topology.SinkForecast) {
	const mostReasons, mostNames = 6, 4
	var reasons []string
	holders := map[string][]string{}
	for _, s := range sinks {
		for _, reason := range slices.Compact([]string{s.WhyNoGoodput, s.WhyNoLatency}) {
			if reason != "" && holders[reason] == nil {
				reasons = append(reasons, reason)
			}
			holders[reason] = append(holders[reason], human.Name(s.Name))
		}
	}
	for _, reason := range reasons[:min(len(reasons), mostReasons)] {
		switch names := holders[reason]; {
		case len(names) == len(sinks):
		case len(names) > mostNames:
			fmt.Fprintf(p, "%s and %s more: ", strings.Join(names[:mostNames], ", "), human.Count(len(names)-mostNames))
		default:
			p.WriteString(strings.Join(names, ", ") + ": ")
		}
		fmt.Fprintln(p, reason)
	}
	if len(reasons) > mostReasons {
		p.WriteString("--json gives the reasons for the other missing figures.\n")
	}
}

func (p *planText) typicalCase(f topology.Forecast) {
	rows := [][]string{{"sink", "mean insertions", "mean deletions", "codewords that fail", "after retries"}}
	for _, s := range f.Sinks {
		t := s.Typical
		rows = append(rows, []string{
			human.Name(s.Name), describeMean(t.Insertions), describeMean(t.Deletions), describeChance(t.Failure),
			valueIf(p.Retries > 0, describeChance(t.Lost)),
		})
	}
	p.WriteString("\nTypical case, per codeword")
	if p.hasAttacks() {
		p.WriteString(": attacks strike as often as declared")
	}
	p.WriteString("\n")
	if p.hasSchedule() {
		p.WriteString("(without what begins or ends during the run, which the worst case covers)\n")
	}
	if p.hasTrace() {
		p.WriteString("(with each trace at its means)\n")
	}
	p.table(rows)
}

func (p *planText) worstCase(f topology.Forecast) {
	rows := [][]string{{"sink", "most insertions", "past the check", "mean deletions", "codewords that fail"}}
	unlucky := 0
	for _, s := range f.Sinks {
		rows = append(rows, []string{
			human.Name(s.Name), fmt.Sprint(s.Insertions),
			valueIf(p.Check.Symbols > 0, fmt.Sprint(s.InsertionsPastCheck)),
			describeMean(s.MeanDeletions), describeChance(s.Failure),
		})
		unlucky = max(unlucky, s.Deletions+s.MixingMargin)
	}
	switch attacks, schedule := p.hasAttacks(), p.hasSchedule() || p.hasTrace(); {
	case attacks && schedule:
		p.WriteString("\nWorst case, as upper estimates: all attacks strike, at the schedule's worst moment\n")
	case attacks:
		p.WriteString("\nWorst case, as upper estimates: every attack strikes in every shot that it may\n")
	case schedule:
		p.WriteString("\nWorst case, as upper estimates: at the schedule's worst moment\n")
	default:
		p.WriteString("\nWorst case: the same, as there is no attack and no schedule\n")
		rows = nil
	}
	if rows != nil {
		p.table(rows)
	}
	if f.Verdict != topology.Hopeless {
		fmt.Fprintf(p, "Of a million codewords, the unluckiest has at most about %s.\n",
			human.Plural(unlucky, "deletion"))
	}
	fmt.Fprintln(p, describeSafety(f))
}

func (p *planText) hasAttacks() bool {
	return slices.ContainsFunc(p.Nodes, func(n topology.Node) bool { return n.Attacks != nil })
}

func (p *planText) hasTrace() bool {
	return slices.ContainsFunc(p.Links, func(l topology.Link) bool { return l.Trace != nil })
}

func (p *planText) hasSchedule() bool {
	timed := func(a topology.Attack) bool { return a.From != nil || a.Until != nil }
	nodeChanges := func(n topology.Node) bool { return n.Dies != nil || slices.ContainsFunc(n.Attacks, timed) }
	linkChanges := func(l topology.Link) bool { return l.Outages != nil || l.Changes != nil }
	return slices.ContainsFunc(p.Nodes, nodeChanges) || slices.ContainsFunc(p.Links, linkChanges)
}

// proposedPace gives the figures of the sink that fares worst.
func (p *planText) proposedPace(f topology.Forecast) {
	goodput, latency := math.Inf(1), 0.0
	for _, s := range f.Sinks {
		if s.Goodput == nil || s.Latency == nil {
			return
		}
		goodput, latency = min(goodput, *s.Goodput), max(latency, *s.Latency)
	}
	fmt.Fprintf(p, "Every sink would get at least %s/s, within a median latency of %s.\n",
		human.Bytes(goodput), human.Seconds(latency))
	p.fill(f)
}

func describeSafety(f topology.Forecast) string {
	const safe = "It is safe: in the worst case at most one codeword in a million fails"
	switch {
	case f.Verdict == topology.Guaranteed:
		return safe + ",\nwhatever errors the adversaries choose."
	case f.Safe:
		return safe + ",\nprovided that the errors are as random as declared."
	}
	return "It is not safe: in the worst case over one first attempt in a million may fail."
}

func describeMean(mean float64) string { return fmt.Sprintf("%.2f", mean) }

// describeChance writes a small chance as odds, and no finer than it is known.
func describeChance(chance float64) string {
	switch {
	case chance < 1e-9:
		return "under 1 in a billion"
	case chance < 1e-6:
		return fmt.Sprintf("1 in %.0f million", 1e-6/chance)
	case chance < 1e-3:
		scale := math.Pow10(int(math.Log10(1/chance)) - 1)
		return "1 in " + human.Count(int(math.Round(1/chance/scale)*scale))
	case chance > 1-1e-9:
		return "all"
	}
	return human.Percent(chance)
}
