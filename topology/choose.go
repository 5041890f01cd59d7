package topology

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// plannerNetwork returns the topology as the planner sees it.
func (t *Topology) plannerNetwork() *planner.Network { return t.plannerNetworkOn(t.trees()) }

func (t *Topology) plannerNetworkOn(trees []routing.Tree) *planner.Network {
	n := &planner.Network{
		Network: t.graph(), Trees: trees, Periods: t.periods(), Usual: t.usualPeriod(),
		CheckSymbols: t.Check.Symbols, HalfRadius: t.HalfRadius,
	}
	if !t.Routing {
		n.Hold = t.smallHold()
	}
	numbers, paced := t.numbers(), t.isPaced()
	for _, name := range t.Order() {
		n.Order = append(n.Order, numbers[name])
	}
	for i, node := range t.Nodes {
		for _, a := range node.Attacks {
			effect := a.Kind.rule().effect
			if a.Kind == Lag && !paced && a.Delay < t.Deadline {
				effect = planner.Harmless // without due times, all wait for it
			}
			n.Attacks = append(n.Attacks, planner.Attack{
				Node: i, Effect: effect, Dimensions: a.Dimensions, Shots: a.Shots, Delays: a.Kind.delays(),
			})
		}
	}
	if t.Check.AtRelays {
		n.Sieves = make([]bool, len(t.Nodes))
		for _, i := range t.honestRelays() {
			n.Sieves[i] = true
		}
	}
	return n
}

// request asks for a code that completes the given one.
func (t *Topology) request(given partialCode) planner.Request {
	r := planner.Request{
		Params: lilrs.Params(given.Code), Shots: given.shots,
		LongestPacket: maxDatagramSymbols - t.packetExtra(), Interpolates: t.Decoder != lilrs.LO,
	}
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			for _, shot := range attack.Shots {
				r.LeastShots = max(r.LeastShots, shot+1)
			}
		}
	}
	return r
}

// completedBy returns a code as a file would give it, with the defaults left out.
func (p partialCode) completedBy(code *lilrs.Code) Code {
	chosen := code.Params()
	p.Q, p.M, p.S, p.Nt, p.K = chosen.Q, chosen.M, chosen.S, chosen.Nt, chosen.K
	return p.Code
}

// chooseCode completes the file's code. Where none is safe it plans for less and
// less of what the file declares, so that the failure can be studied.
func (d *draft) chooseCode() (*lilrs.Code, error) {
	var found planner.Found
	var p *planner.Planner
	open := d.request(d.given)
	bounded := d.withinMaxLatency(open)
	n, calm := d.plannerNetwork(), d.withoutFaults()
	for _, attempt := range []struct {
		relax func()
		note  string
	}{
		{func() {}, "the planner chose the code %v"},
		{func() { n.Periods = calm.periods() }, "no code is safe; the planner chose %v, which is safe only while nothing is down" + d.orChanged()},
		{func() {
			n.Attacks, n.Usual = nil, planner.Period{}
			n.Periods = []planner.Period{{Losses: n.Periods[0].Losses}}
		},
			"no code is safe; the planner chose %v, which is safe only without the attacks and faults"},
		{func() { n.Periods = []planner.Period{{Losses: make([]rules.Loss, len(d.Links))}} },
			"no code is safe; the planner chose %v, which is safe only without the attacks, faults and losses"},
	} {
		attempt.relax()
		p = planner.New(n)
		found = p.Search(bounded)
		if found.Best != nil {
			best := d.fitFlush(p, bounded, found.Best)
			d.note(attempt.note, d.given.completedBy(best))
			return best, nil
		}
		isSafe := func(r planner.Request) bool { return p.Search(r).Best != nil }
		if d.MaxLatency > 0 && isSafe(open) {
			d.refuseMaxLatency(open, isSafe)
			return nil, nil
		}
	}
	isPossible := func(r planner.Request) bool { return p.Search(r).Likeliest != nil }
	if found.Likeliest == nil && d.MaxLatency > 0 && isPossible(open) {
		d.refuseMaxLatency(open, isPossible)
		return nil, nil
	}
	if found.Likeliest == nil && found.Refusal == nil { // max_latency left no shape to try
		found = p.Search(open)
	}
	if found.Likeliest == nil {
		return nil, found.Refusal
	}
	d.note("no code with the given parameters is safe, even from singular mixing alone; the planner chose %v", d.given.completedBy(found.Likeliest))
	return found.Likeliest, nil
}

func (t *Topology) orChanged() string {
	if slices.ContainsFunc(t.Links, func(l Link) bool { return l.Changes != nil || l.hasTracedLoss() }) {
		return " or changed"
	}
	return ""
}

// withoutFaults returns a copy in which nothing dies, and no link has an outage, changes or a trace.
func (t *Topology) withoutFaults() *Topology {
	calm := t.withNodesAndLinksCopied()
	for i := range calm.Nodes {
		calm.Nodes[i].Dies, calm.Nodes[i].Returns = nil, nil
	}
	for i := range calm.Links {
		calm.Links[i].Outages, calm.Links[i].Changes, calm.Links[i].Trace = nil, nil, nil
	}
	return calm
}
