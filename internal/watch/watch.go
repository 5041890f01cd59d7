// Package watch notes all that the nodes of one process see of a few codewords. As with
// net/http/httptrace, a Log reaches them in a context, so a run's options know nothing of it.
package watch

import (
	"context"
	"slices"
	"sync"
)

// A Cause is why a shot's damage changed.
type Cause string

// The causes. docs/explain.md defines them.
const (
	Loss     Cause = "loss"
	Outage   Cause = "outage"
	Late     Cause = "late"
	Attack   Cause = "attack"
	Death    Cause = "death"
	Capacity Cause = "capacity"
	Mixing   Cause = "mixing"
	Check    Cause = "check"
	Repair   Cause = "repair"
)

// A Shot is a place in the stream.
type Shot struct{ Codeword, Attempt, Index int }

// A Packet is one that was put on a link.
type Packet struct {
	Symbols []byte
	// Route is 0 unless packets are forwarded.
	Route int
	// Missed is why it did not arrive, or empty.
	Missed Cause
}

// A Visit is one shot at one node.
type Visit struct {
	// Incoming has what each link was given, by its sender.
	Incoming map[string][]Packet
	// Conduct is Attack or Death, or empty if the node was honest in this shot.
	Conduct Cause

	// The source has the shot's Basis, and under routing the packets that it has Routed.
	Basis  [][]byte
	Routed []Packet
	// Room returns the packets that a link of some capacity mixes in this shot.
	Room func(capacity int) int
}

// A Log holds the visits of some codewords. A nil one holds none.
type Log struct {
	// CheckKey is set by the source.
	CheckKey []byte

	codewords []int
	mutex     sync.Mutex
	visits    map[Shot]map[string]*Visit
}

// NewLog returns a log of the codewords, whose numbers rise.
func NewLog(codewords []int) *Log {
	return &Log{codewords: codewords, visits: map[Shot]map[string]*Visit{}}
}

// Visit returns a shot's visit at a node, for that node alone to fill in. It is nil if the codeword is not watched.
func (l *Log) Visit(node string, s Shot) *Visit {
	if l == nil {
		return nil
	}
	if _, isWatched := slices.BinarySearch(l.codewords, s.Codeword); !isWatched {
		return nil
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.visits[s] == nil {
		l.visits[s] = map[string]*Visit{}
	}
	if l.visits[s][node] == nil {
		l.visits[s][node] = &Visit{Incoming: map[string][]Packet{}}
	}
	return l.visits[s][node]
}

// Visits returns a shot's by node, once all nodes have ended. A node that was not there has none.
func (l *Log) Visits(s Shot) map[string]*Visit { return l.visits[s] }

type key struct{}

// With returns a context under which nodes write to the log.
func With(ctx context.Context, l *Log) context.Context { return context.WithValue(ctx, key{}, l) }

// From returns the context's log, or nil.
func From(ctx context.Context) *Log {
	l, _ := ctx.Value(key{}).(*Log)
	return l
}
