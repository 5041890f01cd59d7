package planner

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
)

const (
	// The worst case tries each choice of attacks that rest while they are this
	// few, and else the extremes.
	maxRestingAttacks = 4
	// The typical case weighs each choice of attacks that strike by chance while
	// they are this few, and else as many choices drawn at random.
	maxChancyAttacks = 6
)

// A scenario is the state of the links and of the attacks in a shot.
type scenario struct {
	losses   []rules.Loss
	striking []bool
	// chance is its share of the shots, in the typical case.
	chance float64
}

func (s scenario) strikes(n *Network, attack, shot int) bool {
	return s.striking[attack] && n.Attacks[attack].covers(shot)
}

// scenario has every attack strike that may, but for the resting ones.
func (p Period) scenario(resting []int, chance float64) scenario {
	s := scenario{losses: p.Losses, striking: make([]bool, len(p.Strikes)), chance: chance}
	for attack, probability := range p.Strikes {
		s.striking[attack] = probability > 0
	}
	for _, attack := range resting {
		s.striking[attack] = false
	}
	return s
}

// worstScenarios returns those of which one is the worst for any sink and code.
func (n *Network) worstScenarios() (all []scenario) {
	for _, period := range n.Periods {
		for _, resting := range n.rests(period) {
			all = append(all, period.scenario(resting, 1))
		}
	}
	return all
}

// rests returns each subset of the attacks that can do more harm by resting. One
// that holds packets back then lets errors pass. One that adds errors then leaves
// a dropping relay only true dimensions to drop.
func (n *Network) rests(p Period) [][]int {
	var holders, adders []int
	for i, a := range n.Attacks {
		if a.inserts() {
			adders = append(adders, i)
		} else if a.Effect != Harmless && p.Strikes[i] < 1 {
			holders = append(holders, i)
		}
	}
	if !slices.ContainsFunc(n.Attacks, func(a Attack) bool { return a.Effect == Drop }) {
		adders = nil
	}
	groups := slices.Collect(slices.Chunk(slices.Concat(holders, adders), 1))
	if len(groups) > maxRestingAttacks {
		groups = [][]int{holders, adders}
	}
	subsets := [][]int{nil}
	for _, group := range groups {
		for _, subset := range subsets {
			subsets = append(subsets, slices.Concat(subset, group))
		}
	}
	return subsets
}

// typicalScenarios returns the usual period with each choice of the attacks that
// strike by chance. Their chances add up to 1.
func (n *Network) typicalScenarios() (all []scenario) {
	var chancy []int
	for i, probability := range n.Usual.Strikes {
		if 0 < probability && probability < 1 && n.Attacks[i].Effect != Harmless {
			chancy = append(chancy, i)
		}
	}
	if len(chancy) > maxChancyAttacks {
		return n.Usual.sample(chancy)
	}
	for choice := range 1 << len(chancy) {
		resting, chance := []int(nil), 1.0
		for bit, attack := range chancy {
			if probability := n.Usual.Strikes[attack]; choice>>bit&1 == 0 {
				resting, chance = append(resting, attack), chance*(1-probability)
			} else {
				chance *= probability
			}
		}
		all = append(all, n.Usual.scenario(resting, chance))
	}
	return all
}

// sample keeps the exact chance that all attacks rest, and draws choices in which
// at least one strikes, so that rare attacks are not missed.
func (p Period) sample(chancy []int) []scenario {
	const draws = 1 << maxChancyAttacks
	// calm[i] is the chance that all rest from chancy[i] on.
	calm := slices.Repeat([]float64{1}, len(chancy)+1)
	for i, attack := range slices.Backward(chancy) {
		calm[i] = calm[i+1] * (1 - p.Strikes[attack])
	}
	all, random := []scenario{p.scenario(chancy, calm[0])}, rand.New(rand.NewPCG(1, 1))
	for range draws {
		var resting []int
		for i, attack := range chancy {
			probability := p.Strikes[attack]
			if len(resting) == i {
				probability /= 1 - calm[i]
			}
			if random.Float64() >= probability {
				resting = append(resting, attack)
			}
		}
		all = append(all, p.scenario(resting, (1-calm[0])/draws))
	}
	return all
}
