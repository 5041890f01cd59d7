package setup

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

const (
	// A link without delay queues this much: enough for large writes, and
	// little enough to stay in the cache.
	queueBytes  = 256 << 10
	queueFrames = 1024
	// queueTime bounds the queue before a slow link, so that latency is not all waiting.
	queueTime = 50 * time.Millisecond
	// nodeBytes bounds all of a node's queues, and half of it bounds its QUIC windows.
	nodeBytes = 12 << 20
	// Queues behind a delay are sized for these speeds, unless a link's rate is lower.
	fastBytesPerSecond = 100 << 20
	fastShot           = 50 * time.Microsecond

	smallestWindow = 8 << 10
	largestWindow  = 1 << 20
)

// frameBytes is the most that a link carries in one shot.
func (n *Network) frameBytes(link topology.Link) int {
	longest := 0
	for shot := range n.Code.Shots() {
		longest = max(longest, n.Code.PacketLength(shot))
	}
	return link.Capacity * longest
}

// slowestShot is the time that a shot takes on the slowest link, or 0 if none has a rate.
func (n *Network) slowestShot() (slowest time.Duration) {
	for _, link := range n.Topology.Links {
		if link.Rate > 0 {
			slowest = max(slowest, time.Duration(float64(8*n.frameBytes(link))/link.Rate*float64(time.Second)))
		}
	}
	return slowest
}

// pace sets each node's queue, window and patience.
func (n *Network) pace(configs map[string]*rundir.Config, wait time.Duration) {
	t, order, slowest := n.Topology, n.Topology.Order(), n.slowestShot()
	// Over the longest path to each node: its hops, its delay, and the time to drain its queues.
	depth, delay, backlog := map[string]int{}, map[string]time.Duration{}, map[string]time.Duration{}
	var slack time.Duration
	for _, name := range order {
		c := configs[name]
		for _, in := range c.Incoming {
			from := in.Link.From
			depth[name] = max(depth[name], depth[from]+1)
			delay[name] = max(delay[name], delay[from]+in.Link.Delay+in.Link.Jitter)
			backlog[name] = max(backlog[name], backlog[from])
		}
		backlog[name] += time.Duration(n.sizeQueue(c, delay[name], slowest)) * slowest
		slack = max(slack, 2*delay[name]+backlog[name])
	}
	// The node next to a stalled one must give up first, so patience grows away from each end.
	step, height := t.Deadline/8, map[string]int{}
	for _, name := range slices.Backward(order) {
		c := configs[name]
		for _, out := range c.Outgoing {
			height[name] = max(height[name], height[out.Link.To]+1)
		}
		c.Patience = rundir.Patience{
			Wait: wait, Timeout: t.Timeout,
			ReceiveDeadline: t.Deadline + slack + time.Duration(depth[name])*step,
			SendDeadline:    2*t.Deadline + slack + time.Duration(height[name])*step,
		}
	}
}

// sizeQueue gives a node room for all that is under way during the delay before
// it, and returns the most frames that can then wait on one of its links.
func (n *Network) sizeQueue(c *rundir.Config, delay, slowest time.Duration) (waiting int) {
	links, largest, smallest, total := max(1, len(c.Incoming)), 1, nodeBytes, 1
	for _, l := range slices.Concat(c.Incoming, c.Outgoing) {
		size := n.frameBytes(l.Link)
		largest, smallest, total = max(largest, size), min(smallest, size), total+size
	}
	shot := max(slowest, fastShot, time.Duration(largest)*time.Second/fastBytesPerSecond)
	frames := min(queueBytes/largest, queueFrames)
	if slowest > 0 {
		frames = min(frames, int(queueTime/slowest))
	}
	frames = max(2, frames)
	c.Window = max(smallestWindow, min(4*frames*largest, largestWindow, nodeBytes/2/links))
	c.Queue = max(2, min(frames+int(2*delay/shot), nodeBytes/total, rundir.MaxQueue))
	if n.Topology.Window > 0 {
		c.Queue = n.Topology.Window
	}
	return 2*c.Queue + 2*c.Window/smallest
}
