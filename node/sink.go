package node

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/rundir"
)

// sink decodes each codeword, and records what became of it.
type sink struct {
	*Node
	decoder     *coding.Decoder
	tagged      bool
	payloadSize int
	// known is the payload, which measures failures and which the decoder never
	// sees. It is nil if this host lacks the file.
	known   *payload
	journal *rundir.Journal
	// file is nil for generated data.
	file *receivedFile

	// batch is the current pass, and lacking those of its batch not yet decoded.
	batch    pass
	lacking  bitmap
	received lilrs.Word

	firstAttempts, failures, delivered atomic.Int64
	// kept is set once the file is closed.
	kept atomic.Pointer[rundir.Delivery]
}

func newSink(n *Node) (*sink, error) {
	decoder, err := coding.NewDecoder(n.code, n.config.Decoder, n.config.Keys.Tag)
	if err != nil {
		return nil, err
	}
	if err := checkPayload(*n.config.Payload, n.code); err != nil {
		return nil, err
	}
	return &sink{
		Node: n, decoder: decoder, tagged: coding.Tagged(n.code), payloadSize: coding.PayloadSize(n.code),
		received: make(lilrs.Word, n.code.Shots()),
	}, nil
}

func (s *sink) open() (err error) {
	if s.known, err = openPayload(*s.config.Payload, s.code, s.config.Keys.Tag); err != nil {
		s.forget(err)
	} else {
		s.batch.payloadBytes = s.known.size // in case no pass ever comes
	}
	if s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name); err != nil {
		return err
	}
	if s.config.Payload.File != "" {
		s.file, err = createReceivedFile(s.config.Results, s.config.Node.Name)
	}
	return err
}

func (s *sink) close() (err error) {
	if s.known != nil {
		err = s.known.close()
	}
	if s.journal != nil {
		err = errors.Join(err, s.journal.Close())
	}
	if s.file != nil {
		kept, closeErr := s.file.close(s.noteGaps(), s.batch.payloadBytes, s.offset(s.batch.first+s.batch.count))
		s.kept.Store(&kept)
		err = errors.Join(err, closeErr)
	}
	return err
}

func (s *sink) work() error {
	s.buildTables()
	s.in.answer(kindReady, nil)
	for {
		p, _, err := s.in.nextPass()
		if err != nil || p.isEnd() {
			return err
		}
		if err := s.follow(p); err != nil {
			return err
		}
		for r := range p.rounds() {
			if err := s.receive(r); err != nil {
				return err
			}
		}
		if s.mayRepeat(p) {
			s.in.answer(kindWant, s.lacking)
		}
	}
}

// buildTables does the work that would otherwise fall on the first codeword and the first failure.
func (s *sink) buildTables() {
	s.decoder.Prepare()
	if s.known != nil {
		if _, err := s.known.codeword(0); err != nil {
			s.forget(err)
		}
	}
}

// follow moves on to a pass, and settles the batch before it if the pass starts a new one.
func (s *sink) follow(p pass) error {
	if s.known != nil && s.known.size != p.payloadBytes {
		s.forget(errOtherPayload)
	}
	if s.known == nil && !s.tagged {
		return errors.New("the source's payload is not the one in this config, and without tags nothing else can check it")
	}
	if p.attempt == 1 {
		if err := s.noteGaps(); err != nil {
			return err
		}
		s.batch, s.lacking = p, slices.Clone(p.chosen)
	}
	return nil
}

func (s *sink) noteGaps() error {
	for i := 0; s.file != nil && i < s.batch.count; i++ {
		if codeword := s.batch.first + i; s.lacking.has(i) {
			if err := s.file.lacks(rundir.Range{Start: s.offset(codeword), End: s.offset(codeword + 1)}); err != nil {
				return err
			}
		}
	}
	return nil
}

// offset is where a codeword's payload starts in the stream.
func (s *sink) offset(codeword int) int64 {
	return min(int64(codeword)*int64(s.payloadSize), s.batch.payloadBytes)
}

func (s *sink) receive(r round) (err error) {
	if err := s.enter(r); err != nil {
		return err
	}
	defer s.in.release()
	for shot := range s.received {
		if s.received[shot], err = s.in.gather(s.received[shot][:0], r, shot); err != nil {
			return err
		}
	}
	// Links that close because this node is stopping must not count as deletions.
	if s.stopping.Load() {
		return errInterrupted
	}
	s.rounds.Add(1)
	if !s.lacking.has(r.codeword - s.batch.first) {
		return nil // another sink asked for this repeat
	}
	entry, err := s.decode(r)
	if err != nil {
		return err
	}
	if r.attempt == 1 {
		s.firstAttempts.Add(1)
	}
	return s.journal.Add(entry)
}

func (s *sink) decode(r round) (rundir.Entry, error) {
	start := time.Now()
	block, damage, err := s.decoder.Decode(r.codeword, s.received)
	end := time.Now()
	entry := rundir.Entry{Codeword: r.codeword, Attempt: r.attempt, UnixNano: end.UnixNano(), DecodeTime: end.Sub(start)}
	if err == nil {
		block, err = s.verify(block)
	}
	switch {
	case err == nil:
		entry.Outcome = rundir.Decoded
		entry.Insertions, entry.Deletions = damage.Total()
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
		if len(block.Payload) != length || block.Last != (end == s.batch.payloadBytes) {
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
	s.lacking.remove(block.Number - s.batch.first)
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
	return lilrs.MeasureDamage(s.code.Field(), sent, s.received).Total()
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
	return &d
}
