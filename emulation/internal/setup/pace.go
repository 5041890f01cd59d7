package setup

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/node/rundir"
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
	// A window is freed a quarter at a time, so a slow sink holds the network up
	// for a quarter of this many codewords.
	windowCodewords = 32
)

// frameBytes is the most that a link carries in one shot.
func (n *Network) frameBytes(link topology.Link) int {
	longest := 0
	for shot := range n.Code.Shots() {
		longest = max(longest, n.Code.PacketLength(shot))
	}
	packets := link.Capacity
	for _, attack := range n.attacks[link.From] {
		if attack.Kind == topology.Flood {
			packets += attack.Dimensions
		}
	}
	return packets * longest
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
	// Over the longest path to each node: its hops, the shots in its queues, and its delay.
	depth, backlog, delay := map[string]int{}, map[string]int{}, map[string]time.Duration{}
	var slack time.Duration
	mostBacklog := 0
	for _, name := range order {
		c := configs[name]
		for _, in := range c.Incoming {
			from := in.Link.From
			depth[name] = max(depth[name], depth[from]+1)
			delay[name] = max(delay[name], delay[from]+in.Link.Delay+in.Link.Jitter)
			backlog[name] = max(backlog[name], backlog[from])
		}
		backlog[name] += n.sizeQueue(c, delay[name], slowest)
		slack, mostBacklog = max(slack, 2*delay[name]+times(backlog[name], slowest)), max(mostBacklog, backlog[name])
		n.noteTightest(c, delay)
	}
	// A step is the time allowed for a hop, and for decoding a codeword. A sender
	// may have to wait while the sinks work off all that is queued.
	step, height := t.Deadline/8, map[string]int{}
	drain := times(mostBacklog/n.Code.Shots(), step)
	for _, name := range slices.Backward(order) {
		c := configs[name]
		for _, out := range c.Outgoing {
			height[name] = max(height[name], height[out.Link.To]+1)
		}
		c.Patience = rundir.Patience{
			Wait: wait, Timeout: t.Timeout,
			ReceiveDeadline: t.Deadline + slack + times(depth[name], step),
			SendDeadline:    2*t.Deadline + slack + drain + times(height[name], step),
		}
	}
}

// times multiplies, and stops at a year so that sums cannot overflow.
func times(count int, each time.Duration) time.Duration {
	const year = 365 * 24 * time.Hour
	return time.Duration(min(float64(count)*float64(each), float64(year)))
}

// noteTightest keeps the queue that allows the fewest shots a second. A shot
// waits in a queue for its link's delay, and for the same shot on slower paths.
func (n *Network) noteTightest(c *rundir.Config, delay map[string]time.Duration) {
	for _, in := range c.Incoming {
		queue := DelayedQueue{Node: c.Node.Name, Shots: c.Queue, Delay: delay[c.Node.Name] - delay[in.Link.From]}
		if queue.Delay > 0 && (n.tightest == nil || queue.ShotTime() > n.tightest.ShotTime()) {
			n.tightest = &queue
		}
	}
}

// sizeQueue gives a node room for all that is under way during the delay before
// it, and returns the most frames that can then wait on one of its links.
func (n *Network) sizeQueue(c *rundir.Config, delay, slowest time.Duration) (waiting int) {
	largest, smallest, incoming := 1, nodeBytes, 1
	for i, l := range slices.Concat(c.Incoming, c.Outgoing) {
		size := n.frameBytes(l.Link)
		if largest, smallest = max(largest, size), min(smallest, size); i < len(c.Incoming) {
			incoming += size
		}
	}
	shot := max(slowest, fastShot, time.Duration(largest)*time.Second/fastBytesPerSecond)
	frames := min(queueBytes/largest, queueFrames)
	if slowest > 0 {
		frames = min(frames, int(queueTime/slowest))
	}
	frames = max(2, frames)
	c.Window = max(smallestWindow, min(min(4*frames, windowCodewords*n.Code.Shots())*largest, largestWindow, nodeBytes/2/max(1, len(c.Incoming))))
	c.Queue = max(2, min(frames+int(2*delay/shot), nodeBytes/incoming, rundir.MaxQueue))
	if n.Topology.Window > 0 {
		c.Queue = n.Topology.Window
	}
	return 2*c.Queue + c.Window/smallest
}
