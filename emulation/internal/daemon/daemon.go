// Package daemon runs one node as a process of its own, by hand or under a runner.
//
// A supervised node prints a [rundir.Report] on each line of its standard
// output, the first as soon as it listens. The runner answers with one line of
// [Addresses]. The node stops when its standard input ends, so it cannot
// outlive its runner.
package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"strconv"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// Addresses says where a node's downstream neighbours listen, by their names.
type Addresses map[string]string

const (
	// ReportInterval is the time between two reports of a running node.
	ReportInterval = 500 * time.Millisecond
	// StopGrace is how long a supervised node may take to stop.
	StopGrace = 5 * time.Second
)

// Daemon is a node with its log.
type Daemon struct {
	config *nodeconfig.Config
	node   *node.Node
	log    *zap.Logger
}

// New checks what a config asks for. The node logs to its file, and to echo if that is not nil.
func New(config *nodeconfig.Config, echo io.Writer) (*Daemon, error) {
	code, err := lilrs.New(lilrs.Params(config.Code))
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(config.Results.Nodes(), 0o777); err != nil {
		return nil, err
	}
	d := &Daemon{config: config, log: config.Results.Logger(config.Node.Name, echo)}
	if advice := code.Advice(config.Decoder); config.Decoder != "" && advice != "" {
		d.log.Warn(advice)
	}
	d.node, err = node.New(config, code, nil, d.log)
	return d, err
}

// InheritConduit gives a tunnel's source or sink the first file that its runner has passed on.
func InheritConduit(c *nodeconfig.Config) (err error) {
	if !c.Live || c.Node.Role == topology.Relay {
		return nil
	}
	const afterStandardError = 3
	inherited := os.NewFile(afterStandardError, "conduit")
	c.Runner, err = net.FileConn(inherited)
	return errors.Join(err, inherited.Close())
}

// Run runs the node by hand. It keeps the node's report up to date in its file.
func (d *Daemon) Run(ctx context.Context) (rundir.Report, error) {
	earlier, err := d.config.Results.ReadReport(d.config.Node.Name)
	isSameRun := err == nil && earlier.Run == d.config.RunID()
	hasEarlier := isSameRun && earlier.PayloadBytes != nil
	// A node that is killed early in the stream may not have reported its start.
	wasKilled := isSameRun && earlier.End == rundir.Running
	return d.run(ctx, func(r rundir.Report) error {
		switch {
		case hasEarlier && r.PayloadBytes == nil: // earlier results stay until a new stream starts
			return nil
		case (hasEarlier || wasKilled) && r.JoinedLate:
			r = afterRestart(earlier, r)
		}
		return d.config.Results.WriteReport(r)
	}, func() {})
}

// RunSupervised runs the node for a runner.
func (d *Daemon) RunSupervised(ctx context.Context, stdin io.Reader, stdout io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	told := make(chan Addresses, 1)
	go func() {
		var addresses Addresses
		if json.NewDecoder(stdin).Decode(&addresses) == nil {
			told <- addresses
			_, _ = io.Copy(io.Discard, stdin) // an error also means that the runner has gone
		}
		stop()
		time.Sleep(StopGrace)
		os.Exit(1)
	}()
	reports := json.NewEncoder(stdout)
	_, err := d.run(ctx, func(r rundir.Report) error { return reports.Encode(r) }, func() {
		select {
		case addresses := <-told:
			for i, out := range d.config.Outgoing {
				d.config.Outgoing[i].Address = addresses[out.Link.To]
			}
		case <-ctx.Done():
		}
	})
	return err
}

// run calls introduce between listening and connecting.
func (d *Daemon) run(ctx context.Context, publish func(rundir.Report) error, introduce func()) (last rundir.Report, err error) {
	// quic-go warns of small UDP buffers through the standard log.
	defer zap.RedirectStdLog(d.log)()
	if mayOutrunItself(d.config) {
		runtime.GOMAXPROCS(1)
	}
	if err := d.node.Listen(); err != nil {
		return last, fmt.Errorf("listening on %s: %w", d.config.Listen, err)
	}
	// Once its pid is known the node may be killed, and by then its runner must have its address.
	if err := publish(withUsage(d.node.Report())); err != nil {
		return last, err
	}
	pidFile := d.config.Results.Node(d.config.Node.Name, rundir.PIDFile)
	err = atomicfile.Write(pidFile, atomicfile.Public, func(w io.Writer) error {
		_, err := io.WriteString(w, strconv.Itoa(os.Getpid())+"\n")
		return err
	})
	if err != nil {
		return last, err
	}
	defer func() { err = errors.Join(err, os.Remove(pidFile)) }()

	introduce()
	ended := make(chan struct{})
	var reporting sync.WaitGroup
	reporting.Go(func() {
		for {
			select {
			case <-ended:
				return
			case <-time.After(d.reportInterval()):
				// The last report has the same way to go, and its error is returned.
				_ = publish(withUsage(d.node.Report()))
			}
		}
	})
	last = withUsage(d.node.Run(ctx))
	close(ended)
	reporting.Wait()
	return last, publish(last)
}

// mayOutrunItself says whether more datagrams may be under way than quic-go queues.
// On several threads its reader could then overflow those queues while the thread
// that empties them waits for a core, which would pass for the network's loss.
func mayOutrunItself(c *nodeconfig.Config) bool {
	return c.Transport == topology.Datagram && len(c.Incoming) > 0 && c.QUICWindow > provision.BurstQUICWindow
}

// reportInterval is longer for a relay with a long timeout, as those of a crowd
// have. Nobody watches its progress, and a thousand reports take their time.
func (d *Daemon) reportInterval() time.Duration {
	if d.config.Node.Role != topology.Relay {
		return ReportInterval
	}
	return max(ReportInterval, d.config.Timeout/8)
}

func withUsage(r rundir.Report) rundir.Report {
	if bytes, ok := peakRSS(); ok {
		r.PeakRSSBytes = &bytes
	}
	if used, ok := cpuTime(); ok {
		r.CPUSeconds = new(used.Seconds())
	}
	return r
}
