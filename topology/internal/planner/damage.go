package planner

import (
	"maps"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// negligible is the chance below which an outcome is dropped.
const negligible = 1e-18

// A Planner predicts the damage that codewords take on one network. It keeps the
// flows that it has found, and serves one goroutine at a time.
type Planner struct {
	*Network
	worst, typical []scenario
	firstPlainShot int
	// inserted is the most dimensions that all attacks add in a shot.
	inserted int
	// limitsRelays means that the way through some relay depends on what the source sends.
	limitsRelays bool
	// These hold one for each sink.
	deliveries  map[shotShape][]delivery
	forwardings map[shotShape][]forwarding
	// bursts holds the last cost of each bursty link, which is slow to compute.
	bursts   map[odds.Bursts]burstCost
	usual    map[string][]damage
	glimpsed map[string]float64
	// fly is nil without a Hold.
	fly *onTheFly
}

type burstCost struct {
	shots []odds.Exposure
	cost  odds.Count
}

// New returns a planner for a network that no longer changes.
func New(n *Network) *Planner {
	p := &Planner{
		Network: n, worst: n.worstScenarios(), typical: n.typicalScenarios(), firstPlainShot: n.firstPlainShot(),
		deliveries: map[shotShape][]delivery{}, forwardings: map[shotShape][]forwarding{}, bursts: map[odds.Bursts]burstCost{},
		usual: map[string][]damage{}, glimpsed: map[string]float64{},
	}
	if n.Hold != nil {
		p.fly = &onTheFly{*n.Hold, map[odds.Backlog]odds.Count{}, map[string]odds.Count{}}
	}
	for _, attack := range n.Attacks {
		if attack.inserts() {
			p.inserted += attack.Dimensions
		}
		p.limitsRelays = p.limitsRelays || attack.Effect == Drop || attack.Effect == Forge
	}
	return p
}

// A shotShape is all that a shot's flows depend on.
type shotShape struct {
	scenario *scenario
	shot     int
	// dimension is what the source sends, and room what the packets hold besides.
	dimension, room int
}

// dimension is the number of packets that span a shot.
func dimension(c lilrs.Params, shot int) int {
	if c.Complementary {
		return c.S * c.M
	}
	return c.Nt[shot]
}

// shape leaves out what makes no difference here, so that more shots share their flows.
func (p *Planner) shape(c lilrs.Params, s *scenario, shot int) shotShape {
	shape := shotShape{scenario: s, shot: min(shot, p.firstPlainShot)}
	if p.Trees == nil {
		shape.room = min(p.inserted, c.Nt[shot]+c.S*c.M+p.CheckSymbols-dimension(c, shot))
		if p.limitsRelays {
			shape.dimension = dimension(c, shot)
		}
	}
	return shape
}

// A question asks for the damage to one sink's codewords.
type question struct {
	code lilrs.Params
	sink int
	// q is that of the mixing and of the check, where 0 stands for matrices that
	// are never singular, and for attacks that pick the worst routes.
	q int
}

func (p *Planner) shotDamages(ask question, s *scenario, shot int) []shotDamage {
	shape := p.shape(ask.code, s, shot)
	if p.Trees != nil {
		if p.forwardings[shape] == nil {
			p.forwardings[shape] = p.forward(*s, shape.shot)
		}
		return p.forwardings[shape][ask.sink].damages(ask.q, dimension(ask.code, shot))
	}
	if p.deliveries[shape] == nil {
		p.deliveries[shape] = p.mix(*s, shape)
	}
	return []shotDamage{p.deliveries[shape][ask.sink].damage(ask.q, dimension(ask.code, shot), p.fly)}
}

// A damage is what a sink's shots or codewords suffer.
type damage struct {
	// arrived is the mean of the insertions before the sink's check.
	arrived float64
	// outcomes are sorted by their insertions.
	outcomes []outcome
}

// An outcome is a number of insertions that reach the decoder, with its chance,
// and the deletions that come with it.
type outcome struct {
	insertions int
	// byKind is the mean of each kind of error among them.
	byKind    [errorKinds]float64
	deletions odds.Blend
}

func (o outcome) chance() float64 { return o.deletions.Weight }

func (d *damage) add(insertions int, byKind [errorKinds]float64, deletions odds.Count, chance float64) {
	if chance < negligible {
		return
	}
	i, known := slices.BinarySearchFunc(d.outcomes, insertions, func(o outcome, insertions int) int { return o.insertions - insertions })
	if !known {
		d.outcomes = slices.Insert(d.outcomes, i, outcome{insertions: insertions})
	}
	o := &d.outcomes[i]
	o.deletions.Add(deletions, chance)
	for kind := range o.byKind {
		o.byKind[kind] += (byKind[kind] - o.byKind[kind]) * (chance / o.chance())
	}
}

// plus returns the damage of two independent parts together.
func (d damage) plus(other damage) damage {
	sum := damage{arrived: d.arrived + other.arrived}
	for _, a := range d.outcomes {
		for _, b := range other.outcomes {
			for kind := range b.byKind {
				b.byKind[kind] += a.byKind[kind]
			}
			sum.add(a.insertions+b.insertions, b.byKind, a.deletions.Plus(b.deletions.Count), a.chance()*b.chance())
		}
	}
	return sum
}

// sieve adds a shot to the damage, as the check leaves it.
func (d *damage) sieve(s shotDamage, q, symbols, dimension int) {
	d.arrived += s.chance * float64(s.errors)
	// What gets past a relay by chance also takes a true dimension's place.
	var leaked odds.Count
	for _, errors := range s.sieved {
		leaked = leaked.Plus(odds.Deficiency(q, odds.Exactly(errors), odds.Exactly(symbols)).Map(func(left int) int { return left - max(0, errors-symbols) }))
	}
	valid := s.byKind[validErrors]
	for left, leftChance := range odds.Deficiency(q, odds.Exactly(s.errors-valid), odds.Exactly(symbols)).All {
		for leak, leakChance := range leaked.All {
			var byKind [errorKinds]float64
			for kind := range byKind {
				byKind[kind] = float64(min(left, s.byKind[kind]))
			}
			byKind[validErrors] = float64(valid + leak)
			deletions := s.deletions.Map(func(deletions int) int { return min(deletions+leak, dimension) })
			d.add(left+valid+leak, byKind, deletions, s.chance*leftChance*leakChance)
		}
	}
}

// codewordDamage draws each shot's scenario from the given ones, by their chances.
func (p *Planner) codewordDamage(ask question, scenarios []scenario) damage {
	var sum, ofShot damage
	var likeliest shotDamage
	sum.add(0, [errorKinds]float64{}, odds.Count{}, 1)
	c, sent := ask.code, 0
	links, exposures := map[int]odds.Bursts{}, map[int][]odds.Exposure{}
	for shot := range c.Nt {
		if shot == 0 || p.shape(c, nil, shot) != p.shape(c, nil, shot-1) || dimension(c, shot) != dimension(c, shot-1) {
			ofShot, likeliest = damage{}, shotDamage{}
			for i := range scenarios {
				for _, s := range p.shotDamages(ask, &scenarios[i], shot) {
					s.chance *= scenarios[i].chance
					if s.chance > likeliest.chance {
						likeliest = s
					}
					ofShot.sieve(s, ask.q, p.CheckSymbols, dimension(c, shot))
				}
			}
		}
		sum, sent = sum.plus(ofShot), sent+dimension(c, shot)
		for link, burst := range likeliest.bursts {
			if exposures[link] == nil {
				links[link], exposures[link] = burst.Bursts, make([]odds.Exposure, len(c.Nt))
			}
			exposures[link][shot] = burst.Exposure
		}
	}
	atMostSent := func(deletions int) int { return min(deletions, sent) }
	for _, link := range slices.Sorted(maps.Keys(links)) {
		cost := p.burstCost(links[link], exposures[link]).Map(atMostSent)
		for i := range sum.outcomes {
			deletions := &sum.outcomes[i].deletions
			deletions.Count = deletions.Plus(cost).Map(atMostSent)
		}
	}
	return sum
}

// worstDamages returns a codeword's damage in each scenario that may be the worst.
func (p *Planner) worstDamages(c lilrs.Params, q, sink int) []damage {
	damages := make([]damage, len(p.worst))
	for i := range damages {
		damages[i] = p.codewordDamage(question{code: c, sink: sink, q: q}, p.worst[i:i+1])
	}
	return damages
}

func (p *Planner) burstCost(bursts odds.Bursts, shots []odds.Exposure) odds.Count {
	if !slices.Equal(p.bursts[bursts].shots, shots) {
		p.bursts[bursts] = burstCost{shots, bursts.Cost(shots)}
	}
	return p.bursts[bursts].cost
}

func (d damage) deletions() odds.Count {
	var all odds.Blend
	for _, o := range d.outcomes {
		all.Add(o.deletions.Count, o.chance())
	}
	return all.Count
}
