package results

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// ErrIncomplete means that the input did not reach every sink whole.
var ErrIncomplete = errors.New("the input did not reach every sink whole")

// mostListed keeps a fault that hits a whole network from filling the screen.
const mostListed = 8

func shorten(lines []string) []string {
	if len(lines) <= mostListed {
		return lines
	}
	return append(lines[:mostListed:mostListed], fmt.Sprintf("... and %d more of that kind.", len(lines)-mostListed))
}

// breakage names the nodes that died, and the sinks that were cut off for no planned reason.
func (r *Run) breakage() error {
	var died, cutOff []string
	for _, node := range r.Topology.Nodes {
		switch last := r.Reports[node.Name]; {
		case last.End == rundir.Died:
			died = append(died, fmt.Sprintf("%s %q died: %s", node.Role, node.Name, last.Error))
		case last.End == rundir.CutOff && node.Role == topology.Sink && !r.Interrupted:
			cutOff = append(cutOff, fmt.Sprintf("sink %q was %s", node.Name, last.Error))
		}
	}
	if len(died) == 0 && (len(cutOff) == 0 || len(r.linksGivenUp()) == 0) {
		return nil
	}
	return errors.New(strings.Join(slices.Concat(shorten(died), shorten(cutOff)), "\n"))
}

// incomplete lists what each sink lacks of the input.
func (r *Run) incomplete() error {
	if !r.Manifest.IsFile || r.Interrupted {
		return nil
	}
	var lines []string
	for _, name := range r.sinks() {
		if d := r.delivery(name); d.Output != rundir.WholeOutput {
			lines = append(lines, fmt.Sprintf("sink %q lacks %s", name, r.describeGaps(name, d)))
		}
	}
	if len(lines) == 0 {
		return nil
	}
	return fmt.Errorf("%w:\n  %s", ErrIncomplete, strings.Join(shorten(lines), "\n  "))
}

func (r *Run) describeGaps(sink string, d rundir.Delivery) string {
	if d.MissingRanges == 0 || r.Manifest.PayloadBytes == 0 {
		return "all of it"
	}
	var gaps []string
	for _, gap := range d.Missing {
		gaps = append(gaps, fmt.Sprintf("%d to %d", gap.Start, gap.End))
	}
	if more := d.MissingRanges - int64(len(gaps)); more > 0 {
		gaps = append(gaps, fmt.Sprintf("and %d more ranges", more))
	}
	return fmt.Sprintf("bytes %s; see %s and %s beside it", strings.Join(gaps, ", "), r.Dir.Sink(sink, d.Output), rundir.MissingRanges)
}

// linksGivenUp describes the links that ended other than as the topology planned.
func (r *Run) linksGivenUp() (lines []string) {
	if r.Interrupted {
		return nil
	}
	mute := map[string]bool{}
	for _, node := range r.Topology.Nodes {
		mute[node.Name] = rundir.IsAlwaysMute(node)
	}
	for _, link := range r.Topology.Links {
		if cause := r.Reports[link.To].Incoming[link.From].GivenUp; cause != "" && !mute[link.From] {
			lines = append(lines, fmt.Sprintf("%q gave up its link from %q: %s.", link.To, link.From, cause))
		}
	}
	return lines
}

// notes returns what a reader of the numbers must know, and whether the seed
// alone decided every codeword's outcome.
func (r *Run) notes(s *report.Summary) (notes []string, repeatable bool) {
	var planned, died, timed, lost []string
	for _, node := range r.Topology.Nodes {
		switch last := r.Reports[node.Name]; {
		case last.End == rundir.Died:
			died = append(died, fmt.Sprintf("%q died (%s); its counts may be too low.", node.Name, last.Error))
		case last.End == rundir.PlannedDeath:
			planned = append(planned, fmt.Sprintf("%q died as planned, after %d codewords.", node.Name, last.Rounds))
		case last.End == rundir.CutOff && node.Role == topology.Sink:
			planned = append(planned, fmt.Sprintf("Sink %q was %s.", node.Name, last.Error))
		case rundir.IsAlwaysMute(node):
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited %v for it, which the times include.", node.Name, r.Topology.Timeout))
		}
		if isTimed(node.Dies) {
			timed = append(timed, fmt.Sprintf("The death of %q is set by the clock.", node.Name))
		}
	}
	for _, link := range r.Topology.Links {
		if slices.ContainsFunc(link.Outages, func(o topology.Outage) bool { return isTimed(&o.From) || isTimed(o.Until) }) {
			timed = append(timed, fmt.Sprintf("An outage from %q to %q is set by the clock.", link.From, link.To))
		}
		if missing := r.Reports[link.To].Incoming[link.From].Missing; missing > 0 {
			lost = append(lost, fmt.Sprintf("The real network lost %d packets from %q to %q.", missing, link.From, link.To))
		}
	}
	chance := slices.Concat(shorten(died), shorten(r.linksGivenUp()), shorten(lost), shorten(timed))
	if r.Interrupted {
		chance = append(chance, "The run was interrupted. Packets that were under way count as lost.")
	}
	if repeatable = len(chance) == 0; !repeatable {
		chance = append(chance, "So the same seed may give another codewords.csv.")
	}
	return append([]string{}, slices.Concat(shorten(planned), chance, r.caveats(s))...), repeatable
}

func isTimed(m *topology.Moment) bool { return m != nil && m.After > 0 }

func (r *Run) caveats(s *report.Summary) (notes []string) {
	for _, name := range r.sinks() {
		if sink := s.Sinks[name]; sink.Decoded == 0 && sink.Failed+sink.Wrong > 0 {
			notes = append(notes, fmt.Sprintf("Sink %q decoded nothing: the damage is beyond this code. multishot plan proposes one.", name))
		}
		if slices.ContainsFunc(r.received[name], func(e rundir.Entry) bool { return e.Insertions == rundir.Unknown }) {
			notes = append(notes, fmt.Sprintf("Sink %q had no copy of the input, so the damage of its failures is blank.", name))
		}
	}
	if notes = shorten(notes); r.InProcess && r.Topology.Transport == topology.Datagram {
		notes = append(notes, "Links in memory stood in for the datagram transport. The outcomes are the same; the times and overhead are not.")
	}
	if r.Manifest.Remote {
		notes = append(notes, "Seconds, goodput and latency compare the clocks of the source's and the sinks' hosts.")
	}
	return notes
}
