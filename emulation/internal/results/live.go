package results

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
)

// addApplicationsView adds a tunnel's datagrams and padding.
func (r *Run) addApplicationsView(s *report.Summary) {
	if r.Tunnel == nil {
		return
	}
	s.FillSeconds = nil // a tunnel pads a codeword, and does not wait for it to fill
	s.Datagrams, s.Padding = r.Tunnel.Datagrams, &report.Padding{}
	if room := int64(s.Codewords) * int64(coding.PayloadSize(r.Code)); room > 0 {
		s.Padding = &report.Padding{Bytes: room - s.PayloadBytes, Share: 1 - float64(s.PayloadBytes)/float64(room)}
	}
	for name, sink := range s.Sinks {
		sink.Datagrams, sink.PredictedGoodput = r.Tunnel.Sinks[name], nil // the application sets the load
		s.Sinks[name] = sink
	}
}

// chanceOfLength says why the seed did not fix how many codewords there were.
func (r *Run) chanceOfLength() []string {
	switch {
	case r.Tunnel != nil:
		return []string{"The application's timing decided what each codeword carried."}
	case r.Manifest.Duration > 0 && !r.hasTimetable():
		return []string{"The machine's speed decided how many codewords were sent in the duration."}
	}
	return nil
}

// lengthNotes are those of a run that had no length in advance.
func (r *Run) lengthNotes() []string {
	switch {
	case r.Tunnel != nil:
		return r.Tunnel.Notes
	case r.Manifest.Duration > 0 && r.sourceEndedEarly():
		return []string{fmt.Sprintf("The source ended early. The run counts the %s that it would have sent in %v "+
			"at a steady pace.", human.Plural(r.codewords(), "codeword"), r.Manifest.Duration)}
	case r.hasRunOut:
		return []string{fmt.Sprintf("The run reached its limit of %s before %v had passed.",
			human.Plural(r.codewords(), "codeword"), r.Manifest.Duration)}
	}
	return nil
}

// settleLength takes the payload of a run with a duration from its journals.
func (r *Run) settleLength() {
	if r.Manifest.Duration == 0 {
		return
	}
	codewords := 0
	for _, entries := range append(slices.Collect(maps.Values(r.received)), r.sent) {
		if len(entries) > 0 {
			codewords = max(codewords, entries[len(entries)-1].Codeword+1)
		}
	}
	if r.sourceEndedEarly() {
		codewords = max(codewords, r.codewordsInDuration(codewords))
	}
	r.hasRunOut = codewords == r.codewords()
	r.Manifest.PayloadBytes = int64(codewords) * int64(coding.PayloadSize(r.Code))
}

func (r *Run) sourceEndedEarly() bool {
	return !r.Interrupted && r.Reports[r.source().Name].End != rundir.Finished
}

// codewordsInDuration is how many a source that ended after so many would have sent. Its sinks
// lack those too, or a network that breaks would look better than one that keeps failing.
func (r *Run) codewordsInDuration(sent int) int {
	interval := max(r.timing.Interval, r.timing.Period)
	if !r.hasTimetable() && sent > 1 {
		interval = max(interval, time.Duration(r.lastSent-r.start).Seconds()/float64(sent-1))
	}
	if interval == 0 {
		return sent
	}
	return int(min(math.Ceil(r.Manifest.Duration.Seconds()/interval), float64(r.codewords())))
}

// codewords is how many the payload took.
func (r *Run) codewords() int {
	if r.Tunnel != nil {
		return len(r.Tunnel.Sizes)
	}
	return int(coding.Blocks(r.Code, r.Manifest.PayloadBytes))
}

// idleStart is how long a tunnel waited for its first codeword. Its moments count that time too.
func (r *Run) idleStart() time.Duration {
	if r.Tunnel == nil || len(r.sent) == 0 {
		return 0
	}
	return max(0, time.Unix(0, r.start).Sub(r.Tunnel.Ready))
}
