package node

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/transport"
)

// errCutOff ends a node that has no live link left on one side.
var errCutOff = errors.New("cut off")

// inputs takes a node's incoming links in step: it closes a shot when every
// link has ended it or is late. It orders packets by link, never by arrival.
type inputs struct {
	node  *Node
	links []*input
	// next is the number of the frame that every link owes.
	next uint64
	want expectation
	// held and room are where the gathered packets lie.
	held []*transport.Frame
	room arena
}

// inbound says how a node receives on a link. The node impairs the frames itself, on its own clock.
func (in *input) inbound() transport.Inbound {
	longest := slices.Max(in.node.layout.wire)
	return transport.Inbound{Limits: transport.Limits{Packets: in.capacity, Bytes: max(in.capacity*longest, controlBytes)}}
}

// answer sends a frame upstream on every link. Any one goroutine may call it.
func (in *inputs) answer(kind byte, number uint64, body []byte) {
	for _, link := range in.links {
		if l, w := link.current(), link.allow(in.node.config.SendDeadline); l != nil {
			// A sender that has gone is found by reading, after what it did send.
			_ = w.send(l, controlFrame(kind, number, body, 0))
		}
	}
}

// collect has each link give the next frame. It returns once at least one has
// done so or is ahead, and waits for that as long as one may come back.
func (in *inputs) collect(kind byte, patience time.Duration) error {
	n := in.node
	in.want = expectation{kind: kind, number: in.next}
	in.next++
	for _, link := range in.links {
		link.frame = nil
	}
	if n.isRacing() && len(in.links) > 1 && in.want.number > 0 && in.race(patience) {
		return nil
	}
	// A live neighbour may be held up by a sender that waits for room elsewhere.
	mostAbsent := nettime.Add(patience, n.config.Rejoin+n.config.RoomDeadline)
	for absent, gone := time.Duration(0), time.Duration(0); ; absent += pollInterval {
		isServed := false
		for _, link := range in.links {
			if link.frame == nil {
				link.await(&in.want, link.allow(patience))
			}
			isServed = isServed || link.frame != nil || link.isAhead(in.want.number)
		}
		if isServed {
			return nil
		}
		if !slices.ContainsFunc(in.links, (*input).isLive) {
			gone += pollInterval
		}
		if gone > n.config.Rejoin || absent > mostAbsent || !slices.ContainsFunc(in.links, (*input).mayServe) {
			return in.cutOff()
		}
		if absent == 0 {
			n.out.pause()
		}
		if !n.sleep(pollInterval) {
			return errInterrupted
		}
	}
}

func (in *input) mayServe() bool { return in.isLive() || in.mayReturn() }

// nextPass returns the pass that comes next. That is a later one if all links have missed it.
func (in *inputs) nextPass() (*pass, error) {
	n := in.node
	patience := n.config.ReceiveDeadline
	if in.next == 0 {
		patience += startingWaits * n.config.Wait
	}
	if err := in.collect(kindPass, patience); err != nil {
		return nil, err
	}
	p, epoch := in.want.opened, time.Now()
	for _, link := range in.links {
		switch f := link.frame; {
		case f != nil:
			if f.Arrived().Before(epoch) {
				epoch = f.Arrived()
			}
			f.Release()
		case in.want.opened == nil && link.isAhead(in.want.number) && (p == nil || link.resumed.number < p.number):
			p, epoch = link.resumed, link.resumedEpoch
		}
	}
	in.next = p.number + 1
	if err := n.begin(p, epoch); err != nil {
		return nil, err
	}
	if !n.time.isPaced() && in.hasMute() && in.want.number == 0 {
		n.time.advance(n.time.clock.reach(0) + n.config.Timeout)
	}
	return p, nil
}

func (in *inputs) hasMute() bool {
	return slices.ContainsFunc(in.links, func(link *input) bool { return errors.Is(link.gone, errMute) })
}

// gather waits for a shot, and puts its packets in b, where they are valid until
// release. A node that is not reading takes none. It reports false if every link
// has missed the shot.
func (in *inputs) gather(b *bundle, s shot, isReading bool) (came bool, err error) {
	n := in.node
	b.truncate(0)
	patience := n.config.ReceiveDeadline
	if n.time.isPaced() { // the shot may not be due for a long time
		patience = nettime.Add(patience, max(0, s.closes-n.time.now))
	}
	if err := in.collect(kindShot, patience); err != nil {
		return false, err
	}
	ready := s.left
	for _, link := range in.links {
		switch {
		case link.frame != nil:
			ready, came = max(ready, link.carry(s)), true
		case link.isLive():
			link.absences.Add(1)
		case n.time.isPaced() && errors.Is(link.gone, errMute):
			ready = s.closes
		}
	}
	now := n.time.advance(ready)
	for index, link := range in.links {
		if link.frame == nil {
			continue
		}
		in.held = append(in.held, link.frame)
		if !isReading {
			continue
		}
		before := len(b.packets)
		if !n.layout.take(b, link.frame, s.index, link.config.Routes, &in.room) {
			n.refuse(malformedFrame, 1, link.name)
		}
		if link.isOut() {
			b.truncate(before)
		}
		link.arrived.Add(int64(len(b.packets) - before))
		if err := n.records.add(index, s, b.packets[before:], now); err != nil {
			return false, err
		}
	}
	return came, nil
}

func (in *inputs) release() {
	for _, f := range in.held {
		f.Release()
	}
	in.held = in.held[:0]
	in.room.reset()
}

// leave tells the senders that this node has ended for good, so that they do not wait for its return.
func (in *inputs) leave() {
	for _, link := range in.links {
		if link.isLive() && in.node.format.isTimed {
			_ = link.link.Finish(in.node.config.Timeout) // closing follows either way
		}
	}
}

func (in *inputs) cutOff() error {
	last := in.links[len(in.links)-1]
	return fmt.Errorf("%w: no incoming link is left (from %q: %s)", errCutOff, last.name, describe(last.gone))
}
