package node

import (
	"cmp"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// isRacing says whether shots close on the real clock. Below QUIC no timetable
// knows when a frame arrives, since that is up to congestion control.
func (n *Node) isRacing() bool { return n.config.BelowQUIC && n.time.isPaced() }

// race waits for all links at once, and goes on without those that are behind
// both the shot's close and the first link. What holds up all of them, as the
// machine may, so costs no packet. It reports whether any link gave the frame.
func (in *inputs) race(patience time.Duration) bool {
	t, closes := &in.node.time, nettime.Never
	for ; patience > 0 && !in.node.isStopping(); patience -= pollInterval {
		var owing []*input
		for _, link := range in.links {
			if link.frame == nil && link.outlasts(&in.want, link.allow(time.Millisecond)) && !link.isAbsent {
				owing = append(owing, link)
			}
			if link.frame != nil {
				closes = min(closes, max(t.closes, t.clock.timeOf(link.frame.Arrived())+t.pace.Grace))
			}
		}
		if owing == nil || t.clock.reach(0) >= closes {
			for _, link := range owing {
				link.outwait()
			}
			break
		}
		owing[0].outlasts(&in.want, owing[0].allow(pollInterval))
	}
	return closes != nettime.Never
}

// patienceForRoom keeps a link that QUIC holds back from holding back the node's others.
func (n *Node) patienceForRoom() time.Duration {
	if n.isRacing() && len(n.outgoing) > 1 {
		return nettime.Add(n.time.closes, n.config.RoomDeadline) - n.time.clock.reach(0)
	}
	return cmp.Or(n.config.RoomDeadline, n.config.SendDeadline)
}
