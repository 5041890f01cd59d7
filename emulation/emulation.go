// Package emulation runs a topology and measures it. Its nodes are OS
// processes that talk QUIC on loopback, or goroutines on links in memory; a
// seed gives the same outcome for every codeword either way.
package emulation

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/emulation/internal/results"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// InputError is a fault in a topology or in Options. No node has started.
type InputError = provision.InputError

// ErrIncomplete means that the input did not reach every sink whole.
var ErrIncomplete = results.ErrIncomplete

// connectWait is how long a node waits to connect. Every neighbour listens by
// then, but all the handshakes share the cores.
func connectWait(t *topology.Topology) time.Duration {
	return t.Timeout + 2*time.Second + time.Duration(len(t.Links))*100*time.Millisecond
}

// Run runs a topology to its end, or until ctx ends, and writes the results to
// o.Dir. No node is left when it returns.
//
// Whenever there are results it returns their summary, perhaps with an error:
// [ErrIncomplete], or another that says what broke. An interrupted run is no
// error, and its summary says that it was interrupted. A [Tunnel] just ends.
func Run(ctx context.Context, t *topology.Topology, o Options) (summary *report.Summary, err error) {
	o.InProcess = o.InProcess || o.Virtual
	if err := o.checkRun(t); err != nil {
		return nil, &InputError{Err: err}
	}
	network, err := o.settle(ctx, t)
	if err != nil {
		return nil, err
	}
	dir := rundir.Dir(o.Dir)
	defer func() { err = errors.Join(err, network.RemoveSpooled()) }()
	live, err := o.openTunnel(network)
	if err != nil {
		return nil, err
	}
	defer live.Close()
	if err := os.Mkdir(dir.Nodes(), 0o777); err != nil {
		return nil, err
	}

	configs := network.Configs(dir, o.traces(), connectWait(network.Topology))
	for _, c := range configs {
		c.Plugins = o.Plugins
	}
	ends := conduits{}
	defer ends.close(configs)
	if err := ends.connect(configs, o.InProcess); err != nil {
		return nil, explain(err, len(configs))
	}
	var nodes fleet
	if o.InProcess {
		nodes, err = startGoroutines(ctx, configs, network.Code, o.Attacks)
	} else {
		nodes, err = startProcesses(ctx, configs, o.Program)
	}
	if err != nil {
		return nil, explain(err, len(configs))
	}

	run := results.Run{
		Dir: dir, Manifest: network.Manifest(o.command(network)), Topology: network.Topology, Code: network.Code,
		Reports: map[string]rundir.Report{}, InProcess: o.InProcess, Virtual: o.Virtual, PluggedIn: network.PluggedIn,
		Forecast: o.Forecast,
	}
	var watchErr error
	if live == nil {
		run.Interrupted, watchErr = o.watchStored(ctx, nodes, network)
	} else {
		live.Start(ends)
		defer context.AfterFunc(ctx, live.Stop)()
		run.Interrupted = watch(context.WithoutCancel(ctx), nodes, network, o.Progress)
		run.Tunnel, watchErr = live.Finish()
		run.Manifest.PayloadBytes = run.Tunnel.Bytes
	}
	for i, c := range configs {
		run.Reports[c.Node.Name] = nodes.report(i)
	}
	summary, err = run.Gather()
	return summary, explain(errors.Join(watchErr, err, run.RemoveParts()), len(configs))
}

// explain adds the mend to an error about file descriptors, which a node may have sent as text.
func explain(err error, nodes int) error {
	if err == nil || !strings.Contains(err.Error(), syscall.EMFILE.Error()) {
		return err
	}
	return fmt.Errorf("%w\nA run of %d nodes needs up to %d file descriptors; raise the limit with ulimit -n",
		err, nodes, 3*nodes+32)
}
