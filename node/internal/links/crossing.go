package links

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// crossing is how a receiver applies its link's rate, delay, loss and outages.
type crossing struct {
	// carry takes the lost and the late packets out of the link's frame. It fills
	// arrivals and turns as far as the frame is in time, and reports whether all of it is.
	carry func(s pacing.Shot, limit time.Duration) (isInTime bool)
	// arrivals has a time for each turn, or one for a frame that is carried whole.
	// turns has the turn of each packet that is left.
	arrivals []time.Duration
	turns    []int
	// hasStalled is set once a frame has never arrived. Without due times, only that first one is waited for.
	hasStalled bool

	// shaper serves carryWhole, and the rest carryEach.
	shaper transport.Shaper
	line   nettime.Line
	losses rules.Losses
	source rand.PCG
	random *rand.Rand
	sent   []sentTurn
}

type sentTurn struct {
	// line is the link's after this turn.
	line          nettime.Line
	end           time.Duration
	delay, jitter time.Duration
	isKept, isOut bool
}

// chooseCarry takes the short cut where a frame's packets leave together, and meet the same conditions.
func (in *input) chooseCarry() {
	isTimed := func(o topology.Outage) bool { return o.From.After > 0 || o.Until != nil && o.Until.After > 0 }
	in.carry = in.carryWhole
	if in.config.Hold != nil || in.modelled.Course(0).Trace != nil || slices.ContainsFunc(in.modelled.Outages, isTimed) {
		in.carry, in.random = in.carryEach, rand.New(&in.source)
	}
}

// cross takes the link's frame across it. Its arrivals then end with the time until which the node waits for it.
func (in *input) cross(s pacing.Shot) {
	in.cutToCapacity(s)
	in.arrivals, in.turns = in.arrivals[:0], in.turns[:0]
	turns := max(1, len(in.frame.Turns), in.frame.Count)
	limit, isInTime := min(s.Closes, nettime.Never-1), false
	if visit := in.Visit(s.Shot); visit != nil {
		visit.Incoming[in.Neighbour], isInTime = in.carryWatched(s, limit)
	} else {
		isInTime = in.carry(s, limit)
	}
	if isInTime {
		return
	}
	until := s.Closes
	if until == nettime.Never && in.hasStalled {
		until = 0
	} else if until == nettime.Never {
		until, in.hasStalled = nettime.Add(in.time.Now, in.config.Timeout), true
	}
	for len(in.arrivals) < turns {
		in.arrivals = append(in.arrivals, until)
	}
}

// cutToCapacity counts what the link was offered, and drops what it cannot carry.
func (in *input) cutToCapacity(s pacing.Shot) {
	f, most := in.frame, in.layout.Most(in.Capacity, s.Shot)
	offered := f.Count + f.Excess + f.Missing
	in.offered.Add(int64(offered))
	in.offeredBytes.Add(int64(offered * in.layout.Bytes(s.Index)))
	in.missing.Add(int64(f.Missing))
	if f.Count > most {
		f.Excess, f.Count, f.Body = f.Excess+f.Count-most, most, f.Body[:len(f.Body)/f.Count*most]
	}
	f.Turns = f.Turns[:min(len(f.Turns), most)]
	if f.Excess > 0 {
		in.refuse(overCapacity, f.Excess)
	}
}

func (in *input) carryWhole(s pacing.Shot, limit time.Duration) (isInTime bool) {
	f := in.frame
	in.shaper.Set(impairmentOf(in.time.CourseOf(&in.modelled).Steady, in.spec.Seed))
	arrival := in.shaper.Carry(f, in.time.Sent(f, s, 0), limit)
	isInTime = arrival <= limit
	if isInTime {
		in.arrivals = append(in.arrivals, arrival)
	} else {
		in.late.Add(int64(f.Count))
	}
	if !isInTime || f.Count > 0 && in.isOut(0, 0) {
		f.Count, f.Body = 0, f.Body[:0]
	}
	return isInTime
}

// carryEach gives each turn its own times. The frame's packets fill its last turns.
func (in *input) carryEach(s pacing.Shot, limit time.Duration) (isInTime bool) {
	f, lineBefore := in.frame, in.line
	seed.Set(&in.source, in.spec.Seed, f.Number)
	in.sendTurns(s)
	firstPacket, draw := len(in.sent)-f.Count, in.random.Float64()

	// What comes too late is of no use, and so does not hold up the next frame.
	in.line, isInTime = lineBefore, true
	var arrival time.Duration
	for turn, sent := range in.sent {
		arrival = max(arrival, nettime.Add(sent.end, nettime.Jittered(sent.delay, sent.jitter, draw)))
		isInTime = arrival <= limit
		if isInTime {
			in.line, in.arrivals = sent.line, append(in.arrivals, arrival)
		}
		if sent.isKept && isInTime {
			in.turns = append(in.turns, turn)
		} else if sent.isKept {
			in.late.Add(1)
		}
	}
	if f.Count > 0 {
		size := len(f.Body) / f.Count
		for i, turn := range in.turns {
			if from := turn - firstPacket; from > i {
				copy(f.Body[i*size:], f.Body[from*size:][:size])
			}
		}
		f.Count, f.Body = len(in.turns), f.Body[:len(in.turns)*size]
	}
	return isInTime
}

// sendTurns puts the frame's turns on the link, and finds which packets it loses.
func (in *input) sendTurns(s pacing.Shot) {
	f, course := in.frame, in.time.CourseOf(&in.modelled)
	turns, bytes := max(len(f.Turns), f.Count), in.layout.Bytes(s.Index)
	if turns == 0 {
		turns, bytes = 1, len(f.Body)
	}
	in.sent = in.sent[:0]
	leave := in.time.Sent(f, s, 0)
	for turn := range turns {
		if turn < len(f.Turns) {
			leave = in.time.Sent(f, s, f.Turns[turn])
		}
		start, end := in.line.Send(leave, bytes, course)
		met := course.At(end)
		sent := sentTurn{line: in.line, end: nettime.Round(end), delay: met.Delay, jitter: met.Jitter}
		if turn >= turns-f.Count {
			in.losses.Set(rules.Loss{Share: met.Loss, Burst: met.Burst})
			isLost := met.Loss > 0 && in.losses.Next(in.random.Float64())
			sent.isOut = in.isOut(nettime.Round(start), sent.end)
			sent.isKept = !isLost && !sent.isOut
		}
		in.sent = append(in.sent, sent)
	}
}

// isOut says whether an outage meets a packet that is sent from start until end.
func (in *input) isOut(start, end time.Duration) bool {
	for _, o := range in.modelled.Outages {
		if in.time.HasCome(o.From, max(start, end-1)) && (o.Until == nil || !in.time.HasCome(*o.Until, start)) {
			return true
		}
	}
	return false
}

func impairmentOf(c nettime.Conditions, seed uint64) transport.Impairment {
	return transport.Impairment{Loss: c.Loss, Burst: c.Burst, Delay: c.Delay, Jitter: c.Jitter, Rate: c.Rate, Seed: seed}
}
