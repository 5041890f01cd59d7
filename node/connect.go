package node

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"sync"

	"go.uber.org/zap"

	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// Pipe gives the nodes of a whole network their links in memory.
func Pipe(network []*Node) {
	type ends struct{ from, to string }
	senders := map[ends]*output{}
	for _, n := range network {
		for _, link := range n.outgoing {
			senders[ends{link.spec.From, link.spec.To}] = link
		}
	}
	for _, n := range network {
		for i, receiver := range n.in.links {
			upstream, downstream := transport.Pipe(n.inbound(n.config.Incoming[i]), n.config.Queue, n.config.Timeout)
			senders[ends{receiver.spec.From, receiver.spec.To}].attach(upstream)
			receiver.attach(downstream)
		}
	}
}

// Listen binds the node's socket. Run then makes its links over QUIC, to the
// addresses that its config holds by that time.
func (n *Node) Listen() (err error) {
	c := n.config
	config := transport.Config{
		Address: c.Listen, Key: c.Keys.Private(), Datagrams: c.Transport == topology.Datagram,
		Timeout: c.Timeout, Queue: c.Queue, Window: c.Window,
	}
	for _, l := range c.Incoming {
		config.Upstream = append(config.Upstream, transport.Peer{Key: ed25519.PublicKey(l.Key), Inbound: n.inbound(l)})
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

// connect makes all links at once, and gives up those that are not there in time.
func (n *Node) connect(ctx context.Context) {
	if n.endpoint == nil {
		return
	}
	ctx, cancel := context.WithTimeoutCause(ctx, n.config.Wait, fmt.Errorf("it did not connect within %v", n.config.Wait))
	defer cancel()
	var connecting sync.WaitGroup
	join := func(far *neighbour, open func() (*transport.Link, error)) {
		connecting.Go(func() {
			if l, err := open(); err != nil {
				far.giveUp(err)
			} else {
				far.attach(l)
				n.log.Info("connected", zap.String("neighbour", far.name))
			}
		})
	}
	for i, l := range n.config.Incoming {
		join(&n.in.links[i].neighbour, func() (*transport.Link, error) { return n.endpoint.Accept(ctx, ed25519.PublicKey(l.Key)) })
	}
	for i, l := range n.config.Outgoing {
		join(&n.outgoing[i].neighbour, func() (*transport.Link, error) { return n.endpoint.Dial(ctx, l.Address, ed25519.PublicKey(l.Key)) })
	}
	connecting.Wait()
	// A link that came while the node was stopping has missed its closing.
	if n.stopping.Load() {
		n.closeLinks()
	}
}

func (n *Node) closeEndpoint() (err error) {
	if n.endpoint != nil {
		err = n.endpoint.Close()
	}
	if n.keyLog != nil {
		err = errors.Join(err, n.keyLog.Close())
	}
	return err
}
