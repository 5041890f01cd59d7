package provision

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// timedPaths give the nodes behind a link whose times vary what they need to work out due times.
type timedPaths struct {
	timing *topology.Timing
	// links are those in use, each after all that lead to its sender.
	links []topology.Link
	// isBehind marks the nodes behind such a link. It is empty if there is none.
	isBehind map[string]bool
}

func (n *Network) timedPaths(configs map[string]*nodeconfig.Config) timedPaths {
	p := timedPaths{timing: &n.Timing, isBehind: map[string]bool{}}
	for _, name := range n.Topology.Order() {
		for _, out := range configs[name].Outgoing {
			l := out.Link
			l.Capacity, l.Outages = n.packetsOf(out), nil
			p.links = append(p.links, l)
			if p.isBehind[name] || hasVaryingTimes(l) {
				p.isBehind[l.To] = true
			}
		}
	}
	return p
}

// hasVaryingTimes says whether a link's rate, delay or jitter depends on the time.
func hasVaryingTimes(l topology.Link) bool {
	if l.Trace != nil {
		rows := l.Trace.Rows()
		return rows.Rate != nil || rows.Delay != nil || rows.Jitter != nil
	}
	return slices.ContainsFunc(l.Changes, func(c topology.Change) bool {
		return c.At.After > 0 && (c.Rate != nil || c.Delay != nil || c.Jitter != nil)
	})
}

// to returns a node's Pace.Paths. A source needs them only to know when requests come.
func (p timedPaths) to(c *nodeconfig.Config) (hops []nodeconfig.Hop) {
	self, needsAll := c.Node.Name, c.Node.Role == topology.Source && c.Retries > 0 && len(p.isBehind) > 0
	if !needsAll && !p.isBehind[self] {
		return nil
	}
	grace := func(name string) time.Duration {
		if p.timing.Paced && (name == self || p.timing.MayWait[name]) {
			return p.timing.Close[name] - p.timing.Due[name]
		}
		return 0
	}
	leadsHere := map[string]bool{self: true}
	for _, l := range slices.Backward(p.links) {
		if needsAll || leadsHere[l.To] {
			leadsHere[l.From] = true
			hops = append(hops, nodeconfig.Hop{Link: l, Grace: grace(l.To) - grace(l.From)})
		}
	}
	slices.Reverse(hops)
	return hops
}
