package planner

import (
	"slices"
	"sort"

	"github.com/multishot-net/multishot/internal/rules"
)

// A turn is a packet's place, from 0, among all that its link had in the shot.
type turn struct{ place, of int }

// sortByTurn puts what a relay holds in the order in which it comes to mix it.
func (b bundle) sortByTurn() { sort.Stable(byTurn(b)) }

// byTurn sorts in place, since the sampler does so for every shot at every relay.
type byTurn bundle

func (b byTurn) Len() int { return len(b.turns) }

func (b byTurn) Less(i, j int) bool {
	return rules.CompareTurns(b.turns[i].place, b.turns[i].of, b.turns[j].place, b.turns[j].of) < 0
}

func (b byTurn) Swap(i, j int) {
	b.turns[i], b.turns[j] = b.turns[j], b.turns[i]
	b.packets[i], b.packets[j] = b.packets[j], b.packets[i]
}

// sieveInOrder drops each packet that shows a new error, and cleans the later ones with it.
func (s *sampler) sieveInOrder(b bundle) (kept bundle) {
	syndromes := make([][]byte, s.CheckSymbols)
	for j := range syndromes {
		for _, packet := range b.packets {
			syndromes[j] = append(syndromes[j], packet[j])
		}
	}
	syndromes = syndromes[:s.field.Echelon(syndromes)]
	var dropped [][]byte
	var factors []byte
	for i, packet := range b.packets {
		if len(dropped) < len(syndromes) && syndromes[len(dropped)][i] != 0 {
			dropped = append(dropped, packet)
			continue
		}
		kept.packets, kept.turns = append(kept.packets, packet), append(kept.turns, b.turns[i])
		for _, row := range syndromes {
			factors = append(factors, s.field.Neg(row[i]))
		}
	}
	if len(dropped) > 0 {
		s.field.AddMulRows(kept.packets, factors, dropped)
	}
	return kept
}

// mixTurns sends so many turns on a link, each with a mix of the packets that the hold gives it.
func (s *sampler) mixTurns(b bundle, link, turns int) {
	to, width := &s.held[s.Links[link].To], len(b.packets)
	s.coefficients = slices.Grow(s.coefficients[:0], turns*width)[:turns*width]
	s.field.Random(s.coefficients, s.source)
	mixed, sent := 0, 0
	for place := range min(turns, s.inTime[link]) {
		before := mixed
		for mixed < len(b.turns) && b.turns[mixed].place < s.Hold.Mixed(place+1, turns, b.turns[mixed].of) {
			mixed++
		}
		isEmpty := mixed == 0 && len(b.turns) == width
		if isEmpty || s.arrivals(link, 1) == 0 {
			continue
		}
		row := s.coefficients[sent*width:][:width]
		clear(row[mixed:len(b.turns)])
		for i := before; i < mixed; i++ {
			if row[i] == 0 {
				row[i] = byte(1 + s.random.IntN(s.field.Order()-1))
			}
		}
		sent, to.turns = sent+1, append(to.turns, turn{place, turns})
	}
	to.packets = s.appendZeros(to.packets, sent)
	s.field.MulRows(to.packets[len(to.packets)-sent:], s.coefficients[:sent*width], b.packets)
}
