package pacing

import (
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

type unpaced struct {
	*Place
	// first is when the node had its first shot, once hasFirst. A live stream counts from its epoch.
	first    time.Duration
	hasFirst bool
}

func (u *unpaced) Admit(r wire.Round)          { u.progress = r.Progress }
func (*unpaced) Depart(s wire.Shot) Shot       { return Shot{Shot: s, Closes: nettime.Never} }
func (u *unpaced) Due() time.Duration          { return u.Now }
func (u *unpaced) HoldBack(t time.Duration)    { u.Advance(t) }
func (*unpaced) Heard() time.Duration          { return 0 }
func (*unpaced) HasDueTimes() bool             { return false }
func (u *unpaced) RoomPatience() time.Duration { return u.roomDeadline }

func (u *unpaced) Advance(t time.Duration) {
	u.Now = u.Reach(max(u.Now, t))
	if !u.hasFirst {
		u.first, u.hasFirst = u.Now, true
	}
	u.elapsed = u.Now - u.first
}

// Sent bounds a turn by the deadline, so that a neighbour cannot hold the node up for longer.
func (u *unpaced) Sent(f *transport.Frame, _ Shot, turn time.Duration) time.Duration {
	if f.Sent == nettime.Never {
		return nettime.Never
	}
	return u.TimeOf(f.Arrived()) + min(turn, u.config.ReceiveDeadline)
}

func (u *unpaced) DelayRequest(f *transport.Frame, delay time.Duration) {
	if delay > 0 {
		u.Sleep(delay - time.Since(f.Arrived()))
	}
}

type timetabled struct {
	*Place
	pace     *nodeconfig.Pace
	layout   *wire.Layout
	slowest  []Link
	dueTimes dueTimes
	// due is the current round's, and closes and heard are the current shot's.
	due, closes, heard time.Duration
	// scout is the copy that CountBefore uses.
	scout *timetabled
}

func newTimetabled(p *Place, layout *wire.Layout) *timetabled {
	pace := p.config.Pace
	p.Table = nettime.Timetable{Backlogged: pace.Share == 1, Poisson: pace.Poisson, Seed: pace.Seed}
	t := &timetabled{Place: p, pace: pace, layout: layout, dueTimes: newDueTimes(p, layout)}
	for _, link := range pace.Slowest {
		t.slowest = append(t.slowest, Link{Link: link})
	}
	return t
}

func (t *timetabled) Due() time.Duration          { return t.due }
func (t *timetabled) Heard() time.Duration        { return t.heard }
func (*timetabled) HasDueTimes() bool             { return false }
func (t *timetabled) RoomPatience() time.Duration { return t.roomDeadline }

func (*timetabled) Sent(f *transport.Frame, s Shot, turn time.Duration) time.Duration {
	return nettime.Add(max(f.Sent, s.Left), turn)
}

// HoldBack does not wait: the relay is late in network time alone, so that the seed decides what comes of it.
func (*timetabled) HoldBack(time.Duration) {}

// DelayRequest does not wait either, since Heard allows for the way back.
func (*timetabled) DelayRequest(*transport.Frame, time.Duration) {}

func (t *timetabled) Admit(r wire.Round) {
	t.progress = r.Progress
	if r.Attempt > 1 {
		t.elapsed = nettime.Round(t.Table.Free)
		t.due = t.elapsed
		return
	}
	t.elapsed = t.Table.Next()
	t.due = t.Table.AdmitExactly(t.interval(t.Table.Spacing(r.Codeword)))
}

// interval is the nanoseconds from the next due time to the one after it. A load
// in percent is a share of what the slowest link can carry meanwhile.
func (t *timetabled) interval(spacing float64) float64 {
	interval := 1e9 * t.pace.Interval
	if t.pace.Share == 0 || t.Table.Backlogged {
		return float64(interval * spacing)
	}
	isSteady := true
	for i := range t.slowest {
		isSteady = isSteady && t.CourseOf(&t.slowest[i]).HasSteadyRate()
	}
	for index := range t.config.Code.Nt {
		if isSteady { // the same sum, rounded as saved topologies need it
			interval += t.period(wire.Shot{Index: index}, 0, 1) / t.pace.Share
		} else {
			interval += t.period(wire.Shot{Index: index}, t.Table.Due+interval, spacing/t.pace.Share)
		}
	}
	if isSteady {
		return float64(interval * spacing)
	}
	return interval
}

// period is the nanoseconds in which the slowest link carries a shot so many times, if it leaves the source at start.
func (t *timetabled) period(s wire.Shot, start, times float64) (longest float64) {
	for i := range t.slowest {
		link := &t.slowest[i]
		bytes := t.layout.Packets(link.Capacity, s) * t.layout.Bytes(s.Index)
		reached := start + float64(link.Delay)
		longest = max(longest, t.CourseOf(link).Transmission(reached, float64(times*float64(bytes))))
	}
	return longest
}

func (t *timetabled) Depart(s wire.Shot) Shot {
	t.elapsed = nettime.Round(t.Table.Free)
	left := t.Table.Send(t.period(s, t.Table.Free, 1))
	t.closes, t.heard = t.dueTimes.follow(s, left)
	return Shot{Shot: s, Left: left, Closes: nettime.Never}
}

func (t *timetabled) Advance(until time.Duration) {
	t.Now = max(t.Now, until)
	t.Reach(t.Now)
}

type paced struct{ *timetabled }

func (paced) HasDueTimes() bool { return true }

func (p paced) Depart(s wire.Shot) Shot {
	shot := p.timetabled.Depart(s)
	shot.Closes = p.closes
	return shot
}

// A Racer is a regime that closes shots on the real clock. Below QUIC no timetable
// knows when a frame arrives, since that is up to congestion control.
type Racer interface {
	// Cutoff is when the node goes on without its other links, given one link's
	// frame. What holds up all of them, as the machine may, so costs no packet.
	Cutoff(f *transport.Frame) time.Duration
}

type racing struct{ paced }

func (r racing) Cutoff(f *transport.Frame) time.Duration {
	return max(r.closes, r.TimeOf(f.Arrived())+r.pace.Grace)
}

// RoomPatience keeps a link that QUIC holds back from holding back the node's others.
func (r racing) RoomPatience() time.Duration {
	if len(r.config.Outgoing) == 1 {
		return r.roomDeadline
	}
	return nettime.Add(r.closes, r.config.RoomDeadline) - r.Reach(0)
}
