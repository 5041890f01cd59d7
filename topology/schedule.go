package topology

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

// The planner looks at each period of a schedule while they are this few, and
// else at the extremes.
const maxPeriods = 32

var linkDown = rules.Loss{Share: 1}

// periods returns the states that the schedule leads through. How codewords and
// time line up is not known, so each pairing counts. Traces count at their mean loss, and all at their worst.
func (t *Topology) periods() (periods []planner.Period) {
	points := newTurningPoints(t.damagingMoments())
	if len(points.codewords)*len(points.times) > maxPeriods {
		return []planner.Period{t.extremePeriod(false), t.extremePeriod(true)}
	}
	seen := map[string]bool{}
	for now := range points.instants {
		atMean := func(l Link) rules.Loss { return t.lossAt(l, now) }
		atWorst := func(l Link) rules.Loss { return t.lossAt(l.atWorstOfTrace(), now) }
		for _, period := range []planner.Period{t.newPeriod(now.within, atMean), t.newPeriod(now.within, atWorst)} {
			if key := fmt.Sprint(period); !seen[key] {
				seen[key], periods = true, append(periods, period)
			}
		}
	}
	return periods
}

// damagingMoments returns the moments at which the damage may change.
func (t *Topology) damagingMoments() (moments []Moment) {
	mark := func(from, until *Moment) {
		for _, m := range []*Moment{from, until} {
			if m != nil {
				moments = append(moments, *m)
			}
		}
	}
	for _, node := range t.Nodes {
		mark(node.Dies, node.Returns)
		for _, attack := range node.Attacks {
			mark(attack.From, attack.Until)
		}
	}
	for _, link := range t.Links {
		for _, outage := range link.Outages {
			mark(&outage.From, outage.Until)
		}
		for _, c := range link.Changes {
			if c.Loss != nil || c.Burst != nil {
				mark(&c.At, nil)
			}
		}
	}
	return moments
}

// newPeriod takes the links for down, and the attacks for active, in the spans
// that holds accepts. A relay's death is an outage of its links.
func (t *Topology) newPeriod(holds func(from, until *Moment) bool, loss func(Link) rules.Loss) (p planner.Period) {
	numbers := t.numbers()
	for _, link := range t.Links {
		sender := t.Nodes[numbers[link.From]]
		isDead := sender.Dies != nil && holds(sender.Dies, sender.Returns)
		isOut := slices.ContainsFunc(link.Outages, func(o Outage) bool { return holds(&o.From, o.Until) })
		if isDead || isOut {
			p.Losses = append(p.Losses, linkDown)
		} else {
			p.Losses = append(p.Losses, loss(link))
		}
	}
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if !holds(attack.From, attack.Until) {
				attack.Probability = 0
			}
			p.Strikes = append(p.Strikes, attack.Probability)
		}
	}
	return p
}

func (l Link) hasTracedLoss() bool { return l.Trace != nil && l.Trace.extremes.Loss != nil }

func (l Link) atWorstOfTrace() Link {
	if l.hasTracedLoss() {
		l.Loss = *l.Trace.extremes.Loss
	}
	return l
}

// usualPeriod leaves out whatever the schedule begins or ends during a run.
func (t *Topology) usualPeriod() planner.Period {
	return t.newPeriod(lasts, func(l Link) rules.Loss { return t.lossAt(l, instant{}) })
}

// lasts says whether a span holds for a whole run.
func lasts(from, until *Moment) bool { return until == nil && instant{}.within(from, nil) }

// afterSchedule returns a copy that is from the start as the schedule leaves the
// network for good, or nil if that is as the usual period has it.
func (t *Topology) afterSchedule() *Topology {
	after, differs := t.withNodesAndLinksCopied(), false
	advance := func(from, until *Moment) {
		if from != nil && until == nil && !lasts(from, until) {
			*from, differs = Moment{}, true
		}
	}
	for i := range after.Nodes {
		node := &after.Nodes[i]
		node.Dies = copyOf(node.Dies)
		advance(node.Dies, node.Returns)
		for j := range node.Attacks {
			attack := &node.Attacks[j]
			attack.From = copyOf(attack.From)
			advance(attack.From, attack.Until)
		}
	}
	for i, link := range after.Links {
		for j := range link.Outages {
			advance(&link.Outages[j].From, link.Outages[j].Until)
		}
		differs = differs || link.Changes != nil
		after.Links[i] = link.At(func(Moment) bool { return true })
		after.Links[i].Changes = nil
	}
	if !differs {
		return nil
	}
	return after
}

// withNodesAndLinksCopied returns a copy whose lists can be changed.
func (t *Topology) withNodesAndLinksCopied() *Topology {
	copied := *t
	copied.Nodes, copied.Links = slices.Clone(t.Nodes), slices.Clone(t.Links)
	for i, node := range t.Nodes {
		copied.Nodes[i].Attacks = slices.Clone(node.Attacks)
	}
	for i, link := range t.Links {
		copied.Links[i].Outages = slices.Clone(link.Outages)
	}
	return &copied
}

func copyOf(m *Moment) *Moment {
	if m == nil {
		return nil
	}
	return new(*m)
}

// extremePeriod has every link at its lossiest, with all outages or none. An
// attack that is active only for a time may strike or rest.
func (t *Topology) extremePeriod(down bool) planner.Period {
	p := t.newPeriod(func(_, _ *Moment) bool { return down }, t.worstLoss)
	p.Strikes = nil
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if attack.From != nil || attack.Until != nil {
				attack.Probability /= 2
			}
			p.Strikes = append(p.Strikes, attack.Probability)
		}
	}
	return p
}

// lossAt returns what a link's loss costs the code. Below QUIC a stream sends
// again what it loses.
func (t *Topology) lossAt(l Link, now instant) rules.Loss {
	l = l.At(now.reached)
	if t.BelowQUIC && t.Transport == Stream && l.Loss < 1 {
		return rules.Loss{}
	}
	return rules.Loss{Share: l.Loss, Burst: l.Burst}
}

func (t *Topology) worstLoss(l Link) rules.Loss {
	worst := rules.Loss{Share: l.atWorstOfTrace().Loss, Burst: l.Burst}
	for _, c := range l.Changes {
		worst = rules.Loss{Share: max(worst.Share, valueOr(c.Loss, 0)), Burst: max(worst.Burst, valueOr(c.Burst, 0))}
	}
	if l.Changes != nil && worst.Burst > 0 && worst.Share < 1 {
		worst.Burst = max(worst.Burst, worst.Share/(1-worst.Share))
	}
	return t.lossAt(Link{Loss: worst.Share, Burst: worst.Burst}, instant{})
}

func valueOr[T any](value *T, fallback T) T {
	if value == nil {
		return fallback
	}
	return *value
}
