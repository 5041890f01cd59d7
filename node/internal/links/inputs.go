package links

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

// Inputs takes a node's incoming links in step: it closes a shot when every
// link has ended it or is late. It orders packets by link, never by arrival.
type Inputs struct {
	*site
	all []*input
	// Next is the number of the frame that every link owes.
	Next uint64
	want expectation
	// racer is nil unless the links are waited for all at once.
	racer pacing.Racer
	// downstream gets word when no link has anything for the node, and when the source has started again.
	downstream *Outputs
	hasBegun   bool
	// isJoining is set while a node that came in mid-stream passes over the shots before its time.
	isJoining     bool
	hasJoinedLate atomic.Bool
	// arrivals is nil unless packets have their own times. A relay then goes on once the first has come.
	arrivals   [][]time.Duration
	isOnTheFly bool
	// held and room are where the gathered packets lie.
	held []*transport.Frame
	room wire.Arena
}

func newInputs(s *site, downstream *Outputs) *Inputs {
	ins := &Inputs{site: s, downstream: downstream}
	for _, spec := range s.config.Incoming {
		in := &input{link: s.newLink(spec.Link.From, spec), sawNewer: ins.followNewer}
		in.chooseCarry()
		ins.all = append(ins.all, in)
	}
	if s.config.Hold != nil {
		ins.arrivals, ins.isOnTheFly = make([][]time.Duration, len(ins.all)), s.config.SendsOnTheFly()
	}
	if len(ins.all) > 1 {
		ins.racer, _ = s.time.Regime.(pacing.Racer)
	}
	return ins
}

// SayReady tells the senders that the network from here on is connected.
func (ins *Inputs) SayReady() { ins.answer(wire.KindReady, 0, nil) }

// Request tells them what the sinks lack after the pass before that frame. Any one goroutine may call it.
func (ins *Inputs) Request(number uint64, w wire.Want) {
	ins.answer(wire.KindWant, number, ins.format.AppendWant(nil, w))
}

func (ins *Inputs) answer(kind byte, number uint64, body []byte) {
	for _, in := range ins.all {
		if conn := in.current(); conn != nil {
			w := in.allow(ins.config.SendDeadline)
			// A sender that has gone is found by reading, after what it did send.
			_ = w.Send(conn, wire.Control(kind, number, body, 0))
		}
	}
}

// NextPass moves on to the pass that comes next. That is a later one if all links have missed it.
func (ins *Inputs) NextPass() (*wire.Pass, error) {
	isFirst, deadline := !ins.hasBegun, ins.config.ReceiveDeadline
	if isFirst {
		deadline += startingWaits * ins.config.Wait
	}
	if err := ins.collect(wire.KindPass, deadline); err != nil {
		return nil, err
	}
	p, epoch := ins.earliestPass()
	ins.Next, ins.hasBegun = p.Number+1, true
	ins.time.Begin(p, epoch)
	if isFirst {
		hasMissedIt := func(in *input) bool { return in.frame == nil && in.isAhead(0) }
		ins.isJoining = slices.ContainsFunc(ins.all, hasMissedIt)
		ins.hasJoinedLate.Store(ins.isJoining)
	}
	// Without due times, a mute neighbour is waited for once.
	if isFirst && !ins.time.HasDueTimes() && slices.ContainsFunc(ins.all, (*input).isMute) {
		ins.time.Advance(ins.time.Reach(0) + ins.config.Timeout)
	}
	return p, nil
}

// followNewer acts on a pass of a newer stream. Before the node has begun, it drops
// the links that have shown an earlier one. Afterwards it ends the node, since the
// streams' numbers and times do not fit together, and passes the proof on.
func (ins *Inputs) followNewer(p *wire.Pass) {
	if ins.hasBegun {
		ins.sawSourceRestart.Store(true)
		ins.downstream.tell(wire.KindPass, p.Number, p.Signed)
		return
	}
	ins.want.opened = nil
	for _, in := range ins.all {
		if in.frame != nil || in.resumed != nil {
			in.frame, in.resumed = nil, nil
			in.giveUp(errEarlierStream)
		}
	}
}

// earliestPass returns the pass that the links have given, or else the first in
// which one has resumed. The epoch is network time 0 as that frame showed it.
func (ins *Inputs) earliestPass() (p *wire.Pass, epoch time.Time) {
	p = ins.want.opened
	for _, in := range ins.all {
		switch f := in.frame; {
		case f != nil:
			if epoch.IsZero() || f.Arrived().Before(epoch) {
				epoch = f.Arrived()
			}
			f.Release()
		case ins.want.opened == nil && in.isAhead(ins.want.number) && (p == nil || in.resumed.Number < p.Number):
			p, epoch = in.resumed, in.resumedEpoch
		}
	}
	return p, epoch
}

// Gather waits for a shot, and puts its packets in b, where they are valid until
// Release. A node that is not reading takes none. It reports false if every link
// has missed the shot.
func (ins *Inputs) Gather(b *wire.Bundle, s pacing.Shot, isReading bool) (came bool, err error) {
	b.Truncate(0)
	deadline := ins.config.ReceiveDeadline
	if s.Closes != nettime.Never { // the shot may not be due for a long time
		deadline = nettime.Add(deadline, max(0, s.Closes-ins.time.Now))
	}
	if err := ins.collect(wire.KindShot, deadline); err != nil {
		return false, err
	}
	first, last, before := nettime.Never, s.Left, len(ins.held)
	for _, in := range ins.all {
		in.arrivals = in.arrivals[:0]
		switch {
		case in.frame != nil:
			in.cross(s)
			ins.held, came = append(ins.held, in.frame), true
		case in.isConnected() && !ins.isJoining:
			in.absences.Add(1)
		case s.Closes != nettime.Never && in.isMute():
			in.arrivals = append(in.arrivals, s.Closes)
		}
		if len(in.arrivals) > 0 {
			first, last = min(first, in.arrivals[0]), max(last, in.arrivals[len(in.arrivals)-1])
		}
	}
	ins.isJoining = ins.isJoining && !came
	ins.time.CheckClock(s, ins.held[before:])
	if ins.isOnTheFly {
		last = min(last, max(s.Left, first))
	}
	ins.time.Advance(last)
	for index, in := range ins.all {
		if in.frame != nil && isReading {
			ins.take(b, index, s)
		}
	}
	b.Arrivals = ins.arrivals
	for index := range b.Arrivals {
		b.Arrivals[index] = ins.all[index].arrivals
		for turn := range b.Arrivals[index] {
			b.Arrivals[index][turn] -= ins.time.Now
		}
	}
	return came, nil
}

// take adds the packets of one link's frame to b.
func (ins *Inputs) take(b *wire.Bundle, index int, s pacing.Shot) {
	in, before := ins.all[index], len(b.Packets)
	if !ins.layout.Take(b, in.frame, s.Index, index, in.spec.Routes, &ins.room) {
		in.refuse(malformedFrame, 1)
		return
	}
	for i, turn := range in.turns {
		b.Origins[before+i].Turn = turn
	}
	in.arrived.Add(int64(len(b.Packets) - before))
}

// Release frees the packets of all shots so far.
func (ins *Inputs) Release() {
	for _, f := range ins.held {
		f.Release()
	}
	ins.held = ins.held[:0]
	ins.room.Reset()
}

// collect has each link give the next frame. It returns once at least one has
// done so or is ahead, and waits for that as long as one may come back.
func (ins *Inputs) collect(kind byte, deadline time.Duration) error {
	ins.want = expectation{kind: kind, number: ins.Next}
	ins.Next++
	for _, in := range ins.all {
		in.frame = nil
	}
	if ins.racer != nil && ins.hasBegun && ins.race(deadline) && !ins.sawSourceRestart.Load() {
		return nil
	}
	// A live neighbour may be held up by a sender that waits for room elsewhere.
	mostStarved := nettime.Add(deadline, ins.config.Rejoin+ins.config.RoomDeadline)
	var starved, unheard time.Duration
	for ; !ins.awaitEach(deadline) && !ins.sawSourceRestart.Load(); starved += pollInterval {
		if !slices.ContainsFunc(ins.all, func(in *input) bool { return in.state == live || in.state == absent }) {
			unheard += pollInterval
		}
		if unheard > ins.config.Rejoin || starved > mostStarved || !slices.ContainsFunc(ins.all, (*input).mayServe) {
			last := ins.all[len(ins.all)-1]
			return fmt.Errorf("%w: no incoming link is left (from %q: %s)", ErrCutOff, last.Neighbour, last.describeEnd())
		}
		if starved == 0 {
			ins.downstream.tell(wire.KindPause, ins.downstream.Next, nil)
		}
		if !ins.time.Sleep(pollInterval) {
			return ErrInterrupted
		}
	}
	if ins.sawSourceRestart.Load() {
		return fmt.Errorf("%w: the source was started again", ErrCutOff)
	}
	return nil
}

// awaitEach waits for one link after the other, and reports whether any has given the frame or is ahead.
func (ins *Inputs) awaitEach(deadline time.Duration) (isServed bool) {
	for _, in := range ins.all {
		if in.frame == nil && in.await(&ins.want, deadline) {
			in.skipLateNeighbour()
		}
		isServed = isServed || in.frame != nil || in.isAhead(ins.want.number)
	}
	return isServed
}

// race waits for all links at once, and goes on without those that miss the
// cutoff. It reports whether any link has given the frame.
func (ins *Inputs) race(deadline time.Duration) bool {
	cutoff := nettime.Never
	for ; deadline > 0 && !ins.time.IsStopping(); deadline -= pollInterval {
		var owing []*input
		for _, in := range ins.all {
			if in.frame == nil && in.await(&ins.want, time.Millisecond) && in.state == live {
				owing = append(owing, in)
			}
			if in.frame != nil {
				cutoff = min(cutoff, ins.racer.Cutoff(in.frame))
			}
		}
		untilCutoff := cutoff - ins.time.Reach(0)
		if owing == nil || untilCutoff <= 0 {
			for _, in := range owing {
				in.skipLateNeighbour()
			}
			break
		}
		owing[0].await(&ins.want, min(untilCutoff, pollInterval))
	}
	return cutoff != nettime.Never
}

// close ends the links. A node that ends before the stream does first says so,
// so that its senders do not wait for its return.
func (ins *Inputs) close(isEarly bool) {
	for _, in := range ins.all {
		if isEarly && in.isConnected() {
			ins.format.Leave(in.conn, ins.config.Timeout)
		}
		in.close()
	}
}
