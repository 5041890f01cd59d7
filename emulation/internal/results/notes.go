package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// notes returns what a reader of the numbers must know, and whether the seed
// alone decided every codeword's outcome.
func (r *Run) notes(s *report.Summary) (notes []string, repeatable bool) {
	planned, died := r.nodeNotes()
	chance := slices.Concat(shorten(died), shorten(r.linksGivenUp()), shorten(r.realLosses()), shorten(r.clockedMoments()))
	chance = append(chance, r.chanceOfLength()...)
	if r.sourceRestarted() {
		chance = append(chance, "The source was started again, so the run has no times, and its links' counts are too low.")
	}
	if r.secretKeyMayDecide() {
		chance = append(chance, "A file's check has a secret key, and with this many errors that key can decide what the sieve removes.")
	}
	if r.Interrupted {
		chance = append(chance, "The run was interrupted. Packets that were under way count as lost.")
	}
	repeatable = len(chance) == 0
	if !repeatable {
		chance = append(chance, "So the same seed may give another codewords.csv.")
	}
	notes = slices.Concat(r.machineNotes(s), shorten(planned), chance, r.caveats(s), r.lengthNotes(), r.Manifest.Notes)
	return append([]string{}, notes...), repeatable
}

func (r *Run) nodeNotes() (planned, died []string) {
	for _, node := range r.Topology.Nodes {
		switch last := r.Reports[node.Name]; {
		case last.End == rundir.Died:
			cause, _, _ := strings.Cut(last.Error, "\n")
			died = append(died, fmt.Sprintf("%q died (%s); its counts may be too low.", node.Name, cause))
		case last.End == rundir.Unreported:
			died = append(died, fmt.Sprintf("%q left no report. Its links have only its neighbours' counts, "+
				"and none of what was lost on the way to it.", node.Name))
		case last.Restarts > 0:
			died = append(died, fmt.Sprintf("%q died and was started again, %s; its counts may be too low.", node.Name, human.Plural(last.Restarts, "time")))
		case last.End == rundir.PlannedDeath:
			planned = append(planned, fmt.Sprintf("%q died as planned, after %s.", node.Name, human.Plural(last.Rounds, "codeword")))
		case last.End == rundir.CutOff && node.Role == topology.Sink:
			planned = append(planned, fmt.Sprintf("Sink %q was %s.", node.Name, last.Error))
		case node.Returns != nil && r.hasReached(*node.Returns):
			planned = append(planned, fmt.Sprintf("%q died and returned as planned.", node.Name))
		case node.Returns != nil && r.hasReached(*node.Dies):
			planned = append(planned, fmt.Sprintf("%q died as planned, and the run ended before its return.", node.Name))
		case r.muted[node.Name] && node.Role == topology.Sink:
			planned = append(planned, fmt.Sprintf("Sink %q received nothing, since every path to it crosses a mute relay.", node.Name))
		case node.IsAlwaysMute() && !r.isWaitedFor(node.Name):
			planned = append(planned, fmt.Sprintf("%q is mute, and its neighbours have no other input.", node.Name))
		case node.IsAlwaysMute() && r.timing.Paced:
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited for each shot, within the grace of %v.", node.Name, r.timing.Grace))
		case node.IsAlwaysMute():
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited %v for it after the first packet.", node.Name, r.Topology.Timeout))
		}
	}
	return planned, died
}

func (r *Run) isWaitedFor(name string) bool {
	waited := func(l topology.Link) bool { return l.From == name && r.Reports[l.To].Rounds > 0 }
	return slices.ContainsFunc(r.Topology.Links, waited)
}

// wasDisrupted says whether a node or a link really failed or fell behind, which no plan knows of.
func (r *Run) wasDisrupted() bool { return len(r.realLosses())+len(r.linksGivenUp()) > 0 }

// realLosses describes the packets that were lost by other means than the seed's.
func (r *Run) realLosses() (lines []string) {
	for _, link := range r.Topology.Links {
		in, out := r.Reports[link.To].Incoming[link.From], r.Reports[link.From].Outgoing[link.To]
		if in.Missing > 0 && r.Topology.BelowQUIC {
			lines = append(lines, fmt.Sprintf("%s from %q to %q went missing below QUIC.", human.Plural(in.Missing, "packet"), link.From, link.To))
		} else if in.Missing > 0 {
			lines = append(lines, fmt.Sprintf("The real network lost %s from %q to %q.", human.Plural(in.Missing, "packet"), link.From, link.To))
		}
		if in.Absences > 0 && !r.Interrupted {
			lines = append(lines, fmt.Sprintf("%q closed %s without its link from %q, since one of the two was really late.",
				link.To, human.Plural(in.Absences, "shot"), link.From))
		}
		if out.Dropped+out.Unanswered > 0 && !r.Interrupted {
			lines = append(lines, fmt.Sprintf("%q went on without %q, which had stopped reading or answering.", link.From, link.To))
		}
	}
	return lines
}

// clockedMoments describes the moments and the traced losses that the machine's time decided.
func (r *Run) clockedMoments() (lines []string) {
	if r.hasTimetable() {
		return nil
	}
	for _, h := range r.happenings() {
		if h.at.After > 0 {
			lines = append(lines, fmt.Sprintf("When %q is set by the clock, in a run that is not paced.", h.text))
		}
	}
	for _, link := range r.Topology.Links {
		if link.Trace == nil {
			continue
		}
		if loss := link.Trace.Rows().Loss; loss != nil && slices.Min(loss) < slices.Max(loss) {
			lines = append(lines, fmt.Sprintf("The clock decided which loss of its trace %q had for each packet, "+
				"in a run that is not paced.", link.From+" → "+link.To))
		}
	}
	return lines
}

// secretKeyMayDecide is false if a sieve lets an error through less than once in 2^32 shots.
func (r *Run) secretKeyMayDecide() bool {
	t, errors := r.Topology, 0
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if attack.Kind != topology.Drop && attack.Kind != topology.Flood && attack.Kind != topology.Garble {
				errors += attack.Dimensions
			}
		}
		if node.Plugin() != nil || slices.Contains(r.PluggedIn, node.Name) { // a program may inject any number
			errors += t.Check.Symbols
		}
	}
	spareBits := float64(t.Check.Symbols-errors+1) * math.Log2(float64(t.Code.Q))
	return r.Manifest.IsFile && t.Check.Symbols > 0 && errors > 0 && spareBits < 32
}
