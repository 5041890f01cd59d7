package topology

import (
	"cmp"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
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
	// Grace is the topology's, or else its default.
	Grace time.Duration
	// Stage is that of the start, and Later those that the links' changes bring.
	Stage
	Later []Stage
	// Latency is each sink's median for a first attempt. It is nil if queues
	// decide it: unless Paced, above full load, and below QUIC.
	Latency map[string]time.Duration
	// Packets is what each link carries in a shot: its capacity, or its routes.
	Packets []int
	// PacketBytes is a packet's length on the wire, in each shot.
	PacketBytes []int
}

const (
	// The default grace is at most longestGrace, and short enough that no node
	// receives more than graceBytes meanwhile.
	longestGrace  = time.Second
	shortestGrace = time.Millisecond
	graceBytes    = 6 << 20
)

// Timing evaluates the model of time for a checked topology.
func (t *Topology) Timing() Timing {
	code, err := lilrs.New(lilrs.Params(t.Code))
	if err != nil {
		return Timing{}
	}
	m := newTimeModel(t, code)
	load, payload := t.offeredLoad(m.Packets), float64(coding.PayloadSize(code))
	switch m.Paced = !load.Max; {
	case load.Rate > 0:
		m.Interval = 8 * payload / load.Rate
	case load.Share > 0:
		m.Interval = m.Period / load.Share
	default:
		m.Interval = m.Period
	}
	if pace := max(m.Interval, m.Period); pace > 0 {
		m.Offered = payload / pace
	}
	m.Timing.Grace = cmp.Or(t.Grace, m.defaultGrace())
	m.setStages()
	if m.Paced && !t.BelowQUIC && m.Interval >= m.Period && m.Interval > 0 {
		m.Latency = m.medianLatencies()
	}
	return m.Timing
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

// A timeModel is a Timing in the making.
type timeModel struct {
	Timing
	*Topology
	// shotPeriods are in nanoseconds.
	shotPeriods []float64
	// hops are the links in use, each after all that lead to its sender.
	hops []timedHop
}

// A timedHop is a link, with its ends as places in Nodes.
type timedHop struct {
	Link
	from, to, packets int
}

func newTimeModel(t *Topology, code *lilrs.Code) *timeModel {
	m := &timeModel{Topology: t}
	m.Packets = make([]int, len(t.Links))
	for _, tree := range t.trees() {
		for _, link := range tree.Links {
			m.Packets[link] += tree.Width
		}
	}
	numbers, rank := t.numbers(), map[string]int{}
	for i, name := range t.Order() {
		rank[name] = i
	}
	for i, link := range t.Links {
		if !t.Routing {
			m.Packets[i] = link.Capacity
		}
		if m.Packets[i] > 0 {
			m.hops = append(m.hops, timedHop{link, numbers[link.From], numbers[link.To], m.Packets[i]})
		}
	}
	slices.SortStableFunc(m.hops, func(a, b timedHop) int { return rank[a.From] - rank[b.From] })
	for shot := range code.Shots() {
		bytes, period := rules.PacketBytes(t.Code.Q, code.PacketLength(shot)+t.Check.Symbols, t.Routing), 0.0
		for _, hop := range m.hops {
			period = max(period, nettime.Transmission(hop.packets*bytes, hop.Rate))
		}
		m.PacketBytes, m.shotPeriods = append(m.PacketBytes, bytes), append(m.shotPeriods, period)
		m.Period += period
	}
	m.Period /= 1e9
	return m
}

func (m *timeModel) defaultGrace() time.Duration {
	intake := make([]int, len(m.Nodes))
	for _, hop := range m.hops {
		intake[hop.to] += hop.packets * slices.Max(m.PacketBytes) * len(m.PacketBytes)
	}
	codewords := graceBytes / float64(max(1, slices.Max(intake)))
	fits := nettime.Round(1e9 * codewords * max(m.Interval, m.Period))
	return max(shortestGrace, min(longestGrace, fits).Truncate(time.Millisecond))
}
