package links

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

// Outputs sends on a node's outgoing links, in step.
type Outputs struct {
	*site
	// used is all, or none while the node is mute.
	all, used []*Output
	to        map[string]*Output
	// Next is the number of the frame that goes out next, in the current pass.
	Next    uint64
	current *wire.Pass
	// lastUp is the node's time when it last had a link.
	lastUp time.Duration
	// requests is nil unless the node passes on or serves the sinks' requests.
	requests *requests
}

func newOutputs(s *site) *Outputs {
	outs := &Outputs{site: s, to: map[string]*Output{}}
	for i, spec := range s.config.Outgoing {
		out := &Output{link: s.newLink(spec.Link.To, spec), Index: i, below: pacing.Link{Link: spec.Link}}
		outs.all, outs.to[spec.Link.To] = append(outs.all, out), out
	}
	outs.used = outs.all
	return outs
}

// Capacity is the packets that the node sends in a whole shot.
func (outs *Outputs) Capacity() (packets int) {
	for _, out := range outs.all {
		packets += out.Capacity
	}
	return packets
}

// AwaitReady returns once the network downstream is connected.
func (outs *Outputs) AwaitReady() error {
	for _, out := range outs.used {
		out.awaitReady(outs.config.SendDeadline + startingWaits*outs.config.Wait)
	}
	return outs.needOne()
}

// Announce sends a signed pass. It goes ahead of its shots, and takes no network time.
func (outs *Outputs) Announce(p *wire.Pass) {
	outs.current, outs.Next = p, p.Number+1
	for _, out := range outs.used {
		if out.isUp() {
			out.send(wire.Control(wire.KindPass, p.Number, p.Signed, outs.time.Now), p)
			// A live source may have been idle, and a relay's own time moves only with shots.
			outs.lastUp = max(outs.lastUp, nettime.Round(p.Position.Free))
		}
	}
}

// Send gives each connected link the frame that fill makes for it, which leaves at that time.
func (outs *Outputs) Send(s pacing.Shot, leave time.Duration, fill func(*Output) *transport.Frame) error {
	for _, out := range outs.used {
		if out.isUp() {
			f := fill(out)
			f.Number, f.Sent = outs.Next, leave
			out.sendShot(f, s, outs.current)
		}
	}
	outs.Next++
	return outs.needOne()
}

// Skip leaves out a shot that the node has missed.
func (outs *Outputs) Skip() { outs.Next++ }

// tell sends a frame that has no place in the stream.
func (outs *Outputs) tell(kind byte, number uint64, body []byte) {
	for _, out := range outs.used {
		out.Offer(wire.Control(kind, number, body, outs.time.Now))
	}
}

// FallSilent takes the links out of use but leaves them connected. The function
// that it returns waits until the neighbours have given them up.
func (outs *Outputs) FallSilent() (linger func()) {
	outs.used = nil
	for _, out := range outs.all {
		if out.isConnected() {
			outs.format.Mute(out.conn)
		}
	}
	return func() {
		for _, out := range outs.all {
			for out.isConnected() {
				if _, err := out.conn.Receive(outs.config.SendDeadline); err != nil {
					break
				}
			}
		}
	}
}

// needOne fails when the node had outgoing links and has lost them all. While one
// may come back, a node with due times keeps to them, and another waits.
func (outs *Outputs) needOne() error {
	if len(outs.used) == 0 || outs.time.IgnoresClosedLinks {
		return nil
	}
	keepsTime := outs.time.HasDueTimes() && outs.current != nil
	// Neither network time nor a count of polls grows while the machine is paused.
	for waited := time.Duration(0); !slices.ContainsFunc(outs.used, (*Output).isUp); waited += pollInterval {
		if keepsTime {
			waited = outs.time.Now - outs.lastUp
		}
		if waited >= outs.config.Rejoin || !slices.ContainsFunc(outs.used, (*Output).mayServe) {
			last := outs.used[len(outs.used)-1]
			return fmt.Errorf("%w: no outgoing link is left (to %q: %s)", ErrCutOff, last.Neighbour, last.describeEnd())
		}
		if keepsTime {
			return nil
		}
		if !outs.time.Sleep(pollInterval) {
			return ErrInterrupted
		}
	}
	outs.lastUp = outs.time.Now
	return nil
}

// finish returns once the neighbours hold all that was sent. It serves them side by side, since some may be slow.
func (outs *Outputs) finish() {
	var finishing sync.WaitGroup
	for _, out := range outs.used {
		finishing.Go(func() { out.finish(outs.current) })
	}
	finishing.Wait()
}
