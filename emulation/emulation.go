// Package emulation runs a topology and measures it. Its nodes are OS
// processes that talk QUIC on loopback, or goroutines on links in memory; a
// seed gives the same outcome for every codeword either way.
package emulation

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/multishot-net/multishot/internal/results"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/setup"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// Options say what a run sends, how it runs and what it keeps.
type Options struct {
	// Dir receives the results. It is made if need be, and must be empty.
	Dir string

	// Input is a file to deliver, or "-" for Stdin. Without one the source sends
	// seeded data: Size bytes, or Codewords full codewords, or by default up
	// to 1,000 codewords.
	Input     string
	Stdin     io.Reader
	Size      int64
	Codewords int

	// InProcess runs the nodes as goroutines. Otherwise each is a process of
	// Program, the path of the multishot program.
	InProcess bool
	Program   string
	// Attacks are run by the relays that they name, after the topology's own.
	// They need InProcess, and each is called by its relay's goroutine.
	Attacks map[string]node.Attack

	// Capture keeps every coded packet. Qlog and KeyLog keep QUIC's traces and
	// TLS secrets, so they exclude InProcess.
	Capture, Qlog, KeyLog bool
	// Command is recorded as the command that repeats the run. The default
	// names the topology that is saved in Dir.
	Command string
	// Progress, if not nil, is called a few times a second, on Run's goroutine.
	Progress func(Progress)
}

// InputError is a fault in a topology or in Options. No node has started.
type InputError = setup.InputError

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
// error, and its summary says that it was interrupted.
func Run(ctx context.Context, t *topology.Topology, o Options) (summary *report.Summary, err error) {
	network, err := setup.New(t)
	if err != nil {
		return nil, err
	}
	if err := o.check(network.Topology); err != nil {
		return nil, &InputError{Err: err}
	}
	dir := rundir.Dir(o.Dir)
	workload := setup.Workload{Input: o.Input, Stdin: o.Stdin, Size: o.Size, Codewords: o.Codewords}
	if err := network.Choose(ctx, workload, dir); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, network.RemoveSpooled()) }()
	if err := os.Mkdir(dir.Nodes(), 0o777); err != nil {
		return nil, err
	}

	configs := network.Configs(dir, setup.Traces{Capture: o.Capture, Qlog: o.Qlog, KeyLog: o.KeyLog}, connectWait(network.Topology))
	var nodes fleet
	if o.InProcess {
		nodes, err = startGoroutines(configs, network.Code, o.Attacks)
	} else {
		nodes, err = startProcesses(ctx, configs, o.Program)
	}
	if err != nil {
		return nil, explain(err, len(configs))
	}
	interrupted := watch(ctx, nodes, network, o.Progress)

	manifest := network.Manifest(o.Command)
	if o.Command == "" {
		manifest.Command = o.defaultCommand(manifest)
	}
	run := results.Run{
		Dir: dir, Manifest: manifest, Topology: network.Topology, Code: network.Code,
		Reports: map[string]rundir.Report{}, InProcess: o.InProcess, Interrupted: interrupted,
	}
	for i, c := range configs {
		run.Reports[c.Node.Name] = nodes.report(i)
	}
	summary, err = run.Gather()
	return summary, explain(errors.Join(err, run.RemoveParts()), len(configs))
}

func (o Options) check(t *topology.Topology) error {
	switch {
	case o.Dir == "":
		return errors.New("Options.Dir is empty; name a folder for the results")
	case !o.InProcess && o.Program == "":
		return errors.New("set Options.InProcess, or give the multishot program's path in Options.Program")
	case !o.InProcess && len(o.Attacks) > 0:
		return errors.New("Options.Attacks needs Options.InProcess")
	case o.InProcess && (o.Qlog || o.KeyLog):
		return errors.New("a run in one process uses no QUIC, so it has no qlog and no key log")
	}
	for name := range o.Attacks {
		if !slices.ContainsFunc(t.Nodes, func(n topology.Node) bool { return n.Name == name && n.Role == topology.Relay }) {
			return fmt.Errorf("Options.Attacks names %q, which is not a relay of the topology", name)
		}
	}
	if err := os.MkdirAll(o.Dir, 0o777); err != nil {
		return err
	}
	entries, err := os.ReadDir(o.Dir)
	if len(entries) > 0 {
		return fmt.Errorf("%s is not empty; name another folder for the results", o.Dir)
	}
	return err
}

func (o Options) defaultCommand(m rundir.Manifest) string {
	words := []string{"multishot", "run", rundir.Dir(o.Dir).Path(results.TopologyFile), "--size", fmt.Sprint(m.PayloadBytes)}
	if m.IsFile {
		words = append(words[:3], "--input", o.Input)
	}
	for i, flag := range []string{"--in-process", "--capture", "--qlog", "--key-log"} {
		if [...]bool{o.InProcess, o.Capture, o.Qlog, o.KeyLog}[i] {
			words = append(words, flag)
		}
	}
	return shell.Join(words)
}

// explain adds the mend to an error about file descriptors, which a node may have sent as text.
func explain(err error, nodes int) error {
	if err == nil || !strings.Contains(err.Error(), syscall.EMFILE.Error()) {
		return err
	}
	return fmt.Errorf("%w\nA run of %d nodes needs up to %d file descriptors; raise the limit with ulimit -n", err, nodes, 3*nodes+32)
}
