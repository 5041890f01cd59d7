// Package node is the source, the relays and the sinks of a network. Programs
// run them through package emulation, and come here for [Attack].
//
// A node's logic is one goroutine that takes its links in step, shot by shot.
// Many codewords are in flight because each link queues many shots.
package node

import (
	"context"
	"errors"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// Node is one source, relay or sink.
type Node struct {
	stream *stream
	links  *links.Links
	role   role
	// stopped ends when the node is told to stop.
	stopped context.Context
	stop    context.CancelFunc
}

// role is the work of a source, a relay or a sink.
type role interface {
	// open comes before the links are connected.
	open() error
	work() error
	// close is called even if open fails.
	close() error
}

// New checks a config and makes its node, which is then given links by Pipe,
// or by Listen. The attack, if not nil, runs on a relay after the declared ones.
func New(config *nodeconfig.Config, code *lilrs.Code, attack Attack, log *zap.Logger) (n *Node, err error) {
	if config.Live && config.Node.Role != topology.Relay && config.Runner == nil {
		return nil, errors.New("this is the config of a tunnel's node, which only multishot tunnel can start")
	}
	var check *coding.Check
	if config.CheckSymbols > 0 && (config.Keys.Check != nil || config.Node.Role != topology.Relay) {
		newCheck := coding.NewCheck
		if config.SecretPerCodeword {
			newCheck = coding.NewCodewordCheck
		}
		if check, err = newCheck(code, config.CheckSymbols, config.Keys.Check); err != nil {
			return nil, err
		}
	}
	n = new(Node)
	n.stopped, n.stop = context.WithCancel(context.Background())
	layout, format := wire.NewLayout(code, config), wire.NewFormat(config)
	policy := pacing.New(n.stopped, config, layout)
	n.links = links.New(config, policy, format, layout, log)
	n.stream = &stream{config: config, code: code, layout: layout, format: format, time: policy, log: log}

	switch config.Node.Role {
	case topology.Source:
		n.role, err = newSource(n.stream, n.links.Out, check)
	case topology.Sink:
		n.role, err = newSink(n.stream, n.links.In, check)
	default:
		n.role, err = newRelay(n.stopped, n.stream, n.links, check, attack)
	}
	if err != nil {
		return nil, err
	}
	return n, nil
}

// Pipe gives the nodes of a whole network their links in memory.
func Pipe(network []*Node) {
	all := make([]*links.Links, len(network))
	for i, n := range network {
		all[i] = n.links
	}
	links.Pipe(all)
}

// Listen binds the node's socket. Run then makes its links over QUIC, to the
// addresses that its config holds by that time.
func (n *Node) Listen() error {
	return n.links.Listen(n.stopped, func(c transport.Config) (links.Endpoint, error) { return transport.Listen(c) })
}

// Run works until the stream ends, the node is cut off, or ctx ends. It
// releases all that the node holds, and returns the last report.
func (n *Node) Run(ctx context.Context) rundir.Report {
	defer context.AfterFunc(ctx, func() {
		n.stop()
		n.links.Abort()
	})()
	n.links.Watch = watch.From(ctx)
	err := n.role.open()
	if err == nil && !n.stream.config.IsUnused() {
		n.links.Connect()
		err = n.role.work()
	}
	end := endOf(err, ctx.Err() != nil)
	if end == rundir.Interrupted || end == rundir.PlannedDeath {
		err = nil
	}
	closeErr := errors.Join(n.links.Disconnect(end), n.role.close(), n.stream.records.close())
	if closeErr != nil && end != rundir.Died {
		end, err = rundir.Died, closeErr
	}
	report := n.Report()
	report.End = end
	if err != nil {
		report.Error = err.Error()
	}
	n.stream.log.Info("ended", zap.String("end", string(end)), zap.Int64("codewords", report.Rounds), zap.Error(err))
	return report
}

func endOf(err error, isStopping bool) rundir.End {
	switch {
	case err == nil:
		return rundir.Finished
	case errors.Is(err, errPlannedDeath):
		return rundir.PlannedDeath
	case isStopping && (errors.Is(err, links.ErrInterrupted) || errors.Is(err, links.ErrCutOff)):
		return rundir.Interrupted
	case errors.Is(err, links.ErrCutOff):
		return rundir.CutOff
	}
	return rundir.Died
}

// Report returns the node's counts so far. Any goroutine may call it.
func (n *Node) Report() rundir.Report {
	s := n.stream
	r := rundir.Report{
		Format: s.config.Format, Name: s.config.Node.Name, Run: s.config.RunID(), End: rundir.Running,
		Kernel: s.code.Field().Kernel(), PayloadBytes: s.payloadBytes.Load(), Rounds: s.rounds.Load(),
	}
	n.links.Report(&r)
	if sink, ok := n.role.(*sink); ok {
		r.Sink = sink.delivery()
	}
	return r
}
