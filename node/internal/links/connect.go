package links

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// An Endpoint is a node's socket: a [transport.Endpoint], or in tests a network in memory.
type Endpoint interface {
	Dial(ctx context.Context, address string, peer ed25519.PublicKey) (*transport.Link, error)
	Accept(ctx context.Context, peer ed25519.PublicKey) (*transport.Link, error)
	Impair(peer ed25519.PublicKey, i transport.Impairment, queue int)
	Follow(peer ed25519.PublicKey, trace *nettime.Trace, epoch time.Time)
	Address() string
	Strangers() int64
	Close() error
}

// A connector makes a node's links through its endpoint, and makes them again. A nil one does nothing.
type connector struct {
	Endpoint
	keyLog *os.File
	// life ends when the node needs no more connections.
	life    context.Context
	end     context.CancelFunc
	workers sync.WaitGroup
}

// heartbeatsPerQuiet lets a few be late before a live neighbour seems quiet.
const heartbeatsPerQuiet = 5

// Listen binds the node's socket. Connections are made until stopped ends.
func (ls *Links) Listen(stopped context.Context, bind func(transport.Config) (Endpoint, error)) (err error) {
	c, q := ls.config, new(connector)
	config := transport.Config{
		Address: c.Listen, Key: c.Keys.Private(), Datagrams: c.Transport == topology.Datagram,
		Timed: ls.format.IsTimed(), Turns: ls.format.HasTurns(),
		Timeout: c.Timeout, Heartbeat: min(c.Quiet, c.Timeout) / heartbeatsPerQuiet,
		Queue: c.Queue, Window: c.QUICWindow, Refused: refusalLogger(ls.log),
	}
	for _, in := range ls.In.all {
		config.Upstream = append(config.Upstream, transport.Peer{Key: in.key(), Inbound: in.inbound()})
	}
	if c.Qlog {
		config.QlogDir = c.Results.Qlog(c.Node.Name)
		if err := os.MkdirAll(config.QlogDir, 0o777); err != nil {
			return err
		}
	}
	if c.KeyLog {
		path := c.Results.Node(c.Node.Name, rundir.KeyLogFile)
		if q.keyLog, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
			return err
		}
		config.KeyLog = q.keyLog
	}
	if q.Endpoint, err = bind(config); err != nil {
		return errors.Join(err, q.closeKeyLog())
	}
	q.life, q.end = context.WithCancel(stopped)
	ls.quic = q
	ls.log.Info("listening", zap.String("address", q.Address()))
	return nil
}

// refusalLogger logs only the first few refused handshakes, so that callers cannot fill the disk.
func refusalLogger(log *zap.Logger) func(address string, err error) {
	const logged = 16
	var count atomic.Int64
	return func(address string, err error) {
		if count.Add(1) <= logged {
			log.Warn("a handshake was refused; are both configs from the same prepare?",
				zap.String("address", address), zap.Error(err))
		}
	}
}

// Connect makes all links at once, to the addresses that the config holds by now.
// It gives up those that are not there in time.
func (ls *Links) Connect() {
	q := ls.quic
	if q == nil {
		return
	}
	ctx, cancel := context.WithCancelCause(q.life)
	defer cancel(nil)
	q.workers.Go(func() {
		pacing.SleepUnless(ctx, ls.config.Wait)
		cancel(fmt.Errorf("it did not connect within %v", ls.config.Wait))
	})
	var attempts sync.WaitGroup
	for _, in := range ls.In.all {
		attempts.Go(func() {
			in.join(q.Accept(ctx, in.key()))
			if ls.reconnects() {
				q.workers.Go(func() { q.acceptAgain(in.link) })
			}
		})
	}
	for i, out := range ls.Out.all {
		out.spec.Address = ls.config.Outgoing[i].Address
		if ls.config.BelowQUIC {
			out.impairBelowQUIC()
		}
		attempts.Go(func() {
			out.join(q.Dial(ctx, out.spec.Address, out.key()))
			out.redialIfDown()
		})
	}
	attempts.Wait()
}

// join takes the outcome of the first attempt to connect.
func (l *link) join(conn *transport.Link, err error) {
	if err != nil {
		l.giveUp(err)
		return
	}
	l.attach(conn, connected)
	l.log.Info("connected", zap.String("neighbour", l.Neighbour))
}

// acceptAgain keeps a sender's newest connection ready for the node.
func (q *connector) acceptAgain(l *link) {
	for {
		conn, err := q.Accept(q.life, l.key())
		if err != nil {
			return
		}
		l.discardReturned()
		l.returned <- conn
	}
}

// redial gets a new connection ready for the node, once the receiver's node has taken it.
func (q *connector) redial(l *link) {
	for q.life.Err() == nil {
		conn, err := q.Dial(q.life, l.spec.Address, l.key())
		if err != nil {
			return
		}
		if q.hearsReady(conn) {
			l.returned <- conn
			return
		}
		conn.Close()
		pacing.SleepUnless(q.life, pacing.ShortestSlice)
	}
}

func (q *connector) hearsReady(conn *transport.Link) bool {
	for q.life.Err() == nil {
		if f, err := conn.Receive(pacing.ShortestSlice); !errors.Is(err, transport.ErrDeadline) {
			return err == nil && f.Kind == wire.KindReady
		}
	}
	return false
}

func (q *connector) report(r *rundir.Report) {
	if q == nil {
		return
	}
	r.Address = q.Address()
	if count := q.Strangers(); count > 0 {
		r.Refused["strangers"] = count
	}
}

func (q *connector) stop() {
	if q != nil {
		q.end()
	}
}

func (q *connector) close(ls *Links) error {
	if q == nil {
		return nil
	}
	q.workers.Wait()
	ls.each((*link).discardReturned)
	return errors.Join(q.Close(), q.closeKeyLog())
}

func (q *connector) closeKeyLog() error {
	if q.keyLog == nil {
		return nil
	}
	return q.keyLog.Close()
}
