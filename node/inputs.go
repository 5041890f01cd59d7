package node

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
	"github.com/multishot-net/multishot/transport/capture"
)

// errCutOff ends a node that has no live link left on one side.
var errCutOff = errors.New("cut off")

// input is an incoming link.
type input struct {
	neighbour
	arrived, missing atomic.Int64
}

// inputs takes a node's incoming links in step: it closes a shot when every
// live link has ended it. It orders packets by link, never by arrival.
type inputs struct {
	node  *Node
	links []*input
	// next is the number of the frame that every link owes.
	next uint64
	// held are the frames that the gathered packets lie in.
	held []*transport.Frame
}

// inbound says how a node receives on a link.
func (n *Node) inbound(l rundir.Link) transport.Inbound {
	longest := 0
	for shot := range n.code.Shots() {
		longest = max(longest, n.code.PacketLength(shot))
	}
	spec := l.Link
	return transport.Inbound{
		Limits: transport.Limits{Packets: spec.Capacity, Bytes: max(spec.Capacity*longest, controlBytes)},
		Impairment: transport.Impairment{
			Loss: spec.Loss, Burst: spec.Burst, Delay: spec.Delay, Jitter: spec.Jitter, Rate: spec.Rate, Seed: l.Seed,
		},
	}
}

// answer sends a frame upstream on every live link.
func (in *inputs) answer(kind byte, body []byte) {
	for _, link := range in.links {
		// A sender that has gone is found by reading, after what it did send.
		if link.isLive() {
			_ = link.link.Send(controlFrame(kind, in.next, body), in.node.config.SendDeadline)
		}
	}
}

// nextPass returns the pass that comes next, with its signed body.
func (in *inputs) nextPass() (p pass, signed []byte, err error) {
	want := expectation{kind: kindPass, number: in.next, patience: in.node.config.ReceiveDeadline}
	if in.next == 0 {
		want.patience += startingWaits * in.node.config.Wait
	}
	want.isGenuine = func(body []byte) bool {
		if signed != nil {
			return bytes.Equal(body, signed)
		}
		opened, ok := openPass(ed25519.PublicKey(in.node.config.Source), want.number, body)
		if ok {
			p, signed = opened, slices.Clone(body)
		}
		return ok
	}
	for _, link := range in.links {
		if f := link.await(want); f != nil {
			f.Release()
		}
	}
	in.next++
	if signed == nil {
		return p, nil, in.cutOff()
	}
	in.node.begin(p)
	return p, signed, nil
}

// gather appends a shot's packets to dst. They are valid until release.
func (in *inputs) gather(dst [][]byte, r round, shot int) ([][]byte, error) {
	want := expectation{kind: kindShot, number: in.next, patience: in.node.config.ReceiveDeadline}
	in.next++
	anyLive := false
	for index, link := range in.links {
		f := link.await(want)
		if f == nil {
			continue
		}
		anyLive = true
		in.held = append(in.held, f)
		if !in.admits(link, f, r, shot) {
			continue
		}
		link.arrived.Add(int64(f.Count))
		before := len(dst)
		dst = f.AppendPackets(dst)
		if err := in.record(index, r, shot, dst[before:]); err != nil {
			return nil, err
		}
	}
	if !anyLive {
		return nil, in.cutOff()
	}
	return dst, nil
}

// admits says whether a shot's frame brings its packets into the node.
func (in *inputs) admits(link *input, f *transport.Frame, r round, shot int) bool {
	link.missing.Add(int64(f.Missing))
	if f.Excess > 0 {
		in.node.refuse(overCapacity, f.Excess, link.name)
	}
	code := in.node.code
	q := code.Field().Order()
	if len(f.Body) != f.Count*code.PacketLength(shot) || !holdsSymbols(f.Body, q) {
		in.node.refuse(malformedFrame, 1, link.name)
		return false
	}
	return !slices.ContainsFunc(link.spec.Outages, func(o topology.Outage) bool {
		return in.node.hasReached(&o.From, r) && !in.node.hasReached(o.Until, r)
	})
}

func holdsSymbols(data []byte, q int) bool {
	return q == 256 || len(data) == 0 || int(slices.Max(data)) < q
}

func (in *inputs) record(link int, r round, shot int, packets [][]byte) error {
	if in.node.capture == nil {
		return nil
	}
	now := time.Now()
	for index, packet := range packets {
		err := in.node.capture.Write(capture.Record{
			Link: link, Time: now, Codeword: r.codeword, Attempt: r.attempt, Shot: shot, Index: index, Packet: packet,
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (in *inputs) release() {
	for _, f := range in.held {
		f.Release()
	}
	in.held = in.held[:0]
}

func (in *inputs) cutOff() error {
	last := in.links[len(in.links)-1]
	return fmt.Errorf("%w: no incoming link is left (from %q: %s)", errCutOff, last.name, describe(last.gone))
}
