package topology

import (
	"cmp"
	"slices"

	"github.com/multishot-net/multishot/topology/internal/capacity"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

// MaxFlows returns each sink's max-flow in bit/s, by the rates that the
// links start with. It is infinite where a path has no rate at all.
func (t *Topology) MaxFlows() map[string]float64 {
	network, flows := t.ratedGraph(), map[string]float64{}
	for i, maxFlow := range network.MaxFlows() {
		flows[network.Names[network.Sinks[i]]] = maxFlow
	}
	return flows
}

func (t *Topology) ratedGraph() capacity.Network {
	network := capacity.Network{Network: t.graph()}
	for _, node := range t.Nodes {
		network.Names = append(network.Names, node.Name)
	}
	for _, link := range t.Links {
		network.Rates = append(network.Rates, link.Rate)
	}
	return network
}

// settleCapacities derives the capacities from the rates if the file leaves them
// open, and otherwise says what its own cost. In a topology file, nt stands for a missing capacity.
func (d *draft) settleCapacities(isGraph bool) {
	var unsized []int
	for i, link := range d.links {
		if given := link.Key("capacity"); !given.Given() || given.Tree.Assumed {
			unsized = append(unsized, i)
		}
	}
	network, links := d.ratedGraph(), phrase.Count(len(unsized), "link")
	switch {
	case slices.Max(network.Rates) > 0 && len(unsized) == len(d.Links) && (isGraph || d.given.Nt == nil):
		capacities, notes := network.Derive(d.capacityNeeds())
		d.Notes = append(d.Notes, notes...)
		d.setCapacities(capacities)
		return
	case unsized == nil:
	case d.links[unsized[0]].Key("capacity").Given():
		d.note("gave %s %d packets per shot for each edge without a capacity", links, capacity.Default)
	default:
		d.note("gave %s without a capacity %d packets per shot", links, d.Links[unsized[0]].Capacity)
	}
	d.Notes = append(d.Notes, network.IdleNotes()...)
}

func (d *draft) capacityNeeds() capacity.Needs {
	needs := capacity.Needs{
		M: d.given.M, S: d.given.S, Cut: d.given.neededCut(),
		Injected:    d.wanted.count * injectedDimensions(d.wanted.attacks),
		MostPackets: maxPackets, MostSymbols: maxDatagramSymbols,
		HeldPackets: maxNodeShotBytes / maxDatagramSymbols / 2,
	}
	if d.given.Nt != nil && !d.given.Complementary {
		needs.Nt = slices.Max(d.given.Nt)
	}
	for i, node := range d.Nodes {
		needs.Injected += injectedDimensions(node.Attacks)
		if node.Attacks != nil || node.Dies != nil {
			needs.KeptNodes = append(needs.KeptNodes, i)
		}
	}
	for i, link := range d.Links {
		needs.Loss, needs.Burst = append(needs.Loss, link.Loss), append(needs.Burst, link.Burst)
		if len(link.Outages)+len(link.Changes) > 0 || link.Trace != nil {
			needs.KeptLinks = append(needs.KeptLinks, i)
		}
	}
	return needs
}

// neededCut returns the packets per shot that the given keys call for.
func (c partialCode) neededCut() int {
	const most = 255
	switch {
	case c.Complementary:
		return min(min(c.S, most)*min(c.M, most), most)
	case c.K != nil && c.shots > 0:
		return min((slices.Max(c.K)+capacity.MixingMargin+c.shots-1)/c.shots, cmp.Or(c.M, most), most)
	}
	return 0
}

// injectedDimensions returns the most that some attacks add to a shot.
func injectedDimensions(attacks []Attack) (dimensions int) {
	addNothing := []planner.Effect{planner.Drop, planner.Silence, planner.Harmless}
	for _, attack := range attacks {
		if !slices.Contains(addNothing, attack.Kind.rule().effect) {
			dimensions += attack.Dimensions
		}
	}
	return dimensions
}

// setCapacities also removes the links that get 0, and the relays that lose all theirs.
func (d *draft) setCapacities(capacities []int) {
	linked := map[string]bool{}
	for i, link := range d.Links {
		d.Links[i].Capacity = capacities[i]
		if capacities[i] > 0 {
			linked[link.From], linked[link.To] = true, true
		}
	}
	keepsLink := func(i int) bool { return capacities[i] > 0 }
	keepsNode := func(i int) bool { return linked[d.Nodes[i].Name] }
	d.Links, d.links = filter(d.Links, keepsLink), filter(d.links, keepsLink)
	d.Nodes, d.nodes = filter(d.Nodes, keepsNode), filter(d.nodes, keepsNode)
}

func filter[T any](items []T, keeps func(i int) bool) (kept []T) {
	for i, item := range items {
		if keeps(i) {
			kept = append(kept, item)
		}
	}
	return kept
}
