// Package node is the source, the relays and the sinks of a network. Programs
// run them through package emulation, and come here for [Attack].
//
// A node's logic is one goroutine that takes its links in step, shot by shot.
// Many codewords are in flight because each link queues many shots.
package node

import (
	"context"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

var (
	errInterrupted  = errors.New("interrupted")
	errPlannedDeath = errors.New("planned death")
)

// Node is one source, relay or sink.
type Node struct {
	config *nodeconfig.Config
	code   *lilrs.Code
	layout *layout
	format passFormat
	// verified holds recent passes whose signatures have been checked. Nodes in one process share it.
	verified []atomic.Pointer[pass]
	// check is nil unless the node holds its key.
	check *coding.Check
	log   *zap.Logger
	role  role
	time  schedule
	in    inputs
	out   outputs
	// outgoing keeps the links that a mute relay takes out of out.links.
	outgoing []*output
	// requests is nil unless the node passes on or serves the sinks' requests.
	requests *requests
	records  records
	hold     hold

	// endpoint is nil while the links are pipes.
	endpoint     *transport.Endpoint
	keyLog       *os.File
	reconnecting sync.WaitGroup

	// stopped ends when the node is told to stop, and working also when its work is done.
	stopped, working context.Context
	counters
}

// role is the work of a source, a relay or a sink. Its close is called even if open fails.
type role interface {
	open() error
	// start replaces the files of an earlier run, which stay until a new stream comes.
	start() error
	work() error
	close() error
}

// New checks a config and makes its node, which is then given links by Pipe,
// or by Listen. The attack, if not nil, runs on a relay after the declared ones.
func New(config *nodeconfig.Config, code *lilrs.Code, attack Attack, log *zap.Logger) (n *Node, err error) {
	n = &Node{config: config, code: code, layout: newLayout(code, config), format: passFormat{isTimed: config.Format > 1}, log: log}
	n.in.node, n.records.node, n.verified = n, n, make([]atomic.Pointer[pass], 1)
	n.setClock(context.Background())
	if config.Repair != nil {
		n.format.sizedShots = code.Shots()
	}
	if config.CheckSymbols > 0 && (config.Keys.Check != nil || config.Node.Role != topology.Relay) {
		if n.check, err = coding.NewCheck(code, config.CheckSymbols, config.Keys.Check); err != nil {
			return nil, err
		}
	}
	for _, l := range config.Incoming {
		link := new(input)
		if link.setUp(n, l.Link.From, l); !config.BelowQUIC {
			link.shaper.Set(impairmentOf(l.Link, l.Seed))
		}
		n.in.links = append(n.in.links, link)
	}
	for _, l := range config.Outgoing {
		link := &output{seed: seed.Derive(config.Seed, "mix", l.Link.To)}
		link.setUp(n, l.Link.To, l)
		n.outgoing = append(n.outgoing, link)
	}
	n.out = outputs{node: n, links: n.outgoing, recoder: coding.NewRecoder(code.Field())}
	switch config.Node.Role {
	case topology.Source:
		n.role, err = newSource(n)
	case topology.Sink:
		n.role, err = newSink(n)
	default:
		n.role = &relay{Node: n, adversary: newAdversary(n, attack)}
	}
	if err != nil {
		return nil, err
	}
	return n, nil
}

// setClock gives the node its clock, whose sleeps end with ctx.
func (n *Node) setClock(ctx context.Context) {
	var c clock = &realClock{epoch: time.Now(), stopped: ctx.Done()}
	if n.config.Virtual {
		c = virtualClock{}
	}
	n.stopped, n.time = ctx, newSchedule(c, n.layout, n.config.Pace)
}

// Run works until the stream ends, the node is cut off, or ctx ends. It
// releases all that the node holds, and returns the last report.
func (n *Node) Run(ctx context.Context) rundir.Report {
	n.setClock(ctx)
	// Closing the links wakes the node from whichever it waits on.
	defer context.AfterFunc(ctx, n.closeLinks)()
	var done context.CancelFunc
	n.working, done = context.WithCancel(ctx)
	err := n.role.open()
	if err == nil && !n.config.IsUnused() {
		n.connect()
		err = n.role.work()
	}
	done()
	end := n.endOf(err)
	if n.disconnect(end); end == rundir.Interrupted || end == rundir.PlannedDeath {
		err = nil
	}
	if closeErr := errors.Join(n.role.close(), n.records.close(), n.closeEndpoint()); closeErr != nil && end != rundir.Died {
		end, err = rundir.Died, closeErr
	}
	report := n.Report()
	if report.End = end; err != nil {
		report.Error = err.Error()
	}
	n.log.Info("ended", zap.String("end", string(end)), zap.Int64("codewords", report.Rounds), zap.Error(err))
	return report
}

func (n *Node) endOf(err error) rundir.End {
	switch {
	case err == nil:
		return rundir.Finished
	case errors.Is(err, errPlannedDeath):
		return rundir.PlannedDeath
	case n.isStopping() && (errors.Is(err, errInterrupted) || errors.Is(err, errCutOff)):
		return rundir.Interrupted
	case errors.Is(err, errCutOff):
		return rundir.CutOff
	}
	return rundir.Died
}

// disconnect closes the links. Unless the node broke or was stopped, its
// neighbours first get all that it owes them.
func (n *Node) disconnect(end rundir.End) {
	isOrderly := end != rundir.Died && end != rundir.Interrupted
	if !isOrderly {
		n.closeLinks()
	}
	if n.requests != nil {
		n.requests.close()
	}
	if isOrderly && end != rundir.Finished {
		n.in.leave()
	}
	if n.closeIncoming(); isOrderly {
		n.out.finish()
	}
	n.closeLinks()
}

func (n *Node) isStopping() bool { return n.stopped.Err() != nil }

func (n *Node) closeIncoming() {
	for _, link := range n.in.links {
		link.close()
	}
}

func (n *Node) closeLinks() {
	n.closeIncoming()
	for _, link := range n.outgoing {
		link.close()
	}
}

// begin notes the start of a pass. The first one sets the clock: by the source's
// if that is the same, and otherwise by when the pass came.
func (n *Node) begin(p *pass, seenEpoch time.Time) error {
	n.time.table.Position = p.position
	if n.payloadBytes.Load() != nil {
		return nil
	}
	if n.config.SharedClock {
		seenEpoch = time.Unix(0, p.epoch)
	}
	n.time.clock.start(seenEpoch)
	n.payloadBytes.Store(&p.payloadBytes)
	n.log.Info("the stream has started", zap.Int64("bytes", p.payloadBytes))
	return errors.Join(n.role.start(), n.records.open())
}

// enter moves on to a round, unless the node ends here. It returns when the round fell due.
func (n *Node) enter(r round) (due time.Duration, err error) {
	due = n.time.admit(r)
	switch self := &n.config.Node; {
	case n.isStopping():
		return due, errInterrupted
	case self.Returns == nil && n.time.hasReached(self.Dies):
		return due, errPlannedDeath
	}
	return due, nil
}

// mayRepeat says whether the sinks are asked, after a pass, what they still lack.
func (n *Node) mayRepeat(p *pass) bool { return p.attempt <= n.config.Retries }
