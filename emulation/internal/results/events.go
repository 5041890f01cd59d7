package results

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// A happening is what a topology schedules for a moment.
type happening struct {
	at   topology.Moment
	text string
}

func (r *Run) happenings() (all []happening) {
	add := func(at *topology.Moment, text string) {
		if at != nil {
			all = append(all, happening{*at, text})
		}
	}
	for _, node := range r.Topology.Nodes {
		add(node.Dies, node.Name+" dies")
		add(node.Returns, node.Name+" returns")
		for _, attack := range node.Attacks {
			add(attack.From, fmt.Sprintf("%s starts to %s", node.Name, verb(attack.Kind)))
			add(attack.Until, fmt.Sprintf("%s ceases to %s", node.Name, verb(attack.Kind)))
		}
	}
	for _, link := range r.Topology.Links {
		name := link.From + " → " + link.To
		for _, outage := range link.Outages {
			add(&outage.From, name+" fails")
			add(outage.Until, name+" works again")
		}
		for _, change := range link.Changes {
			add(&change.At, name+" changes")
		}
	}
	return all
}

func verb(kind topology.AttackKind) string {
	switch kind {
	case topology.Aligned:
		return "inject aligned errors"
	case topology.Plugin:
		return "use its plugin"
	case topology.Mute:
		return "be mute"
	}
	return string(kind)
}

// timeOf returns when the source's stream got to a moment, if it did.
func (r *Run) timeOf(m topology.Moment) (at time.Duration, isReached bool) {
	if m.After > 0 {
		at = max(0, m.After-r.idleStart())
		return at, at <= time.Duration(r.lastSent-r.start)
	}
	i, found := slices.BinarySearchFunc(r.sent, rundir.Entry{Codeword: m.Codeword, Attempt: 1}, byAttempt)
	if !found {
		return 0, false
	}
	return time.Duration(r.sent[i].UnixNano - r.start), true
}

func (r *Run) hasReached(m topology.Moment) bool {
	_, isReached := r.timeOf(m)
	return isReached
}

func (r *Run) events() []report.Event {
	events := []report.Event{}
	for _, h := range r.happenings() {
		if at, isReached := r.timeOf(h.at); isReached {
			events = append(events, report.Event{Seconds: at.Seconds(), Text: h.text})
		}
	}
	slices.SortStableFunc(events, func(a, b report.Event) int { return cmp.Compare(a.Seconds, b.Seconds) })
	return events
}
