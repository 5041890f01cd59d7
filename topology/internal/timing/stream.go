package timing

import (
	"math/rand/v2"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
)

// A Stream follows the times of paced traffic shot by shot, as the nodes do.
type Stream struct {
	*Traffic
	// Late are the hops on which the last shot came after it had closed.
	Late []LateHop

	table     nettime.Timetable
	codewords int
	random    *rand.Rand
	// periods are those of whole shots, and lines is by hop.
	periods []float64
	lines   []nettime.Line
	// By node: when it had its last shot, and when it had sent that.
	ready, busy []time.Duration
	// turns is nil without a Hold.
	*turns
}

// A LateHop has brought only its first turns InTime. Without a Hold those are none.
type LateHop struct {
	*Hop
	InTime int
}

// NewStream starts the traffic, with each relay that FallsBehind already too late.
func (t *Traffic) NewStream() *Stream {
	s := &Stream{
		Traffic: t, table: nettime.Timetable{Poisson: t.Poisson}, random: rand.New(rand.NewPCG(1, 1)),
		lines: make([]nettime.Line, len(t.Hops)),
		ready: make([]time.Duration, t.Nodes), busy: make([]time.Duration, t.Nodes),
	}
	if t.Hold != nil {
		s.turns = newTurns(t.Network)
	}
	for shot := range t.PacketBytes {
		s.periods = append(s.periods, t.ShotPeriod(shot, 1, 1))
	}
	for node, relay := range t.Relays {
		if relay.IsMute || t.FallsBehind(node) {
			s.busy[node] = nettime.Never
		}
	}
	return s
}

// Admit waits for the next new codeword, and returns when it fell due.
func (s *Stream) Admit() time.Duration {
	s.codewords++
	return s.table.Admit(s.codewords, 1e9*s.Interval)
}

// SendCodeword admits a codeword and sends all of it.
func (s *Stream) SendCodeword() (due time.Duration) {
	due = s.Admit()
	for shot := range s.periods {
		s.Send(shot, 1, 1)
	}
	return due
}

// Send takes size/width of a shot to every node, and sets Late.
func (s *Stream) Send(shot, size, width int) {
	period := s.periods[shot]
	if size < width {
		period = s.ShotPeriod(shot, size, width)
	}
	left := s.table.Send(period)
	s.Late = s.Late[:0]
	if s.Hold != nil {
		s.sendTurns(shot, size, width, left)
		return
	}
	sender, leave := -1, left
	for i := range s.Hops {
		hop := &s.Hops[i]
		relay := &s.Relays[hop.From]
		if relay.HasLeft {
			continue
		}
		if hop.From != sender {
			sender, leave = hop.From, s.leave(hop.From, shot, max(left, s.ready[hop.From]))
		}
		bytes := s.bytes(hop, shot, size, width)
		if relay.IsEmpty {
			bytes = 0
		}
		line, closes := s.lines[i], nettime.Add(left, s.Close[hop.To])
		arrival := line.Carry(leave, bytes, hop.Rate, s.delay(hop))
		if arrival <= closes {
			s.lines[i] = line
		} else { // a late shot does not hold up the link
			s.Late = append(s.Late, LateHop{Hop: hop})
		}
		s.ready[hop.To] = max(s.ready[hop.To], min(arrival, closes))
	}
}

// delay draws one shot's delay on a hop.
func (s *Stream) delay(hop *Hop) time.Duration {
	if hop.Jitter == 0 {
		return hop.Delay
	}
	return nettime.Jittered(hop.Delay, hop.Jitter, s.random.Float64())
}

// leave returns when a node starts to send a shot that it has begun at some time.
func (s *Stream) leave(node, shot int, begun time.Duration) time.Duration {
	var lag time.Duration
	for _, h := range s.Relays[node].Holdups {
		if s.random.Float64() < h.chanceIn(shot) {
			lag = nettime.Add(lag, h.Delay)
		}
	}
	if lag == nettime.Never {
		return lag
	}
	s.busy[node] = nettime.Add(max(begun, s.busy[node]), lag)
	return s.busy[node]
}
