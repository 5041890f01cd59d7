package rules

import "math"

// A Hold is the share of a shot by which a relay's output trails its input. It
// is a whole number of parts, so that a tenth of 10 packets is exactly 1.
//
// A link's packets of a shot take turns. A turn takes its time on the link even
// if its packet is lost, or if the sender had nothing to mix.
type Hold int64

// WholeShot makes a relay wait for all of a shot, from all its links.
const WholeShot Hold = 100_000_000

// HoldOf takes nil for a whole shot.
func HoldOf(share *float64) Hold {
	if share == nil {
		return WholeShot
	}
	return Hold(math.Round(*share * float64(WholeShot)))
}

// Mixed returns how many of an incoming link's turns are mixed into a relay's
// packet number i of count, from 1. It is ⌈turns (i/count + hold)⌉, or all.
func (h Hold) Mixed(i, count, turns int) int {
	whole := int64(count) * int64(WholeShot)
	share := int64(i)*int64(WholeShot) + int64(h)*int64(count)
	return min(turns, int((int64(turns)*share+whole-1)/whole))
}

// Mixes says whether a turn, from 0, is among those that Mixed counts. It needs no division.
func (h Hold) Mixes(i, count, turn, turns int) bool {
	return int64(turn)*int64(count)*int64(WholeShot) < int64(turns)*(int64(i)*int64(WholeShot)+int64(h)*int64(count))
}

// Awaited returns the turn whose arrival lets a relay forward the packet of
// another turn on that link. Both count from 0.
func (h Hold) Awaited(turn, turns int) int { return min(turns-1, turn+h.Ahead(turns)) }

// Ahead returns ⌈turns × hold⌉.
func (h Hold) Ahead(turns int) int {
	return int((int64(turns)*int64(h) + int64(WholeShot) - 1) / int64(WholeShot))
}

// CompareTurns orders two links' turns, from 0, as Mixed comes to include them.
// A relay sieves in this order, so that no packet is cleaned with one that is still to come.
func CompareTurns(turnA, turnsA, turnB, turnsB int) int { return turnA*turnsB - turnB*turnsA }
