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
	// first is when the node had its first shot, once hasFirst.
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

func (u *unpaced) Sent(f *transport.Frame, _ Shot) time.Duration {
	if f.Sent == nettime.Never {
		return nettime.Never
	}
	return u.TimeOf(f.Arrived())
}

func (u *unpaced) DelayRequest(f *transport.Frame, delay time.Duration) {
	if delay > 0 {
		u.Sleep(delay - time.Since(f.Arrived()))
	}
}

type timetabled struct {
	*Place
	pace   *nodeconfig.Pace
	layout *wire.Layout
	due    time.Duration
}

func newTimetabled(p *Place, layout *wire.Layout) *timetabled {
	pace := p.config.Pace
	p.Table = nettime.Timetable{Backlogged: pace.Share == 1, Poisson: pace.Poisson, Seed: pace.Seed}
	return &timetabled{Place: p, pace: pace, layout: layout}
}

func (t *timetabled) Due() time.Duration                          { return t.due }
func (*timetabled) Sent(f *transport.Frame, s Shot) time.Duration { return max(f.Sent, s.Left) }
func (*timetabled) HasDueTimes() bool                             { return false }
func (t *timetabled) RoomPatience() time.Duration                 { return t.roomDeadline }

// HoldBack does not wait: the relay is late in network time alone, so that the seed decides what comes of it.
func (*timetabled) HoldBack(time.Duration) {}

// DelayRequest does not wait either, since Heard allows for the way back.
func (*timetabled) DelayRequest(*transport.Frame, time.Duration) {}
func (t *timetabled) Heard() time.Duration                       { return nettime.Add(t.Now, t.stage().RoundTrip) }

func (t *timetabled) Admit(r wire.Round) {
	t.progress = r.Progress
	if r.Attempt > 1 {
		t.elapsed = nettime.Round(t.Table.Free)
		t.due = t.elapsed
		return
	}
	t.elapsed = t.Table.Next()
	interval := 1e9 * t.pace.Interval
	if t.pace.Share > 0 && !t.Table.Backlogged {
		for index := range t.config.Code.Nt {
			interval += t.period(wire.Shot{Index: index}) / t.pace.Share
		}
	}
	t.due = t.Table.Admit(r.Codeword, interval)
}

func (t *timetabled) Depart(s wire.Shot) Shot {
	t.elapsed = nettime.Round(t.Table.Free)
	return Shot{Shot: s, Left: t.Table.Send(t.period(s)), Closes: nettime.Never}
}

func (t *timetabled) Advance(until time.Duration) {
	t.Now = max(t.Now, until)
	t.Reach(t.Now)
}

// period is the nanoseconds that the slowest link needs for a shot.
func (t *timetabled) period(s wire.Shot) (longest float64) {
	for i := range t.pace.Slowest {
		link := &t.pace.Slowest[i]
		bytes, rate := t.layout.Packets(link.Capacity, s)*t.layout.Bytes(s.Index), link.Rate
		if link.Changes != nil {
			rate = link.At(t.IsPast).Rate
		}
		longest = max(longest, nettime.Transmission(bytes, rate))
	}
	return longest
}

// stage returns the times that the links' changes have made of the pace's.
func (t *timetabled) stage() nodeconfig.LaterTimes {
	times := nodeconfig.LaterTimes{Close: t.pace.Close, RoundTrip: t.pace.RoundTrip}
	for _, later := range t.pace.Later {
		if t.IsPast(later.From) {
			times.Close, times.RoundTrip = max(times.Close, later.Close), max(times.RoundTrip, later.RoundTrip)
		}
	}
	return times
}

type paced struct {
	*timetabled
	// closes is that of the current shot.
	closes time.Duration
}

func (*paced) HasDueTimes() bool { return true }

func (p *paced) Depart(s wire.Shot) Shot {
	shot := p.timetabled.Depart(s)
	p.closes = nettime.Add(shot.Left, p.stage().Close)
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

type racing struct{ *paced }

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
