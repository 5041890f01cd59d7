package emulation

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/daemon"
	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

// processes is a fleet with one OS process per node.
type processes []*process

// startProcesses returns once every node listens and knows where its neighbours do.
func startProcesses(ctx context.Context, configs []*nodeconfig.Config, program string) (all processes, err error) {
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
	all = make(processes, len(configs))
	cores, order, addresses := runtime.GOMAXPROCS(0), sinksFirst(configs), daemon.Addresses{}
	// With more threads than cores, the nodes would only take turns spinning.
	share := share{threads: max(1, cores/len(configs)), crowd: len(configs) / cores}
	share.isFlatOut = configs[0].Pace == nil && !configs[0].BelowQUIC
	// Only a few nodes start and shake hands at once. If all did, each would wait so
	// long for a core that QUIC would keep repeating itself.
	started := 0
	for introduced, i := range order {
		for ; started < min(len(order), introduced+startingPerCore*cores) && ctx.Err() == nil; started++ {
			c := configs[order[started]]
			c.Timeout += share.starvation()
			c.Results = ".."
			if err := provision.WriteConfig(folder, c); err != nil {
				return all, err
			}
			c.Results = rundir.Dir(results)
			all[order[started]], err = startProcess(program, c, provision.ConfigPath(folder, c.Node.Name), share)
			if err != nil {
				return all, fmt.Errorf("starting node %q: %w", c.Node.Name, err)
			}
		}
		if ctx.Err() != nil {
			return all, errInterruptedEarly
		}
		if err := all[i].introduce(ctx, addresses); err != nil {
			return all, err
		}
	}
	return all, nil
}

const startingPerCore = 4

// share is what a node has of the machine.
type share struct {
	threads int
	// crowd is the number of nodes for each core.
	crowd int
	// isFlatOut is set if no node has to wake on time.
	isFlatOut bool
}

func (s share) isCrowded() bool { return s.crowd > 16 }

// starvation is how long a node may have to wait for a core, which its neighbours cannot tell from silence.
func (s share) starvation() time.Duration {
	if !s.isCrowded() {
		return 0
	}
	return time.Duration(s.crowd) * 100 * time.Millisecond
}

// sinksFirst orders the nodes so that each comes after all that it sends to.
func sinksFirst(configs []*nodeconfig.Config) (order []int) {
	unplaced := make(map[string]int, len(configs))
	for i, c := range configs {
		unplaced[c.Node.Name] = i
	}
	var place func(name string)
	place = func(name string) {
		if i, ok := unplaced[name]; ok {
			delete(unplaced, name)
			for _, out := range configs[i].Outgoing {
				place(out.Link.To)
			}
			order = append(order, i)
		}
	}
	for _, c := range configs {
		place(c.Node.Name)
	}
	return order
}

var errInterruptedEarly = errors.New("interrupted before all nodes had started")

// introduce waits until the node listens, adds its address, and tells it its neighbours'.
func (p *process) introduce(ctx context.Context, addresses daemon.Addresses) error {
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
	p.tell(addresses)
	return nil
}

func (all processes) abort() {
	all = slices.DeleteFunc(slices.Clone(all), func(p *process) bool { return p == nil })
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
func frozenAfter(c *nodeconfig.Config) time.Duration { return max(2*c.Timeout, daemon.StopGrace) }
