package node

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

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// Pipe gives the nodes of a whole network their links in memory.
func Pipe(network []*Node) {
	type ends struct{ from, to string }
	const remembered = 251
	senders, verified := map[ends]*output{}, make([]atomic.Pointer[pass], remembered)
	for _, n := range network {
		n.verified = verified
		for _, link := range n.outgoing {
			senders[ends{link.spec.From, link.spec.To}] = link
		}
	}
	for _, n := range network {
		for _, receiver := range n.in.links {
			upstream, downstream := transport.Pipe(receiver.inbound(), n.config.Queue, n.config.Timeout)
			sender := senders[ends{receiver.spec.From, receiver.spec.To}]
			sender.attach(upstream)
			receiver.attach(downstream)
			sender.held, receiver.held = &n.hold, &sender.node.hold
		}
	}
}

// heartbeatsPerQuiet lets a few be late before a live neighbour seems quiet.
const heartbeatsPerQuiet = 5

// Listen binds the node's socket. Run then makes its links over QUIC, to the
// addresses that its config holds by that time.
func (n *Node) Listen() (err error) {
	c := n.config
	config := transport.Config{
		Address: c.Listen, Key: c.Keys.Private(), Datagrams: c.Transport == topology.Datagram, Timed: n.format.isTimed,
		Timeout: c.Timeout, Heartbeat: min(c.Quiet, c.Timeout) / heartbeatsPerQuiet, Queue: c.Queue, Window: c.QUICWindow,
		Refused: n.logRefusedHandshake,
	}
	for _, link := range n.in.links {
		config.Upstream = append(config.Upstream, transport.Peer{Key: link.key(), Inbound: link.inbound()})
	}
	if c.Qlog {
		config.QlogDir = c.Results.Qlog(c.Node.Name)
		if err := os.MkdirAll(config.QlogDir, 0o777); err != nil {
			return err
		}
	}
	if c.KeyLog {
		path := c.Results.Node(c.Node.Name, rundir.KeyLogFile)
		if n.keyLog, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
			return err
		}
		config.KeyLog = n.keyLog
	}
	if n.endpoint, err = transport.Listen(config); err != nil {
		return errors.Join(err, n.closeEndpoint())
	}
	n.log.Info("listening", zap.String("address", n.endpoint.Address()))
	return nil
}

// logRefusedHandshake logs only the first few, so that callers cannot fill the disk.
func (n *Node) logRefusedHandshake(address string, err error) {
	const logged = 16
	if n.refusedHandshakes.Add(1) <= logged {
		n.log.Warn("a handshake was refused; are both configs from the same prepare?", zap.String("address", address), zap.Error(err))
	}
}

func (n *neighbour) key() ed25519.PublicKey { return ed25519.PublicKey(n.config.Key) }

// connect makes all links at once, and gives up those that are not there in time.
func (n *Node) connect() {
	if n.endpoint == nil {
		return
	}
	ctx, cancel := context.WithCancelCause(n.working)
	defer cancel(nil)
	n.reconnecting.Go(func() {
		// In slices, as for any wait, so that a pause of the machine does not count.
		for left := n.config.Wait; left > 0; left -= time.Second {
			select {
			case <-time.After(min(left, time.Second)):
			case <-ctx.Done():
				return
			}
		}
		cancel(fmt.Errorf("it did not connect within %v", n.config.Wait))
	})
	var connecting sync.WaitGroup
	join := func(far *neighbour, l *transport.Link) {
		far.attach(l)
		n.log.Info("connected", zap.String("neighbour", far.name))
	}
	for _, link := range n.in.links {
		connecting.Go(func() {
			if l, err := n.endpoint.Accept(ctx, link.key()); err != nil {
				link.giveUp(err)
			} else {
				join(&link.neighbour, l)
			}
			if n.format.isTimed {
				n.reconnecting.Go(func() { n.acceptAgain(link) })
			}
		})
	}
	for i, link := range n.outgoing {
		link.config.Address = n.config.Outgoing[i].Address
		link.impair()
		connecting.Go(func() {
			if l, err := n.endpoint.Dial(ctx, link.config.Address, link.key()); err != nil {
				link.lose(err)
			} else {
				join(&link.neighbour, l)
			}
		})
	}
	connecting.Wait()
}

// acceptAgain keeps a neighbour's newest connection ready for the node.
func (n *Node) acceptAgain(link *input) {
	for {
		l, err := n.endpoint.Accept(n.working, link.key())
		if err != nil {
			return
		}
		link.discardReturned()
		link.returned <- l
	}
}

// redial gets a new connection ready for the node, once the neighbour's node has taken it.
func (n *Node) redial(link *output) {
	n.reconnecting.Go(func() {
		for n.working.Err() == nil {
			l, err := n.endpoint.Dial(n.working, link.config.Address, link.key())
			if err != nil {
				return
			}
			if n.hearsReady(l) {
				link.returned <- l
				return
			}
			l.Close()
			n.sleep(shortestSlice)
		}
	})
}

func (n *Node) hearsReady(l *transport.Link) bool {
	for n.working.Err() == nil {
		if f, err := l.Receive(shortestSlice); !errors.Is(err, transport.ErrDeadline) {
			return err == nil && f.Kind == kindReady
		}
	}
	return false
}

func (n *neighbour) discardReturned() {
	select {
	case l := <-n.returned:
		l.Close()
	default:
	}
}

func (n *Node) closeEndpoint() (err error) {
	n.reconnecting.Wait()
	for _, link := range n.in.links {
		link.discardReturned()
	}
	for _, link := range n.outgoing {
		link.discardReturned()
	}
	if n.endpoint != nil {
		err = n.endpoint.Close()
	}
	if n.keyLog != nil {
		err = errors.Join(err, n.keyLog.Close())
	}
	return err
}
