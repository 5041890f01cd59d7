// Package node is the source, the relays and the sinks of a network. Programs
// run them through package emulation, and come here for [Attack].
//
// A node's logic is one goroutine that takes its links in step, shot by shot.
// Many codewords are in flight because each link queues many shots.
package node

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
	"github.com/multishot-net/multishot/transport/capture"
)

var (
	errInterrupted  = errors.New("interrupted")
	errPlannedDeath = errors.New("planned death")
)

// Node is one source, relay or sink.
type Node struct {
	config *rundir.Config
	code   *lilrs.Code
	log    *zap.Logger
	role   role
	in     inputs
	out    outputs
	// outgoing keeps the links that a mute relay takes out of out.links.
	outgoing []*output

	// endpoint is nil while the links are pipes.
	endpoint    *transport.Endpoint
	keyLog      *os.File
	captureFile *os.File
	capture     *capture.Writer

	// started is when the first pass came.
	started  time.Time
	stopping atomic.Bool
	counters
}

// role is the work of a source, a relay or a sink. Its close is called even if open fails.
type role interface {
	open() error
	work() error
	close() error
}

// New checks a config and makes its node, which is then given links by Pipe,
// or by Listen. The attack, if not nil, runs on a relay after the declared ones.
func New(config *rundir.Config, code *lilrs.Code, attack Attack, log *zap.Logger) (*Node, error) {
	n := &Node{config: config, code: code, log: log}
	n.in.node = n
	for _, l := range config.Incoming {
		n.in.links = append(n.in.links, &input{neighbour: neighbour{node: n, name: l.Link.From, spec: l.Link}})
	}
	for _, l := range config.Outgoing {
		far := l.Link.To
		n.outgoing = append(n.outgoing, &output{
			neighbour: neighbour{node: n, name: far, spec: l.Link}, seed: seed.Derive(config.Seed, "mix", far),
		})
	}
	n.out = outputs{node: n, links: n.outgoing, recoder: coding.NewRecoder(code.Field())}
	var err error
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

// Run works until the stream ends, the node is cut off, or ctx ends. It
// releases all that the node holds, and returns the last report.
func (n *Node) Run(ctx context.Context) rundir.Report {
	defer context.AfterFunc(ctx, n.stop)()
	err := errors.Join(n.role.open(), n.openCapture())
	if err == nil {
		n.connect(ctx)
		err = n.role.work()
	}
	end := n.endOf(ctx, err)
	if end != rundir.Died && end != rundir.Interrupted {
		n.closeIncoming()
		n.out.finish()
	}
	n.closeLinks()
	if end == rundir.Interrupted || end == rundir.PlannedDeath {
		err = nil
	}
	if closeErr := errors.Join(n.role.close(), n.closeCapture(), n.closeEndpoint()); closeErr != nil && end != rundir.Died {
		end, err = rundir.Died, closeErr
	}
	report := n.Report()
	if report.End = end; err != nil {
		report.Error = err.Error()
	}
	n.log.Info("ended", zap.String("end", string(end)), zap.Int64("codewords", report.Rounds), zap.Error(err))
	return report
}

func (n *Node) endOf(ctx context.Context, err error) rundir.End {
	switch {
	case err == nil:
		return rundir.Finished
	case errors.Is(err, errPlannedDeath):
		return rundir.PlannedDeath
	case ctx.Err() != nil && (errors.Is(err, errInterrupted) || errors.Is(err, errCutOff)):
		return rundir.Interrupted
	case errors.Is(err, errCutOff):
		return rundir.CutOff
	}
	return rundir.Died
}

// stop wakes the node's goroutine from whatever link it waits on.
func (n *Node) stop() {
	n.stopping.Store(true)
	n.closeLinks()
}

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

// begin notes the start of a pass.
func (n *Node) begin(p pass) {
	if n.started.IsZero() {
		n.started = time.Now()
		n.payloadBytes.Store(&p.payloadBytes)
		n.log.Info("the stream has started", zap.Int64("bytes", p.payloadBytes))
	}
}

// enter says whether the node goes on to a round.
func (n *Node) enter(r round) error {
	switch {
	case n.stopping.Load():
		return errInterrupted
	case n.hasReached(n.config.Node.Dies, r):
		return errPlannedDeath
	}
	return nil
}

// hasReached says whether a moment has come. A nil one never does.
func (n *Node) hasReached(m *topology.Moment, r round) bool {
	switch {
	case m == nil:
		return false
	case m.After > 0:
		return time.Since(n.started) >= m.After
	}
	return r.progress >= m.Codeword
}

// mayRepeat says whether the sinks are asked, after a pass, what they still lack.
func (n *Node) mayRepeat(p pass) bool { return p.attempt <= n.config.Retries }

func (n *Node) openCapture() (err error) {
	if !n.config.Capture || len(n.in.links) == 0 {
		return nil
	}
	name := n.config.Node.Name
	info := capture.Info{Code: n.code.Params()}
	for _, link := range n.in.links {
		info.Links = append(info.Links, capture.Link{From: link.name, To: name})
	}
	if n.config.Node.Role == topology.Sink {
		info.Key, info.Sinks = n.config.Keys.Tag, []string{name}
	}
	if n.captureFile, err = os.Create(n.config.Results.Node(name, rundir.CaptureFile)); err != nil {
		return err
	}
	if n.capture, err = capture.NewWriter(n.captureFile, info); err != nil {
		return fmt.Errorf("%s: %w", n.captureFile.Name(), err)
	}
	return nil
}

func (n *Node) closeCapture() (err error) {
	if n.capture != nil {
		err = n.capture.Flush()
	}
	if n.captureFile != nil {
		err = errors.Join(err, n.captureFile.Close())
	}
	return err
}
