package emulation

import (
	"context"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/meter"
	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

// Progress is the state of a run that has not ended.
type Progress struct {
	// Elapsed is the time since the nodes were started.
	Elapsed time.Duration
	// Codewords is how many the source sends, without repeats. It is 0 if that is not known in advance.
	Codewords int64
	// Sinks are in the topology's order.
	Sinks []SinkProgress
}

// SinkProgress is what a sink has done so far.
type SinkProgress struct {
	Name string
	// Tried counts first attempts, and Failures all attempts that were not decoded.
	Tried, Failures int64
	DeliveredBytes  int64
}

// fleet is the running nodes of a network, numbered as in the topology.
type fleet interface {
	// report returns a node's latest counts.
	report(node int) rundir.Report
	stop(node int)
	ended(node int) <-chan struct{}
}

const progressInterval = 250 * time.Millisecond

// watchStored is watch for a run that is not a tunnel, whose intervals come from its journals.
func (o Options) watchStored(
	ctx context.Context, nodes fleet, network *provision.Network,
) (interrupted bool, err error) {
	if o.Interval == 0 {
		return watch(ctx, nodes, network, o.Progress), nil
	}
	journals := meter.Journals{Out: o.IntervalLines, Interval: o.Interval, Payload: network.Payload}
	journals.Follow(rundir.Dir(o.Dir), network.Topology)
	interrupted = watch(ctx, nodes, network, func(p Progress) {
		journals.Print()
		if o.Progress != nil {
			o.Progress(p)
		}
	})
	return interrupted, journals.Close()
}

// watch returns once all nodes have ended, and says whether ctx or a plugin's failure cut the run short.
func watch(ctx context.Context, nodes fleet, network *provision.Network, show func(Progress)) (interrupted bool) {
	start := time.Now()
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for i := 0; i < len(network.Topology.Nodes); {
		select {
		case <-nodes.ended(i):
			i++
		case <-ticker.C:
			if hasPluginFailed(nodes, network.Topology) {
				stopAll(nodes, network.Topology)
				return true
			}
			if show != nil {
				show(progress(nodes, network, time.Since(start)))
			}
		case <-ctx.Done():
			stopAll(nodes, network.Topology)
			return true
		}
	}
	return false
}

// hasPluginFailed finds a run that could go on, but would measure another attack than it says.
func hasPluginFailed(nodes fleet, t *topology.Topology) bool {
	for i, node := range t.Nodes {
		if node.Plugin() != nil && nodes.report(i).End == rundir.Died {
			return true
		}
	}
	return false
}

// stopAll stops the sinks first, so that they do not take the others' leaving for deletions.
func stopAll(nodes fleet, t *topology.Topology) {
	for _, sinks := range []bool{true, false} {
		var stopped []int
		for i, node := range t.Nodes {
			if (node.Role == topology.Sink) == sinks {
				nodes.stop(i)
				stopped = append(stopped, i)
			}
		}
		for _, i := range stopped {
			<-nodes.ended(i)
		}
	}
}

func progress(nodes fleet, network *provision.Network, elapsed time.Duration) Progress {
	p := Progress{Elapsed: elapsed}
	if network.HasLength() {
		p.Codewords = network.Codewords()
	}
	for i, node := range network.Topology.Nodes {
		if node.Role != topology.Sink {
			continue
		}
		sink := SinkProgress{Name: node.Name}
		if d := nodes.report(i).Sink; d != nil {
			sink.Tried, sink.Failures, sink.DeliveredBytes = d.FirstAttempts, d.Failures, d.Bytes
		}
		p.Sinks = append(p.Sinks, sink)
	}
	return p
}
