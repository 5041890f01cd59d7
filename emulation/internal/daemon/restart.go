package daemon

import (
	"cmp"
	"maps"

	"github.com/multishot-net/multishot/internal/rundir"
)

// afterRestart adds what a node had counted on its links before its death to its new report.
func afterRestart(earlier, r rundir.Report) rundir.Report {
	r.Restarts, r.Rounds = earlier.Restarts+1, earlier.Rounds+r.Rounds
	r.Incoming, r.Outgoing = maps.Clone(r.Incoming), maps.Clone(r.Outgoing)
	for name, now := range r.Incoming {
		then := earlier.Incoming[name]
		r.Incoming[name] = rundir.Incoming{
			Offered: then.Offered + now.Offered, OfferedBytes: then.OfferedBytes + now.OfferedBytes, Arrived: then.Arrived + now.Arrived,
			Late: then.Late + now.Late, Absences: then.Absences + now.Absences, Missing: then.Missing + now.Missing,
			ReturnBytes: then.ReturnBytes + now.ReturnBytes, GivenUp: cmp.Or(then.GivenUp, now.GivenUp),
		}
	}
	for name, sum := range r.Outgoing {
		then := earlier.Outgoing[name]
		sum.Packets, sum.FirstBytes, sum.RepeatBytes = sum.Packets+then.Packets, sum.FirstBytes+then.FirstBytes, sum.RepeatBytes+then.RepeatBytes
		sum.Framing, sum.Wire, sum.Headers = sum.Framing+then.Framing, sum.Wire+then.Wire, sum.Headers+then.Headers
		sum.Retransmitted, sum.Dropped, sum.Unanswered = sum.Retransmitted+then.Retransmitted, sum.Dropped+then.Dropped, sum.Unanswered+then.Unanswered
		sum.GivenUp = cmp.Or(then.GivenUp, sum.GivenUp)
		r.Outgoing[name] = sum
	}
	return r
}
