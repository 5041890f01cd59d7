package node

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// startingWaits is how many times Config.Wait the network may take to be ready:
// a neighbour may start that late, and its own neighbour as much later.
const startingWaits = 2

// outputs sends on a node's outgoing links, in step.
type outputs struct {
	node  *Node
	links []*output
	// next is the number of the frame that goes out next, in the current pass.
	next    uint64
	current *pass
	// lastUp is the node's time when it last had a link.
	lastUp time.Duration

	recoder *coding.Recoder
	random  rand.PCG
	rows    [][]byte
	room    arena
	chosen  []int
}

// awaitReady returns once the network downstream is connected.
func (out *outputs) awaitReady() error {
	config := out.node.config
	for _, link := range out.links {
		link.awaitReady(config.SendDeadline + startingWaits*config.Wait)
	}
	return out.check()
}

// announce sends a signed pass. It goes ahead of its shots, and takes no network time.
func (out *outputs) announce(p *pass) {
	out.current, out.next = p, p.number+1
	for _, link := range out.links {
		if link.isUp() {
			link.send(controlFrame(kindPass, p.number, p.signed, out.node.time.now), p)
		}
	}
}

// pause keeps the receivers from waiting for a node that has no input.
func (out *outputs) pause() {
	for _, link := range out.links {
		link.offer(controlFrame(kindPause, out.next, nil, out.node.time.now))
	}
}

// skip leaves out a shot that the node has missed.
func (out *outputs) skip() { out.next++ }

// send gives each link its part of a shot, which leaves at that time.
func (out *outputs) send(s shot, b bundle, leave time.Duration, v violation) error {
	for _, link := range out.links {
		if !link.isUp() {
			continue
		}
		var f *transport.Frame
		switch {
		case v.garbled > 0:
			out.garble(link, v.garbled, leave)
			continue
		case v.isSilent || len(b.packets) == 0:
			f = transport.NewFrame(kindShot, out.next, 0, 0)
		case out.node.config.Routes > 0:
			f = out.forward(link, s, b, v)
		default:
			f = out.mix(link, s, b.packets, v)
		}
		f.Sent = leave
		link.sendShot(f, s, out.current)
	}
	out.next++
	return out.check()
}

// mix returns a link's own random combinations of a shot's packets.
func (out *outputs) mix(link *output, s shot, packets [][]byte, v violation) *transport.Frame {
	l := out.node.layout
	count := l.packets(link.capacity, s.index, s.size) + v.excess(link.capacity)
	f := transport.NewFrame(kindShot, out.next, count, count*l.wireBytes(s.index))
	out.rows = f.AppendPackets(out.rows[:0])
	seed.Set(&out.random, link.seed, uint64(s.codeword), uint64(s.attempt), uint64(s.index))
	if l.isPlain() {
		out.recoder.Recode(out.rows, packets, &out.random)
		return f
	}
	out.room.reset()
	mixed := out.room.take(count, l.symbols(s.index))
	out.recoder.Recode(mixed, packets, &out.random)
	for i, packet := range mixed {
		l.put(out.rows[i], packet, 0)
	}
	return f
}

// forward returns the packets whose routes cross a link, in the order of those.
func (out *outputs) forward(link *output, s shot, b bundle, v violation) *transport.Frame {
	out.chosen = out.chosen[:0]
	for i, route := range b.routes {
		if _, crosses := slices.BinarySearch(link.config.Routes, route); crosses {
			out.chosen = append(out.chosen, i)
		}
	}
	slices.SortFunc(out.chosen, func(i, j int) int { return b.routes[i] - b.routes[j] })
	l, count := out.node.layout, len(out.chosen)
	if count == link.capacity { // in a shorter frame the copies would pass the cut, and spoil it
		count += v.excess(link.capacity)
	}
	f := transport.NewFrame(kindShot, out.next, count, count*l.wireBytes(s.index))
	out.rows = f.AppendPackets(out.rows[:0])
	for row, wire := range out.rows {
		i := out.chosen[row%len(out.chosen)]
		l.put(wire, b.packets[i], b.routes[i])
	}
	return f
}

// finish returns once the neighbours hold all that was sent.
func (out *outputs) finish() {
	for _, link := range out.links {
		if !link.isLive() || link.isAbsent {
			continue
		}
		if err := link.link.Finish(out.node.config.SendDeadline); err != nil {
			link.giveUp(err)
		}
	}
}

// check fails when the node had outgoing links and has lost them all. While one
// may come back, a paced node keeps to its times, and another waits.
func (out *outputs) check() error {
	n := out.node
	// When a relay learns that is up to the machine, which decides nothing on the virtual clock.
	if len(out.links) == 0 || n.config.Virtual && n.config.Node.Role == topology.Relay {
		return nil
	}
	// Neither network time nor a count of polls grows while the machine is paused.
	for waited := time.Duration(0); !slices.ContainsFunc(out.links, (*output).isUp); waited += pollInterval {
		keepsTime := n.time.isPaced() && out.current != nil
		if keepsTime {
			waited = n.time.now - out.lastUp
		}
		if waited >= n.config.Rejoin || !slices.ContainsFunc(out.links, (*output).mayReturn) {
			last := out.links[len(out.links)-1]
			return fmt.Errorf("%w: no outgoing link is left (to %q: %s)", errCutOff, last.name, describe(last.gone))
		}
		if keepsTime {
			return nil
		}
		if !n.sleep(pollInterval) {
			return errInterrupted
		}
	}
	out.lastUp = n.time.now
	return nil
}

func describe(gone error) string {
	switch {
	case gone == nil:
		return "it sent nothing more"
	case errors.Is(gone, io.EOF):
		return "it left before the end of the stream"
	}
	return gone.Error()
}
