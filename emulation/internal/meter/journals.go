package meter

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

// Journals prints a run's intervals as its nodes write their journals. It goes
// by the entries' own times, so on the virtual clock the intervals are the network's.
type Journals struct {
	Out      io.Writer
	Interval time.Duration
	// Payload gives the bytes that a codeword carries.
	Payload func(codeword int) int64

	source *rundir.Tail
	sinks  []*followedSink
	// due is when each codeword first fell due.
	due []int64
}

type followedSink struct {
	name    string
	journal *rundir.Tail
	unread  []rundir.Entry
	// tally is of the interval that begins at from. Its latest entry was at last.
	from, last time.Duration
	tally      Tally
}

// Follow names the journals, which need not exist yet.
func (j *Journals) Follow(dir rundir.Dir, t *topology.Topology) {
	for _, node := range t.Nodes {
		switch node.Role {
		case topology.Source:
			j.source = dir.TailJournal(node.Name)
		case topology.Sink:
			j.sinks = append(j.sinks, &followedSink{name: node.Name, journal: dir.TailJournal(node.Name)})
		}
	}
}

// Print writes the lines of the intervals that have ended.
func (j *Journals) Print() {
	for _, e := range j.source.Read() {
		if e.Attempt == 1 {
			j.due = append(j.due, e.UnixNano)
		}
	}
	for _, s := range j.sinks {
		s.unread = append(s.unread, s.journal.Read()...)
	}
	for hasPrinted := true; hasPrinted; {
		hasPrinted = false
		for _, s := range j.sinks {
			if j.fillInterval(s) {
				j.printInterval(s, s.from+j.Interval)
				hasPrinted = true
			}
		}
	}
}

// fillInterval reports whether an entry lies beyond the sink's interval.
func (j *Journals) fillInterval(s *followedSink) bool {
	for ; len(s.unread) > 0 && s.unread[0].Codeword < len(j.due); s.unread = s.unread[1:] {
		e := s.unread[0]
		s.last = time.Duration(e.UnixNano - j.due[0])
		switch {
		case s.last > s.from+j.Interval:
			return true
		case e.Outcome == rundir.Decoded:
			s.tally.Deliver(int(j.Payload(e.Codeword)), time.Duration(e.UnixNano-j.due[e.Codeword]))
		default:
			s.tally.Lost++
		}
	}
	return false
}

func (j *Journals) printInterval(s *followedSink, to time.Duration) {
	fmt.Fprintln(j.Out, s.tally.Line(s.name, s.from, to, "codeword", "failed"))
	s.from, s.tally = to, Tally{}
}

// Close prints the rest, once the nodes have ended.
func (j *Journals) Close() error {
	j.Print()
	err := j.source.Close()
	for _, s := range j.sinks {
		if s.last > s.from {
			j.printInterval(s, s.last)
		}
		err = errors.Join(err, s.journal.Close())
	}
	return err
}
