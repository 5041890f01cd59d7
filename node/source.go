package node

import (
	"errors"
	"fmt"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/node/rundir"
)

// source encodes the payload and sends it, batch by batch.
type source struct {
	*Node
	payload *payload
	journal *rundir.Journal
}

func newSource(n *Node) (*source, error) {
	payload, err := openPayload(*n.config.Payload, n.code, n.config.Keys.Tag)
	if err != nil {
		return nil, err
	}
	if codewords := coding.Blocks(n.code, payload.size); codewords > rundir.MaxCodewords {
		err := fmt.Errorf("the payload takes %d codewords, and a run has at most %d", codewords, rundir.MaxCodewords)
		return nil, errors.Join(err, payload.close())
	}
	return &source{Node: n, payload: payload}, nil
}

func (s *source) open() (err error) {
	s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name)
	return err
}

func (s *source) close() error {
	if s.journal == nil {
		return s.payload.close()
	}
	return errors.Join(s.journal.Close(), s.payload.close())
}

func (s *source) work() error {
	// The first encoding builds tables, and timed faults count from the first pass.
	if _, err := s.payload.codeword(0); err != nil {
		return err
	}
	if err := s.out.awaitReady(); err != nil {
		return err
	}
	total := int(coding.Blocks(s.code, s.payload.size))
	for first := 0; first < total; first += batchSize {
		if err := s.sendBatch(first, min(batchSize, total-first)); err != nil {
			return err
		}
	}
	s.announce(pass{payloadBytes: s.payload.size})
	return nil
}

// sendBatch sends every codeword once, and then those that the sinks ask for.
func (s *source) sendBatch(first, count int) error {
	p := pass{payloadBytes: s.payload.size, first: first, count: count, attempt: 1, chosen: fullBitmap(count)}
	for ; !p.chosen.isEmpty(); p.attempt++ {
		s.announce(p)
		for r := range p.rounds() {
			if err := s.sendRound(r); err != nil {
				return err
			}
		}
		if !s.mayRepeat(p) {
			break
		}
		p.chosen = s.out.wanted(p)
	}
	return nil
}

func (s *source) announce(p pass) {
	s.begin(p)
	s.out.announce(p.sign(s.config.Keys.Private(), s.out.next))
}

func (s *source) sendRound(r round) error {
	if err := s.enter(r); err != nil {
		return err
	}
	word, err := s.payload.codeword(r.codeword)
	if err != nil {
		return err
	}
	sent := rundir.Entry{Codeword: r.codeword, Attempt: r.attempt, UnixNano: time.Now().UnixNano(), Outcome: rundir.Sent}
	if err := s.journal.Add(sent); err != nil {
		return err
	}
	for shot, basis := range word {
		if err := s.out.mix(r, shot, basis, conduct{}); err != nil {
			return err
		}
	}
	s.rounds.Add(1)
	return nil
}
