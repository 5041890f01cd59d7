// Package provision turns a topology into its nodes' configs: for a run on this
// machine, for nodes that are started by hand, and for containers.
package provision

import (
	"crypto/ed25519"
	"errors"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/notecomment"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// Network is a topology with its code and, after Choose, its payload.
type Network struct {
	Topology *topology.Topology
	Code     *lilrs.Code
	Timing   topology.Timing
	// Virtual puts the nodes on the virtual clock, and PluggedIn names the relays
	// that a program makes adversaries. Both are set before Configs.
	Virtual   bool
	PluggedIn []string
	// text is the topology as a file.
	text []byte

	size int64
	// duration, if not 0, ends generated data before its size. A tunnel has neither.
	duration time.Duration
	isLive   bool
	// file is empty for generated data.
	file             string
	spooled          bool
	tagKey, checkKey nodeconfig.Key

	// attacks is by the node's name.
	attacks map[string][]topology.Attack
	routes  [][]int
	// packetBytes is the longest packet on the wire, and slowestPeriod the seconds
	// that a codeword takes on a link at its lowest lasting rate.
	packetBytes   int
	slowestPeriod float64
	notes         []string
	// These are set by Configs.
	runID    string
	format   int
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
	checked, err := topology.Parse(rundir.SavedTopology, text, topology.Options{})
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
	n := &Network{
		Topology: checked, Code: code, Timing: checked.Timing(), routes: checked.Routes(), notes: slices.Clone(t.Notes),
		text: append([]byte(notecomment.Write(t.Notes)), text...), attacks: map[string][]topology.Attack{},
	}
	codewordBytes := 0
	for _, bytes := range n.Timing.PacketBytes {
		n.packetBytes, codewordBytes = max(n.packetBytes, bytes), codewordBytes+bytes
	}
	for _, link := range n.slowestLinks() {
		period := func(rate float64) float64 { return nettime.Transmission(link.Capacity*codewordBytes, rate) / 1e9 }
		n.slowestPeriod = max(n.slowestPeriod, period(link.Rate))
		for i, change := range link.Changes {
			isPassing := change.At.After > 0 && i+1 < len(link.Changes) && link.Changes[i+1].At.After > 0
			if !isPassing {
				n.slowestPeriod = max(n.slowestPeriod, period(*change.Rate))
			}
		}
	}
	for _, node := range checked.Nodes {
		n.attacks[node.Name] = node.Attacks
	}
	return n, nil
}

// Manifest describes the run that Configs last laid out, for whoever gathers its results.
func (n *Network) Manifest(command string) Manifest {
	return Manifest{
		Format: n.format, Run: n.runID, Command: command, Topology: string(n.text),
		PayloadBytes: n.size, IsFile: n.file != "", Duration: n.duration, Tightest: n.tightest, Notes: n.notes,
	}
}

// Traces are the extra records that nodes keep.
type Traces struct{ Capture, Qlog, KeyLog bool }

// AnyLoopbackPort is the address of a node that takes whatever port is free.
const AnyLoopbackPort = "127.0.0.1:0"

// Configs returns each node's config in the topology's order, with new keys.
// Every address is AnyLoopbackPort, and a node waits that long for a neighbour to start.
func (n *Network) Configs(results rundir.Dir, traces Traces, wait time.Duration) []*nodeconfig.Config {
	t := n.Topology
	configs := make([]*nodeconfig.Config, len(t.Nodes))
	named := make(map[string]*nodeconfig.Config, len(t.Nodes))
	public := make(map[string]nodeconfig.Key, len(t.Nodes))
	var source nodeconfig.Key
	for i, node := range t.Nodes {
		c := &nodeconfig.Config{
			Node: node, Code: t.Code, Transport: t.Transport, Retries: t.Retries,
			Seed: seed.Derive(t.Seed, "node", node.Name), Listen: AnyLoopbackPort,
			KeyFile: topology.FileName(node.Name) + keyEnding,
			Keys:    nodeconfig.Keys{Identity: randomKey(ed25519.SeedSize)},
			Results: results, Capture: traces.Capture, Qlog: traces.Qlog, KeyLog: traces.KeyLog,
			SharedClock: true, Virtual: n.Virtual,
		}
		public[node.Name] = nodeconfig.Key(c.Keys.Private().Public().(ed25519.PublicKey))
		c.PublicKey = public[node.Name]
		if node.Role != topology.Relay || t.Check.AtRelays && !n.isAdversary(node) {
			c.Keys.Check = n.checkKey
		}
		switch node.Role {
		case topology.Source:
			c.Payload, c.Keys.Tag, source = n.payload(), n.tagKey, public[node.Name]
		case topology.Sink:
			c.Payload, c.Keys.Tag, c.Decoder = n.payload(), n.tagKey, t.Decoder
		}
		if len(node.Attacks) > 0 {
			c.Collusion = seed.Derive(t.Seed, "collusion")
		}
		configs[i], named[node.Name] = c, c
	}
	crossing := make([][]int, len(t.Links))
	for route, links := range n.routes {
		for _, i := range links {
			crossing[i] = append(crossing[i], route)
		}
	}
	for i, link := range t.Links {
		if n.Timing.Packets[i] == 0 {
			continue // no route crosses it
		}
		linkSeed := seed.Derive(t.Seed, "link", link.From, link.To)
		in := nodeconfig.Link{Link: link, Key: public[link.From], Seed: linkSeed, Routes: crossing[i]}
		out := nodeconfig.Link{Link: link, Key: public[link.To], Address: AnyLoopbackPort, Routes: crossing[i]}
		if t.BelowQUIC {
			out.Seed = in.Seed
		}
		from, to := named[link.From], named[link.To]
		from.Outgoing, to.Incoming = append(from.Outgoing, out), append(to.Incoming, in)
	}
	for _, c := range configs {
		c.Source = source
	}
	n.runID = configs[0].RunID()
	n.setScheme(named)
	n.sizeQueues(named, wait)
	for _, c := range configs {
		if c.Node.Plugin() != nil {
			c.PluginDeadline = t.Deadline
		}
	}
	n.numberSinks(configs)
	n.setFormat(configs)
	return configs
}

// numberSinks lets the requests of a run with retries say whose they are.
func (n *Network) numberSinks(configs []*nodeconfig.Config) {
	if n.Topology.Retries == 0 {
		return
	}
	sinks := 0
	for _, c := range configs {
		if c.Node.Role == topology.Sink {
			c.Sink = sinks
			sinks++
		}
	}
	for _, c := range configs {
		c.Sinks = sinks
	}
}

// setFormat gives all nodes the newest format that one of them needs, since they must speak one wire format.
func (n *Network) setFormat(configs []*nodeconfig.Config) {
	for _, c := range configs {
		n.format = max(n.format, c.LeastFormat())
	}
	for _, c := range configs {
		c.Format, c.Keys.Format = n.format, n.format
	}
}

func (n *Network) payload() *nodeconfig.Payload {
	if n.isLive {
		return nil
	}
	if n.file != "" {
		return &nodeconfig.Payload{File: n.file}
	}
	return &nodeconfig.Payload{Size: n.size, Duration: n.duration, Seed: seed.Derive(n.Topology.Seed, "payload")}
}
