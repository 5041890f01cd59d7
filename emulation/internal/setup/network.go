// Package setup turns a topology into its nodes' configs: for a run on this
// machine, for nodes that are started by hand, and for containers.
package setup

import (
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/topology"
)

// Network is a topology with its code and, after Choose, its payload.
type Network struct {
	Topology *topology.Topology
	Code     *lilrs.Code
	// text is the topology as a file.
	text []byte

	size int64
	// file is empty for generated data.
	file    string
	spooled bool

	// attacks is by the node's name.
	attacks map[string][]topology.Attack
	// These are set by Configs.
	runID    string
	tightest *DelayedQueue
}

// New checks the topology, which a program may have built or changed.
func New(t *topology.Topology) (*Network, error) {
	if t == nil {
		return nil, refuse(errors.New("there is no topology"))
	}
	text, err := t.YAML()
	if err != nil {
		return nil, refuse(err)
	}
	checked, err := topology.Parse("topology.yaml", text, topology.Options{})
	if err != nil {
		return nil, refuse(err)
	}
	if text, err = checked.YAML(); err != nil {
		return nil, err
	}
	code, err := lilrs.New(lilrs.Params(checked.Code))
	if err != nil {
		return nil, refuse(err)
	}
	n := &Network{Topology: checked, Code: code, text: text, attacks: map[string][]topology.Attack{}}
	for _, node := range checked.Nodes {
		n.attacks[node.Name] = node.Attacks
	}
	return n, nil
}

// Manifest describes the run that Configs last laid out, for whoever gathers its results.
func (n *Network) Manifest(command string) Manifest {
	return Manifest{
		Format: rundir.Format, Run: n.runID, Command: command, Topology: string(n.text),
		PayloadBytes: n.size, IsFile: n.file != "", Tightest: n.tightest,
	}
}

// Traces are the extra records that nodes keep.
type Traces struct{ Capture, Qlog, KeyLog bool }

// AnyLoopbackPort is the address of a node that takes whatever port is free.
const AnyLoopbackPort = "127.0.0.1:0"

// Configs returns each node's config in the topology's order, with new keys.
// Every address is AnyLoopbackPort, and a node waits that long for a neighbour to start.
func (n *Network) Configs(results rundir.Dir, traces Traces, wait time.Duration) []*rundir.Config {
	t := n.Topology
	configs := make([]*rundir.Config, len(t.Nodes))
	named := make(map[string]*rundir.Config, len(t.Nodes))
	public := make(map[string]rundir.Key, len(t.Nodes))
	tagKey := n.tagKey()
	var source rundir.Key
	for i, node := range t.Nodes {
		c := &rundir.Config{
			Format: rundir.Format, Node: node, Code: t.Code, Transport: t.Transport, Retries: t.Retries,
			Seed: seed.Derive(t.Seed, "node", node.Name), Listen: AnyLoopbackPort, KeyFile: topology.FileName(node.Name) + keyEnding,
			Keys:    rundir.Keys{Format: rundir.Format, Identity: randomKey(ed25519.SeedSize)},
			Results: results, Capture: traces.Capture, Qlog: traces.Qlog, KeyLog: traces.KeyLog,
		}
		public[node.Name] = rundir.Key(c.Keys.Private().Public().(ed25519.PublicKey))
		switch node.Role {
		case topology.Source:
			c.Payload, c.Keys.Tag, source = n.payload(), tagKey, public[node.Name]
		case topology.Sink:
			c.Payload, c.Keys.Tag, c.Decoder = n.payload(), tagKey, t.Decoder
		}
		if len(node.Attacks) > 0 {
			c.Collusion = seed.Derive(t.Seed, "collusion")
		}
		configs[i], named[node.Name] = c, c
	}
	for _, link := range t.Links {
		from, to := named[link.From], named[link.To]
		from.Outgoing = append(from.Outgoing, rundir.Link{Link: link, Key: public[link.To], Address: AnyLoopbackPort})
		to.Incoming = append(to.Incoming, rundir.Link{Link: link, Key: public[link.From], Seed: seed.Derive(t.Seed, "link", link.From, link.To)})
	}
	for _, c := range configs {
		c.Source = source
	}
	n.runID = configs[0].RunID()
	n.pace(named, wait)
	return configs
}

func (n *Network) payload() *rundir.Payload {
	if n.file != "" {
		return &rundir.Payload{File: n.file}
	}
	return &rundir.Payload{Size: n.size, Seed: seed.Derive(n.Topology.Seed, "payload")}
}

// tagKey is random, unless chance in a tag could change an outcome: with a small
// code, or where packets are replayed. The seed then fixes it, so that a seed
// still gives one result.
func (n *Network) tagKey() rundir.Key {
	if !coding.Tagged(n.Code) {
		return nil
	}
	p := n.Code.Params()
	bits := math.Log2(float64(p.Q))
	replays := slices.ContainsFunc(n.Topology.Nodes, func(node topology.Node) bool {
		return slices.ContainsFunc(node.Attacks, func(a topology.Attack) bool { return a.Kind == topology.Replay })
	})
	if !replays && float64(p.M)*bits >= 40 && float64(p.S*p.M-slices.Max(p.Nt))*bits >= 64 {
		return randomKey(coding.KeySize)
	}
	key := seed.Key(n.Topology.Seed, "tag")
	return key[:coding.KeySize]
}

func randomKey(size int) rundir.Key {
	key := make(rundir.Key, size)
	_, _ = rand.Read(key) // it never fails
	return key
}
