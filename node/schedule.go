package node

import (
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// schedule is a node's place in time.
//
// With a pace, every node follows the source's timetable from the signed passes,
// and frames carry their network times. Without one, the times are those at
// which things really happen.
type schedule struct {
	clock  clock
	layout *layout
	pace   *nodeconfig.Pace
	table  nettime.Timetable
	// now is when the node had its latest shot, and closes when a paced one closes the current shot.
	now, closes time.Duration
	// progress and elapsed are what moments are compared with: the codewords that
	// were sent once before this round, and the time along the stream.
	progress int
	elapsed  time.Duration
	// first is when an unpaced node had its first shot, once hasFirst.
	first    time.Duration
	hasFirst bool
}

// shot is one shot of a round.
type shot struct {
	round
	index int
	// size is the packets that should reach each sink in a short shot, or wholeShot.
	size int
	// left is when the shot left the source, and closes when this node stops waiting for it.
	left, closes time.Duration
}

const wholeShot = -1

func newSchedule(c clock, l *layout, pace *nodeconfig.Pace) schedule {
	s := schedule{clock: c, layout: l, pace: pace}
	if pace != nil {
		s.table = nettime.Timetable{Backlogged: pace.Share == 1, Poisson: pace.Poisson, Seed: pace.Seed}
	}
	return s
}

// isPaced says whether shots have due times.
func (s *schedule) isPaced() bool { return s.pace != nil && !s.pace.Unpaced }

// admit moves on to a round, and returns when it fell due at the source.
func (s *schedule) admit(r round) time.Duration {
	s.progress = r.progress
	if s.pace == nil {
		return s.clock.reach(0)
	}
	if r.attempt > 1 {
		s.elapsed = nettime.Round(s.table.Free)
		return s.elapsed
	}
	s.elapsed = s.table.Next()
	interval := 1e9 * s.pace.Interval
	for index := 0; s.pace.Share > 0 && !s.table.Backlogged && index < s.layout.code.Shots(); index++ {
		interval += s.period(index, wholeShot) / s.pace.Share
	}
	return s.table.Admit(r.codeword, interval)
}

// depart moves on to a shot of the round.
func (s *schedule) depart(r round, index int) shot {
	next := shot{round: r, index: index, size: wholeShot, closes: nettime.Never}
	if r.sizes != nil && r.sizes[index] < s.layout.width(index) {
		next.size = r.sizes[index]
	}
	if s.pace != nil {
		s.elapsed = nettime.Round(s.table.Free)
		next.left = s.table.Send(s.period(index, next.size))
	}
	if s.isPaced() {
		s.closes = nettime.Add(next.left, s.current().Close)
		next.closes = s.closes
	}
	return next
}

// current returns the times that the links' changes have made of the pace's.
func (s *schedule) current() nodeconfig.LaterTimes {
	times := nodeconfig.LaterTimes{Close: s.pace.Close, RoundTrip: s.pace.RoundTrip}
	for _, later := range s.pace.Later {
		if s.isPast(later.From) {
			times.Close, times.RoundTrip = max(times.Close, later.Close), max(times.RoundTrip, later.RoundTrip)
		}
	}
	return times
}

// period is the nanoseconds that the slowest link needs for a shot.
func (s *schedule) period(index, size int) (longest float64) {
	for i := range s.pace.Slowest {
		link := &s.pace.Slowest[i]
		bytes, rate := s.layout.packets(link.Capacity, index, size)*s.layout.wireBytes(index), link.Rate
		if link.Changes != nil {
			rate = link.At(s.isPast).Rate
		}
		longest = max(longest, nettime.Transmission(bytes, rate))
	}
	return longest
}

// advance waits until a time, and returns the clock's.
func (s *schedule) advance(t time.Duration) time.Duration {
	s.now = max(s.now, t)
	reached := s.clock.reach(s.now)
	if s.pace == nil {
		if s.now = reached; !s.hasFirst {
			s.first, s.hasFirst = reached, true
		}
		s.elapsed = s.now - s.first
	}
	return reached
}

func (s *schedule) isPast(m topology.Moment) bool {
	if m.After > 0 {
		return s.elapsed >= m.After
	}
	return s.progress >= m.Codeword
}

// hasReached says whether a moment has come. A nil one never does.
func (s *schedule) hasReached(m *topology.Moment) bool { return m != nil && s.isPast(*m) }

// isWithin says whether a period has begun and not ended. A nil from is the start.
func (s *schedule) isWithin(from, until *topology.Moment) bool {
	return (from == nil || s.isPast(*from)) && !s.hasReached(until)
}
