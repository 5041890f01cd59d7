package planner

import (
	"slices"

	"github.com/multishot-net/multishot/topology/internal/flow"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// A forwarding is what the routes bring one sink in a shot.
type forwarding struct {
	// routes are those that are up.
	routes []route
	// strikes are the attacks on them.
	strikes []strike
	// At worst they spoil so many packets, of which so many arrive as errors.
	spoiled, errors int
}

// A route is a tree's path to one sink. Its packets have numbers from first on.
type route struct {
	first, width int
	hops         []hop
}

// A strike is an attack that picks some of the packets that its relay forwards.
type strike struct {
	Attack
	forwarded int
	// routes lead from the relay to the sink. Errors arrive on the open ones,
	// where no relay's check follows.
	routes, open []int
}

// forward returns each sink's forwarding.
func (n *Network) forward(s scenario, shot int) []forwarding {
	silent, sent, forwarded := make([]bool, n.Nodes), make([]int, len(n.Links)), make([]int, n.Nodes)
	for i, attack := range n.Attacks {
		silent[attack.Node] = silent[attack.Node] || attack.Effect == Silence && s.strikes(n, i, shot)
	}
	for _, tree := range n.Trees {
		for _, link := range tree.Links {
			sent[link] += tree.Width
		}
	}
	all, into, arrives, first := make([]forwarding, len(n.Sinks)), make([]int, n.Nodes), make([]bool, n.Nodes), 0
	for _, tree := range n.Trees {
		for node := range into {
			into[node] = -1
		}
		for _, link := range tree.Links {
			into[n.Links[link].To] = link
		}
		for _, node := range n.Order {
			link := into[node]
			arrives[node] = node == n.Source || link >= 0 && arrives[n.Links[link].From] && !silent[n.Links[link].From] && s.losses[link].Share < 1
			if arrives[node] {
				forwarded[node] += tree.Width
			}
		}
		for i, sink := range n.Sinks {
			if r := (route{first: first, width: tree.Width}); arrives[sink] {
				for node := sink; node != n.Source; node = n.Links[into[node]].From {
					r.hops = append(r.hops, hop{link: into[node], sent: sent[into[node]], loss: s.losses[into[node]]})
				}
				all[i].routes = append(all[i].routes, r)
			}
		}
		first += tree.Width
	}
	for i := range all {
		for j, attack := range n.Attacks {
			if (attack.inserts() || attack.Effect == Drop) && s.strikes(n, j, shot) {
				all[i].strikes = append(all[i].strikes, n.strike(attack, forwarded[attack.Node], all[i].routes))
			}
		}
		all[i].assignWorst()
	}
	return all
}

func (n *Network) strike(attack Attack, forwarded int, routes []route) strike {
	s := strike{Attack: attack, forwarded: forwarded}
	for i, r := range routes {
		// The hops run backwards from the sink.
		at := slices.IndexFunc(r.hops, func(h hop) bool { return n.Links[h.link].From == attack.Node })
		if at < 0 {
			continue
		}
		s.routes = append(s.routes, i)
		if attack.inserts() && !slices.ContainsFunc(r.hops[:at], func(h hop) bool { return n.sieves(n.Links[h.link].From) }) {
			s.open = append(s.open, i)
		}
	}
	return s
}

// assignWorst matches the attacks' dimensions to distinct packets, errors first.
func (f *forwarding) assignWorst() {
	const origin, end, firstRoute = 0, 1, 2
	firstStrike := firstRoute + len(f.routes)
	network := flow.New(firstStrike + len(f.strikes))
	for i, r := range f.routes {
		network.Add(firstRoute+i, end, r.width)
	}
	for i, s := range f.strikes {
		network.Add(origin, firstStrike+i, s.Dimensions)
		for _, r := range s.open {
			network.Add(firstStrike+i, firstRoute+r, unlimited)
		}
	}
	f.errors = network.Augment(origin, end)
	for i, s := range f.strikes {
		for _, r := range s.routes {
			network.Add(firstStrike+i, firstRoute+r, unlimited)
		}
	}
	f.spoiled = f.errors + network.Augment(origin, end)
}

func (f *forwarding) width(routes []int) (packets int) {
	for _, r := range routes {
		packets += f.routes[r].width
	}
	return packets
}

// damages has each attack pick its packets at random, or the worst ones if q is 0.
func (f *forwarding) damages(q, dimension int) (all []shotDamage) {
	var worst errorFlow
	var errors, erasures odds.Count
	for _, s := range f.strikes {
		open, closed := f.width(s.open), f.width(s.routes)-f.width(s.open)
		errors = errors.Plus(odds.Drawn(s.Dimensions, open, s.forwarded))
		erasures = erasures.Plus(odds.Drawn(s.Dimensions, closed, s.forwarded))
		if s.inserts() {
			worst.byKind[errorsOf[s.Effect]] += min(s.Dimensions, open)
			worst.sieved = append(worst.sieved, slices.Repeat([]int{1}, min(s.Dimensions, closed))...)
		}
	}
	if q == 0 {
		errors, erasures = odds.Exactly(f.errors), odds.Exactly(f.spoiled)
	}
	for count, chance := range errors.Map(func(count int) int { return min(count, f.errors) }).All {
		s := shotDamage{chance: chance, errorFlow: worst, bursts: map[int]burstExposure{}}
		s.errors = count
		for kind := range s.byKind {
			s.byKind[kind] = min(s.byKind[kind], count)
		}
		s.deletions = f.deletions(s, q, dimension, erasures.Map(func(erased int) int { return min(count+erased, f.spoiled) }))
		all = append(all, s)
	}
	return all
}

// deletions counts the basis packets that are lost, and takes from them the rank
// that the further, random ones make up. Spoiled packets count as the basis's.
func (f *forwarding) deletions(s shotDamage, q, dimension int, spoiled odds.Count) odds.Count {
	var basis, further odds.Count
	up, basisUp, exposed, bursty := 0, 0, 0, map[hop]int{}
	for _, r := range f.routes {
		arrives := 1.0
		for _, h := range r.hops {
			if h.loss.IsBursty() {
				bursty[h], exposed = bursty[h]+r.width, exposed+r.width
			} else {
				arrives *= 1 - h.loss.Share
			}
		}
		inBasis := max(0, min(r.width, dimension-r.first))
		basis, further = basis.Plus(odds.Arrivals(inBasis, 1-arrives)), further.Plus(odds.Arrivals(r.width-inBasis, 1-arrives))
		up, basisUp = up+r.width, basisUp+inBasis
	}
	// As among mixing relays, each bursty link gets a share of the surplus for itself.
	surplus, shared := max(0, up-f.spoiled-dimension), 0
	for h, width := range bursty {
		share := surplus * width / max(exposed, up)
		h.sent, shared = width, shared+share
		s.expose(h, odds.Exposure{Spare: share, Width: width - share})
	}
	var deletions odds.Blend
	for taken, chance := range spoiled.All {
		missing := basis.Map(func(arrived int) int { return dimension - max(0, arrived-taken) })
		deletions.Add(odds.Deficiency(q, missing, further.Map(func(arrived int) int { return max(0, arrived-shared-max(0, taken-basisUp)) })), chance)
	}
	return deletions.Count
}
