package node

import "github.com/multishot-net/multishot/node/rundir"

// relay mixes what it receives and sends it on. It never decodes.
type relay struct {
	*Node
	adversary *adversary
	packets   [][]byte
}

func (*relay) open() error  { return nil }
func (*relay) close() error { return nil }

func (r *relay) work() error {
	if rundir.IsAlwaysMute(r.config.Node) {
		defer r.out.fallSilent()()
	}
	if err := r.out.awaitReady(); err != nil {
		return err
	}
	r.in.answer(kindReady, nil)
	for {
		p, signed, err := r.in.nextPass()
		if err != nil {
			return err
		}
		r.out.announce(signed)
		if p.isEnd() {
			return nil
		}
		for round := range p.rounds() {
			if err := r.forward(round); err != nil {
				return err
			}
		}
		if r.mayRepeat(p) {
			r.in.answer(kindWant, r.out.wanted(p))
		}
	}
}

func (r *relay) forward(round round) (err error) {
	if err := r.enter(round); err != nil {
		return err
	}
	for shot := range r.code.Shots() {
		if r.packets, err = r.in.gather(r.packets[:0], round, shot); err != nil {
			return err
		}
		packets, conduct, err := r.adversary.act(round, shot, r.packets)
		if err != nil {
			return err
		}
		if err := r.out.mix(round, shot, packets, conduct); err != nil {
			return err
		}
		r.in.release()
	}
	r.rounds.Add(1)
	return nil
}
