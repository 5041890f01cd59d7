package planner

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/symbols"
)

// send takes a shot through the network, with size/width of every link's packets.
func (s *sampler) send(shot, size int, isRepair bool) {
	dimension := s.code.Dimension(shot)
	s.length = s.CheckSymbols + s.inserted + dimension
	for node := range s.held {
		b := &s.held[node]
		b.packets, b.trees, b.turns = b.packets[:0], b.trees[:0], b.turns[:0]
	}
	source := &s.held[s.Source]
	source.packets = s.appendZeros(source.packets, dimension)
	for i, packet := range source.packets {
		packet[s.length-dimension+i] = 1
	}
	if s.Trees != nil {
		s.route(source, rules.ShortShot(len(s.treeOf), size, s.widths[shot]), isRepair)
	}
	for _, node := range s.Order {
		b := &s.held[node]
		if s.Hold != nil && s.out[node] != nil {
			s.sortByTurn(b)
		}
		if s.sieves(node) || s.attacks[node] != nil {
			*b = s.attack(node, shot, s.sieveAt(node))
		}
		if s.Traffic != nil && s.Traffic.Relays[node].WaitsForWholeShots {
			b.turns = b.turns[:0]
		}
		for _, link := range s.out[node] {
			turns := s.Links[link].Capacity
			if size != s.widths[shot] {
				turns = rules.ShortShot(turns, size, s.widths[shot])
			}
			switch {
			case s.inTime[link] == 0 || len(b.packets) == 0:
			case s.Trees != nil:
				s.forwardOn(b, link)
			case s.Hold != nil:
				s.mixTurns(b, link, turns)
			default:
				to := &s.held[s.Links[link].To]
				before := len(to.packets)
				to.packets = s.appendPackets(to.packets, s.arrivals(link, turns))
				s.recoder.Recode(to.packets[before:], b.packets, s.source)
			}
		}
	}
}

// forwardOn sends the packets whose trees cross a link.
func (s *sampler) forwardOn(b *bundle, link int) {
	to, turns := &s.held[s.Links[link].To], 0
	for i, tree := range b.trees {
		if _, crosses := slices.BinarySearch(s.Trees[tree].Links, link); !crosses {
			continue
		}
		turns++
		if s.arrivals(link, 1) == 1 && turns <= s.inTime[link] {
			to.packets, to.trees = s.appendPackets(to.packets, 1), append(to.trees, tree)
			copy(to.packets[len(to.packets)-1], b.packets[i])
		}
	}
}

// appendPackets adds packets of any content.
func (s *sampler) appendPackets(packets [][]byte, count int) [][]byte {
	length, before := s.length, len(packets)
	room := s.arena.take(count * length)
	packets = slices.Grow(packets, count)[:before+count]
	for i := range count {
		packets[before+i] = room[i*length:][:length]
	}
	return packets
}

func (s *sampler) appendZeros(packets [][]byte, count int) [][]byte {
	packets = s.appendPackets(packets, count)
	clear(s.arena[len(s.arena)-count*s.length:])
	return packets
}

// An arena hands out bytes of any content, which last until it is cut back.
type arena []byte

func (a *arena) take(size int) []byte {
	if len(*a)+size > cap(*a) {
		*a = make([]byte, 0, 2*(cap(*a)+size))
	}
	*a = (*a)[:len(*a)+size]
	return (*a)[len(*a)-size:]
}

// route turns a basis into so many packets on routes: the basis first, and then random
// combinations. A repair is all combinations.
func (s *sampler) route(b *bundle, count int, isRepair bool) {
	basis, plain := append(s.spare.packets[:0], b.packets...), 0
	if !isRepair {
		plain = min(count, len(basis))
	}
	draw := s.random.Uint64()
	s.spare.packets, b.packets = basis, s.appendPackets(b.packets[:plain], count-plain)
	s.recoder.Recode(b.packets[plain:], basis, s.source)
	for i := range count {
		b.trees = append(b.trees, s.treeOf[rules.SpreadRoute(i, count, len(s.treeOf), draw)])
	}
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
		return b.without(func(i int) bool { return !symbols.IsZero(b.packets[i][:s.CheckSymbols]) })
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
	inserting := make([]int, 0, 8)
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
