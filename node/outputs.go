package node

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/transport"
)

// startingWaits is how many times Config.Wait the network may take to be ready:
// a neighbour may start that late, and its own neighbour as much later.
const startingWaits = 2

// output is an outgoing link.
type output struct {
	neighbour
	seed, garbled                    uint64
	packets, firstBytes, repeatBytes atomic.Int64
}

// outputs sends on a node's outgoing links, in step.
type outputs struct {
	node  *Node
	links []*output
	// next is the number of the frame that goes out next.
	next    uint64
	recoder *coding.Recoder
	random  rand.PCG
	rows    [][]byte
}

// awaitReady returns once the network downstream is connected.
func (out *outputs) awaitReady() error {
	config := out.node.config
	for _, link := range out.links {
		want := expectation{kind: kindReady, patience: config.SendDeadline + startingWaits*config.Wait}
		if f := link.await(want); f != nil {
			f.Release()
		}
	}
	return out.check()
}

// announce sends a signed pass.
func (out *outputs) announce(signed []byte) {
	for _, link := range out.links {
		link.sendControl(kindPass, out.next, signed)
	}
	out.next++
}

// mix sends each link its own random combinations of a shot's packets.
func (out *outputs) mix(r round, shot int, packets [][]byte, c conduct) error {
	length := out.node.code.PacketLength(shot)
	for _, link := range out.links {
		if c.garbled > 0 {
			out.garble(link, c.garbled)
			continue
		}
		if !link.isLive() {
			continue
		}
		count := c.packets(link.spec.Capacity)
		if len(packets) == 0 {
			count = 0
		}
		f := transport.NewFrame(kindShot, out.next, count, count*length)
		out.rows = f.AppendPackets(out.rows[:0])
		seed.Set(&out.random, link.seed, uint64(r.codeword), uint64(r.attempt), uint64(shot))
		out.recoder.Recode(out.rows, packets, &out.random)
		if link.send(f) {
			link.count(r, count, length)
		}
	}
	out.next++
	return out.check()
}

func (link *output) count(r round, packets, length int) {
	link.packets.Add(int64(packets))
	if r.attempt == 1 {
		link.firstBytes.Add(int64(packets * length))
	} else {
		link.repeatBytes.Add(int64(packets * length))
	}
}

// wanted returns the codewords of a pass that any sink downstream still lacks.
func (out *outputs) wanted(p pass) bitmap {
	union := make(bitmap, len(p.chosen))
	want := expectation{
		kind: kindWant, number: out.next, patience: out.node.config.SendDeadline,
		isGenuine: func(body []byte) bool { return len(body) == len(union) },
	}
	for _, link := range out.links {
		if f := link.await(want); f != nil {
			for i := range union {
				union[i] |= f.Body[i] & p.chosen[i]
			}
			f.Release()
		}
	}
	return union
}

// finish returns once the neighbours hold all that was sent.
func (out *outputs) finish() {
	for _, link := range out.links {
		if !link.isLive() {
			continue
		}
		if err := link.link.Finish(out.node.config.SendDeadline); err != nil {
			link.giveUp(err)
		}
	}
}

// check fails when the node had outgoing links and has lost them all.
func (out *outputs) check() error {
	if len(out.links) == 0 || slices.ContainsFunc(out.links, (*output).isLive) {
		return nil
	}
	last := out.links[len(out.links)-1]
	return fmt.Errorf("%w: no outgoing link is left (to %q: %s)", errCutOff, last.name, describe(last.gone))
}

func describe(gone error) string {
	if errors.Is(gone, io.EOF) {
		return "it left before the end of the stream"
	}
	return gone.Error()
}
