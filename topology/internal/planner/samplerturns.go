package planner

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
)

// A turn is a packet's place, from 0, among all that its link had in the shot.
type turn struct{ place, of int }

// sortByTurn puts what a relay holds in the order in which it comes to mix it. Each link's packets are in order already.
func (s *sampler) sortByTurn(b *bundle) {
	for run := b.endOfRun(0); run < len(b.turns); {
		end := b.endOfRun(run)
		s.merge(b, run, end)
		run = end
	}
}

func (t turn) isBefore(u turn) bool { return rules.CompareTurns(t.place, t.of, u.place, u.of) < 0 }

// endOfRun returns where the turns that rise from start on end.
func (b *bundle) endOfRun(start int) int {
	end := start + 1
	for end < len(b.turns) && !b.turns[end].isBefore(b.turns[end-1]) {
		end++
	}
	return end
}

// merge joins the sorted packets before middle with those from there until end.
func (s *sampler) merge(b *bundle, middle, end int) {
	later := &s.spare
	later.turns = append(later.turns[:0], b.turns[middle:end]...)
	later.packets = append(later.packets[:0], b.packets[middle:end]...)
	for i, j := middle-1, end-middle-1; j >= 0; {
		if at := i + j + 1; i >= 0 && later.turns[j].isBefore(b.turns[i]) {
			b.turns[at], b.packets[at] = b.turns[i], b.packets[i]
			i--
		} else {
			b.turns[at], b.packets[at] = later.turns[j], later.packets[j]
			j--
		}
	}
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
func (s *sampler) mixTurns(b *bundle, link, turns int) {
	to, width, timed := &s.held[s.Links[link].To], len(b.packets), b.turns
	coefficients := slices.Grow(s.coefficients[:0], turns*width)[:turns*width]
	s.coefficients = coefficients
	s.field.Random(coefficients, s.source)
	mixed, sent, hold, isLossless := 0, 0, *s.Hold, s.Usual.Losses[link].Share == 0
	for place := range min(turns, s.inTime[link]) {
		before := mixed
		for mixed < len(timed) && hold.Mixes(place+1, turns, timed[mixed].place, timed[mixed].of) {
			mixed++
		}
		isEmpty := mixed == 0 && len(timed) == width
		if isEmpty || !isLossless && s.arrivals(link, 1) == 0 {
			continue
		}
		row := coefficients[sent*width:][:width]
		clear(row[mixed:len(timed)])
		for i := before; i < mixed; i++ {
			if row[i] == 0 {
				row[i] = byte(1 + s.random.IntN(s.field.Order()-1))
			}
		}
		sent, to.turns = sent+1, append(to.turns, turn{place, turns})
	}
	to.packets = s.appendPackets(to.packets, sent)
	s.field.MulRows(to.packets[len(to.packets)-sent:], coefficients[:sent*width], b.packets)
}
