package topology

import (
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/phrase"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// checkCombinations refuses top-level keys that cannot work with the rest. One
// that only has no effect gets a note, so that a sweep may vary the other.
func (d *draft) checkCombinations() {
	d.checkLoad()
	d.settleTunnelsRepair()
	if d.BelowQUIC && d.Hold != nil && *d.Hold < 1 {
		d.root.Key("hold").Fail("is %s, but below QUIC a shot crosses a link as one frame in real time, so its packets "+
			"have no times of their own; remove hold, or use impairment: above-quic", units.FormatShare(*d.Hold))
	}
	if lifted := filter(d.Links, func(i int) bool { return d.Links[i].liftsRate() }); lifted != nil {
		d.note("rate: 0 in the changes of %s lifts the limit; "+
			"to stop a link, give it an outage, or a trace with a rate of 0", phrase.Count(len(lifted), "link"))
	}
	if queues := len(slices.DeleteFunc(slices.Clone(d.Links), func(l Link) bool { return l.Queue == 0 })); queues > 0 && !d.BelowQUIC {
		d.note("ignored the queue of %s, which counts only with impairment: below-quic", phrase.Count(queues, "link"))
	}
	if d.Incremental && d.Retries == 0 {
		d.note("repair: incremental has no effect while retries is 0; allow some, as with --retries 5")
	}
	if d.Incremental && d.Retries > 0 && d.hasFaultUntilACodeword() {
		d.note("repairs go before new codewords, so a fault that ends at a codeword lasts while they use up their retries; to let them outlast it, end it at a time, like {after: 2s}")
	}
	if d.Check.AtRelays && d.honestRelays() == nil {
		d.note("check.at is relays, but no relay is honest, so only the sinks apply the check")
	}
	if d.HalfRadius && d.Decoder == lilrs.List {
		d.note("with radius: half, the list decoder corrects no more than the others")
	}
}

func (d *draft) settleTunnelsRepair() {
	if d.flush == nil || d.Incremental {
		return
	}
	if repair := d.root.Key("repair"); repair.Given() {
		repair.Fail("is repeat, which makes new codewords wait for requests, and a tunnel's never do; " +
			"leave it out, or write incremental")
	}
	d.Incremental = d.Retries > 0
}

func (t *Topology) hasFaultUntilACodeword() bool {
	counts := func(end *Moment) bool { return end != nil && end.After == 0 }
	return slices.ContainsFunc(t.Nodes, func(n Node) bool {
		return counts(n.Returns) || slices.ContainsFunc(n.Attacks, func(a Attack) bool { return counts(a.Until) })
	}) || slices.ContainsFunc(t.Links, func(l Link) bool {
		return slices.ContainsFunc(l.Outages, func(o Outage) bool { return counts(o.Until) })
	})
}

// isPaced foretells Timing's Paced before there is a code.
func (t *Topology) isPaced() bool { return !t.offeredLoad(t.capacities()).Max }

func (t *Topology) capacities() []int {
	capacities := make([]int, len(t.Links))
	for i, link := range t.Links {
		capacities[i] = link.Capacity
	}
	return capacities
}

// checkPace holds the load against what the links carry of the code.
func (d *draft) checkPace() {
	if d.Load.Rate == 0 && (d.Load.Share == 0 || !d.Routing) {
		return
	}
	timing := d.Timing()
	switch most := phrase.Rate(8 * timing.Offered); {
	case timing.Interval == 0:
		d.root.Key("load").Fail("is a share of what the links' rates allow, but no route has a link with a rate; give one a rate, or write a payload rate like 20Mbit")
	case timing.Interval < timing.Period, d.Poisson && timing.Interval == timing.Period:
		d.note("the load of %s is more than the %s of payload that the links carry, so latency grows with the length of the run", phrase.Rate(d.Load.Rate), most)
	}
}

func (d *draft) checkLoad() {
	rated := slices.ContainsFunc(d.Links, Link.alwaysHasRate)
	unset, unpaced := d.Load == OfferedLoad{}, !d.isPaced()
	switch {
	case d.Load.Share > 0 && !rated:
		d.root.Key("load").Fail("is %s of what the links' rates allow, but no link has a rate at all times; give one a rate, or write a payload rate like 20Mbit",
			units.FormatShare(d.Load.Share))
	case d.Poisson && unpaced:
		d.root.Key("arrivals").Fail("is poisson, but the source is not paced; give a load below 100%%, like load: 80%% or load: 20Mbit")
	case d.Poisson && (unset || d.Load.Share == 1):
		d.root.Key("arrivals").Fail("is poisson, but at a load of 100%% the source's queue grows without end; give a lower one, like load: 80%%")
	case d.Grace > 0 && unpaced:
		d.note("ignored grace, since the source is not paced and no shot has a due time; give a load, like load: 20Mbit")
	}
}

func (l Link) alwaysHasRate() bool { return l.Rate > 0 && !l.liftsRate() }

func (l Link) liftsRate() bool {
	return slices.ContainsFunc(l.Changes, func(c Change) bool { return c.Rate != nil && *c.Rate == 0 })
}
