package node

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
)

// source encodes the payload and sends it, batch by batch.
type source struct {
	*Node
	payload *payload
	journal *rundir.Journal
	epoch   time.Time
	// progress counts the codewords that have been sent once.
	progress int
	// heard holds, for each pass that the sinks may still ask about, when the
	// source can have their requests.
	heard    []time.Duration
	answers  chan answer
	answered uint64

	room   arena
	routed bundle
	random rand.PCG
}

type answer struct {
	question
	wanted selection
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
	return &source{Node: n, payload: payload, answers: make(chan answer, n.inFlight())}, nil
}

func (*source) open() error { return nil }

func (s *source) start() (err error) {
	s.journal, err = s.config.Results.CreateJournal(s.config.Node.Name)
	return err
}

func (s *source) close() error {
	if s.journal == nil {
		return s.payload.close()
	}
	return errors.Join(s.journal.Close(), s.payload.close())
}

func (s *source) work() (err error) {
	// The first encoding builds tables, which must not delay the stream.
	if _, err := s.payload.codeword(0); err != nil {
		return err
	}
	if err := s.out.awaitReady(); err != nil {
		return err
	}
	if s.config.Retries > 0 {
		s.requests = s.gatherRequests(func(q question, wanted selection) { s.answers <- answer{q, wanted} })
	}
	total, batch := int(coding.Blocks(s.code, s.payload.size)), batchSize
	if s.config.Repair != nil {
		batch = min(batch, s.config.Repair.Batch)
	}
	for s.epoch = time.Now(); err == nil; {
		switch count := min(batch, total-s.progress); {
		case len(s.heard) > 0 && (count == 0 || s.mustListen()):
			err = s.repair()
		case count > 0:
			err = s.send(&pass{first: s.progress, count: count, attempt: 1, selection: selection{chosen: fullBitmap(count)}})
		default:
			return s.announce(&pass{})
		}
	}
	return err
}

// mustListen says whether the oldest requests come before the next batch. That
// depends on network times alone, so that the seed fixes the order of the passes.
func (s *source) mustListen() bool {
	return len(s.heard) >= s.inFlight() || s.time.isPaced() && s.heard[0] <= s.time.table.Next()
}

// repair sends what the sinks asked for after the oldest pass.
func (s *source) repair() error {
	a := <-s.answers
	s.time.table.Wait(s.heard[0])
	s.heard, s.answered = s.heard[1:], a.number
	if a.wanted.chosen.isEmpty() {
		return nil
	}
	// The margin covers singular mixing, but for about one repair in 16 or fewer, and some loss.
	margin := int(math.Ceil(4 / math.Log2(float64(s.code.Field().Order()))))
	for i, lacking := range a.wanted.sizes {
		if lacking > 0 {
			a.wanted.sizes[i] = min(lacking+margin, s.layout.width(i%s.code.Shots()))
		}
	}
	return s.send(&pass{first: a.pass.first, count: a.pass.count, attempt: a.pass.attempt + 1, selection: a.wanted})
}

func (s *source) announce(p *pass) error {
	p.number, p.payloadBytes, p.progress, p.answered = s.out.next, s.payload.size, s.progress, s.answered
	p.epoch, p.position = s.epoch.UnixNano(), s.time.table.Position
	s.format.sign(p, s.config.Keys.Private())
	if err := s.begin(p, s.epoch); err != nil {
		return err
	}
	s.out.announce(p)
	return nil
}

func (s *source) send(p *pass) error {
	if err := s.announce(p); err != nil {
		return err
	}
	for r := range p.rounds() {
		if err := s.sendRound(r); err != nil {
			return err
		}
	}
	if p.attempt == 1 {
		s.progress += p.count
	}
	if s.mayRepeat(p) {
		var heard time.Duration
		if s.time.pace != nil {
			heard = nettime.Add(s.time.now, s.time.current().RoundTrip)
		}
		s.heard = append(s.heard, heard)
		s.requests.ask()
	}
	return nil
}

func (s *source) sendRound(r round) error {
	due, err := s.enter(r)
	if err != nil {
		return err
	}
	word, err := s.payload.codeword(r.codeword)
	if err != nil {
		return err
	}
	for index, basis := range word {
		at := s.time.depart(r, index)
		if s.time.advance(at.left); s.isStopping() {
			return errInterrupted
		}
		if index == 0 {
			err = s.record(r, due)
		}
		if err == nil && r.attempt == 1 && s.records.sketcher != nil {
			err = s.records.sketcher.add(0, at, basis)
		}
		if err != nil {
			return err
		}
		if err := s.out.send(at, s.bundle(at, basis), s.time.now, violation{}); err != nil {
			return err
		}
	}
	s.rounds.Add(1)
	return nil
}

func (s *source) record(r round, due time.Duration) error {
	if s.time.pace == nil { // a codeword is due when it can leave
		due = s.time.now
	}
	return s.journal.Add(rundir.Entry{Codeword: r.codeword, Attempt: r.attempt, UnixNano: s.time.clock.date(due).UnixNano(), Outcome: rundir.Sent})
}

// bundle returns what the links' packets are made of.
func (s *source) bundle(at shot, basis [][]byte) bundle {
	s.room.reset()
	if s.check != nil {
		signed := s.room.take(len(basis), s.layout.symbols(at.index))
		for i, packet := range basis {
			copy(signed[i], packet)
		}
		s.check.Sign(at.codeword, at.index, signed)
		basis = signed
	}
	if s.config.Routes == 0 {
		return bundle{packets: basis}
	}
	return s.route(at, basis)
}

// route gives the first routes the basis as it is, and any others random
// combinations. An incremental repair is all combinations, on routes that are
// spread evenly from a random start, so that a dead path does not take it every time.
func (s *source) route(at shot, basis [][]byte) bundle {
	routes, b := s.config.Routes, &s.routed
	count := s.layout.packets(routes, at.index, at.size)
	b.truncate(0)
	if at.sizes == nil {
		b.packets = append(b.packets, basis[:min(count, len(basis))]...)
	}
	seed.Set(&s.random, s.config.Seed, uint64(at.codeword), uint64(at.attempt), uint64(at.index))
	mixed := s.room.take(count-len(b.packets), s.layout.symbols(at.index))
	s.out.recoder.Recode(mixed, basis, &s.random)
	b.packets = append(b.packets, mixed...)
	start := int(s.random.Uint64() % uint64(routes))
	for i := range count {
		b.routes = append(b.routes, (i*routes+start)/count)
	}
	return *b
}
