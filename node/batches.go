package node

import (
	"slices"

	"github.com/multishot-net/multishot/coding"
)

// batch is what a sink remembers of a batch that may still be repaired.
type batch struct {
	first, count int
	// lacking are the codewords not yet decoded. It is nil if the sink missed the batch.
	lacking bitmap
	// held has what arrived of those, under incremental repair.
	held map[int]*coding.Held
	// asked is the number of the sink's latest request about it.
	asked    uint64
	isClosed bool
}

func (b *batch) lacks(codeword int) bool {
	return b != nil && !b.isClosed && b.lacking.has(codeword-b.first)
}

func (b *batch) close() { b.isClosed, b.held = true, nil }

// batches are a sink's, in their order, from the oldest that is not closed.
type batches struct {
	open []*batch
	// announced is the first codeword of no batch so far.
	announced int
}

// follow returns a pass's batch, or nil if the sink is done with that. It closes
// those whose requests the source has passed over.
func (all *batches) follow(p *pass) (current *batch) {
	for _, b := range all.open {
		if p.attempt > 1 && b.first == p.first && !b.isClosed {
			current = b
		} else if b.asked <= p.answered {
			b.close()
		}
	}
	if p.attempt != 1 {
		return current
	}
	if p.first > all.announced {
		all.open = append(all.open, &batch{first: all.announced, count: p.first - all.announced, isClosed: true})
	}
	current = &batch{first: p.first, count: p.count, lacking: slices.Clone(p.chosen), held: map[int]*coding.Held{}}
	all.open, all.announced = append(all.open, current), p.first+p.count
	return current
}

// settle forgets the oldest batches as far as they are closed, or all of them,
// and reports the codewords that they lack, in order.
func (all *batches) settle(everything bool, lacks func(first, count int) error) error {
	for ; len(all.open) > 0 && (everything || all.open[0].isClosed); all.open = all.open[1:] {
		b := all.open[0]
		if b.lacking == nil {
			if err := lacks(b.first, b.count); err != nil {
				return err
			}
			continue
		}
		for i := range b.count {
			if !b.lacking.has(i) {
				continue
			}
			if err := lacks(b.first+i, 1); err != nil {
				return err
			}
		}
	}
	return nil
}
