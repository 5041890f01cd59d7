package planner

import (
	"math/rand/v2"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/odds"
)

// A sampler sends codewords through mixing relays in the usual period, as a run
// does but without payloads. A packet is its coordinates: the check's syndrome,
// then one for each dimension that an attack may add, then one for each of the
// source's packets. The pivots of a sink's echelon form then count the errors
// that the check removes, those that remain, and the true dimensions.
type sampler struct {
	*Planner
	code    *lilrs.Code
	field   *field.Field
	recoder *coding.Recoder
	source  *rand.PCG
	random  *rand.Rand

	// By node: its outgoing links, its attacks, and the packets that it holds.
	out, attacks [][]int
	held         [][][]byte
	// firstError is each attack's first coordinate.
	firstError []int
	// lostLast is each link's state in the Gilbert model.
	lostLast []bool
	// The packets of a shot have this length, and are cut from the arena.
	length int
	arena  []byte
}

// A sample is what one codeword suffered at one sink.
type sample struct {
	arrived, insertions, deletions, damagedShots int
	byKind                                       [errorKinds]float64
}

func newSampler(p *Planner, code *lilrs.Code) *sampler {
	s := &sampler{
		Planner: p, code: code, field: code.Field(), recoder: coding.NewRecoder(code.Field()), source: rand.NewPCG(1, 1),
		out: make([][]int, p.Nodes), attacks: make([][]int, p.Nodes), held: make([][][]byte, p.Nodes), lostLast: make([]bool, len(p.Links)),
	}
	s.random = rand.New(s.source)
	for i, link := range p.Links {
		s.out[link.From], s.lostLast[i] = append(s.out[link.From], i), s.random.Float64() < p.Usual.Losses[i].Share
	}
	next := p.CheckSymbols
	for i, attack := range p.Attacks {
		if s.attacks[attack.Node], s.firstError = append(s.attacks[attack.Node], i), append(s.firstError, next); attack.inserts() {
			next += attack.Dimensions
		}
	}
	return s
}

// affordable returns how many codewords can be sampled in a few tenths of a second.
func (p *Planner) affordable(code *lilrs.Code) int {
	// The costs are in about nanoseconds.
	const budget, perLink, perPacket = 250_000_000, 100, 10
	length, held := p.CheckSymbols+p.inserted+code.Dimension(0), make([]int, p.Nodes)
	perProduct := 1 + length/64
	if code.Field().Order() != fastOrder {
		perProduct = length
	}
	held[p.Source] = code.Dimension(0)
	for _, link := range p.Links {
		held[link.To] += link.Capacity
	}
	cost := 0
	for _, link := range p.Links {
		cost += perLink + link.Capacity*(perPacket+held[link.From]*perProduct)
	}
	for _, sink := range p.Sinks {
		cost += held[sink] * length * (perPacket + perProduct)
	}
	return budget / (cost * code.Shots())
}

// damages returns each sink's damage over so many codewords, and its mean
// deletions in a shot that has any.
func (s *sampler) damages(codewords int) (damages []damage, perDamagedShot []float64) {
	damages, perDamagedShot = make([]damage, len(s.Sinks)), make([]float64, len(s.Sinks))
	samples, deletions, damagedShots := make([]sample, len(s.Sinks)), make([]int, len(s.Sinks)), make([]int, len(s.Sinks))
	for range codewords {
		clear(samples)
		for shot := range s.code.Shots() {
			s.send(shot)
			for i, sink := range s.Sinks {
				s.receive(&samples[i], s.held[sink], s.code.Dimension(shot))
			}
		}
		for i, got := range samples {
			damages[i].arrived += float64(got.arrived) / float64(codewords)
			damages[i].add(got.insertions, got.byKind, odds.Exactly(got.deletions), 1/float64(codewords))
			deletions[i], damagedShots[i] = deletions[i]+got.deletions, damagedShots[i]+got.damagedShots
		}
	}
	for i := range perDamagedShot {
		perDamagedShot[i] = max(1, float64(deletions[i])/float64(max(1, damagedShots[i])))
	}
	return damages, perDamagedShot
}

// appendZeros appends packets that last until the next shot.
func (s *sampler) appendZeros(packets [][]byte, count int) [][]byte {
	for range count {
		if len(s.arena)+s.length > cap(s.arena) {
			s.arena = make([]byte, 0, 2*(cap(s.arena)+s.length))
		}
		s.arena = s.arena[:len(s.arena)+s.length]
		packet := s.arena[len(s.arena)-s.length:]
		clear(packet)
		packets = append(packets, packet)
	}
	return packets
}

func (s *sampler) send(shot int) {
	firstTrue := s.CheckSymbols + s.inserted
	s.length, s.arena = firstTrue+s.code.Dimension(shot), s.arena[:0]
	for node := range s.held {
		s.held[node] = s.held[node][:0]
	}
	s.held[s.Source] = s.appendZeros(s.held[s.Source], s.code.Dimension(shot))
	for i, packet := range s.held[s.Source] {
		packet[firstTrue+i] = 1
	}
	for _, node := range s.Order {
		packets := s.held[node]
		if s.sieves(node) && s.inserted > 0 {
			packets = packets[:s.field.Echelon(packets)]
			packets = packets[pivotsBefore(packets, s.CheckSymbols):]
		}
		packets = s.attack(node, shot, packets)
		for _, link := range s.out[node] {
			if arrivals := s.arrivals(link); len(packets) > 0 && arrivals > 0 {
				to := &s.held[s.Links[link].To]
				*to = s.appendZeros(*to, arrivals)
				s.recoder.Recode((*to)[len(*to)-arrivals:], packets, s.source)
			}
		}
	}
}

// pivotsBefore counts the rows of an echelon form that start before a column.
func pivotsBefore(rows [][]byte, column int) (pivots int) {
	for pivots < len(rows) && slices.ContainsFunc(rows[pivots][:column], func(symbol byte) bool { return symbol != 0 }) {
		pivots++
	}
	return pivots
}

func (s *sampler) arrivals(link int) (arrived int) {
	loss := s.Usual.Losses[link]
	if loss.Share == 0 {
		return s.Links[link].Capacity
	}
	for range s.Links[link].Capacity {
		chance := loss.Share
		if loss.isBursty() {
			chance = odds.Bursts{Loss: loss.Share, Burst: loss.Burst}.LossAfter(s.lostLast[link])
		}
		if s.lostLast[link] = s.random.Float64() < chance; !s.lostLast[link] {
			arrived++
		}
	}
	return arrived
}

// attack returns what a relay mixes from. It drops before it adds.
func (s *sampler) attack(node, shot int, packets [][]byte) [][]byte {
	var t tampering
	var striking []int
	for _, i := range s.attacks[node] {
		if a := s.Attacks[i]; (a.Shots == nil || slices.Contains(a.Shots, shot)) && s.random.Float64() < s.Usual.Strikes[i] {
			t.add(a)
			striking = append(striking, i)
		}
	}
	if t.silent {
		return nil
	}
	if t.takesSubspace {
		sends := 0
		for _, link := range s.out[node] {
			sends += s.Links[link].Capacity
		}
		kept := max(0, min(min(s.recoder.Rank(packets), sends)-t.dropped, sends-t.forged))
		packets = s.recoder.Subspace(s.appendZeros(nil, kept), packets, s.source)
	}
	for _, i := range striking {
		switch a := s.Attacks[i]; {
		case a.Effect == Pollute:
			s.random.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
			s.addErrors(packets[:min(a.Dimensions, len(packets))], i)
		case a.inserts():
			packets = s.appendZeros(packets, a.Dimensions)
			s.addErrors(packets[len(packets)-a.Dimensions:], i)
		}
	}
	return packets
}

// addErrors gives each packet one of the attack's dimensions.
func (s *sampler) addErrors(packets [][]byte, attack int) {
	for i, packet := range packets {
		s.field.Random(packet[:s.CheckSymbols], s.source)
		packet[s.firstError[attack]+i] = 1
	}
}

func (s *sampler) receive(got *sample, packets [][]byte, dimension int) {
	packets = packets[:s.field.Echelon(packets)]
	removed, arrived := pivotsBefore(packets, s.CheckSymbols), pivotsBefore(packets, s.CheckSymbols+s.inserted)
	deletions := dimension - (len(packets) - arrived)
	got.arrived, got.insertions = got.arrived+arrived, got.insertions+arrived-removed
	got.deletions, got.damagedShots = got.deletions+deletions, got.damagedShots+min(1, deletions)
	for _, effect := range []Effect{Align, Replay, Forge} {
		if errors := packets[removed:arrived]; len(errors) > 0 {
			got.byKind[errorsOf[effect]] += float64(s.rankOf(effect, errors))
		}
	}
}

// rankOf returns the dimensions that the attacks with one effect have in the packets.
func (s *sampler) rankOf(effect Effect, packets [][]byte) int {
	parts := make([][]byte, len(packets))
	for i, attack := range s.Attacks {
		if attack.Effect == effect {
			for j, packet := range packets {
				parts[j] = append(parts[j], packet[s.firstError[i]:][:attack.Dimensions]...)
			}
		}
	}
	if len(parts[0]) == 0 {
		return 0
	}
	return s.field.Echelon(parts)
}
