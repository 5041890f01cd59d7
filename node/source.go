package node

import (
	"crypto/ed25519"
	"errors"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

// source encodes the payload and sends it, batch by batch.
type source struct {
	*stream
	out      *links.Outputs
	supply   supply
	key      ed25519.PrivateKey
	check    *coding.Check
	strategy strategy
	journal  *rundir.Journal
	epoch    time.Time
	// announced is the clock's time at the latest pass.
	announced time.Duration
	// progress counts the codewords that have been sent once.
	progress int
	// awaited are the passes that the sinks may still ask about, and answered is
	// the number of the last request that the source has acted on.
	awaited  []awaited
	requests chan links.Request
	answered uint64
	recovery recovery
	signed   wire.Arena
}

// A supply is all that differs between a stored payload and a tunnel's live one.
type supply interface {
	// prepare builds the encoder's tables, which must not delay the stream.
	prepare() error
	// sendNew returns once every codeword has been sent once.
	sendNew(s *source) error
	// codeword is valid until the next call.
	codeword(number int) (lilrs.Word, error)
	// forget is for a batch that will not be sent again.
	forget(b batch)
	// bytes and settled are a pass's PayloadBytes and Settled.
	bytes() int64
	settled() int
	close() error
}

// awaited is a batch whose latest pass has been sent.
type awaited struct {
	batch
	// heard is when the source can have the sinks' request.
	heard time.Duration
}

func newSource(s *stream, out *links.Outputs, check *coding.Check) (_ *source, err error) {
	var supply supply
	if s.config.Live {
		supply, err = newLiveSupply(s)
	} else {
		supply, err = newStoredSupply(s)
	}
	return &source{
		stream: s, out: out, supply: supply, check: check, strategy: newStrategy(s.config, s.code, s.layout),
		key: s.config.Keys.Private(), requests: make(chan links.Request, links.InFlight(s.config)),
	}, err
}

func (*source) open() error { return nil }

func (s *source) close() error { return errors.Join(s.journal.Close(), s.supply.close()) }

func (s *source) work() (err error) {
	if err := s.supply.prepare(); err != nil {
		return err
	}
	if err := s.out.AwaitReady(); err != nil {
		return err
	}
	if s.config.Retries > 0 {
		s.out.GatherRequests(func(r links.Request) { s.requests <- r })
	}
	s.epoch = pacing.NewEpoch()
	err = s.supply.sendNew(s)
	for err == nil {
		if err := s.sendOwed(); err != nil {
			return err
		}
		switch {
		case len(s.awaited) > 0:
			err = s.answer(<-s.requests)
		case s.recovery.isWaiting():
			err = s.probe()
		default:
			return s.announce(&wire.Pass{})
		}
	}
	return err
}

// sendOwed sends the repairs and polls that come before the next new codeword.
func (s *source) sendOwed() (err error) {
	for err == nil {
		switch {
		case s.mustListen():
			err = s.answer(<-s.requests)
		case s.recovery.mayPoll():
			err = s.poll(s.recovery.nextPoll())
		default:
			return nil
		}
	}
	return err
}

// mustListen says whether the oldest request comes before the next pass. That
// depends on network times alone, so that the seed fixes the order of the passes.
func (s *source) mustListen() bool {
	if len(s.awaited) == 0 {
		return false
	}
	return len(s.awaited) >= cap(s.requests) || s.time.HasDueTimes() && s.awaited[0].heard <= s.time.Table.Next()
}

// answer sends what the sinks asked for after the oldest pass.
func (s *source) answer(r links.Request) error {
	oldest := s.awaited[0]
	s.time.Table.Wait(oldest.heard)
	s.awaited, s.answered = s.awaited[1:], r.Number
	s.recovery.hear(&oldest.batch, r.Pass, s.format.IsPartial(r.Want), s.time.Now)
	if r.Chosen.IsEmpty() {
		s.settle(oldest.batch)
		return nil
	}
	for i, lacking := range r.Sizes {
		r.Sizes[i] = rules.RepairSize(lacking, s.code.Field().Order(), s.layout.Width(i%s.code.Shots()))
	}
	return s.send(oldest.batch, r.Selection)
}

func (s *source) sendNext(count int) error {
	return s.send(batch{first: s.progress, count: count}, wire.All(count))
}

// send makes the next attempt at some of a batch's codewords.
func (s *source) send(b batch, chosen wire.Selection) error {
	b.attempts++
	p := &wire.Pass{First: b.first, Selection: chosen, Attempt: b.attempts, Spare: b.spare}
	if err := s.announce(p); err != nil {
		return err
	}
	for r := range p.Rounds() {
		if err := s.sendRound(r); err != nil {
			return err
		}
	}
	if p.Attempt == 1 {
		s.progress += p.Count
	}
	if s.format.Asks(p) {
		s.ask(b)
	} else {
		s.settle(b)
	}
	return nil
}

func (s *source) settle(b batch) {
	if !s.recovery.keep(b) {
		s.supply.forget(b)
	}
}

func (s *source) ask(b batch) {
	s.awaited = append(s.awaited, awaited{b, s.time.Heard()})
	s.out.Ask()
}

// poll asks the sinks again what they lack of a batch.
func (s *source) poll(b batch) error {
	err := s.announce(&wire.Pass{First: b.first, Selection: s.format.None(b.count), Attempt: max(2, b.attempts)})
	s.ask(b)
	return err
}

// probe waits a little for the sinks that are out of reach, and polls an empty batch to see if they are back.
func (s *source) probe() error {
	s.time.Advance(s.time.Read() + probeInterval)
	s.time.Table.Wait(s.time.Now)
	if s.time.IsStopping() {
		return links.ErrInterrupted
	}
	s.recovery.giveUpAfter(s.config.Rejoin, s.time.Now)
	return s.poll(batch{})
}

func (s *source) announce(p *wire.Pass) (err error) {
	p.Number, p.PayloadBytes, p.Progress, p.Answered = s.out.Next, s.supply.bytes(), s.progress, s.answered
	p.Epoch, p.Position, p.Settled = s.epoch.UnixNano(), s.time.Table.Position, s.supply.settled()
	s.format.Sign(p, s.key)
	s.time.Begin(p, s.epoch)
	if !s.hasStarted() {
		s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name)
		if err := errors.Join(err, s.start(p)); err != nil {
			return err
		}
	}
	s.out.Announce(p)
	s.announced = s.time.Read()
	return nil
}

func (s *source) sendRound(r wire.Round) error {
	if err := s.enter(r); err != nil {
		return err
	}
	word, err := s.supply.codeword(r.Codeword)
	if err != nil {
		return err
	}
	for index, basis := range word {
		if err := s.sendShot(s.depart(r, index), basis); err != nil {
			return err
		}
	}
	s.rounds.Add(1)
	return nil
}

func (s *source) sendShot(shot pacing.Shot, basis [][]byte) error {
	s.time.Advance(shot.Left)
	if s.time.IsStopping() {
		return links.ErrInterrupted
	}
	if err := s.record(shot.Shot, basis); err != nil {
		return err
	}
	b := s.strategy.originate(shot.Shot, s.sign(shot.Shot, basis))
	if visit := s.out.Visit(shot.Shot); visit != nil {
		s.describe(visit, shot.Shot, basis, b)
	}
	return s.out.Send(shot, s.time.Now, func(link *links.Output) *transport.Frame {
		return s.strategy.fill(link, shot.Shot, b, 0)
	})
}

func (s *source) record(shot wire.Shot, basis [][]byte) error {
	if shot.Index == 0 {
		due := s.time.Date(s.time.Due()).UnixNano()
		entry := rundir.Entry{Codeword: shot.Codeword, Attempt: shot.Attempt, UnixNano: due, Outcome: rundir.Sent}
		if err := s.journal.Add(entry); err != nil {
			return err
		}
	}
	if shot.Attempt > 1 {
		return nil
	}
	return s.records.sketcher.add(shot, wire.Bundle{Packets: basis})
}

// describe notes a watched shot.
func (s *source) describe(visit *watch.Visit, shot wire.Shot, basis [][]byte, b wire.Bundle) {
	s.out.Watch.CheckKey = s.config.Keys.Check
	visit.Room = func(capacity int) int { return s.layout.Packets(capacity, shot) }
	for _, packet := range basis {
		visit.Basis = append(visit.Basis, slices.Clone(packet))
	}
	for i, origin := range b.Origins {
		visit.Routed = append(visit.Routed, watch.Packet{Symbols: slices.Clone(b.Packets[i]), Route: origin.Route})
	}
}

// sign returns the basis with the check's symbols, if there is a check.
func (s *source) sign(shot wire.Shot, basis [][]byte) [][]byte {
	if s.check == nil {
		return basis
	}
	s.signed.Reset()
	signed := s.signed.Take(len(basis), s.layout.Symbols(shot.Index))
	for i, packet := range basis {
		copy(signed[i], packet)
	}
	s.check.Sign(shot.Codeword, shot.Index, signed)
	return signed
}
