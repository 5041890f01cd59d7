package node

import (
	"context"
	"crypto/ed25519"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// fixtureCode has one shot of 4 packets. A packet is 125 bytes, so it takes 1 ms at 1 Mbit/s.
var fixtureCode = topology.Code{Q: 256, M: 11, S: 11, Nt: []int{4}, K: []int{4}}

// fixturePayload is the bytes of one codeword.
const fixturePayload = 4*121 - 20

func keysOf(name string) nodeconfig.Keys {
	identity, shared := seed.Key(0, name), seed.Key(1)
	return nodeconfig.Keys{Identity: identity[:], Tag: shared[:16], Check: shared[16:]}
}

func publicKeyOf(name string) nodeconfig.Key {
	return nodeconfig.Key(keysOf(name).Private().Public().(ed25519.PublicKey))
}

// fixtureConfig returns a config in the current format, with the keys of some YAML over it.
// The source is s, and a node's address is its name.
func fixtureConfig(t *testing.T, keys string) *nodeconfig.Config {
	c := &nodeconfig.Config{
		Format: rundir.Format, Code: fixtureCode, Decoder: lilrs.LO, Source: publicKeyOf("s"), Queue: 16,
		Results: rundir.Dir(t.TempDir()), SharedClock: true,
		Patience: nodeconfig.Patience{
			Wait: time.Second, Timeout: 2 * time.Second, Rejoin: 3 * time.Second,
			ReceiveDeadline: 5 * time.Second, SendDeadline: 10 * time.Second,
		},
	}
	require.NoError(t, yaml.Unmarshal([]byte(keys), c))
	require.NoError(t, os.MkdirAll(c.Results.Nodes(), 0o777))
	c.Listen, c.Keys = c.Node.Name, keysOf(c.Node.Name)
	if len(c.Node.Attacks) > 0 {
		c.Keys.Check = nil
	}
	if c.Payload == nil && !c.Live && c.Node.Role != topology.Relay {
		c.Payload = &nodeconfig.Payload{Size: 2 * fixturePayload}
	}
	for i, in := range c.Incoming {
		c.Incoming[i].Key = publicKeyOf(in.Link.From)
	}
	for i, out := range c.Outgoing {
		c.Outgoing[i].Key, c.Outgoing[i].Address = publicKeyOf(out.Link.To), out.Link.To
	}
	return c
}

func codeOf(t *testing.T, c *nodeconfig.Config) *lilrs.Code {
	code, err := lilrs.New(lilrs.Params(c.Code))
	require.NoError(t, err)
	return code
}

// A switchboard stands for the sockets of a network. Its links are pipes, which can be made again.
type switchboard struct{ endpoints sync.Map }

// start runs a node until it ends or is killed, and returns a function that waits for its report.
func (board *switchboard) start(t *testing.T, c *nodeconfig.Config) (kill func(), wait func() rundir.Report) {
	n, err := New(c, codeOf(t, c), nil, zap.NewNop())
	require.NoError(t, err)
	bind := func(config transport.Config) (links.Endpoint, error) { return board.bind(config), nil }
	require.NoError(t, n.links.Listen(n.stopped, bind))
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan rundir.Report, 1)
	go func() { ended <- n.Run(ctx) }()
	return cancel, sync.OnceValue(func() rundir.Report { return <-ended })
}

func (board *switchboard) bind(config transport.Config) *memoryEndpoint {
	e := &memoryEndpoint{board: board, config: config, calls: map[string]chan *transport.Link{}}
	for _, peer := range config.Upstream {
		e.calls[string(peer.Key)] = make(chan *transport.Link)
	}
	board.endpoints.Store(config.Address, e)
	return e
}

type memoryEndpoint struct {
	board  *switchboard
	config transport.Config
	calls  map[string]chan *transport.Link
}

func (e *memoryEndpoint) Dial(ctx context.Context, address string, _ ed25519.PublicKey) (*transport.Link, error) {
	own := e.config.Key.Public().(ed25519.PublicKey)
	for ctx.Err() == nil {
		var calls chan *transport.Link
		var upstream, downstream *transport.Link
		if found, ok := e.board.endpoints.Load(address); ok {
			far := found.(*memoryEndpoint)
			for _, peer := range far.config.Upstream {
				if peer.Key.Equal(own) {
					calls = far.calls[string(own)]
					upstream, downstream = transport.Pipe(peer.Inbound, far.config.Queue, far.config.Timeout)
				}
			}
		}
		select {
		case calls <- downstream:
			return upstream, nil
		case <-time.After(10 * time.Millisecond):
		}
	}
	return nil, context.Cause(ctx)
}

func (e *memoryEndpoint) Accept(ctx context.Context, peer ed25519.PublicKey) (*transport.Link, error) {
	select {
	case conn := <-e.calls[string(peer)]:
		return conn, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (*memoryEndpoint) Impair(ed25519.PublicKey, transport.Impairment, int) {}
func (*memoryEndpoint) Follow(ed25519.PublicKey, *nettime.Trace, time.Time) {}
func (e *memoryEndpoint) Address() string                                   { return e.config.Address }
func (*memoryEndpoint) Strangers() int64                                    { return 0 }
func (*memoryEndpoint) Close() error                                        { return nil }
