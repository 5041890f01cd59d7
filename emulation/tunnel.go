package emulation

import (
	"errors"
	"io"
	"net"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/emulation/internal/tunnel"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/socket"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// Tunnel makes a run carry an application's traffic, on the real clock. Such a run
// ends with its input, its context or Options.Duration, and first delivers what it has taken.
type Tunnel struct {
	// Listen is a UDP HOST:PORT, a bare port on 127.0.0.1, or "-" for Options.Stdin.
	Listen string
	// To gives sinks, by their names, a destination of the same form. Other sinks are only measured.
	To map[string]string
	// Stdout is the destination "-", which at most one sink has.
	Stdout io.Writer
	// Flush is how long a codeword that is not full waits after its first byte. With 0 it waits only
	// for the links. To have the planner choose a code that suits it, set topology.Options.Flush too.
	Flush time.Duration
	// Ready, if not nil, is called on another goroutine with the address that the tunnel now takes traffic on.
	Ready func(address string)
}

func (o Options) checkTunnel(t *topology.Topology) error {
	if o.Tunnel == nil {
		return nil
	}
	for _, to := range o.Tunnel.To {
		if to == tunnel.Standard && o.Tunnel.Stdout == nil {
			return errors.New(`a destination is "-", but there is no standard output`)
		}
	}
	switch {
	case o.Virtual:
		return errors.New("an application lives on the real clock, so a tunnel cannot use the virtual one; " +
			"try --in-process")
	case o.Tunnel.Listen == tunnel.Standard && o.Stdin == nil:
		return errors.New(`the tunnel listens on "-", but there is no standard input`)
	case o.Tunnel.Flush < 0:
		return errors.New("the time until a flush cannot be negative")
	case t != nil && t.Retries > 0 && !t.Incremental:
		return errors.New("a tunnel's retries need repair: incremental")
	}
	return nil
}

// openTunnel returns nil if the run is not a tunnel.
func (o Options) openTunnel(n *provision.Network) (*tunnel.Tunnel, error) {
	if o.Tunnel == nil {
		return nil, nil
	}
	t, err := tunnel.Open(tunnel.Config{
		Listen: o.Tunnel.Listen, To: o.Tunnel.To, Stdin: o.Stdin, Stdout: o.Tunnel.Stdout, Ready: o.Tunnel.Ready,
		Flush: o.Tunnel.Flush, Duration: o.Duration, Interval: o.Interval, Lines: o.IntervalLines,
		Dir: rundir.Dir(o.Dir), Topology: n.Topology, Payload: coding.PayloadSize(n.Code), Offered: n.Timing.Offered,
		Batch: n.LiveBatch(), MostCodewords: int(n.MostCodewords()),
	})
	if err != nil {
		return nil, &InputError{Err: err}
	}
	return t, nil
}

// conduits are the runner's ends of the streams to a tunnel's source and sinks, by the nodes' names.
type conduits map[string]io.ReadWriteCloser

// connect gives each of those nodes its end: in memory, or as a file that its process inherits.
func (all conduits) connect(configs []*nodeconfig.Config, inProcess bool) error {
	for _, c := range configs {
		switch {
		case !c.Live || c.Node.Role == topology.Relay:
		case inProcess:
			all[c.Node.Name], c.Runner = net.Pipe()
		default:
			own, inherited, err := socket.Pair()
			if err != nil {
				return err
			}
			conn, err := net.FileConn(own)
			if err := errors.Join(err, own.Close()); err != nil {
				return errors.Join(err, inherited.Close())
			}
			all[c.Node.Name], c.Runner = conn, inherited
		}
	}
	return nil
}

// close releases both ends, which may be closed already.
func (all conduits) close(configs []*nodeconfig.Config) {
	for _, c := range configs {
		if c.Runner != nil {
			_, _ = c.Runner.Close(), all[c.Node.Name].Close()
		}
	}
}
