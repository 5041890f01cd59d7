package topology

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

const sampledPlacements = 32

// A placement is the network with its adversaries in one place, and a planner for each period of its schedule.
type placement struct {
	periods []*planner.Planner
	// watch has rates, so that repairs cost time also in a network without any.
	watch *stopwatch
	// share is that of the sample.
	share float64
}

// samplePlacements does not depend on the topology's seed, so no code is chosen for its luck in a run.
func (d *draft) samplePlacements(undrawn *Topology) (placements []*placement) {
	byPlaces := map[string]*placement{}
	for i := range sampledPlacements {
		t := undrawn.withNodesAndLinksCopied()
		t.Seed = seed.Derive(0, "placement", fmt.Sprint(i))
		places := fmt.Sprint(t.place(d.wanted))
		if byPlaces[places] == nil {
			byPlaces[places] = t.newPlacement(placements, d.contest)
			placements = append(placements, byPlaces[places])
		}
		byPlaces[places].share += 1.0 / sampledPlacements
	}
	return placements
}

// newPlacement takes the routes from the others, since those are slow to find and avoid no adversary.
func (t *Topology) newPlacement(others []*placement, c *Contest) *placement {
	p := &placement{}
	if others == nil {
		p.watch = t.stopwatchOn(t.trees())
	} else {
		p.watch = t.stopwatchOn(others[0].watch.trees)
	}
	network := t.plannerNetworkOn(p.watch.trees)
	weighLags := p.watch.lagWeigher(c)
	for _, period := range network.Periods {
		during := *network
		during.Usual, during.Periods = period, nil
		weighLags(&during)
		p.periods = append(p.periods, planner.New(&during))
	}
	if !slices.ContainsFunc(t.Links, func(l Link) bool { return l.Rate > 0 }) && t.Load.Rate == 0 {
		const ratePerPacket = 1e6
		for i, link := range t.Links {
			p.watch.network.Links[i].Rate = ratePerPacket * float64(link.Capacity)
		}
	}
	return p
}

// lagWeigher returns a function that gives each lag of a period the share of the shots that it makes late.
// One code stands for all, since their shots take about the same time.
func (w *stopwatch) lagWeigher(c *Contest) func(*planner.Network) {
	lags := slices.ContainsFunc(w.network.Nodes, func(n Node) bool {
		return slices.ContainsFunc(n.Attacks, func(a Attack) bool { return a.Kind == Lag })
	})
	packet := c.Packets[0]
	code, err := lilrs.New(lilrs.Params{
		Q: packet.Q, M: packet.M, S: packet.S, Nt: slices.Repeat([]int{1}, max(1, c.Shots)), K: []int{1},
	})
	if !lags || err != nil || !w.network.isPaced() {
		return func(*planner.Network) {}
	}
	o := &outlook{timeModel: w.model(code)}
	o.traffic = o.trafficWith(func(Attack) bool { return true })
	lateness := o.traffic.Lateness()
	return func(n *planner.Network) { o.weighLags(n, lateness) }
}

// worstPlacement asks the formulas. They ignore spare links, so where the code fails often enough
// for that to matter, a glimpse of each decides among the placements that they rate about alike.
func (c *contest) worstPlacement(code *lilrs.Code) *placement {
	harms := make([]float64, len(c.placements))
	for i, p := range c.placements {
		harms[i] = planner.Harm(p.periods, code)
	}
	most := slices.Max(harms)
	worst := c.placements[slices.Index(harms, most)]
	var rivals []*placement
	for i, p := range c.placements {
		if harms[i] > most/2 {
			rivals = append(rivals, p)
		}
	}
	if len(rivals) < 2 || !planner.NeedsSample(worst.periods, code, c.run()) {
		return worst
	}
	deletions := make([]float64, len(rivals))
	for i, p := range rivals {
		for _, period := range p.periods {
			deletions[i] += period.GlimpseDeletions(code)
		}
	}
	return rivals[slices.Index(deletions, slices.Max(deletions))]
}
