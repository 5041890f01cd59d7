package tunnel

import (
	"slices"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/topology"
)

// Replies of one destination wait for their delay within these bounds. More are dropped.
const (
	mostReplies    = 1 << 15
	mostReplyBytes = 16 << 20
)

type reply struct {
	data []byte
	due  time.Time
}

// returnReplies takes what a destination sends back to the latest sender, until the peer's socket is closed.
func (t *Tunnel) returnReplies(from *peer, delay time.Duration) {
	waiting, room := make(chan reply, mostReplies), semaphore.NewWeighted(mostReplyBytes)
	defer close(waiting)
	t.replying.Go(func() {
		for r := range waiting {
			time.Sleep(time.Until(r.due))
			room.Release(int64(len(r.data)))
			if sender := t.sender.Load(); sender != nil {
				if _, err := t.entrance.WriteToUDPAddrPort(r.data, *sender); err == nil {
					t.replies.Add(1)
				}
			}
		}
	})
	for buffer := make([]byte, longestDatagram); ; {
		count, address, err := from.conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		if unmapped(address) == from.address && len(waiting) < cap(waiting) && room.TryAcquire(int64(count)) {
			waiting <- reply{slices.Clone(buffer[:count]), time.Now().Add(delay)}
		}
	}
}

// leastDelays gives each node the least sum of the links' delays on a path from the source.
func leastDelays(t *topology.Topology) map[string]time.Duration {
	into, least := map[string][]topology.Link{}, map[string]time.Duration{}
	for _, link := range t.Links {
		into[link.To] = append(into[link.To], link)
	}
	for _, name := range t.Order() {
		for i, link := range into[name] {
			if delay := nettime.Add(least[link.From], link.Delay); i == 0 || delay < least[name] {
				least[name] = delay
			}
		}
	}
	return least
}
