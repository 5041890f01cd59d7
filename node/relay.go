package node

import "github.com/multishot-net/multishot/node/nodeconfig"

// relay mixes or forwards what it receives. It never decodes.
type relay struct {
	*Node
	adversary *adversary
	received  bundle
	// isReading is false while the relay is stalled, or between its death and its return.
	isReading bool
}

func (*relay) open() error  { return nil }
func (*relay) start() error { return nil }
func (*relay) close() error { return nil }

func (r *relay) work() error {
	if nodeconfig.IsAlwaysMute(r.config.Node) {
		defer r.out.fallSilent()()
	}
	if err := r.out.awaitReady(); err != nil {
		return err
	}
	r.in.answer(kindReady, 0, nil)
	if r.config.Retries > 0 {
		r.requests = r.gatherRequests(func(q question, wanted selection) { r.in.answer(kindWant, q.number, wanted.append(nil, q.pass.count)) })
	}
	for {
		p, err := r.in.nextPass()
		if err != nil {
			return err
		}
		r.out.announce(p)
		if p.isEnd() {
			return nil
		}
		for round := range p.rounds() {
			if err := r.relayRound(round); err != nil {
				return err
			}
		}
		if r.mayRepeat(p) {
			r.requests.ask()
		}
	}
}

func (r *relay) relayRound(round round) (err error) {
	if _, err := r.enter(round); err != nil {
		return err
	}
	self := &r.config.Node
	isDead, handled := self.Dies != nil && r.time.isWithin(self.Dies, self.Returns), false
	for index := range r.code.Shots() {
		s := r.time.depart(round, index)
		v := violation{isSilent: true}
		if !isDead {
			v = r.adversary.begin(s)
		}
		r.isReading = !isDead && !v.isStalled
		came, err := r.in.gather(&r.received, s, r.isReading)
		if err != nil {
			return err
		}
		if handled = handled || came && !isDead; !came {
			r.out.skip()
			continue
		}
		if err := r.send(s, v); err != nil {
			return err
		}
		r.in.release()
	}
	if handled {
		r.rounds.Add(1)
	}
	return nil
}

func (r *relay) send(s shot, v violation) (err error) {
	b := r.sieved(s)
	if r.isReading {
		if b, err = r.adversary.tamper(b); err != nil {
			return err
		}
	}
	return r.out.send(s, b, r.adversary.leave(v), v)
}

// sieved returns what passes the check, if the relay applies it.
func (r *relay) sieved(s shot) bundle {
	b := r.received
	switch {
	case r.check == nil:
	case r.config.Routes == 0:
		b.packets = r.check.Sieve(s.codeword, s.index, b.packets)
	default: // a forwarder may not combine packets
		b.keepIf(func(i int) bool { return len(r.check.Sieve(s.codeword, s.index, b.packets[i:i+1])) == 1 })
	}
	return b
}
