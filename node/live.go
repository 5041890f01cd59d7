package node

import (
	"fmt"
	"io"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/conduit"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
)

// mostIdle is the longest that a live source goes without a pass.
const mostIdle = 250 * time.Millisecond

// liveSupply takes blocks from a tunnel's runner, and keeps each while it may be asked for again.
type liveSupply struct {
	runner  io.ReadWriteCloser
	encoder *coding.Encoder
	// blocks are those from codeword first on. A settled one is nil.
	first  int
	blocks [][]byte
	// offers is closed if the runner has gone. isAsking is set while an offer is owed.
	offers   chan conduit.Offer
	isAsking bool
}

func newLiveSupply(s *stream) (*liveSupply, error) {
	encoder, err := coding.NewEncoder(s.code, s.config.Keys.Tag)
	return &liveSupply{runner: s.config.Runner, encoder: encoder, offers: make(chan conduit.Offer, 1)}, err
}

func (l *liveSupply) prepare() error {
	_, err := l.encoder.Encode(coding.Block{})
	return err
}

func (l *liveSupply) codeword(number int) (lilrs.Word, error) {
	return l.encoder.Encode(coding.Block{Number: number, Payload: l.blocks[number-l.first]})
}

func (*liveSupply) bytes() int64   { return 0 }
func (l *liveSupply) settled() int { return l.first }
func (l *liveSupply) close() error { return l.runner.Close() }

func (l *liveSupply) forget(b batch) {
	for i := b.first - l.first; i < b.first-l.first+b.count; i++ {
		conduit.Recycle(l.blocks[i])
		l.blocks[i] = nil
	}
	for len(l.blocks) > 0 && l.blocks[0] == nil {
		l.first, l.blocks = l.first+1, l.blocks[1:]
	}
}

func (l *liveSupply) listen() {
	defer close(l.offers)
	for {
		offer, err := conduit.ReadOffer(l.runner)
		if err != nil {
			return
		}
		l.offers <- offer
	}
}

func (l *liveSupply) ask() <-chan conduit.Offer {
	if !l.isAsking {
		l.isAsking = true
		_ = conduit.Ask(l.runner) // listen finds a runner that has gone
	}
	return l.offers
}

// sendNew sends blocks and repairs as they come, and never waits for one while the other is there.
func (l *liveSupply) sendNew(s *source) error {
	go l.listen()
	idle := min(mostIdle, s.config.ReceiveDeadline/4)
	// A pass without codewords keeps the neighbours from their deadlines, and tells the sinks what is settled.
	err := s.sendNext(0)
	for err == nil {
		now := s.time.Read()
		s.recovery.giveUpAfter(s.config.Rejoin, now)
		hasRoom := len(s.awaited) < cap(s.requests)
		if hasRoom && s.recovery.mayPoll() {
			err = s.poll(s.recovery.nextPoll())
			continue
		}
		wake := now + idle
		hasCome := func(t time.Duration) bool {
			if t > now {
				wake = min(wake, t)
			}
			return t <= now
		}
		var requests <-chan links.Request
		if len(s.awaited) > 0 && hasCome(s.awaited[0].heard) {
			requests = s.requests
		}
		// Until the links are free the runner is not asked, so its block keeps filling.
		var offers <-chan conduit.Offer
		if hasRoom && hasCome(s.time.Table.Next()) {
			offers = l.ask()
		}
		if hasRoom && hasCome(s.announced+idle) {
			s.time.Advance(now)
			s.time.Table.Wait(now)
			err = s.sendNext(0)
			continue
		}
		select {
		case r := <-requests:
			err = s.answer(r)
		case offer, isOpen := <-offers:
			switch {
			case !isOpen:
				return fmt.Errorf("%w: the tunnel has gone", links.ErrCutOff)
			case len(offer.Blocks) == 0:
				return nil
			}
			l.blocks, l.isAsking = append(l.blocks, offer.Blocks...), false
			s.time.Table.Delay(s.time.TimeOf(offer.Ready))
			err = s.sendNext(len(offer.Blocks))
		case <-s.time.Alarm(wake):
		case <-s.time.Stopping():
			return links.ErrInterrupted
		}
	}
	return err
}

// liveOutlet hands a tunnel's runner each codeword's payload, or word that it is lost.
type liveOutlet struct {
	runner io.WriteCloser
	// Codewords below settled are never sent again. decoded holds those from there on.
	settled int
	decoded map[int]bool
}

func (*liveOutlet) open() error                                     { return nil }
func (*liveOutlet) begin(*wire.Pass) error                          { return nil }
func (*liveOutlet) sent(int) lilrs.Word                             { return nil }
func (*liveOutlet) verify(block coding.Block) (coding.Block, error) { return block, nil } // the tag is enough

func (o *liveOutlet) has(codeword int) bool           { return codeword < o.settled || o.decoded[codeword] }
func (o *liveOutlet) close() (rundir.Delivery, error) { return rundir.Delivery{}, o.runner.Close() }

func (o *liveOutlet) put(block coding.Block) error {
	o.decoded[block.Number] = true
	return conduit.Outcome{Codeword: block.Number, Payload: block.Payload}.Write(o.runner)
}

func (o *liveOutlet) settle(below int) (err error) {
	for ; o.settled < below && err == nil; o.settled++ {
		if !o.decoded[o.settled] {
			err = conduit.Outcome{Codeword: o.settled}.Write(o.runner)
		}
		delete(o.decoded, o.settled)
	}
	return err
}
