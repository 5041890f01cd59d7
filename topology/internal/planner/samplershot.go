package planner

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
)

// send takes a shot through the network, with a part of every link's packets.
func (s *sampler) send(shot int, part func(packets int) int, isRepair bool) {
	dimension := s.code.Dimension(shot)
	s.length = s.CheckSymbols + s.inserted + dimension
	for node, b := range s.held {
		s.held[node] = bundle{b.packets[:0], b.trees[:0], b.turns[:0]}
	}
	source := &s.held[s.Source]
	source.packets = s.appendZeros(source.packets, dimension)
	for i, packet := range source.packets {
		packet[s.length-dimension+i] = 1
	}
	if s.Trees != nil {
		*source = s.route(source.packets, part(len(s.treeOf)), isRepair)
	}
	for _, node := range s.Order {
		if s.Hold != nil && s.out[node] != nil {
			s.held[node].sortByTurn()
		}
		b := s.attack(node, shot, s.sieveAt(node))
		if s.Traffic != nil && s.Traffic.Relays[node].WaitsForWholeShots {
			b.turns = nil
		}
		for _, link := range s.out[node] {
			switch turns := part(s.Links[link].Capacity); {
			case s.inTime[link] == 0 || len(b.packets) == 0:
			case s.Trees != nil:
				s.forwardOn(b, link)
			case s.Hold != nil:
				s.mixTurns(b, link, turns)
			default:
				to := &s.held[s.Links[link].To]
				before := len(to.packets)
				to.packets = s.appendZeros(to.packets, s.arrivals(link, turns))
				s.recoder.Recode(to.packets[before:], b.packets, s.source)
			}
		}
	}
}

// forwardOn sends the packets whose trees cross a link.
func (s *sampler) forwardOn(b bundle, link int) {
	to, turns := &s.held[s.Links[link].To], 0
	for i, tree := range b.trees {
		if _, crosses := slices.BinarySearch(s.Trees[tree].Links, link); !crosses {
			continue
		}
		turns++
		if s.arrivals(link, 1) == 1 && turns <= s.inTime[link] {
			to.packets, to.trees = s.appendZeros(to.packets, 1), append(to.trees, tree)
			copy(to.packets[len(to.packets)-1], b.packets[i])
		}
	}
}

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

// route sends the basis first, and then random combinations. A repair is all combinations.
func (s *sampler) route(basis [][]byte, count int, isRepair bool) (b bundle) {
	if !isRepair {
		b.packets = slices.Clone(basis[:min(count, len(basis))])
	}
	plain, draw := len(b.packets), s.random.Uint64()
	b.packets = s.appendZeros(b.packets, count-plain)
	s.recoder.Recode(b.packets[plain:], basis, s.source)
	for i := range count {
		b.trees = append(b.trees, s.treeOf[rules.SpreadRoute(i, count, len(s.treeOf), draw)])
	}
	return b
}

func (s *sampler) arrivals(link, packets int) (arrived int) {
	loss := s.Usual.Losses[link]
	if loss.Share == 0 {
		return packets
	}
	for range packets {
		s.lostLast[link] = s.random.Float64() < loss.After(s.lostLast[link])
		if !s.lostLast[link] {
			arrived++
		}
	}
	return arrived
}

// sieveAt returns what a node holds, less what it removes as a relay with the key.
func (s *sampler) sieveAt(node int) bundle {
	b := s.held[node]
	switch {
	case !s.sieves(node) || s.inserted == 0:
		return b
	case s.Trees != nil:
		return b.without(func(i int) bool { return !isZero(b.packets[i][:s.CheckSymbols]) })
	case s.Hold != nil:
		return s.sieveInOrder(b)
	}
	packets := b.packets[:s.field.Echelon(b.packets)]
	return bundle{packets: packets[pivotsBefore(packets, s.CheckSymbols):]}
}

// without removes forwarded packets in place.
func (b bundle) without(unwanted func(i int) bool) bundle {
	kept := bundle{packets: b.packets[:0], trees: b.trees[:0]}
	for i, tree := range b.trees {
		if !unwanted(i) {
			kept.packets, kept.trees = append(kept.packets, b.packets[i]), append(kept.trees, tree)
		}
	}
	return kept
}

// attack returns what a relay mixes from, or forwards. It drops before it adds.
func (s *sampler) attack(node, shot int, b bundle) bundle {
	var t tampering
	var inserting []int
	for _, i := range s.attacks[node] {
		if a := s.Attacks[i]; a.covers(shot) && s.random.Float64() < s.Usual.Strikes[i] {
			t.add(a)
			if a.inserts() {
				inserting = append(inserting, i)
			}
		}
	}
	switch {
	case t.silent:
		return bundle{}
	case s.Trees != nil && t.dropped > 0:
		order := s.random.Perm(len(b.packets))
		b = b.without(func(i int) bool { return order[i] < t.dropped })
	case s.Trees == nil && t.takesSubspace:
		sends := 0
		for _, link := range s.out[node] {
			sends += s.Links[link].Capacity
		}
		kept := max(0, min(min(s.recoder.Rank(b.packets), sends)-t.dropped, sends-t.forged))
		b = bundle{packets: s.recoder.Subspace(s.appendZeros(nil, kept), b.packets, s.source)}
	}
	for _, i := range inserting {
		a := s.Attacks[i]
		if a.Effect != Pollute && s.Trees == nil {
			if a.Effect == Forge { // another codeword's shot has no more dimensions than this one
				a.Dimensions = min(a.Dimensions, s.code.Dimension(shot))
			}
			b.packets = s.appendZeros(b.packets, a.Dimensions)
			s.addErrors(b.packets[len(b.packets)-a.Dimensions:], i, shot)
			continue
		}
		var victims [][]byte
		for _, j := range s.random.Perm(len(b.packets))[:min(a.Dimensions, len(b.packets))] {
			victims = append(victims, b.packets[j])
			if a.Effect != Pollute {
				clear(b.packets[j])
			}
		}
		s.addErrors(victims, i, shot)
	}
	return b
}

// addErrors gives each packet one of the attack's dimensions. A polluted packet
// keeps its header, and an aligned one has none.
func (s *sampler) addErrors(packets [][]byte, attack, shot int) {
	for i, packet := range packets {
		s.field.Random(packet[:s.CheckSymbols], s.source)
		packet[s.firstError[attack]+i] = 1
		if effect := s.Attacks[attack].Effect; effect != Pollute && effect != Align {
			s.field.Random(packet[s.length-s.code.Dimension(shot):], s.source)
		}
	}
}
