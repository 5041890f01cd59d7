package topology

import (
	"maps"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// A forecaster predicts the damage that codewords take on one network.
type forecaster struct {
	*Topology
	sinks          []int
	situations     []situation
	firstPlainShot int
	// inserted is the most dimensions that all attacks add in a shot.
	inserted int
	// thins means that the way through some relay depends on what the source sends.
	thins bool
	// deliveries holds one per sink.
	deliveries map[shotShape][]delivery
	// bursts holds the last cost of each bursty link, which is slow to compute.
	bursts map[odds.Bursts]burstCost
}

type burstCost struct {
	shots []odds.Exposure
	cost  odds.Count
}

func newForecaster(t *Topology) *forecaster {
	f := &forecaster{
		Topology: t, situations: t.situations(), firstPlainShot: t.firstPlainShot(),
		deliveries: map[shotShape][]delivery{}, bursts: map[odds.Bursts]burstCost{},
	}
	for i, node := range t.Nodes {
		if node.Role == Sink {
			f.sinks = append(f.sinks, i)
		}
		for _, attack := range node.Attacks {
			if _, inserts := errorsOf[attack.Kind]; inserts {
				f.inserted += attack.Dimensions
			}
			f.thins = f.thins || attack.Kind == Drop || attack.Kind == Forge
		}
	}
	return f
}

// shape leaves out what makes no difference here, so that more shots share their flows.
func (f *forecaster) shape(c Code, situation, shot int) shotShape {
	shape := shotShape{situation: situation, shot: min(shot, f.firstPlainShot), room: min(f.inserted, c.Nt[shot]+c.S*c.M-c.dimension(shot))}
	if f.thins {
		shape.dimension = c.dimension(shot)
	}
	return shape
}

// deliver returns each sink's delivery. Which packets a polluter alters is not
// known, so it keeps the better of two safe bounds: that each altered packet
// costs a dimension, or that each incoming link loses them all.
func (f *forecaster) deliver(shape shotShape) []delivery {
	if known, ok := f.deliveries[shape]; ok {
		return known
	}
	whole := newShotFlow(f.Topology, f.situations[shape.situation], shape)
	deliveries, polluted := make([]delivery, len(f.sinks)), 0
	for i, sink := range f.sinks {
		deliveries[i] = whole.deliver(sink)
	}
	f.deliveries[shape] = deliveries
	for _, c := range whole.conducts {
		polluted += c.spoiled()
	}
	if shape.narrowed = true; polluted > 0 {
		narrowed := newShotFlow(f.Topology, f.situations[shape.situation], shape)
		for i, sink := range f.sinks {
			d := &deliveries[i]
			d.clean = max(0, d.clean-polluted)
			// The altered packets may carry errors from further up, which still arrive.
			if other := narrowed.deliver(sink); other.clean-(d.errors-other.errors) >= d.clean {
				d.clean, d.route = other.clean-(d.errors-other.errors), other.route
			}
		}
	}
	return deliveries
}

// A damage is what one sink's codewords suffer in one situation.
type damage struct {
	insertions int
	byKind     [errorKinds]int
	deletions  odds.Count
}

// damages returns a sink's damage in each situation. It takes the q of the mixing
// apart from the code, since 0 stands for mixing that is never singular.
func (f *forecaster) damages(c Code, q, sink int) []damage {
	damages := make([]damage, len(f.situations))
	for situation := range damages {
		sum, sent := &damages[situation], 0
		exposures := map[int][]odds.Exposure{}
		var last shotShape
		var risk shotRisk
		for shot := range c.Nt {
			shape := f.shape(c, situation, shot)
			d := f.deliver(shape)[sink]
			if shot == 0 || shape != last || c.dimension(shot) != c.dimension(shot-1) {
				last, risk = shape, d.risk(q, c.dimension(shot))
			}
			sent += c.dimension(shot)
			sum.insertions += d.errors
			for kind, dimensions := range d.byKind {
				sum.byKind[kind] += dimensions
			}
			sum.deletions = sum.deletions.Plus(risk.deletions)
			for link, exposure := range risk.exposures {
				if exposures[link] == nil {
					exposures[link] = make([]odds.Exposure, len(c.Nt))
				}
				exposures[link][shot] = exposure
			}
		}
		atMostSent := func(deletions int) int { return min(deletions, sent) }
		for _, link := range slices.Sorted(maps.Keys(exposures)) {
			sum.deletions = sum.deletions.Plus(f.burstCost(f.Links[link], exposures[link]).Map(atMostSent)).Map(atMostSent)
		}
	}
	return damages
}

func (f *forecaster) burstCost(link Link, shots []odds.Exposure) odds.Count {
	bursts := odds.Bursts{Packets: link.Capacity, Loss: link.Loss, Burst: link.Burst}
	if !slices.Equal(f.bursts[bursts].shots, shots) {
		f.bursts[bursts] = burstCost{shots, bursts.Cost(shots)}
	}
	return f.bursts[bursts].cost
}

// A shotRisk is the deletions of one shot. Bursts outlast a shot, so their links
// are kept apart, to be counted over the whole codeword.
type shotRisk struct {
	deletions odds.Count
	exposures map[int]odds.Exposure
}

func (d delivery) risk(q, dimension int) shotRisk {
	r := shotRisk{exposures: map[int]odds.Exposure{}}
	taken := odds.Count{}
	for _, dropper := range d.droppers {
		left := r.survivors(q, dropper.strands, dropper.errors+dropper.clean, dropper.needs, odds.Count{})
		taken = taken.Plus(shortfall(q, left, dropper.needs))
	}
	left := r.survivors(q, d.strands, d.clean, dimension, taken)
	if d.funnelled {
		q = 0 // the source's mixing was counted at the dropper
	}
	r.deletions = shortfall(q, left, dimension)
	return r
}

// shortfall returns how many needed dimensions are missing from so many of the
// source's random combinations.
func shortfall(q int, combinations odds.Count, needed int) odds.Count {
	return odds.Rank(q, combinations, odds.Exactly(needed)).Map(func(rank int) int { return needed - rank })
}

// survivors returns what chance leaves of the dimensions that strands offer, less
// those already taken. Along a strand the narrowest hop counts, and the strands'
// losses add up.
func (r shotRisk) survivors(q int, strands []strand, offered, needed int, taken odds.Count) odds.Count {
	surplus, width := max(0, offered-needed), 0
	for _, s := range strands {
		width += s.width
	}
	for _, s := range strands {
		// A bursty strand uses its share of the surplus up.
		share, bursty := surplus*s.width/width, false
		rank := odds.Exactly(s.width)
		for _, h := range s.hops {
			if h.burst > 0 && h.loss > 0 {
				r.expose(h.link, odds.Exposure{Spare: h.packets - s.width + share, Width: s.width - share})
				h.loss, bursty = 0, true
			}
			if h.mixes {
				rank = odds.Rank(q, rank, odds.Arrivals(h.packets, h.loss))
			} else {
				rank = odds.Rank(0, rank, odds.Arrivals(h.packets, h.loss))
			}
		}
		if bursty {
			offered -= share
		}
		taken = taken.Plus(rank.Map(func(rank int) int { return s.width - rank }))
	}
	return taken.Map(func(taken int) int { return max(0, offered-taken) })
}

// expose keeps the worse of a link's exposures, since its losses happen once.
func (r shotRisk) expose(link int, e odds.Exposure) {
	if other, known := r.exposures[link]; known {
		e = odds.Exposure{Spare: min(e.Spare, other.Spare), Width: max(e.Width, other.Width)}
	}
	r.exposures[link] = e
}

// failure returns the probability that a codeword with this damage is not decoded.
// Replayed packets are as random as the data, so a wary caller counts them as aligned.
func (d damage) failure(code *lilrs.Code, wary bool) float64 {
	p, total, failure := code.Params(), 0, 0.0
	for _, nt := range p.Nt {
		total += nt
	}
	aligned := d.byKind[alignedErrors]
	if wary {
		aligned = min(d.insertions, aligned+d.byKind[replayedErrors])
	}
	// A rival codeword wins once it arrives as whole as the true one.
	rival := max(d.byKind[forgedErrors], d.byKind[replayedErrors])
	for deletions, chance := range d.deletions.All {
		switch {
		case code.Guaranteed(d.insertions, deletions):
		case !code.InUniqueRegion(d.insertions, deletions),
			!p.Complementary && (!code.Guaranteed(aligned, deletions) || rival >= total-deletions):
			failure += chance
		default:
			failure += chance * code.HeuristicFailureBound(d.insertions, deletions)
		}
	}
	return min(failure, 1)
}
