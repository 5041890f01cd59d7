package topology

import (
	"cmp"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/routing"
	"github.com/multishot-net/multishot/topology/internal/timing"
)

// Timing is what the links' rates and delays and the offered load make of a
// network's times, before any link changes. Computing takes no time in it.
type Timing struct {
	// Paced is false if the source sends as fast as the machine goes.
	Paced bool
	// Period is the seconds that the slowest link needs for a codeword, or 0
	// without rates. Interval is the mean seconds between two new codewords; it
	// is shorter than Period if the load is more than the links carry.
	Period, Interval float64
	// Offered is the payload's bytes per second that the source can send, or 0
	// if neither a rate nor the load bounds them.
	Offered float64
	// Fill is the seconds in which the load fills a codeword. A stream's first byte
	// waits that long before the codeword's latency starts. It is nil unless a load sets the pace.
	Fill *float64
	// Grace is the topology's, or else its default.
	Grace time.Duration
	// Stage is that of the start, and Later those that the links' changes by codeword bring.
	// Behind a trace, or a change that is set by time, the nodes work out each shot's due time.
	Stage
	Later []Stage
	// MayWait is true, if Paced, of the nodes behind a relay that is declared to be late. They may use their grace.
	MayWait map[string]bool
	// Latency is each sink's median for a first attempt. It is nil if queues
	// decide it: unless Paced, above full load, and below QUIC.
	Latency map[string]time.Duration
	// Packets is what each link carries in a shot: its capacity, or its routes.
	Packets []int
	// PacketBytes is a packet's length on the wire, in each shot.
	PacketBytes []int
}

// A Stage holds the due times from a moment on. Each link counts with the worst
// that it has been so far, since a slow spell's backlog is still there after it.
type Stage struct {
	From Moment
	// Due is how long after a shot has left the source each node has all of it,
	// at the latest, and Close when the node stops waiting. Close is nil unless paced.
	Due, Close map[string]time.Duration
	// Back is how long each node's request takes to the source.
	Back map[string]time.Duration
	// RoundTrip is the longest that a shot takes to a node and its request back. It
	// includes the grace behind a relay that is declared to be late.
	RoundTrip time.Duration
}

// Timing evaluates the model of time for a checked topology.
func (t *Topology) Timing() Timing {
	code, err := lilrs.New(lilrs.Params(t.Code))
	if err != nil {
		return Timing{}
	}
	return t.newTimeModel(code, t.trees()).Timing
}

// A timeModel is a Timing, and the traffic at the start that it comes from.
type timeModel struct {
	Timing
	topology *Topology
	traffic  *timing.Traffic
	// payload is a codeword's, in bytes.
	payload float64
}

func (t *Topology) newTimeModel(code *lilrs.Code, trees []routing.Tree) *timeModel {
	m := &timeModel{topology: t, payload: float64(coding.PayloadSize(code))}
	m.Packets = t.packetsPerShot(trees)
	for shot := range code.Shots() {
		length := code.PacketLength(shot) + t.Check.Symbols
		m.PacketBytes = append(m.PacketBytes, rules.PacketBytes(t.Code.Q, length, t.Routing))
	}
	network := timing.Network{Nodes: len(t.Nodes), Hops: t.hops(m.Packets), PacketBytes: m.PacketBytes}
	network.Hold = t.smallHold()
	if network.Hold != nil {
		t.addRoutes(&network, trees)
	}
	load := t.offeredLoad(m.Packets)
	m.Paced, m.Period = !load.Max, network.Period()
	switch {
	case load.Rate > 0:
		m.Interval = 8 * m.payload / load.Rate
	case load.Share > 0:
		m.Interval = m.Period / load.Share
	default:
		m.Interval = m.Period
	}
	if m.Paced && m.Interval > 0 {
		m.Fill = new(m.Interval)
	}
	interval := max(m.Interval, m.Period)
	if interval > 0 {
		m.Offered = m.payload / interval
	}
	m.Grace = cmp.Or(t.Grace, network.DefaultGrace(interval))
	m.traffic = &timing.Traffic{
		Network: network, Deadlines: m.deadlines(network, instant{}.reached), Interval: interval, Poisson: t.Poisson,
	}
	m.setStages()
	if m.Paced && !t.BelowQUIC && m.Interval >= m.Period && m.Interval > 0 {
		m.setLatencies()
	}
	return m
}

// smallHold is nil if relays wait for whole shots.
func (t *Topology) smallHold() *rules.Hold {
	if hold := rules.HoldOf(t.Hold); hold < rules.WholeShot {
		return &hold
	}
	return nil
}

// addRoutes tells each hop which routes cross it.
func (t *Topology) addRoutes(n *timing.Network, trees []routing.Tree) {
	byLink, losses := make([][]int, len(t.Links)), t.usualPeriod().Losses
	for _, tree := range trees {
		for range tree.Width {
			for _, link := range tree.Links {
				byLink[link] = append(byLink[link], n.Routes)
			}
			n.Routes++
		}
	}
	for i, hop := range n.Hops {
		n.Hops[i].Routes, n.Hops[i].IsDown = byLink[hop.Link], losses[hop.Link] == linkDown
	}
}

func (t *Topology) packetsPerShot(trees []routing.Tree) []int {
	if !t.Routing {
		return t.capacities()
	}
	packets := make([]int, len(t.Links))
	for _, tree := range trees {
		for _, link := range tree.Links {
			packets[link] += tree.Width
		}
	}
	return packets
}

// offeredLoad fills in the default.
func (t *Topology) offeredLoad(packets []int) OfferedLoad {
	if t.Load != (OfferedLoad{}) {
		return t.Load
	}
	for i, link := range t.Links {
		if link.alwaysHasRate() && packets[i] > 0 && !t.BelowQUIC {
			return OfferedLoad{Share: 1}
		}
	}
	return OfferedLoad{Max: true}
}

// hops returns the links that carry packets, by the order of their senders.
func (t *Topology) hops(packets []int) (hops []timing.Hop) {
	numbers, rank := t.numbers(), make([]int, len(t.Nodes))
	for i, name := range t.Order() {
		rank[numbers[name]] = i
	}
	for i, l := range t.Links {
		if packets[i] > 0 {
			hops = append(hops, timing.Hop{
				Link: i, From: numbers[l.From], To: numbers[l.To], Packets: packets[i],
				Rate: l.Rate, Delay: l.Delay, Jitter: l.Jitter,
			})
		}
	}
	slices.SortStableFunc(hops, func(a, b timing.Hop) int { return rank[a.From] - rank[b.From] })
	return hops
}

func (m *timeModel) setStages() {
	const mostStages = 64 // beyond that, changes that follow each other share a stage
	var moments []Moment
	for _, hop := range m.traffic.Hops {
		for _, c := range m.topology.Links[hop.Link].Changes {
			if c.At.Codeword > 0 && (c.Rate != nil || c.Delay != nil || c.Jitter != nil) {
				moments = append(moments, c.At)
			}
		}
	}
	m.MayWait = map[string]bool{}
	for node, mayWait := range m.behind(Node.holdsUpShots) {
		m.MayWait[m.topology.Nodes[node].Name] = mayWait && m.Paced
	}
	m.Stage = m.stage(Moment{}, m.traffic.Deadlines)
	codewords := newTurningPoints(moments).codewords[1:]
	for group := range slices.Chunk(codewords, max(1, (len(codewords)+mostStages-1)/mostStages)) {
		last := instant{codeword: group[len(group)-1]}
		m.Later = append(m.Later, m.stage(Moment{Codeword: group[0]}, m.deadlines(m.traffic.Network, last.reached)))
	}
}

// deadlines takes each link at the worst that the changes so far have made it.
func (m *timeModel) deadlines(n timing.Network, hasCome func(Moment) bool) timing.Deadlines {
	n.Hops = slices.Clone(n.Hops)
	for i := range n.Hops {
		hop := &n.Hops[i]
		for _, c := range m.topology.Links[hop.Link].Changes {
			if !hasCome(c.At) {
				continue
			}
			if rate := valueOr(c.Rate, 0); rate > 0 {
				hop.Rate = min(cmp.Or(hop.Rate, rate), rate)
			}
			hop.Delay, hop.Jitter = max(hop.Delay, valueOr(c.Delay, 0)), max(hop.Jitter, valueOr(c.Jitter, 0))
		}
	}
	return n.Deadlines(m.Grace)
}

func (m *timeModel) stage(from Moment, d timing.Deadlines) Stage {
	byName := func(times []time.Duration) map[string]time.Duration {
		named := make(map[string]time.Duration, len(times))
		for i, node := range m.topology.Nodes {
			named[node.Name] = times[i]
		}
		return named
	}
	s := Stage{From: from, Due: byName(d.Due), Back: byName(d.Back)}
	if m.Paced {
		s.Close = byName(d.Close)
	}
	for node, there := range d.Due {
		if m.MayWait[m.topology.Nodes[node].Name] {
			there = d.Close[node]
		}
		s.RoundTrip = max(s.RoundTrip, nettime.Add(there, d.Back[node]))
	}
	return s
}

// behind marks the nodes that packets reach from one of some kind.
func (m *timeModel) behind(isOrigin func(Node) bool) []bool {
	reached := make([]bool, m.traffic.Nodes)
	for _, hop := range m.traffic.Hops {
		reached[hop.To] = reached[hop.To] || reached[hop.From] || isOrigin(m.topology.Nodes[hop.From])
	}
	return reached
}

// setLatencies counts only the attacks that strike in every shot.
func (m *timeModel) setLatencies() {
	m.Latency = map[string]time.Duration{}
	for i, median := range m.trafficWith(Attack.isConstant).MedianLatencies() {
		if node := m.topology.Nodes[i]; node.Role == Sink {
			m.Latency[node.Name] = median
		}
	}
}

// hearing marks the nodes that do not lie behind mute and dead relays alone.
func (m *timeModel) hearing() map[int]bool {
	nodes, next := m.topology.Nodes, map[int][]int{}
	for _, hop := range m.traffic.Hops {
		next[hop.From] = append(next[hop.From], hop.To)
	}
	source := slices.IndexFunc(nodes, func(n Node) bool { return n.Role == Source })
	return rules.Hearing(source, next, func(i int) bool { return nodes[i].IsAlwaysMute() || nodes[i].isAlwaysDead() })
}

// trafficWith returns the traffic with the relays as some of their attacks make them.
func (m *timeModel) trafficWith(counts func(Attack) bool) *timing.Traffic {
	t, traffic, hears := m.topology, *m.traffic, m.hearing()
	traffic.Relays = make([]timing.Relay, len(t.Nodes))
	for i, node := range t.Nodes {
		relay := &traffic.Relays[i]
		relay.IsMute, relay.IsEmpty = node.IsAlwaysMute(), node.Role != Source
		relay.HasLeft = !hears[i] || node.isAlwaysDead()
		relay.WaitsForWholeShots = node.Plugin() != nil
		for _, a := range node.Attacks {
			relay.Garbles = relay.Garbles || a.Kind == Garble && a.isConstant()
			holdup := timing.Holdup{Delay: a.Delay, Probability: a.Probability, Shots: a.Shots}
			if a.Kind == Stall {
				holdup.Delay = nettime.Never
			}
			if holdup.Delay > 0 && counts(a) {
				relay.Holdups = append(relay.Holdups, holdup)
			}
		}
	}
	// A relay whose links lose everything has nothing to send.
	losses := t.usualPeriod().Losses
	for _, hop := range traffic.Hops {
		from, to := traffic.Relays[hop.From], &traffic.Relays[hop.To]
		to.IsEmpty = to.IsEmpty && (from.IsEmpty || losses[hop.Link] == linkDown) || t.Nodes[hop.To].sendsNoPackets()
	}
	return &traffic
}
