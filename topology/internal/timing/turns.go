package timing

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
)

// turns gives each packet of a shot its own time, for relays that do not wait for whole shots.
type turns struct {
	// inputs is by node, and lists hops.
	inputs [][]int
	// By hop: when each turn arrives or is given up, and the routes of those that are in time.
	arrivals [][]time.Duration
	routes   [][]int
	// begun is by node: when it began its last shot.
	begun []time.Duration
	// forwarded is by route: how long after the current sender's first packet that one can leave, or Never.
	forwarded []time.Duration
	// offsets are the same for the current hop's turns.
	offsets []time.Duration
}

func newTurns(n Network) *turns {
	t := &turns{
		inputs: make([][]int, n.Nodes), begun: make([]time.Duration, n.Nodes),
		arrivals: make([][]time.Duration, len(n.Hops)), routes: make([][]int, len(n.Hops)),
		forwarded: make([]time.Duration, n.Routes),
	}
	for i, hop := range n.Hops {
		t.inputs[hop.To] = append(t.inputs[hop.To], i)
	}
	return t
}

// sendTurns is Send under a Hold, for a shot that left the source at some time.
func (s *Stream) sendTurns(shot, size, width int, left time.Duration) {
	sender, leave := -1, left
	for i := range s.Hops {
		hop := &s.Hops[i]
		if s.Relays[hop.From].HasLeft {
			continue
		}
		if hop.From != sender {
			sender, leave = hop.From, s.leave(hop.From, shot, s.begin(hop.From, left))
			if s.Routes > 0 {
				s.forward(sender, rules.ShortShot(s.Routes, size, width))
			}
		}
		s.offsets = s.offsets[:0]
		if s.Routes > 0 {
			s.takeRoutes(i)
		} else if !s.Relays[sender].Garbles {
			s.mix(sender, rules.ShortShot(hop.Packets, size, width))
		}
		s.carryTurns(i, s.PacketBytes[shot], leave, nettime.Add(left, s.Close[hop.To]))
	}
}

// begin returns when a node begins a shot: with the first turn that arrives, unless it waits for all.
func (s *Stream) begin(node int, left time.Duration) time.Duration {
	first := s.ready[node]
	for _, input := range s.inputs[node] {
		if arrivals := s.arrivals[input]; len(arrivals) > 0 && !s.Relays[node].WaitsForWholeShots {
			first = min(first, arrivals[0])
		}
	}
	s.begun[node] = max(s.begun[node], left, first)
	return s.begun[node]
}

// mix sets the offsets of so many turns of a node that mixes.
func (s *Stream) mix(node, count int) {
	for turn := range count {
		leave := s.begun[node]
		for _, input := range s.inputs[node] {
			if arrivals := s.arrivals[input]; len(arrivals) > 0 {
				leave = max(leave, arrivals[s.Hold.Mixed(turn+1, count, len(arrivals))-1])
			}
		}
		s.offsets = append(s.offsets, leave-s.begun[node])
	}
}

// forward sets forwarded for a node, in a shot of so many packets.
func (s *Stream) forward(node, count int) {
	for route := range s.forwarded {
		s.forwarded[route] = nettime.Never
	}
	if s.Relays[node].IsEmpty {
		return
	}
	if s.inputs[node] == nil { // the source
		draw := s.random.Uint64()
		for i := range count {
			s.forwarded[rules.SpreadRoute(i, count, s.Routes, draw)] = 0
		}
	}
	for _, input := range s.inputs[node] {
		arrivals := s.arrivals[input]
		for turn, route := range s.routes[input] {
			s.forwarded[route] = max(0, arrivals[s.Hold.Awaited(turn, len(arrivals))]-s.begun[node])
		}
	}
}

// takeRoutes gives a turn on a hop to each of its routes that has a packet.
func (s *Stream) takeRoutes(hop int) {
	s.routes[hop] = s.routes[hop][:0]
	for _, route := range s.Hops[hop].Routes {
		if offset := s.forwarded[route]; offset != nettime.Never {
			s.routes[hop], s.offsets = append(s.routes[hop], route), append(s.offsets, offset)
		}
	}
}

// carryTurns takes the turns in offsets across a hop.
func (s *Stream) carryTurns(i, bytes int, leave, closes time.Duration) {
	hop := &s.Hops[i]
	if len(s.offsets) == 0 { // word of an empty shot still has to travel
		s.offsets, bytes = append(s.offsets, 0), 0
	}
	line, delay := s.lines[i], s.delay(hop)
	arrivals := slices.Grow(s.arrivals[i][:0], len(s.offsets))
	inTime := 0
	for _, offset := range s.offsets {
		arrival := line.Carry(nettime.Add(leave, offset), bytes, hop.Rate, delay)
		if arrival <= closes {
			s.lines[i], inTime = line, inTime+1
		}
		arrivals = append(arrivals, min(arrival, closes))
	}
	if inTime < len(arrivals) {
		s.Late = append(s.Late, LateHop{hop, inTime})
	}
	s.arrivals[i], s.routes[i] = arrivals, s.routes[i][:min(inTime, len(s.routes[i]))]
	if hop.IsDown {
		s.routes[i] = s.routes[i][:0]
	}
	s.ready[hop.To] = max(s.ready[hop.To], arrivals[len(arrivals)-1])
}
