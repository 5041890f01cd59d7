package scheme

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// A run's length is in shots, since those take every scheme about the same time.
const (
	trialShots = 400
	usualShots = 1500
	mostShots  = 6000
	// A run stays within these, unless a moment lies beyond.
	mostNetworkBytes = 1 << 30
	mostRealSeconds  = 3
	leastCodewords   = 4
)

// Workload gives a scheme whole codewords to send, since a last one that is
// mostly padding would count against long codes.
func Workload(t *topology.Topology, o emulation.Options) emulation.Options {
	code, err := lilrs.New(lilrs.Params(t.Code))
	switch {
	case err != nil || o.Input != "" || o.Codewords > 0 || o.Duration > 0:
	case o.Size > 0:
		o.Size, o.Codewords = 0, int(1+(o.Size-1)/int64(coding.PayloadSize(code)))
	default:
		o.Codewords = usualCodewords(t, o.Virtual)
	}
	return o
}

func usualCodewords(t *topology.Topology, virtual bool) int {
	timing, shots := t.Timing(), float64(len(t.Code.Nt))
	codewords, interval := usualShots/shots, max(timing.Period, timing.Interval)
	if interval > 0 {
		codewords = min(max(codewords, sweep.LongRun*sweep.RoundTrip(timing)/interval), mostShots/shots)
		if !virtual {
			codewords = min(codewords, mostRealSeconds/interval)
		}
	}
	packets := 0
	for _, link := range t.Links {
		packets += link.Capacity
	}
	codewords = min(codewords, mostNetworkBytes/(shots*float64(packets*t.Code.M*t.Code.S)))
	for _, moment := range moments(t) {
		codewords = max(codewords, 2*float64(moment.Codeword))
		if interval > 0 {
			codewords = max(codewords, 2*moment.After.Seconds()/interval)
		}
	}
	return max(leastCodewords, int(math.Round(codewords)))
}

// Trial returns a [Fitter]'s Try, which is a short run on the virtual clock.
// Where the network changes, it is as long as the runs to come.
func Trial(ctx context.Context, runs emulation.Options) func(*topology.Topology) (float64, error) {
	return func(t *topology.Topology) (carried float64, err error) {
		o := emulation.Options{Virtual: true}
		o.Codewords = min(usualCodewords(t, true), max(leastCodewords, trialShots/len(t.Code.Nt)))
		if len(moments(t)) > 0 {
			o = Workload(t, emulation.Options{Virtual: true, Size: runs.Size, Codewords: runs.Codewords})
			if runs.Duration > 0 && t.Timing().Offered > 0 {
				o.Codewords, o.Duration = 0, runs.Duration
			}
		}
		o.Plugins = runs.Plugins
		if o.Dir, err = os.MkdirTemp("", "multishot-trial"); err != nil {
			return 0, err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(o.Dir)) }()
		// With another seed, no code is chosen for its luck in the run to come.
		trial := *t
		trial.Seed, trial.BelowQUIC = seed.Derive(t.Seed, "trial"), false
		summary, err := emulation.Run(ctx, &trial, o)
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		hasLostPlugin := func(n topology.Node) bool {
			return n.Plugin() != nil && summary.Nodes[n.Name].End == string(rundir.Died)
		}
		if summary == nil || slices.ContainsFunc(t.Nodes, hasLostPlugin) {
			return 0, fmt.Errorf("trying the code %v: %w", t.Code, err)
		}
		carried = math.Inf(1)
		for _, sink := range summary.Sinks {
			carried = min(carried, sink.MinCutShare*float64(sink.MinCut))
		}
		return carried, nil
	}
}
