package pacing

import (
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/wire"
)

// dueTimes say how long a shot may take in an honest network.
type dueTimes interface {
	// follow is called for each shot in turn. It returns when this node closes
	// it, and when the source can have every request that follows it.
	follow(s wire.Shot, left time.Duration) (closes, heard time.Duration)
}

func newDueTimes(p *Place, layout *wire.Layout) dueTimes {
	if p.config.Pace.Paths == nil {
		return stages{p}
	}
	return newPaths(p, layout)
}

// stages are fixed times, which only the links' changes by codeword make longer.
type stages struct{ *Place }

func (s stages) follow(_ wire.Shot, left time.Duration) (closes, heard time.Duration) {
	pace := s.config.Pace
	closes, roundTrip := pace.Close, pace.RoundTrip
	for _, later := range pace.Later {
		if s.IsPast(later.From) {
			closes, roundTrip = max(closes, later.Close), max(roundTrip, later.RoundTrip)
		}
	}
	return nettime.Add(left, closes), nettime.Add(left, roundTrip)
}

// paths send every shot through a copy of the links that lead to the node. So a
// wait that a trace or a change causes is not held against a neighbour, and no neighbour can move a due time.
type paths struct {
	*Place
	layout *wire.Layout
	hops   []hop
	// By node: when it has the shot, and how long its request takes. This node is number 0.
	ready, back []time.Duration
}

type hop struct {
	Link
	from, to    int
	grace       time.Duration
	line        nettime.Line
	worstTravel time.Duration
}

func newPaths(p *Place, layout *wire.Layout) *paths {
	all, numbers := &paths{Place: p, layout: layout}, map[string]int{p.config.Node.Name: 0}
	number := func(name string) int {
		if _, isKnown := numbers[name]; !isKnown {
			numbers[name] = len(numbers)
		}
		return numbers[name]
	}
	for _, h := range p.config.Pace.Paths {
		from, to := number(h.Link.From), number(h.Link.To)
		all.hops = append(all.hops, hop{Link: Link{Link: h.Link}, from: from, to: to, grace: h.Grace})
	}
	all.ready, all.back = make([]time.Duration, len(numbers)), make([]time.Duration, len(numbers))
	return all
}

func (p *paths) follow(s wire.Shot, left time.Duration) (closes, heard time.Duration) {
	clear(p.back)
	for i := range p.hops {
		h := &p.hops[i]
		course, leave := p.CourseOf(&h.Link), max(left, p.ready[h.from])
		start, _ := h.line.Send(leave, p.layout.Most(h.Capacity, s)*p.layout.Bytes(s.Index), course)
		if start > float64(leave)+1 { // a nanosecond is rounding, and no backlog
			leave = nettime.Round(start)
		}
		// As in the fixed times, a link is allowed the time of its longest shot.
		sending := course.Transmission(start, float64(h.Capacity*p.layout.LongestBytes()))
		sent := nettime.Add(leave, nettime.Round(sending))
		travel := p.travel(h, course, sent)
		p.ready[h.to] = max(p.ready[h.to], nettime.Add(sent, travel+h.grace))
		p.back[h.to] = max(p.back[h.to], nettime.Add(p.back[h.from], travel))
		heard = max(heard, nettime.Add(p.ready[h.to], p.back[h.to]))
	}
	return max(left, p.ready[0]), heard
}

// travel is a link's delay and jitter. A due time must allow for the worst so far, or a packet that
// met it would be late. A source takes those of the moment, or one spike would slow all later repairs.
func (p *paths) travel(h *hop, course *nettime.Course, sent time.Duration) time.Duration {
	if len(p.config.Incoming) == 0 {
		now := course.At(float64(sent))
		return now.Delay + now.Jitter
	}
	h.worstTravel = max(h.worstTravel, course.WorstTravel(sent))
	return h.worstTravel
}
