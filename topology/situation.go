package topology

import (
	"fmt"
	"slices"
	"time"
)

// maxSituations bounds the periods of a schedule that the planner looks at one by one.
const maxSituations = 32

// A situation is a period of a run, in which the same links carry nothing.
type situation struct {
	// down holds the links that are in an outage or lead from a dead relay.
	down []bool
	// hushed says whether attacks that mute a relay only sometimes strike. Both
	// cases count, since a silent relay also keeps errors back.
	hushed bool
}

// situations returns every period that the schedule can bring. How codewords
// and time line up is not known, so each pairing counts. If those are too many
// it returns the two extremes: nothing down, and all that ever is.
func (t *Topology) situations() []situation {
	codewords, times := t.turningPoints()
	var downs [][]bool
	if len(codewords)*len(times) > maxSituations {
		downs = [][]bool{make([]bool, len(t.Links)), t.linksDown(func(Outage) bool { return true })}
		codewords = nil
	}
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
	sometimesSilent := slices.ContainsFunc(t.Nodes, func(n Node) bool {
		return slices.ContainsFunc(n.Attacks, func(a Attack) bool { return a.silences() && a.Probability < 1 })
	})
	var all []situation
	for _, down := range downs {
		if all = append(all, situation{down: down}); sometimesSilent {
			all = append(all, situation{down: down, hushed: true})
		}
	}
	return all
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

// silences says whether the relay's packets stay away when the attack strikes.
func (a Attack) silences() bool { return a.Kind == Mute || a.Kind == Garble }

// strikes says whether the planner counts an attack in a shot: whenever it may strike.
func (s situation) strikes(a Attack, shot int) bool {
	return a.Probability > 0 && (a.Shots == nil || slices.Contains(a.Shots, shot)) &&
		(!a.silences() || a.Probability == 1 || s.hushed)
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
