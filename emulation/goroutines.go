package emulation

import (
	"context"
	"fmt"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

// goroutines is a fleet within this process.
type goroutines []*goroutine

type goroutine struct {
	node   *node.Node
	cancel context.CancelFunc
	// last is set before done is closed.
	last rundir.Report
	done chan struct{}
}

func startGoroutines(
	ctx context.Context, configs []*nodeconfig.Config, code *lilrs.Code, attacks map[string]node.Attack,
) (goroutines, error) {
	nodes := make([]*node.Node, len(configs))
	for i, c := range configs {
		var err error
		if nodes[i], err = node.New(c, code, attacks[c.Node.Name], c.Results.Logger(c.Node.Name, nil)); err != nil {
			return nil, fmt.Errorf("node %q: %w", c.Node.Name, err)
		}
	}
	node.Pipe(nodes)
	all := make(goroutines, len(nodes))
	for i, n := range nodes {
		ctx, cancel := context.WithCancel(context.WithoutCancel(ctx)) // the runner stops the nodes in order
		g := &goroutine{node: n, cancel: cancel, done: make(chan struct{})}
		all[i] = g
		go func() {
			defer close(g.done)
			defer cancel()
			g.last = n.Run(ctx)
		}()
	}
	return all, nil
}

func (all goroutines) stop(i int)                  { all[i].cancel() }
func (all goroutines) ended(i int) <-chan struct{} { return all[i].done }

func (all goroutines) report(i int) rundir.Report {
	select {
	case <-all[i].done:
		return all[i].last
	default:
		return all[i].node.Report()
	}
}
