// Package pacing is the timing policy: the only part of a node that reads
// a clock. New picks one of two clocks and one of four regimes:
//
//	unpaced     Times are those at which things really happen.
//	timetabled  The same run on the virtual clock: the source's timetable gives the times.
//	paced       Shots also have due times, and a late one is lost.
//	racing      Paced below QUIC, where a frame is late only if it really is.
//
// See docs/time.md.
package pacing

import (
	"cmp"
	"context"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// A Policy keeps one node's time. It serves the node's goroutine, but any may call
// Allow, Sleep, IsStopping, Lag and DelayRequest.
type Policy struct {
	Regime
	*Place
}

// A Regime is what differs between the ways of keeping time.
type Regime interface {
	// Admit moves on to a round, and Depart to one of its shots.
	Admit(r wire.Round)
	Depart(s wire.Shot) Shot
	// Advance waits until a network time.
	Advance(t time.Duration)
	// Due is when the current round fell due. The source asks once its first shot has left.
	Due() time.Duration
	// Sent is when a packet of a shot left the neighbour, given its entry in the frame's turns.
	Sent(f *transport.Frame, s Shot, turn time.Duration) time.Duration
	// HoldBack is called by a lagging relay, whose shot is to leave at that time.
	HoldBack(leave time.Duration)

	// CountBefore returns how many new codewords, from first and up to most, start to leave before the end.
	CountBefore(end time.Duration, first, most int) int
	// Heard is when the source can have the requests about the pass that it has just sent.
	Heard() time.Duration
	// DelayRequest keeps a request for as long as its link would.
	DelayRequest(f *transport.Frame, delay time.Duration)

	// HasDueTimes says whether a late neighbour only loses shots. If not, it is waited for or given up.
	HasDueTimes() bool
	// RoomPatience is how long a frame may wait for room on an outgoing link.
	RoomPatience() time.Duration
}

// A Shot is a shot with its network times.
type Shot struct {
	wire.Shot
	// Left is when the shot left the source, and Closes when this node stops waiting for it.
	Left, Closes time.Duration
}

// Place is how far a node has come along the stream.
type Place struct {
	Clock
	// Table is the source's timetable, which every node follows from the signed passes.
	Table nettime.Timetable
	// Now is when the node had its latest shot.
	Now time.Duration
	// IgnoresClosedLinks is set for a relay on the virtual clock, since when it
	// notices that its receivers have left depends on the scheduler.
	IgnoresClosedLinks bool

	config       *nodeconfig.Config
	stopped      context.Context
	wasBehind    bool
	hasStarted   bool
	roomDeadline time.Duration
	// progress and elapsed are what moments are compared with: the codewords that
	// were sent once before this round, and the time along the stream.
	progress int
	elapsed  time.Duration
	// lag is nil unless the run is paced on the real clock.
	lag *lagMeter
}

// New returns the policy that a config calls for. Its sleeps end with stopped.
func New(stopped context.Context, c *nodeconfig.Config, layout *wire.Layout) Policy {
	p := &Place{Clock: &realClock{epoch: time.Now(), stopped: stopped.Done()}, config: c, stopped: stopped}
	p.roomDeadline = cmp.Or(c.RoomDeadline, c.SendDeadline)
	if c.Virtual {
		p.Clock, p.IgnoresClosedLinks = virtualClock{}, c.Node.Role == topology.Relay
	}
	switch {
	case c.Pace == nil:
		return Policy{&unpaced{Place: p, hasFirst: c.Live}, p}
	case c.Pace.Unpaced:
		return Policy{newTimetabled(p, layout), p}
	case !c.Virtual:
		p.lag = new(lagMeter)
	}
	regime := paced{newTimetabled(p, layout)}
	if c.BelowQUIC {
		return Policy{racing{regime}, p}
	}
	return Policy{regime, p}
}

// NewEpoch returns network time 0 for a source that starts now.
func NewEpoch() time.Time { return time.Now() }

// Begin moves on to a pass. The first one sets the clock: by the source's if that
// is the same, and otherwise by the epoch that the pass's arrival showed.
func (p *Place) Begin(pass *wire.Pass, seenEpoch time.Time) {
	p.Table.Position = pass.Position
	if p.hasStarted {
		return
	}
	if p.config.SharedClock {
		seenEpoch = time.Unix(0, pass.Epoch)
	}
	p.start(seenEpoch)
	p.hasStarted = true
}

// CheckClock sets a clock of the node's own forward if it is behind, as when the node was frozen while
// the first pass came. The proof is a shot whose frames all came before it left the source. From then
// on the node also believes the earliest time at which its neighbours say that they sent theirs.
func (p *Place) CheckClock(s Shot, frames []*transport.Frame) {
	const tolerance = 2 * time.Millisecond
	if p.config.SharedClock || s.Closes == nettime.Never || len(frames) == 0 {
		return
	}
	beforeLeft, beforeSent := nettime.Never, nettime.Never
	for _, f := range frames {
		arrived, sent := p.TimeOf(f.Arrived()), max(s.Left, f.Sent)
		if sent >= s.Closes {
			sent = s.Left
		}
		beforeLeft, beforeSent = min(beforeLeft, s.Left-arrived), min(beforeSent, sent-arrived)
	}
	p.wasBehind = p.wasBehind || beforeLeft > tolerance
	if p.wasBehind && beforeSent > 0 {
		p.start(p.Date(-beforeSent))
	}
}

// Read returns the clock's time. It is later than Now by the machine's lag.
func (p *Place) Read() time.Duration { return p.Reach(p.Now) }

// NoteLag records a reading of the clock at the end of a decoding.
func (p *Place) NoteLag(reading time.Duration) { p.lag.add(reading - p.Now) }

// Lag sums up those readings. It is nil if there are none.
func (p *Place) Lag() *rundir.Lag { return p.lag.summary() }

// IsStopping says whether the node has been told to stop.
func (p *Place) IsStopping() bool { return p.stopped.Err() != nil }

// Stopping is closed when the node is told to stop.
func (p *Place) Stopping() <-chan struct{} { return p.stopped.Done() }

// Alarm rings at a network time on the real clock.
func (p *Place) Alarm(t time.Duration) <-chan time.Time { return time.After(t - p.Read()) }

// Sleep waits in real time. It reports false if the node is stopping.
func (p *Place) Sleep(d time.Duration) bool { return SleepUnless(p.stopped, d) }

// IsPast says whether a node's moment has come.
func (p *Place) IsPast(m topology.Moment) bool { return p.HasCome(m, p.elapsed) }

// HasCome says whether a moment has come at a network time, within the current round.
func (p *Place) HasCome(m topology.Moment, at time.Duration) bool {
	if m.After > 0 {
		return at >= m.After
	}
	return p.progress >= m.Codeword
}

// IsWithin says whether a period has begun and not ended. A nil from is the start, and a nil until never comes.
func (p *Place) IsWithin(from, until *topology.Moment) bool {
	return (from == nil || p.IsPast(*from)) && (until == nil || !p.IsPast(*until))
}
