package emulation

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/daemon"
	"github.com/multishot-net/multishot/emulation/internal/setup"
	"github.com/multishot-net/multishot/node/rundir"
)

// processes is a fleet with one OS process per node.
type processes []*process

// startProcesses returns once every node listens and knows where its neighbours do.
func startProcesses(ctx context.Context, configs []*rundir.Config, program string) (all processes, err error) {
	results, err := filepath.Abs(string(configs[0].Results))
	if err != nil {
		return nil, err
	}
	// The nodes have read their configs and keys by the time this returns.
	folder, err := os.MkdirTemp(results, "starting-")
	if err != nil {
		return nil, err
	}
	defer func() {
		if err = errors.Join(err, os.RemoveAll(folder)); err != nil {
			all.abort()
		}
	}()
	// With more threads than cores, the nodes would only take turns spinning.
	threads := max(1, runtime.GOMAXPROCS(0)/len(configs))
	for _, c := range configs {
		if ctx.Err() != nil {
			return all, errInterruptedEarly
		}
		c.Results = ".."
		if err := setup.WriteConfig(folder, c); err != nil {
			return all, err
		}
		c.Results = rundir.Dir(results)
		p, err := startProcess(program, c, setup.ConfigPath(folder, c.Node.Name), threads)
		if err != nil {
			return all, fmt.Errorf("starting node %q: %w", c.Node.Name, err)
		}
		all = append(all, p)
	}
	return all, all.introduce(ctx)
}

var errInterruptedEarly = errors.New("interrupted before all nodes had started")

func (all processes) introduce(ctx context.Context) error {
	addresses := daemon.Addresses{}
	for _, p := range all {
		select {
		case <-p.listening:
		case <-p.done:
		case <-ctx.Done():
			return errInterruptedEarly
		}
		// A node that listened before it died is routed around like any other.
		first := p.latest.Load()
		if first.Address == "" {
			return fmt.Errorf("node %q did not start: %s", first.Name, first.Error)
		}
		addresses[first.Name] = first.Address
	}
	for _, p := range all {
		p.tell(addresses)
	}
	return nil
}

func (all processes) abort() {
	for i := range all {
		all.stop(i)
	}
	for _, p := range all {
		<-p.done
	}
}

func (all processes) report(i int) rundir.Report  { return *all[i].latest.Load() }
func (all processes) ended(i int) <-chan struct{} { return all[i].done }

// stop closes the node's standard input. A node that ignores this is killed for its silence.
func (all processes) stop(i int) {
	all[i].told.Store(true)
	_ = all[i].stdin.Close()
}

// frozenAfter is the silence after which a node is killed. Its neighbours have given it up by then.
func frozenAfter(c *rundir.Config) time.Duration { return max(2*c.Timeout, daemon.StopGrace) }
