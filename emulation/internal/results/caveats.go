package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// caveats keep a reader from misreading numbers that are correct.
func (r *Run) caveats(s *report.Summary) (notes []string) {
	for _, name := range r.sinks() {
		notes = append(notes, r.sinkCaveats(name, s)...)
	}
	notes = shorten(notes)
	if r.InProcess && r.Topology.Transport == topology.Datagram {
		notes = append(notes, "Links in memory stood in for the datagram transport. The outcomes are the same; the times and overhead are not.")
	}
	notes = slices.Concat(notes, r.paceCaveats(s), shorten(r.unplanned), r.unreachedNote())
	if share := resentShare(s); share > 0.01 {
		notes = append(notes, fmt.Sprintf("The overhead includes QUIC's retransmissions, up to %s of a link's bytes.", human.Percent(share)))
	}
	if r.Manifest.Remote {
		notes = append(notes, "Seconds, goodput and latency compare the clocks of the source's and the sinks' hosts.")
	}
	return notes
}

func (r *Run) sinkCaveats(name string, s *report.Summary) (notes []string) {
	sink := s.Sinks[name]
	if sink.Decoded == 0 && sink.Failed+sink.Wrong > 0 {
		notes = append(notes, fmt.Sprintf("Sink %q decoded nothing: the damage is beyond this code. multishot plan proposes one.", name))
	}
	if slices.ContainsFunc(r.received[name], func(e rundir.Entry) bool { return e.Insertions == rundir.Unknown }) {
		notes = append(notes, fmt.Sprintf("Sink %q had no true copy of the input, so the damage of its failures is blank.", name))
	}
	l := sink.Ledger
	coded := float64(l.Total - l.UDPIP - l.QUIC - l.Repeats)
	whole := float64(sink.Decoded+sink.Failed+sink.Wrong) * r.codewordParts().whole
	if sink.Overhead != nil && coded < 0.95*whole {
		notes = append(notes, fmt.Sprintf("The links into %q carried only %s of the codewords' bytes. Its overhead leaves out what never reached them.",
			name, human.Percent(coded/whole)))
	}
	own, sources := r.span(name), r.sourceSpan(name)
	endedBehind := sink.SteadyGoodput != nil && float64(own) > (1+toleratedShare)*float64(sources)
	if endedBehind && r.timing.Paced && len(s.Events) > 0 && !s.MachineBound {
		notes = append(notes, fmt.Sprintf("Sink %q ended %s further behind the source than it began, which lowers its goodput.", name, human.Seconds((own-sources).Seconds())))
	}
	return notes
}

// paceCaveats gives the first reason that the times are not those of a long, even run.
func (r *Run) paceCaveats(s *report.Summary) (notes []string) {
	timing, waiting := r.timing, r.lastRepairsShare()
	switch {
	case r.Tunnel != nil: // its queue is bounded, and the application sets its length
	case s.Saturated:
		notes = append(notes, "The run is saturated: the load and any repairs are more than the links carry, "+
			"so latency grows with the length of the run. Lower the load.")
	case waiting > 0.05 && !r.keptToItsTimetable(s):
		notes = append(notes, fmt.Sprintf("The source spent %s of the stream waiting for the last requests, which lowers the goodput. Send more.", human.Percent(waiting)))
	case r.hasTrace() && timing.Offered > 0 && !r.Topology.BelowQUIC:
		notes = append(notes, "The plan's goodput and latency take a trace at its means. This run met its values of the moment.")
	case isOffThePlan(s) && r.ranAsPlanned(s):
		notes = append(notes, "This run is over 10% off the plan, which is for a long one. Chance, a queue that has not settled or a lag that grows can do that. Send more.")
	}
	if len(s.Events) > 0 && timing.Offered > 0 && !r.Topology.BelowQUIC {
		notes = append(notes, "The plan's goodput and latency leave out what begins or ends during the run.")
	}
	return notes
}

// ranAsPlanned says whether nothing happened that the plan leaves out.
func (r *Run) ranAsPlanned(s *report.Summary) bool {
	return len(s.Events) == 0 && len(r.latencyNotes(s)) == 0 && !s.MachineBound && !r.Interrupted && !r.wasDisrupted()
}

func isOffThePlan(s *report.Summary) bool {
	isOff := func(measured float64, planned *float64, least float64) bool {
		return planned != nil && math.Abs(measured-*planned) > max(least, 0.1**planned)
	}
	for _, sink := range s.Sinks {
		if sink.SustainedGoodput != nil && isOff(*sink.SustainedGoodput, sink.PredictedGoodput, 1) ||
			sink.Latency != nil && isOff(sink.Latency.P50, sink.PredictedLatency, noticedLatency.Seconds()) {
			return true
		}
	}
	return false
}

// unreachedNote keeps a run from passing for one that survived a fault.
func (r *Run) unreachedNote() []string {
	var texts []string
	for _, h := range r.happenings() {
		if !r.hasReached(h.at) {
			texts = append(texts, h.text)
		}
	}
	if texts == nil || r.Interrupted {
		return nil
	}
	note := fmt.Sprintf("The stream ended before %q", texts[0])
	if len(texts) > 1 {
		note += " and " + human.Plural(len(texts)-1, "other event")
	}
	return []string{note + "."}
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
