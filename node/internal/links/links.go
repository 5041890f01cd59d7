// Package links is the layer below a node's role: it connects the node's links,
// takes and gives their frames in step, and copes with neighbours that are late,
// gone or lying. state.go has what a link can be in.
package links

import (
	"errors"
	"io"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/transport"
)

// The errors that end a node.
var (
	ErrInterrupted = errors.New("interrupted")
	// ErrCutOff means that no link is left on one side.
	ErrCutOff = errors.New("cut off")
)

const (
	// pollInterval is how often a node that has no neighbour on one side looks for one.
	pollInterval = 10 * time.Millisecond
	// startingWaits is how many times Config.Wait the network may take to be ready:
	// a neighbour may start that late, and its own neighbour as much later.
	startingWaits = 2
)

// Links are all the links of one node.
type Links struct {
	In  *Inputs
	Out *Outputs
	// Busy is shown to neighbours in the same process.
	Busy pacing.Busy
	*site
}

// site is what the links of one node share.
type site struct {
	config *nodeconfig.Config
	time   pacing.Policy
	format *wire.Format
	layout *wire.Layout
	log    *zap.Logger
	// Watch is nil unless some codewords are to be explained.
	Watch *watch.Log
	// quic is nil while the links are pipes.
	quic             *connector
	refused          [refusals]atomic.Int64
	sawSourceRestart atomic.Bool
}

// New returns a node's links, which Pipe, or Listen and Connect, then connect.
func New(c *nodeconfig.Config, policy pacing.Policy, format *wire.Format, layout *wire.Layout, log *zap.Logger) *Links {
	s := &site{config: c, time: policy, format: format, layout: layout, log: log}
	out := newOutputs(s)
	return &Links{In: newInputs(s, out), Out: out, site: s}
}

func (s *site) reconnects() bool { return s.quic != nil && s.format.IsTimed() }

// Pipe connects the nodes of a whole network in memory.
func Pipe(network []*Links) {
	named, formats := map[string]*Links{}, make([]*wire.Format, len(network))
	for i, node := range network {
		named[node.config.Node.Name], formats[i] = node, node.format
	}
	wire.JoinInProcess(formats)
	for _, node := range network {
		for _, in := range node.In.all {
			sender := named[in.Neighbour]
			out := sender.Out.to[node.config.Node.Name]
			upstream, downstream := transport.Pipe(in.inbound(), node.config.Queue, node.config.Timeout)
			out.attach(upstream, connected)
			in.attach(downstream, connected)
			out.busy, in.busy = &node.Busy, &sender.Busy
		}
	}
}

func (ls *Links) each(do func(*link)) {
	for _, in := range ls.In.all {
		do(in.link)
	}
	for _, out := range ls.Out.all {
		do(out.link)
	}
}

// Abort closes every link at once, which wakes the node from whichever it waits on. Any goroutine may call it.
func (ls *Links) Abort() { ls.each((*link).close) }

// Disconnect closes the links of a node that has ended, and releases its socket.
// Unless it broke or was stopped, its neighbours first get all that it owes them.
func (ls *Links) Disconnect(end rundir.End) error {
	isOrderly := end != rundir.Died && end != rundir.Interrupted
	ls.quic.stop()
	if !isOrderly {
		ls.Abort()
	}
	ls.Out.closeRequests()
	if isOrderly {
		ls.In.close(end != rundir.Finished)
		ls.Out.finish()
	}
	ls.Abort()
	return ls.quic.close(ls)
}

// A refusal is why a node dropped something that a neighbour sent.
type refusal int

const (
	malformedFrame refusal = iota
	repeatedNumber
	futureNumber
	falseMark
	overCapacity
	refusals
)

var refusalNames = [refusals]string{
	"malformed_frames", "repeated_numbers", "future_numbers", "false_marks", "packets_over_capacity",
}

// refuse counts, and logs only the first of a cause so that a flood cannot fill the disk.
func (l *link) refuse(cause refusal, count int) {
	if l.refused[cause].Add(int64(count)) == int64(count) {
		l.log.Warn("refusing what a neighbour sends",
			zap.String("neighbour", l.Neighbour), zap.String("cause", refusalNames[cause]))
	}
}

// Report fills in the links' counts so far. Any goroutine may call it.
func (ls *Links) Report(r *rundir.Report) {
	r.Refused, r.Incoming, r.Outgoing = map[string]int64{}, map[string]rundir.Incoming{}, map[string]rundir.Outgoing{}
	r.JoinedLate, r.SawSourceRestart = ls.In.hasJoinedLate.Load(), ls.sawSourceRestart.Load()
	for cause, name := range refusalNames {
		if count := ls.refused[cause].Load(); count > 0 {
			r.Refused[name] = count
		}
	}
	ls.quic.report(r)
	for _, in := range ls.In.all {
		traffic, givenUp := in.history(io.EOF)
		r.Incoming[in.Neighbour] = rundir.Incoming{
			Offered: in.offered.Load(), OfferedBytes: in.offeredBytes.Load(), Arrived: in.arrived.Load(),
			Late: in.late.Load(), Absences: in.absences.Load(), Missing: in.missing.Load(),
			ReturnBytes: traffic.Wire, GivenUp: givenUp,
		}
	}
	for _, out := range ls.Out.all {
		traffic, givenUp := out.history(transport.ErrClosed, io.EOF)
		r.Outgoing[out.Neighbour] = rundir.Outgoing{
			Packets: out.packets.Load(), FirstBytes: out.firstBytes.Load(), RepeatBytes: out.repeatBytes.Load(),
			Dropped: out.dropped.Load(), Unanswered: out.unanswered.Load(),
			Traffic: rundir.Traffic(traffic), GivenUp: givenUp,
		}
	}
}
