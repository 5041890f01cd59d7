package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// notes returns what a reader of the numbers must know, and whether the seed
// alone decided every codeword's outcome.
func (r *Run) notes(s *report.Summary) (notes []string, repeatable bool) {
	planned, died := r.nodeNotes()
	chance := slices.Concat(shorten(died), shorten(r.linksGivenUp()), shorten(r.realLosses()), shorten(r.clockedMoments()))
	if r.secretKeyMayDecide() {
		chance = append(chance, "A file's check has a secret key, and with this many errors that key can decide what the sieve removes.")
	}
	if r.Interrupted {
		chance = append(chance, "The run was interrupted. Packets that were under way count as lost.")
	}
	if repeatable = len(chance) == 0; !repeatable {
		chance = append(chance, "So the same seed may give another codewords.csv.")
	}
	return append([]string{}, slices.Concat(r.machineNotes(s), shorten(planned), chance, r.caveats(s), r.Manifest.Notes)...), repeatable
}

func (r *Run) nodeNotes() (planned, died []string) {
	for _, node := range r.Topology.Nodes {
		switch last := r.Reports[node.Name]; {
		case last.End == rundir.Died:
			died = append(died, fmt.Sprintf("%q died (%s); its counts may be too low.", node.Name, last.Error))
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
		case nodeconfig.IsAlwaysMute(node) && r.timing.Paced:
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited for each shot, within the grace of %v.", node.Name, r.timing.Grace))
		case nodeconfig.IsAlwaysMute(node):
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited %v for it after the first packet.", node.Name, r.Topology.Timeout))
		}
	}
	return planned, died
}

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

// clockedMoments describes the moments that the machine's time decided. With a timetable there are none.
func (r *Run) clockedMoments() (lines []string) {
	for _, h := range r.happenings() {
		if h.at.After > 0 && !r.timing.Paced && !r.Virtual {
			lines = append(lines, fmt.Sprintf("When %q is set by the clock, in a run that is not paced.", h.text))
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
	}
	return r.Manifest.IsFile && t.Check.Symbols > 0 && errors > 0 && float64(t.Check.Symbols-errors+1)*math.Log2(float64(t.Code.Q)) < 32
}

func (r *Run) caveats(s *report.Summary) (notes []string) {
	for _, name := range r.sinks() {
		if sink := s.Sinks[name]; sink.Decoded == 0 && sink.Failed+sink.Wrong > 0 {
			notes = append(notes, fmt.Sprintf("Sink %q decoded nothing: the damage is beyond this code. multishot plan proposes one.", name))
		}
		if slices.ContainsFunc(r.received[name], func(e rundir.Entry) bool { return e.Insertions == rundir.Unknown }) {
			notes = append(notes, fmt.Sprintf("Sink %q had no true copy of the input, so the damage of its failures is blank.", name))
		}
	}
	if notes = shorten(notes); r.InProcess && r.Topology.Transport == topology.Datagram {
		notes = append(notes, "Links in memory stood in for the datagram transport. The outcomes are the same; the times and overhead are not.")
	}
	if timing := r.timing; timing.Paced && r.Topology.Incremental && timing.Period < timing.Interval && timing.Period*r.repeatFactor() > timing.Interval {
		notes = append(notes, "The load and the repairs together are more than the links carry, so latency grows with the length of the run. Lower the load.")
	}
	if share := r.lastRepairsShare(); share > 0.05 {
		notes = append(notes, fmt.Sprintf("The source spent %s of the stream waiting for the last requests, which lowers the steady goodput. Send more.", human.Percent(share)))
	}
	if len(s.Events) > 0 && r.timing.Offered > 0 && !r.Topology.BelowQUIC {
		notes = append(notes, "The plan's goodput and latency leave out what begins or ends during the run.")
	}
	if share := resentShare(s); share > 0.01 {
		notes = append(notes, fmt.Sprintf("The overhead includes QUIC's retransmissions, up to %s of a link's bytes.", human.Percent(share)))
	}
	if r.Manifest.Remote {
		notes = append(notes, "Seconds, goodput and latency compare the clocks of the source's and the sinks' hosts.")
	}
	return notes
}

// lastRepairsShare is the part of a paced stream in which the source was idle after its last new codeword.
func (r *Run) lastRepairsShare() float64 {
	var lastNew int64
	for _, e := range r.sent {
		if e.Attempt == 1 {
			lastNew = e.UnixNano
		}
	}
	if !r.timing.Paced || r.lastSent <= lastNew {
		return 0
	}
	tail := float64(r.lastSent - lastNew)
	for _, e := range r.sent {
		if e.UnixNano > lastNew && !r.Topology.Incremental { // short repairs take next to no time
			tail -= 1e9 * r.timing.Period
		}
	}
	return tail / float64(r.lastSent-r.start)
}

// resentShare is the part of a link's bytes that QUIC sent again, where that is largest.
func resentShare(s *report.Summary) (share float64) {
	for _, link := range s.Links {
		share = max(share, float64(link.RetransmittedBytes)/float64(max(link.WireBytes, 1)))
	}
	return share
}
