package results

import (
	"fmt"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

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
			planned = append(planned, fmt.Sprintf("%q is mute, so its neighbours waited %v for it after the first packet.", node.Name, r.Topology.Timeout))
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
			notes = append(notes, fmt.Sprintf("Sink %q had no true copy of the input, so the damage of its failures is blank.", name))
		}
	}
	if notes = shorten(notes); r.InProcess && r.Topology.Transport == topology.Datagram {
		notes = append(notes, "Links in memory stood in for the datagram transport. The outcomes are the same; the times and overhead are not.")
	}
	// The queue's own time is a large part of the run only if it held the run up.
	if q, shots := r.Manifest.Tightest, len(r.sent)*r.Code.Shots(); q != nil && shots > q.Shots && time.Duration(2*shots)*q.ShotTime() > r.duration() {
		notes = append(notes, fmt.Sprintf("The emulator may have capped the goodput: %q queues %d shots for %v. Raise the topology's window above that.",
			q.Node, q.Shots, q.Delay))
	}
	if share := resentShare(s); share > 0.01 && !r.Interrupted {
		notes = append(notes, fmt.Sprintf("The overhead includes QUIC's retransmissions, at least %s of a sink's bytes. A busy machine causes them too.",
			human.Percent(share)))
	}
	if r.Manifest.Remote {
		notes = append(notes, "Seconds, goodput and latency compare the clocks of the source's and the sinks' hosts.")
	}
	return notes
}

// resentShare is the least part of a sink's bytes that QUIC must have sent twice,
// at the sink where that is largest. QUIC's own count leaves out needless repeats.
func resentShare(s *report.Summary) (share float64) {
	// Generous sizes of a link's handshake, and of QUIC's own bytes in one datagram.
	const handshake, perDatagram, udpIPv4 = 10_000, 50, 28
	links := map[string]int64{}
	for _, link := range s.Links {
		links[link.To]++
	}
	for name, sink := range s.Sinks {
		l := sink.Ledger
		share = max(share, float64(l.QUIC-links[name]*handshake-l.UDPIP/udpIPv4*perDatagram)/float64(max(l.Total, 1)))
	}
	return share
}
