package node

import (
	"bytes"
	"cmp"
	"errors"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
)

// sink decodes each codeword, and records what became of it.
type sink struct {
	*Node
	receiver    *coding.Receiver
	tagged      bool
	payloadSize int
	// known is the payload, which measures failures and which the decoder never
	// sees. It is nil if this host lacks the file.
	known   *payload
	journal *rundir.Journal
	// file is nil for generated data.
	file *receivedFile

	// payloadBytes is the size of the stream.
	payloadBytes int64
	batches      batches
	gathered     bundle
	received     lilrs.Word

	lag                                lagMeter
	firstAttempts, failures, delivered atomic.Int64
	// kept is set once the file is closed.
	kept atomic.Pointer[rundir.Delivery]
}

func newSink(n *Node) (*sink, error) {
	receiver, err := coding.NewReceiver(n.code, n.config.Decoder, n.config.Keys.Tag, coding.ReceiverOptions{Check: n.check, HalfRadius: n.config.HalfRadius})
	if err != nil {
		return nil, err
	}
	if err := checkPayload(*n.config.Payload, n.code); err != nil {
		return nil, err
	}
	return &sink{
		Node: n, receiver: receiver, tagged: coding.Tagged(n.code), payloadSize: coding.PayloadSize(n.code),
		received: make(lilrs.Word, n.code.Shots()),
	}, nil
}

func (s *sink) open() (err error) {
	if s.known, err = openPayload(*s.config.Payload, s.code, s.config.Keys.Tag); err != nil {
		s.forget(err)
	} else {
		s.payloadBytes = s.known.size // in case no pass ever comes
	}
	if s.config.Payload.File == "" {
		return nil
	}
	s.file, err = createReceivedFile(s.config.Results, s.config.Node.Name)
	return err
}

func (s *sink) start() (err error) {
	if s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name); err != nil || s.file == nil {
		return err
	}
	return s.file.start()
}

func (s *sink) close() (err error) {
	if s.known != nil {
		err = s.known.close()
	}
	if s.journal != nil {
		err = errors.Join(err, s.journal.Close())
	}
	if s.file != nil {
		kept, closeErr := s.file.close(s.batches.settle(true, s.noteGap), s.payloadBytes, s.offset(s.batches.announced))
		s.kept.Store(&kept)
		err = errors.Join(err, closeErr)
	}
	return err
}

func (s *sink) work() error {
	s.buildTables()
	s.in.answer(kindReady, 0, nil)
	for {
		p, err := s.in.nextPass()
		if err != nil || p.isEnd() {
			return err
		}
		if err := s.follow(p); err != nil {
			return err
		}
		b, wanted := s.batches.follow(p), newSelection(p.count, s.format.sizedShots)
		for r := range p.rounds() {
			if err := s.receive(r, b); err != nil {
				return err
			}
			if b.lacks(r.codeword) && s.mayRepeat(p) {
				s.ask(wanted, b, r.codeword)
			}
		}
		if s.mayRepeat(p) {
			s.in.answer(kindWant, s.in.next, wanted.append(nil, p.count))
		}
		if b != nil {
			if b.asked = s.in.next; wanted.chosen.isEmpty() {
				b.close()
			}
		}
		if err := s.batches.settle(false, s.noteGap); err != nil {
			return err
		}
	}
}

// ask adds the codeword that has just failed to a request.
func (s *sink) ask(wanted selection, b *batch, codeword int) {
	wanted.chosen.add(codeword - b.first)
	if s.config.Repair == nil {
		return
	}
	if b.held[codeword] == nil {
		b.held[codeword] = new(coding.Held)
	}
	copy(wanted.sizesOf(codeword-b.first, b.count), s.receiver.Keep(b.held[codeword]))
}

// buildTables does the work that would otherwise fall on the first codeword and the first failure.
func (s *sink) buildTables() {
	s.receiver.Prepare()
	if s.known != nil {
		if _, err := s.known.codeword(0); err != nil {
			s.forget(err)
		}
	}
}

// follow learns the size of the stream from a pass.
func (s *sink) follow(p *pass) error {
	if s.payloadBytes = p.payloadBytes; s.known != nil && s.known.size != p.payloadBytes {
		s.forget(errOtherPayload)
	}
	if s.known == nil && !s.tagged {
		return errors.New("the source's payload is not the one in this config, and without tags nothing else can check it")
	}
	return nil
}

func (s *sink) noteGap(first, count int) error {
	if s.file == nil {
		return nil
	}
	return s.file.lacks(rundir.Range{Start: s.offset(first), End: s.offset(first + count)})
}

// offset is where a codeword's payload starts in the stream.
func (s *sink) offset(codeword int) int64 {
	return min(int64(codeword)*int64(s.payloadSize), s.payloadBytes)
}

// receive takes a round. Its packets stay valid until the next one.
func (s *sink) receive(r round, b *batch) error {
	s.in.release()
	if _, err := s.enter(r); err != nil {
		return err
	}
	for index := range s.received {
		if _, err := s.in.gather(&s.gathered, s.time.depart(r, index), true); err != nil {
			return err
		}
		s.received[index] = append(s.received[index][:0], s.gathered.packets...)
	}
	// Links that close because this node is stopping must not count as deletions.
	if s.isStopping() {
		return errInterrupted
	}
	s.rounds.Add(1)
	if !b.lacks(r.codeword) {
		return nil // another sink asked for this repeat
	}
	entry, err := s.decode(r, b)
	if err != nil {
		return err
	}
	if r.attempt == 1 {
		s.firstAttempts.Add(1)
	}
	return s.journal.Add(entry)
}

func (s *sink) decode(r round, b *batch) (rundir.Entry, error) {
	start := s.time.clock.reach(s.time.now)
	block, err := s.receiver.Decode(r.codeword, s.received, b.held[r.codeword])
	end := s.time.clock.reach(s.time.now)
	if s.time.isPaced() && !s.config.Virtual {
		s.lag.add(end - s.time.now)
	}
	entry := rundir.Entry{Codeword: r.codeword, Attempt: r.attempt, UnixNano: s.time.clock.date(end).UnixNano(), DecodeTime: end - start}
	if err == nil {
		block, err = s.verify(block)
	}
	switch {
	case err == nil:
		entry.Outcome = rundir.Decoded
		entry.Insertions, entry.Deletions = s.receiver.Damage(nil).Total()
		b.lacking.remove(r.codeword - b.first)
		delete(b.held, r.codeword)
		return entry, s.deliver(block)
	case errors.Is(err, lilrs.ErrFailure):
		entry.Outcome = rundir.Failed
	case errors.Is(err, coding.ErrWrong):
		entry.Outcome = rundir.Wrong
	default:
		return entry, err
	}
	s.failures.Add(1)
	entry.Insertions, entry.Deletions = s.trueDamage(r.codeword)
	return entry, nil
}

// verify holds a block to the length and end mark that the source announced.
// Where there is no tag, it compares with the generated data instead.
func (s *sink) verify(block coding.Block) (coding.Block, error) {
	end := s.offset(block.Number + 1)
	length := int(end - s.offset(block.Number))
	if s.tagged {
		if len(block.Payload) != length || block.Last != (end == s.payloadBytes) {
			return block, coding.ErrWrong
		}
		return block, nil
	}
	sent, err := s.known.block(block.Number)
	if err != nil {
		return block, err
	}
	padding := block.Payload[length:]
	if !bytes.Equal(block.Payload[:length], sent.Payload) || bytes.Count(padding, []byte{0}) != len(padding) {
		return block, coding.ErrWrong
	}
	return sent, nil
}

func (s *sink) deliver(block coding.Block) error {
	if s.known != nil && s.delivered.Load() == 0 {
		if own, err := s.known.block(block.Number); err != nil || !bytes.Equal(own.Payload, block.Payload) {
			s.forget(cmp.Or(err, errOtherPayload))
		}
	}
	if s.file != nil {
		if err := s.file.write(block, s.offset(block.Number)); err != nil {
			return err
		}
	}
	s.delivered.Add(int64(len(block.Payload)))
	return nil
}

func (s *sink) trueDamage(codeword int) (insertions, deletions int) {
	if s.known == nil {
		return rundir.Unknown, rundir.Unknown
	}
	sent, err := s.known.codeword(codeword)
	if err != nil {
		s.forget(err)
		return rundir.Unknown, rundir.Unknown
	}
	return s.receiver.Damage(sent).Total()
}

var errOtherPayload = errors.New("the source sends another payload than this host has")

// forget gives up a known payload that would measure falsely.
func (s *sink) forget(cause error) {
	if s.known != nil {
		cause = errors.Join(cause, s.known.close())
	}
	s.known = nil
	s.log.Warn("the damage of failed codewords will not be measured", zap.Error(cause))
}

func (s *sink) delivery() *rundir.Delivery {
	var d rundir.Delivery
	if kept := s.kept.Load(); kept != nil {
		d = *kept
	}
	d.FirstAttempts, d.Failures, d.Bytes = s.firstAttempts.Load(), s.failures.Load(), s.delivered.Load()
	d.Lag = s.lag.summary()
	return &d
}
