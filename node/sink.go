package node

import (
	"errors"
	"sync/atomic"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/wire"
)

// sink decodes each codeword, and records what became of it.
type sink struct {
	*stream
	in       *links.Inputs
	receiver *coding.Receiver
	outlet   outlet
	journal  *rundir.Journal

	gathered wire.Bundle
	received lilrs.Word
	// held is what earlier attempts have brought of the current pass's codewords.
	held    map[int]*coding.Held
	waiting heldBatches

	firstAttempts, failures, delivered atomic.Int64
	// kept is set once the outlet is closed.
	kept atomic.Pointer[rundir.Delivery]
}

// An outlet is all that differs between a stored payload and a tunnel's live one.
type outlet interface {
	// open comes before the links are connected, and begin with the first pass.
	open() error
	begin(p *wire.Pass) error
	// has says whether a codeword is no longer needed.
	has(codeword int) bool
	// verify fails with coding.ErrWrong for a block that was not sent. Only the others are put.
	verify(block coding.Block) (coding.Block, error)
	put(block coding.Block) error
	// sent returns what the source sent, or nil if that is not known.
	sent(codeword int) lilrs.Word
	// settle says that the codewords below this one will not be sent again.
	settle(below int) error
	close() (kept rundir.Delivery, err error)
}

func newOutlet(s *stream) (outlet, error) {
	if s.config.Live {
		return &liveOutlet{runner: s.config.Runner, decoded: map[int]bool{}}, nil
	}
	return &storedOutlet{stream: s}, checkPayload(*s.config.Payload, s.code)
}

func newSink(s *stream, in *links.Inputs, check *coding.Check) (*sink, error) {
	options := coding.ReceiverOptions{Check: check, HalfRadius: s.config.HalfRadius}
	receiver, err := coding.NewReceiver(s.code, s.config.Decoder, s.config.Keys.Tag, options)
	if err != nil {
		return nil, err
	}
	outlet, err := newOutlet(s)
	return &sink{stream: s, in: in, receiver: receiver, outlet: outlet, received: make(lilrs.Word, s.code.Shots())}, err
}

func (s *sink) open() error { return s.outlet.open() }

func (s *sink) work() error {
	// This work would otherwise fall on the first codeword.
	s.receiver.Prepare()
	s.in.SayReady()
	for {
		p, err := s.in.NextPass()
		if err == nil && !s.hasStarted() {
			err = s.begin(p)
		}
		if err == nil {
			err = s.outlet.settle(p.Settled)
		}
		if err != nil || p.IsEnd() {
			return err
		}
		if err := s.receivePass(p); err != nil {
			return err
		}
	}
}

func (s *sink) begin(p *wire.Pass) (err error) {
	s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name)
	return errors.Join(err, s.start(p), s.outlet.begin(p))
}

func (s *sink) receivePass(p *wire.Pass) error {
	s.held = s.waiting.take(p)
	isAsked, wanted := s.format.Asks(p), s.format.NewWant(p)
	for r := range p.Rounds() {
		if err := s.receiveRound(r); err != nil {
			return err
		}
		if isAsked && !s.outlet.has(r.Codeword) {
			s.want(&wanted.Selection, r.Codeword, p.First)
		}
	}
	if p.IsPoll() {
		s.wantAllMissing(&wanted.Selection, p.First)
	}
	if isAsked {
		wanted.Sinks.Add(s.config.Sink)
		s.in.Request(s.in.Next, wanted)
		s.waiting.keep(s.in.Next, p.First, s.held)
	}
	return nil
}

// receiveRound takes an attempt at a codeword. Its packets stay valid until the next one.
func (s *sink) receiveRound(r wire.Round) error {
	s.in.Release()
	if err := s.enter(r); err != nil {
		return err
	}
	for index := range s.received {
		shot := s.depart(r, index)
		if _, err := s.in.Gather(&s.gathered, shot, true); err != nil {
			return err
		}
		if err := s.records.add(shot.Shot, s.gathered); err != nil {
			return err
		}
		s.received[index] = append(s.received[index][:0], s.gathered.Packets...)
	}
	// Links that close because this node is stopping must not count as deletions.
	if s.time.IsStopping() {
		return links.ErrInterrupted
	}
	s.rounds.Add(1)
	if s.outlet.has(r.Codeword) {
		return nil // another sink asked for this repeat
	}
	entry, err := s.decode(r)
	if err != nil {
		return err
	}
	if r.Attempt == 1 {
		s.firstAttempts.Add(1)
	}
	return s.journal.Add(entry)
}

func (s *sink) decode(r wire.Round) (rundir.Entry, error) {
	start := s.time.Read()
	block, err := s.receiver.Decode(r.Codeword, s.received, s.held[r.Codeword])
	end := s.time.Read()
	s.time.NoteLag(end)
	entry := rundir.Entry{
		Codeword: r.Codeword, Attempt: r.Attempt, UnixNano: s.time.Date(end).UnixNano(), DecodeTime: end - start,
	}
	if err == nil {
		block, err = s.outlet.verify(block)
	}
	switch {
	case err == nil:
		entry.Outcome = rundir.Decoded
		entry.Insertions, entry.Deletions = s.receiver.Damage(nil).Total()
		return entry, s.deliver(block)
	case errors.Is(err, lilrs.ErrFailure):
		entry.Outcome = rundir.Failed
	case errors.Is(err, coding.ErrWrong):
		entry.Outcome = rundir.Wrong
	default:
		return entry, err
	}
	s.failures.Add(1)
	entry.Insertions, entry.Deletions = rundir.Unknown, rundir.Unknown
	if sent := s.outlet.sent(r.Codeword); sent != nil {
		entry.Insertions, entry.Deletions = s.receiver.Damage(sent).Total()
	}
	return entry, nil
}

func (s *sink) deliver(block coding.Block) error {
	delete(s.held, block.Number)
	if err := s.outlet.put(block); err != nil {
		return err
	}
	s.delivered.Add(int64(len(block.Payload)))
	return nil
}

// want adds the codeword that has just failed to the request about its batch.
func (s *sink) want(wanted *wire.Selection, codeword, first int) {
	wanted.Chosen.Add(codeword - first)
	if sizes := wanted.SizesOf(codeword - first); sizes != nil {
		if s.held[codeword] == nil {
			s.held[codeword] = new(coding.Held)
		}
		copy(sizes, s.receiver.Keep(s.held[codeword]))
	}
}

// wantAllMissing answers a poll. It asks for whole codewords, since the sink may never have seen the batch.
func (s *sink) wantAllMissing(wanted *wire.Selection, first int) {
	for i := range wanted.Count {
		if s.outlet.has(first + i) {
			continue
		}
		wanted.Chosen.Add(i)
		for shot := range wanted.SizesOf(i) {
			wanted.SizesOf(i)[shot] = s.code.Dimension(shot)
		}
	}
}

func (s *sink) close() error {
	kept, err := s.outlet.close()
	s.kept.Store(&kept)
	return errors.Join(err, s.journal.Close())
}

func (s *sink) delivery() *rundir.Delivery {
	var d rundir.Delivery
	if kept := s.kept.Load(); kept != nil {
		d = *kept
	}
	d.FirstAttempts, d.Failures, d.Bytes = s.firstAttempts.Load(), s.failures.Load(), s.delivered.Load()
	d.Lag = s.time.Lag()
	return &d
}
