package emulation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/node/nodeconfig"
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
	// Duration is how long the source offers new data, in network time if the run is
	// paced or Virtual. It excludes Input, Size and Codewords. A Tunnel ends after it.
	Duration time.Duration
	// Tunnel, if not nil, carries an application's traffic instead.
	Tunnel *Tunnel

	// InProcess runs the nodes as goroutines. Otherwise each is a process of
	// Program, the path of the multishot program.
	InProcess bool
	Program   string
	// Virtual runs the nodes as goroutines on the virtual clock: the times are the
	// network's alone, and nothing waits for them. It implies InProcess.
	Virtual bool
	// Attacks are run by the relays that they name, after the topology's own.
	// They need InProcess, and each is called by its relay's goroutine.
	Attacks map[string]node.Attack
	// Plugins has the commands of the topology's plugins. Each relay runs a process of its own.
	Plugins nodeconfig.Plugins

	// Capture keeps every coded packet. Qlog and KeyLog keep QUIC's traces and
	// TLS secrets, so they exclude InProcess.
	Capture, Qlog, KeyLog bool
	// Command is recorded as the command that repeats the run. The default
	// names the topology that is saved in Dir.
	Command string
	// Forecast, if not nil, is called in place of [topology.Topology.Forecast] for the summary's
	// predictions. Planning may take longer than a short run, and runs that differ only in their seeds can share it.
	Forecast func() (topology.Forecast, error)
	// Progress, if not nil, is called a few times a second, on Run's goroutine.
	Progress func(Progress)
	// Interval, if not 0, is how often IntervalLines gets a line of each sink's goodput, losses and latency.
	Interval      time.Duration
	IntervalLines io.Writer
}

func (o Options) checkRun(t *topology.Topology) error {
	switch {
	case o.InProcess && t != nil && t.BelowQUIC:
		return errors.New("impairment: below-quic needs QUIC between real processes, on the real clock; " +
			"run it without --in-process and --clock virtual")
	case !o.InProcess && o.Program == "":
		return errors.New("set Options.InProcess, or give the multishot program's path in Options.Program")
	case !o.InProcess && len(o.Attacks) > 0:
		return errors.New("Options.Attacks needs Options.InProcess")
	case o.InProcess && (o.Qlog || o.KeyLog):
		return errors.New("a run in one process uses no QUIC, so it has no qlog and no key log")
	case o.Interval < 0 || o.Interval > 0 && o.IntervalLines == nil:
		return errors.New("Options.Interval cannot be negative, and needs Options.IntervalLines")
	case o.Interval > 0 && o.Virtual && t != nil && t.Timing().Offered == 0:
		return errors.New("no link has a rate and there is no load, so on the virtual clock no interval " +
			"has a goodput; give one of those, or leave out --interval")
	}
	for name := range o.Attacks {
		isNamedRelay := func(n topology.Node) bool { return n.Name == name && n.Role == topology.Relay }
		if t != nil && !slices.ContainsFunc(t.Nodes, isNamedRelay) {
			return fmt.Errorf("Options.Attacks names %q, which is not a relay of the topology", name)
		}
	}
	return cmp.Or(o.checkPlugins(t), o.checkTunnel(t))
}

func (o Options) checkPlugins(t *topology.Topology) error {
	if t == nil {
		return nil
	}
	for _, n := range t.Nodes {
		if n.Plugin() != nil && o.Attacks[n.Name] != nil {
			return fmt.Errorf("Options.Attacks names %q, which has a plugin; give it only one of the two", n.Name)
		}
		if err := o.Plugins.Check(n); err != nil {
			return err
		}
	}
	return nil
}

// settle checks the topology, makes the folder and chooses the payload.
func (o Options) settle(ctx context.Context, t *topology.Topology) (*provision.Network, error) {
	network, err := provision.New(t)
	if err != nil {
		return nil, err
	}
	if err := o.makeDir(); err != nil {
		return nil, &InputError{Err: err}
	}
	network.Virtual, network.PluggedIn = o.Virtual, slices.Collect(maps.Keys(o.Attacks))
	workload := provision.Workload{Input: o.Input, Stdin: o.Stdin, Size: o.Size, Codewords: o.Codewords}
	workload.Duration, workload.IsLive = o.Duration, o.Tunnel != nil
	return network, network.Choose(ctx, workload, rundir.Dir(o.Dir))
}

func (o Options) makeDir() error {
	if o.Dir == "" {
		return errors.New("Options.Dir is empty; name a folder for the results")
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

func (o Options) traces() provision.Traces {
	return provision.Traces{Capture: o.Capture, Qlog: o.Qlog, KeyLog: o.KeyLog}
}

// command returns the command that repeats the run.
func (o Options) command(network *provision.Network) string {
	if o.Command != "" {
		return o.Command
	}
	if len(o.Attacks) > 0 {
		return "# This run had an attack written in Go, so it cannot be repeated by a command."
	}
	words := []string{"multishot", "run", rundir.Dir(o.Dir).Path(rundir.SavedTopology)}
	switch {
	case o.Tunnel != nil:
		words = append(words, "--listen", o.Tunnel.Listen, "--flush", o.Tunnel.Flush.String())
		words[1] = "tunnel"
		for _, sink := range slices.Sorted(maps.Keys(o.Tunnel.To)) {
			words = append(words, "--to", sink+"="+o.Tunnel.To[sink])
		}
	case o.Input != "":
		words = append(words, "--input", o.Input)
	case o.Duration == 0:
		words = append(words, "--size", fmt.Sprint(network.Manifest("").PayloadBytes))
	}
	if o.Duration > 0 {
		words = append(words, "--duration", o.Duration.String())
	}
	for i, flag := range []string{"--in-process", "--capture", "--qlog", "--key-log"} {
		if [...]bool{o.InProcess && !o.Virtual, o.Capture, o.Qlog, o.KeyLog}[i] {
			words = append(words, flag)
		}
	}
	if o.Virtual {
		words = append(words, "--clock", "virtual")
	}
	return shell.Join(append(words, o.Plugins.Flags(network.Topology.Nodes...)...))
}
