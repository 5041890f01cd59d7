package node

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/node/internal/links"
	"github.com/multishot-net/multishot/node/internal/plugin"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// plugged is a relay's side of its plugin. A nil one starts and closes nothing.
type plugged struct {
	config  *nodeconfig.Config
	layout  *wire.Layout
	stopped context.Context
	attack  *topology.Attack
	seed    uint64
	// process is nil before start.
	process *plugin.Process
}

// newPlugged returns nil for a node without a plugin.
func newPlugged(stopped context.Context, c *nodeconfig.Config, layout *wire.Layout) (*plugged, error) {
	attack := c.Node.Plugin()
	if attack == nil {
		return nil, nil
	}
	p := &plugged{config: c, layout: layout, stopped: stopped, attack: attack, seed: seed.Derive(c.Seed, "plugin")}
	return p, c.Plugins.Check(c.Node)
}

func (p *plugged) start() (err error) {
	if p == nil || p.config.IsUnused() {
		return nil
	}
	c := p.config
	setup := plugin.Setup{
		Node: c.Node.Name, CheckSymbols: c.CheckSymbols, Routing: c.Routes > 0, Outgoing: []plugin.Link{},
		Dimensions: p.attack.Dimensions, Options: json.RawMessage(cmp.Or(p.attack.Options, "{}")),
		Code: plugin.Code{
			Q: c.Code.Q, M: c.Code.M, S: c.Code.S, Nt: c.Code.Nt, K: c.Code.K, Complementary: c.Code.Complementary,
		},
	}
	for _, out := range c.Outgoing {
		setup.Outgoing = append(setup.Outgoing, plugin.Link{To: out.Link.To, Capacity: out.Link.Capacity})
	}
	errorFile := c.Results.Node(c.Node.Name, rundir.PluginLogFile)
	deadline := cmp.Or(c.PluginDeadline, c.ReceiveDeadline)
	p.process, err = plugin.Start(c.Plugins[p.attack.Name], setup, deadline, errorFile)
	return p.blame(err, "")
}

func (p *plugged) close() error {
	if p == nil || p.process == nil {
		return nil
	}
	return p.blame(p.process.Close(), " after the last shot")
}

func (p *plugged) blame(err error, when string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("plugin %q failed%s: %w", p.attack.Name, when, err)
}

// ask shows the plugin the packets that the other attacks have made of the honest ones.
func (p *plugged) ask(at wire.Shot, honest wire.Bundle, packets [][]byte) (b wire.Bundle, err error) {
	var random rand.PCG
	seed.Set(&random, p.seed, uint64(at.Codeword), uint64(at.Attempt), uint64(at.Index))
	shot := plugin.Shot{
		Codeword: at.Codeword, Attempt: at.Attempt, Index: at.Index, Seed: random.Uint64() >> 11, // exact as a double
		Packets: append([][]byte{}, packets...), From: make([]string, len(packets)), Room: p.room(at),
	}
	for j, i := range untouched(honest.Packets, packets) {
		shot.From[j] = p.config.Node.Name
		if i != wire.Made {
			shot.From[j] = p.config.Incoming[honest.Origins[i].Link].Link.From
		}
	}
	answer, err := p.process.Ask(p.stopped, shot)
	if err != nil && p.stopped.Err() != nil {
		return b, links.ErrInterrupted
	}
	if err != nil {
		return b, p.blame(err, fmt.Sprintf(" in codeword %d, attempt %d, shot %d", at.Codeword, at.Attempt, at.Index))
	}
	if answer.Links != nil {
		for _, out := range p.config.Outgoing {
			b.ByLink = append(b.ByLink, answer.Links[out.Link.To])
		}
	}
	b.Packets = answer.Packets
	return b, nil
}

// room is nil unless the shot is a short one of a relay that mixes.
func (p *plugged) room(at wire.Shot) map[string]int {
	if at.Sizes == nil || p.config.Routes > 0 {
		return nil
	}
	room := map[string]int{}
	for _, out := range p.config.Outgoing {
		room[out.Link.To] = p.layout.Packets(out.Link.Capacity, at)
	}
	return room
}
