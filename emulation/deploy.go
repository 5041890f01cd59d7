package emulation

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/multishot-net/multishot/emulation/internal/daemon"
	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/emulation/internal/results"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// Prepare writes to o.Dir the configs of nodes that are started by hand, and
// returns their paths in the topology's order. A node listens on loopback,
// unless hosts gives its name a HOST or HOST:PORT.
func Prepare(ctx context.Context, t *topology.Topology, o Options, hosts map[string]string) (configs []string, err error) {
	network, err := o.settleApart(ctx, t)
	if err != nil {
		return nil, err
	}
	for _, node := range network.Topology.Nodes {
		configs = append(configs, provision.ConfigPath(o.Dir, node.Name))
	}
	return configs, network.Prepare(rundir.Dir(o.Dir), o.traces(), hosts, o.command(network))
}

// ExportCompose writes to o.Dir a Docker stack with one container per node, whose
// image has that name and holds o.Program. It returns the compose file and the
// folder that the image is built from.
func ExportCompose(ctx context.Context, t *topology.Topology, o Options, image string) (file, build string, err error) {
	stack := provision.Stack{Dir: o.Dir, Program: o.Program, Image: image, Traces: o.traces()}
	if err := refusePlugins(t); err != nil {
		return "", "", &InputError{Err: err}
	}
	if err := stack.Check(); err != nil {
		return "", "", &InputError{Err: err}
	}
	network, err := o.settleApart(ctx, t)
	if err != nil {
		return "", "", err
	}
	stack.Command = o.command(network)
	file, build = filepath.Join(o.Dir, provision.StackFile), filepath.Join(o.Dir, provision.StackImage)
	return file, build, network.WriteStack(stack)
}

func refusePlugins(t *topology.Topology) error {
	if t == nil {
		return nil
	}
	for _, node := range t.Nodes {
		if attack := node.Plugin(); attack != nil {
			return fmt.Errorf("relay %q has the plugin %q, which a stack's image cannot hold; "+
				"use multishot prepare, and give that relay --plugin", node.Name, attack.Name)
		}
	}
	return nil
}

// settleApart is settle for nodes that no runner starts.
func (o Options) settleApart(ctx context.Context, t *topology.Topology) (*provision.Network, error) {
	if o.InProcess || o.Virtual || len(o.Attacks) > 0 || o.Progress != nil {
		return nil, &InputError{Err: errors.New("Options.InProcess, Virtual, Attacks and Progress are for Run alone")}
	}
	if o.Tunnel != nil || o.Duration != 0 || o.Interval != 0 {
		return nil, &InputError{Err: errors.New("Options.Tunnel, Duration and Interval are for Run alone")}
	}
	return o.settle(ctx, t)
}

// RunNode runs one prepared node until its stream or ctx ends, and returns its
// last report. It logs to its file, and to echo if that is not nil.
func RunNode(ctx context.Context, config *nodeconfig.Config, echo io.Writer) (rundir.Report, error) {
	node, err := daemon.New(config, echo)
	if err != nil {
		return rundir.Report{}, &InputError{Err: err}
	}
	return node.Run(ctx)
}

// ServeRunner is what Options.Program must do when [Run] starts it with the
// arguments ROLE --supervised CONFIG, and --plugin NAME=COMMAND for a relay with one. It
// ends the process if the runner has gone.
func ServeRunner(ctx context.Context, config *nodeconfig.Config, stdin io.Reader, stdout io.Writer) error {
	if err := daemon.InheritConduit(config); err != nil {
		return err
	}
	node, err := daemon.New(config, nil)
	if err != nil {
		return &InputError{Err: err}
	}
	return node.RunSupervised(ctx, stdin, stdout)
}

// Merge gives the nodes that ran from a prepared or exported folder the results
// that [Run] gives, with its errors. It also returns the folder that has them.
func Merge(folder string) (summary *report.Summary, resultsFolder string, err error) {
	dir := rundir.Dir(folder)
	inStack := rundir.Dir(dir.Path(provision.StackResults))
	if _, err := os.Stat(inStack.Path(provision.ManifestFile)); err == nil {
		dir = inStack
	}
	run, err := results.Load(dir)
	if err == nil {
		summary, err = run.Gather()
	}
	if summary == nil {
		err = &InputError{Err: err}
	}
	return summary, string(dir), err
}
