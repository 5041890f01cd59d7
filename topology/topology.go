// Package topology turns a topology file, or a graph file, into a checked network
// with a code, and predicts how that code will fare. It opens no socket.
package topology

import (
	"cmp"
	"time"

	"github.com/multishot-net/multishot/lilrs"
)

// A Topology is an acyclic network with one source, and the code that runs on
// it. One that comes from [Load] or [Parse] is checked, has every default
// filled in, and keeps the file's order of nodes and links.
type Topology struct {
	Name      string
	Seed      uint64
	Code      Code
	Decoder   lilrs.Decoder
	Transport Transport
	// Retries is how often a sink may ask for a failed codeword again.
	Retries int
	// Timeout is the silence that ends a link.
	Timeout time.Duration
	// Deadline is the longest wait for a live neighbour.
	Deadline time.Duration
	// Window is the number of shots queued per link; 0 lets the runner choose.
	Window int
	// Load is the source's pace, and Poisson makes its codewords fall due at
	// random and not evenly.
	Load    OfferedLoad
	Poisson bool
	// Grace is how long past a shot's due time a paced network waits for it; 0
	// lets the runner choose.
	Grace time.Duration
	// Hold is the share of a shot, from 0 to 1, by which a relay's output trails its input. Nil means 1.
	Hold *float64
	// MaxLatency, unless 0, bounds a codeword's fill and planned median latency together.
	MaxLatency time.Duration
	// BelowQUIC applies the links' loss, delay and rate to UDP datagrams.
	BelowQUIC bool
	// Routing makes relays forward packets unchanged, in place of mixing them.
	Routing bool
	// Incremental makes a retry ask for what is missing, not for the whole codeword.
	Incremental bool
	// HalfRadius holds the sinks to half the minimum distance, as a decoder of single rows is.
	HalfRadius bool
	Check      Check
	Nodes      []Node
	Links      []Link
	// Notes tell the user what was decided for them: how a graph was oriented,
	// what it left out, and which code was chosen. YAML leaves them out.
	Notes []string
}

// An OfferedLoad has at most one field set. With none it is a Share of 1 where
// a link's rate sets a pace above QUIC, and Max elsewhere.
type OfferedLoad struct {
	// Share is of the fastest pace that the links' rates allow.
	Share float64
	// Rate is in bit/s of payload.
	Rate float64
	// Max is as fast as the machine goes.
	Max bool
}

// A Check is a keyed linear check on every packet. With no Symbols there is none.
type Check struct {
	Symbols int
	// AtRelays gives the key to the honest relays too, and not just to the sinks.
	AtRelays bool
	// SecretPerRun keeps one secret for the whole run, which an adversary that adapts can defeat.
	SecretPerRun bool
}

// Code holds the parameters of the code. It has len(Nt) shots.
type Code lilrs.Params

// Transport is the way that packets cross a link.
type Transport string

// The transports.
const (
	Stream   Transport = "stream"
	Datagram Transport = "datagram"
)

// Role is what a node does.
type Role string

// The roles.
const (
	Source Role = "source"
	Relay  Role = "relay"
	Sink   Role = "sink"
)

// A Node is the source, a relay or a sink. Only a relay can attack or die.
type Node struct {
	Name    string
	Role    Role
	Attacks []Attack
	// Dies is when the node stops, and Returns when it takes part again; nil is never.
	Dies, Returns *Moment
}

// AttackKind is what an adversarial relay does.
type AttackKind string

// The kinds of attack.
const (
	Inject  AttackKind = "inject"  // adds random dimensions
	Drop    AttackKind = "drop"    // sends a smaller space
	Pollute AttackKind = "pollute" // alters payloads under valid headers
	Aligned AttackKind = "aligned" // injects multiples of one vector
	Forge   AttackKind = "forge"   // injects packets of another codeword
	Replay  AttackKind = "replay"  // injects packets of earlier shots
	Flood   AttackKind = "flood"   // ignores its capacity
	Garble  AttackKind = "garble"  // sends malformed frames
	Mute    AttackKind = "mute"    // stays connected and sends nothing
	Lag     AttackKind = "lag"     // waits before each shot that it sends
	Stall   AttackKind = "stall"   // stays connected and stops reading
	Plugin  AttackKind = "plugin"  // hands each shot to a program
)

// An Attack is one misbehaviour of a relay.
type Attack struct {
	Kind AttackKind
	// Dimensions counts per shot. It is 0 for Mute, and may be for Flood, Garble and Plugin.
	Dimensions int
	// Shots are the attacked shots, counted from 0; nil means all.
	Shots []int
	// Probability is the chance that the attack strikes in one of those shots.
	Probability float64
	// Delay is what Lag waits.
	Delay time.Duration
	// The attack is active from From, or the start, to before Until, or the end.
	From, Until *Moment
	// Name is that of a Plugin, and Options a JSON object for it, or empty.
	Name, Options string
}

// A Link carries packets one way.
type Link struct {
	From, To string
	// Capacity is in packets per shot.
	Capacity int
	// Loss is the share of packets lost. Burst is the mean length of a run of
	// losses, or 0 if they are independent.
	Loss, Burst float64
	// Delay is one way, and varies by up to Jitter.
	Delay, Jitter time.Duration
	// Rate is in bit/s; 0 means no limit.
	Rate    float64
	Outages []Outage
	// Changes apply in their order, each once its moment has come.
	Changes []Change
	// Trace stands in place of Changes. Each of Rate, Delay, Jitter and Loss that it gives is its mean over time.
	Trace *Trace
	// Queue is the UDP datagrams that wait below QUIC before more are dropped; 0
	// lets the runner choose.
	Queue int
}

// A Change gives a link new values from a moment on. A nil value stays as it was.
type Change struct {
	At                Moment
	Loss, Burst, Rate *float64
	Delay, Jitter     *time.Duration
}

// At returns the link as it is once the moments that reached accepts have come.
func (l Link) At(reached func(Moment) bool) Link {
	for _, c := range l.Changes {
		if reached(c.At) {
			l = l.with(c)
		}
	}
	return l
}

func (l Link) with(c Change) Link {
	l.Loss, l.Burst, l.Rate = *cmp.Or(c.Loss, &l.Loss), *cmp.Or(c.Burst, &l.Burst), *cmp.Or(c.Rate, &l.Rate)
	l.Delay, l.Jitter = *cmp.Or(c.Delay, &l.Delay), *cmp.Or(c.Jitter, &l.Jitter)
	return l
}

// A Moment is a codeword's number or, if After is positive, a time since the
// first announcement of the stream reached the node.
type Moment struct {
	Codeword int
	After    time.Duration
}

// An Outage is a period in which a link loses every packet.
type Outage struct {
	From Moment
	// Until is exclusive; nil means for good.
	Until *Moment
}

// Order returns the names of the nodes so that every link leads forward.
// Nodes on or behind a cycle, which a checked topology lacks, are left out.
func (t *Topology) Order() []string {
	waiting := make(map[string]int, len(t.Nodes))
	next := make(map[string][]string, len(t.Nodes))
	for _, link := range t.Links {
		waiting[link.To]++
		next[link.From] = append(next[link.From], link.To)
	}
	order := make([]string, 0, len(t.Nodes))
	for _, node := range t.Nodes {
		if waiting[node.Name] == 0 {
			order = append(order, node.Name)
		}
	}
	for i := 0; i < len(order); i++ {
		for _, name := range next[order[i]] {
			waiting[name]--
			if waiting[name] == 0 {
				order = append(order, name)
			}
		}
	}
	return order
}
