package provision

import (
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

const (
	// A link without delay queues this much: enough for large writes, and
	// little enough to stay in the cache.
	queueBytes  = 256 << 10
	queueFrames = 1024
	// queueTime bounds an unpaced queue before a slow link, so that latency is not all waiting.
	queueTime = 50 * time.Millisecond
	// nodeBytes bounds all of a node's queues, and half of it bounds its QUIC windows.
	nodeBytes = 16 << 20
	// Unpaced queues behind a delay are sized for these speeds, unless a link's rate is lower.
	fastBytesPerSecond = 100 << 20
	fastShot           = 50 * time.Microsecond

	// Below QUIC, a link queues at least leastLinkQueue datagrams by default.
	datagram, leastLinkQueue = 1500, 32

	smallestQUICWindow = 8 << 10
	// BurstQUICWindow is the largest from which no burst overflows quic-go's receive queue.
	BurstQUICWindow = 256 << 10
	// A QUIC window is freed a quarter at a time, so a slow sink holds the network
	// up for a quarter of this many codewords.
	quicWindowCodewords = 32

	// A node of a paced run stops waiting for a neighbour that has been silent for
	// the grace, but at least for these: the machine must have time to run them all.
	leastQuiet   = time.Second
	quietPerNode = 20 * time.Millisecond
)

// frameBytes is the most that a link's receiver keeps of one shot, and
// floodBytes what the sender may add to that.
func (n *Network) frameBytes(l nodeconfig.Link) int { return n.packetsOf(l) * n.packetBytes }

func (n *Network) floodBytes(l nodeconfig.Link) (bytes int) {
	for _, attack := range n.attacks[l.Link.From] {
		bytes += attack.ExtraPackets(n.packetsOf(l)) * n.packetBytes
	}
	return bytes
}

func (n *Network) packetsOf(l nodeconfig.Link) int {
	if n.Topology.Routing {
		return len(l.Routes)
	}
	return l.Link.Capacity
}

// worstDelay is a link's longest delay at any time, jitter included.
func worstDelay(l topology.Link) time.Duration {
	course := l.Course(0)
	worst := course.WorstTravel(nettime.Never)
	for i := range l.Changes {
		then := l
		then.Changes = l.Changes[:i+1]
		then = then.At(func(topology.Moment) bool { return true })
		worst = max(worst, then.Delay+then.Jitter)
	}
	return worst
}

// perShot is a shot's part of so many seconds for a codeword.
func (n *Network) perShot(seconds float64) time.Duration {
	return nettime.Round(1e9 * seconds / float64(n.Code.Shots()))
}

// sizeQueues sets each node's queue, QUIC window and patience.
func (n *Network) sizeQueues(configs map[string]*nodeconfig.Config, wait time.Duration) {
	t, order := n.Topology, n.Topology.Order()
	// Over the longest path to each node: its hops, the shots in its queues, and its delay.
	depth, backlog, delay := map[string]int{}, map[string]int{}, map[string]time.Duration{}
	var slack, longestDelay, fullQueue time.Duration
	// stalled is the longest that varying rates can hold a node's shot up.
	stalled := map[string]time.Duration{}
	mostBacklog := 0
	for _, name := range order {
		c := configs[name]
		for _, in := range c.Incoming {
			from := in.Link.From
			depth[name] = max(depth[name], depth[from]+1)
			delay[name] = max(delay[name], delay[from]+worstDelay(in.Link))
			backlog[name] = max(backlog[name], backlog[from])
			longestDelay = max(longestDelay, worstDelay(in.Link))
			if t.BelowQUIC {
				queued := datagram * max(in.Link.Queue, leastLinkQueue)
				fullQueue = max(fullQueue, in.Link.Course(0).LongestTransmission(queued))
			}
		}
		backlog[name] += n.sizeQueue(c, delay[name])
		for _, in := range c.Incoming {
			stalled[name] = min(year, max(stalled[name], stalled[in.Link.From]+n.longestStall(in, c.Queue)))
		}
		queueing := times(backlog[name], n.longestShot())
		slack = max(slack, stalled[name]+2*delay[name]+queueing+2*min(year, n.latestClose(name)))
		mostBacklog = max(mostBacklog, backlog[name])
		n.noteTightest(c, delay)
	}
	if !n.Timing.Paced { // a link that stalls holds up the network once, for the timeout
		slack += times(n.stallingLinks(), t.Timeout)
	}
	patience := nodeconfig.Patience{Wait: wait, Timeout: t.Timeout, Rejoin: t.Timeout}
	if t.BelowQUIC { // even a heartbeat takes the delay and the queue, and may be lost
		patience.Timeout, patience.Wait = t.Timeout+4*longestDelay+fullQueue, wait+20*longestDelay+fullQueue
	} else if n.Timing.Paced && !n.Virtual {
		patience.Quiet = max(n.Timing.Grace, leastQuiet, times(len(t.Nodes), quietPerNode))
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
		c.Patience = patience
		c.ReceiveDeadline = t.Deadline + slack + times(depth[name], step)
		c.SendDeadline = 2*t.Deadline + slack + drain + times(height[name], step)
		if n.Timing.Paced && t.BelowQUIC && len(c.Outgoing) > 1 {
			c.RoomDeadline = n.Timing.Grace
		} else if n.Timing.Paced {
			c.RoomDeadline = c.SendDeadline - drain
		}
	}
}

// longestStall bounds the time for so many shots on a link whose rate varies with time. It is 0 on others.
func (n *Network) longestStall(l nodeconfig.Link, shots int) (longest time.Duration) {
	if !hasVaryingTimes(l.Link) {
		return 0
	}
	for _, codewords := range []int{0, math.MaxInt} {
		longest = max(longest, min(year, l.Link.Course(codewords).LongestTransmission(shots*n.frameBytes(l))))
	}
	return longest
}

func (n *Network) stallingLinks() (count int) {
	stalls := func(a topology.Attack) bool { return a.Kind == topology.Stall }
	for _, link := range n.Topology.Links {
		if slices.ContainsFunc(n.attacks[link.From], stalls) {
			count++
		}
	}
	return count
}

// longestShot is the time that an unpaced shot may wait behind each one before it.
func (n *Network) longestShot() (longest time.Duration) {
	if n.Timing.Paced {
		return 0
	}
	return n.perShot(n.slowestPeriod)
}

const year = 365 * 24 * time.Hour

// times multiplies, and stops at a year so that sums cannot overflow.
func times(count int, each time.Duration) time.Duration {
	return time.Duration(min(float64(count)*float64(each), float64(year)))
}

// noteTightest keeps the queue that allows the fewest shots a second. A shot
// waits in a queue for its link's delay, and for the same shot on slower paths.
func (n *Network) noteTightest(c *nodeconfig.Config, delay map[string]time.Duration) {
	for _, in := range c.Incoming {
		queue := DelayedQueue{Node: c.Node.Name, Shots: c.Queue, Delay: delay[c.Node.Name] - delay[in.Link.From]}
		holdsShots := queue.Delay > 0 && !n.Virtual && !n.Topology.BelowQUIC
		if holdsShots && (n.tightest == nil || queue.ShotTime() > n.tightest.ShotTime()) {
			n.tightest = &queue
		}
	}
}

// sizeQueue gives a node room for all that is under way while it waits for a
// shot, and returns the most frames that can then wait on one of its links.
func (n *Network) sizeQueue(c *nodeconfig.Config, delay time.Duration) (waiting int) {
	largest, smallest, incoming := 1, nodeBytes, 1
	for i, l := range slices.Concat(c.Incoming, c.Outgoing) {
		size := n.frameBytes(l)
		largest, smallest = max(largest, size+n.floodBytes(l)), min(smallest, size)
		if i < len(c.Incoming) {
			incoming += size
		}
	}
	closes := n.latestClose(c.Node.Name) + delay - n.Timing.Back[c.Node.Name] // with the delays at their worst
	frames, slowest := max(2, min(queueBytes/largest, queueFrames)), n.perShot(n.Timing.Period)
	var underWay float64
	switch {
	case n.Virtual: // nothing waits in a queue
	case n.Timing.Paced:
		// Poisson arrivals come in bursts, and repairs add short shots.
		underWay = 2 * float64(closes) / float64(max(1, n.perShot(max(n.Timing.Interval, n.Timing.Period))))
	default:
		if slowest > 0 {
			frames = max(2, min(frames, int(queueTime/slowest)))
		}
		underWay = float64(2 * delay / max(slowest, fastShot, time.Duration(largest)*time.Second/fastBytesPerSecond))
	}
	c.Queue = max(2, min(frames+int(min(underWay, nodeconfig.MaxQueue)), nodeBytes/incoming, nodeconfig.MaxQueue))
	if n.Topology.Window > 0 {
		c.Queue = n.Topology.Window
	}
	wanted := min(4*frames, quicWindowCodewords*n.Code.Shots()) * largest
	c.QUICWindow = max(smallestQUICWindow, min(wanted, BurstQUICWindow, nodeBytes/2/max(1, len(c.Incoming))))
	if n.Topology.BelowQUIC {
		c.QUICWindow = pathQUICWindow(c.Incoming)
	}
	return 2*c.Queue + c.QUICWindow/smallest
}

// pathQUICWindow is for links whose delay QUIC sees. It holds three round trips,
// so that congestion control sets the pace, and not flow control.
func pathQUICWindow(incoming []nodeconfig.Link) int {
	const least, unknown, most = 1 << 20, 8 << 20, 16 << 20
	window := float64(least)
	for _, in := range incoming {
		l := in.Link
		if l.Rate == 0 || l.RateVaries() {
			window = max(window, unknown)
		}
		window = max(window, 3*l.Rate/8*2*worstDelay(l).Seconds()+float64(l.Queue*datagram))
	}
	return int(min(window, most))
}
