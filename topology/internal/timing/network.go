// Package timing works out a network's times from its links' rates and delays,
// by the model of package nettime: how long a shot takes, when it is due at each
// node, and what comes of relays that hold it up. Computing takes no time.
package timing

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
)

// A Network has the nodes 0 to Nodes-1.
type Network struct {
	Nodes int
	// Hops are the links in use, each after all that lead to its sender. Those of
	// one sender are adjacent.
	Hops []Hop
	// PacketBytes is a packet's length on the wire, in each shot.
	PacketBytes []int
	// Hold is nil if relays wait for whole shots. Periods and Deadlines do not depend on it.
	Hold *rules.Hold
	// Routes counts the routes, if relays forward under a Hold.
	Routes int
}

// A Hop is a link that carries Packets in a whole shot.
type Hop struct {
	// Link is its place among all links, in use or not.
	Link, From, To, Packets int
	// Rate is in bit/s; 0 means no limit.
	Rate          float64
	Delay, Jitter time.Duration
	// Routes are those of the network's that cross it, in rising order. They end here if it IsDown.
	Routes []int
	IsDown bool
}

// ShotPeriod returns the nanoseconds that the slowest link needs for size/width of a shot.
func (n Network) ShotPeriod(shot, size, width int) (period float64) {
	for i := range n.Hops {
		period = max(period, nettime.Transmission(n.bytes(&n.Hops[i], shot, size, width), n.Hops[i].Rate))
	}
	return period
}

func (n Network) bytes(hop *Hop, shot, size, width int) int {
	if size == width {
		return hop.Packets * n.PacketBytes[shot]
	}
	return rules.ShortShot(hop.Packets, size, width) * n.PacketBytes[shot]
}

// Period returns the seconds that the slowest link needs for a codeword.
func (n Network) Period() (period float64) {
	for shot := range n.PacketBytes {
		period += n.ShotPeriod(shot, 1, 1)
	}
	return period / 1e9
}

// DefaultGrace is a second, or less if a node would receive over 6 MiB meanwhile
// when codewords leave so many seconds apart.
func (n Network) DefaultGrace(interval float64) time.Duration {
	const mostBytes = 6 << 20
	intake, codewordBytes := make([]int, n.Nodes), slices.Max(n.PacketBytes)*len(n.PacketBytes)
	for _, hop := range n.Hops {
		intake[hop.To] += hop.Packets * codewordBytes
	}
	codewords := mostBytes / float64(max(1, slices.Max(intake)))
	fits := nettime.Round(1e9 * codewords * interval)
	return max(time.Millisecond, min(time.Second, fits).Truncate(time.Millisecond))
}

// Deadlines are by node, and count from when a shot leaves the source.
type Deadlines struct {
	// Due is when the node has all of the shot at the latest, and Close when it stops waiting.
	Due, Close []time.Duration
	// Back is how long the node's request takes to the source.
	Back []time.Duration
}

// Deadlines takes the longest path to each node. A node that has waited must
// still be in time for the next, so its share of the grace grows with its depth.
func (n Network) Deadlines(grace time.Duration) Deadlines {
	const graceUsed = 0.95 // the rest is left to the machine, which wakes late
	d := Deadlines{Due: make([]time.Duration, n.Nodes), Back: make([]time.Duration, n.Nodes)}
	depth, longest := make([]int, n.Nodes), slices.Max(n.PacketBytes)
	for _, hop := range n.Hops {
		sending, travel := nettime.Round(nettime.Transmission(hop.Packets*longest, hop.Rate)), hop.Delay+hop.Jitter
		d.Due[hop.To] = max(d.Due[hop.To], nettime.Add(d.Due[hop.From], sending+travel))
		d.Back[hop.To] = max(d.Back[hop.To], nettime.Add(d.Back[hop.From], travel))
		depth[hop.To] = max(depth[hop.To], depth[hop.From]+1)
	}
	deepest := float64(max(1, slices.Max(depth)))
	for node, due := range d.Due {
		share := nettime.Round(graceUsed * float64(grace) * float64(depth[node]) / deepest)
		d.Close = append(d.Close, nettime.Add(due, share))
	}
	return d
}
