package node

import (
	"context"
	"errors"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// relay mixes or forwards what it receives. It never decodes.
type relay struct {
	*stream
	in  *links.Inputs
	out *links.Outputs
	// check is nil unless the relay holds its key.
	check     *coding.Check
	strategy  strategy
	adversary *adversary
	received  wire.Bundle
}

func newRelay(
	stopped context.Context, s *stream, ls *links.Links, check *coding.Check, pluggedIn Attack,
) (*relay, error) {
	if pluggedIn != nil && s.config.Node.Plugin() != nil {
		return nil, errors.New("it has a plugin, and so cannot run a Go attack too")
	}
	strategy := newStrategy(s.config, s.code, s.layout)
	kit := arsenal{
		code: s.code, recoder: coding.NewRecoder(s.code.Field()), capacity: ls.Out.Capacity(), collusion: s.config.Collusion,
	}
	r := &relay{
		stream: s, in: ls.In, out: ls.Out, check: check, strategy: strategy,
		adversary: newAdversary(s.config, kit, strategy.stages(), pluggedIn, s.time, &ls.Busy),
	}
	var err error
	r.adversary.plugin, err = newPlugged(stopped, s.config, s.layout)
	return r, err
}

func (r *relay) open() error  { return r.adversary.plugin.start() }
func (r *relay) close() error { return r.adversary.plugin.close() }

func (r *relay) work() error {
	if nodeconfig.IsAlwaysMute(r.config.Node) {
		defer r.out.FallSilent()()
	}
	if err := r.out.AwaitReady(); err != nil {
		return err
	}
	r.in.SayReady()
	if r.config.Retries > 0 {
		r.out.GatherRequests(func(q links.Request) { r.in.Request(q.Number, q.Want) })
	}
	for {
		p, err := r.in.NextPass()
		if err == nil && !r.hasStarted() {
			err = r.start(p)
		}
		if err != nil {
			return err
		}
		r.out.Announce(p)
		if p.IsEnd() {
			return nil
		}
		for round := range p.Rounds() {
			if err := r.relayRound(round); err != nil {
				return err
			}
		}
		if r.format.Asks(p) {
			r.out.Ask()
		}
	}
}

func (r *relay) relayRound(round wire.Round) error {
	if err := r.enter(round); err != nil {
		return err
	}
	self := &r.config.Node
	isDead, hasRelayed := self.Dies != nil && r.time.IsWithin(self.Dies, self.Returns), false
	for index := range r.code.Shots() {
		shot, v := r.depart(round, index), violation{isSilent: true, isDeaf: true}
		if !isDead {
			v = r.adversary.begin(shot.Shot)
		}
		came, err := r.in.Gather(&r.received, shot, !v.isDeaf)
		if err != nil {
			return err
		}
		if !came {
			r.out.Skip()
			continue
		}
		if visit := r.in.Visit(shot.Shot); visit != nil {
			visit.Conduct = r.adversary.conduct(isDead)
		}
		if err := r.relayShot(shot, v); err != nil {
			return err
		}
		r.in.Release()
		hasRelayed = !isDead
	}
	if hasRelayed {
		r.rounds.Add(1)
	}
	return nil
}

func (r *relay) relayShot(shot pacing.Shot, v violation) (err error) {
	b := r.received
	if err := r.records.add(shot.Shot, b); err != nil {
		return err
	}
	if r.check != nil {
		b = r.strategy.sieve(r.check, shot.Shot, b)
	}
	if !v.isDeaf && r.adversary.isArmed() {
		if b, err = r.strategy.tamper(r.adversary, b); err != nil {
			return err
		}
	}
	if v.isSilent {
		b.Truncate(0)
	}
	leave := r.adversary.leave(v)
	return r.out.Send(shot, leave, func(link *links.Output) *transport.Frame {
		if v.garbled > 0 {
			return r.adversary.garble(link, r.out.Next, v.garbled, leave)
		}
		return r.strategy.fill(link, shot.Shot, b, v.excess(link.Capacity))
	})
}
