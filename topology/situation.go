package topology

import (
	"fmt"
	"slices"
	"time"
)

// The planner looks at each case while they are this few, and else at the extremes.
const (
	maxPeriods        = 32
	maxRestingAttacks = 4
)

// A situation is a period of a run, in which the same links carry nothing.
type situation struct {
	// down holds the links that are in an outage or lead from a dead relay.
	down []bool
	// resting holds the attacks that do not strike, though they might.
	resting []*Attack
}

// situations returns every period of the schedule with every choice of attacks.
func (t *Topology) situations() []situation {
	var all []situation
	for _, down := range t.periods() {
		for _, resting := range t.rests() {
			all = append(all, situation{down, resting})
		}
	}
	return all
}

// rests returns each subset of the attacks that can do more harm by resting. One
// that holds packets back then lets errors pass. One that adds errors then leaves
// a dropping relay only true dimensions to drop.
func (t *Topology) rests() [][]*Attack {
	var holders, adders []*Attack
	drops := false
	for _, node := range t.Nodes {
		for i, a := range node.Attacks {
			drops = drops || a.Kind == Drop
			if _, adds := errorsOf[a.Kind]; adds {
				adders = append(adders, &node.Attacks[i])
			} else if a.Kind != Flood && a.Probability < 1 {
				holders = append(holders, &node.Attacks[i])
			}
		}
	}
	if !drops {
		adders = nil
	}
	groups := slices.Collect(slices.Chunk(slices.Concat(holders, adders), 1))
	if len(groups) > maxRestingAttacks {
		groups = [][]*Attack{holders, adders}
	}
	subsets := [][]*Attack{nil}
	for _, group := range groups {
		for _, subset := range subsets {
			subsets = append(subsets, slices.Concat(subset, group))
		}
	}
	return subsets
}

// periods returns the links that are down in each period of the schedule. How
// codewords and time line up is not known, so each pairing counts.
func (t *Topology) periods() [][]bool {
	codewords, times := t.turningPoints()
	if len(codewords)*len(times) > maxPeriods {
		return [][]bool{make([]bool, len(t.Links)), t.linksDown(func(Outage) bool { return true })}
	}
	var downs [][]bool
	seen := map[string]bool{}
	for _, codeword := range codewords {
		for _, after := range times {
			reached := func(m *Moment) bool { return m != nil && m.Codeword <= codeword && m.After <= after }
			down := t.linksDown(func(o Outage) bool { return reached(&o.From) && !reached(o.Until) })
			if key := fmt.Sprint(down); !seen[key] {
				seen[key], downs = true, append(downs, down)
			}
		}
	}
	return downs
}

func (t *Topology) turningPoints() (codewords []int, times []time.Duration) {
	codewords, times = []int{0}, []time.Duration{0}
	mark := func(m *Moment) {
		if m != nil {
			codewords, times = append(codewords, m.Codeword), append(times, m.After)
		}
	}
	for _, node := range t.Nodes {
		mark(node.Dies)
	}
	for _, link := range t.Links {
		for _, outage := range link.Outages {
			mark(&outage.From)
			mark(outage.Until)
		}
	}
	slices.Sort(codewords)
	slices.Sort(times)
	return slices.Compact(codewords), slices.Compact(times)
}

// linksDown treats a relay's death as an outage of its links that never ends.
func (t *Topology) linksDown(holds func(Outage) bool) []bool {
	numbers, down := t.numbers(), make([]bool, len(t.Links))
	for i, link := range t.Links {
		dies := t.Nodes[numbers[link.From]].Dies
		down[i] = dies != nil && holds(Outage{From: *dies}) || slices.ContainsFunc(link.Outages, holds)
	}
	return down
}

// strikes says whether the planner counts an attack in a shot: whenever it may strike.
func (s situation) strikes(a *Attack, shot int) bool {
	return a.Probability > 0 && (a.Shots == nil || slices.Contains(a.Shots, shot)) && !slices.Contains(s.resting, a)
}

// firstPlainShot returns the shot from which on all shots are attacked alike.
func (t *Topology) firstPlainShot() int {
	first := 0
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if attack.Shots != nil {
				first = max(first, slices.Max(attack.Shots)+1)
			}
		}
	}
	return first
}

// withoutFaults returns a copy in which nothing dies and no link has an outage.
func (t *Topology) withoutFaults() *Topology {
	calm := *t
	calm.Nodes, calm.Links = slices.Clone(t.Nodes), slices.Clone(t.Links)
	for i := range calm.Nodes {
		calm.Nodes[i].Dies = nil
	}
	for i := range calm.Links {
		calm.Links[i].Outages = nil
	}
	return &calm
}

// honest is withoutFaults, and without attacks too.
func (t *Topology) honest() *Topology {
	calm := t.withoutFaults()
	for i := range calm.Nodes {
		calm.Nodes[i].Attacks = nil
	}
	return calm
}

// lossless is honest, and without losses too.
func (t *Topology) lossless() *Topology {
	calm := t.honest()
	for i := range calm.Links {
		calm.Links[i].Loss, calm.Links[i].Burst = 0, 0
	}
	return calm
}
