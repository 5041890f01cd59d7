package explain

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/emulation"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// ErrBroken marks a run that broke when it was sent again, as by a plugin's failure.
var ErrBroken = errors.New("sending the run again failed")

var errOtherRows = errors.New("sending the run again did not give its rows of codewords.csv")

// whyNotRepeatable returns nil if the seed alone decided the run.
func (r *Run) whyNotRepeatable() error {
	for _, node := range r.Topology.Nodes {
		if len(node.Attacks) == 0 && slices.Contains(r.Summary.Adversaries, node.Name) {
			return fmt.Errorf("the attack at %q was written in Go, so the run cannot be sent again", node.Name)
		}
	}
	switch {
	case r.Topology.BelowQUIC:
		return errors.New("the run was impaired below QUIC, so it is not repeatable")
	case !r.Summary.Repeatable:
		return errors.New("the run is not repeatable, as the notes of its summary say")
	}
	return nil
}

// sendAgain watches the codewords in a run on the virtual clock.
func (r *Run) sendAgain(ctx context.Context, e *evidence, plugins nodeconfig.Plugins) (err error) {
	o := r.workload(slices.Max(e.codewords))
	o.Virtual, o.Plugins = true, plugins
	o.Forecast = func() (topology.Forecast, error) { return topology.Forecast{}, nil } // no cause needs a plan
	if o.Dir, err = os.MkdirTemp("", "multishot-explain"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(o.Dir)) }()
	e.log = watch.NewLog(e.codewords)
	summary, err := emulation.Run(watch.With(ctx, e.log), r.Topology, o)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if summary == nil {
		return err
	}
	for _, node := range summary.Nodes {
		if node.End == string(rundir.Died) {
			return fmt.Errorf("%w: %w", ErrBroken, err)
		}
	}
	rows, err := r.rowsOf(ctx, o.Dir, e.codewords)
	if err != nil {
		return err
	}
	isSame := func(again, stored row) bool {
		return again.attempt == stored.attempt && again.outcome == stored.outcome && stored.allows(again.damage)
	}
	areSame := func(again, stored []row) bool { return slices.EqualFunc(again, stored, isSame) }
	if !maps.EqualFunc(rows, e.rows, areSame) {
		return errOtherRows
	}
	if check := r.Topology.Check; check.Symbols > 0 && check.SecretPerRun {
		e.check, err = coding.NewCheck(r.Code, check.Symbols, e.log.CheckKey)
	} else if check.Symbols > 0 {
		e.check, err = coding.NewCodewordCheck(r.Code, check.Symbols, e.log.CheckKey)
	}
	return err
}

// workload returns what the run sent, or enough of it for a codeword. Generated data
// stands in for a file that has gone, since outcomes seldom depend on the content.
func (r *Run) workload(last int) emulation.Options {
	size, input := r.Summary.PayloadBytes, r.flag("--input")
	if info, err := os.Stat(input); err == nil && info.Mode().IsRegular() && info.Size() == size {
		return emulation.Options{Input: input}
	}
	duration, err := time.ParseDuration(r.flag("--duration"))
	if err == nil && (r.Topology.Timing().Paced || r.Summary.Clock == "virtual") {
		return emulation.Options{Duration: duration}
	}
	if r.Topology.Retries == 0 { // otherwise later codewords come before the repeats
		size = min(size, int64(last+1)*int64(coding.PayloadSize(r.Code)))
	}
	return emulation.Options{Size: max(1, size)}
}

// flag returns a value from the command that repeats the run.
func (r *Run) flag(name string) string {
	words, _ := shell.Split(r.Summary.Command)
	if at := slices.Index(words, name); at >= 0 && at+1 < len(words) {
		return words[at+1]
	}
	return ""
}
