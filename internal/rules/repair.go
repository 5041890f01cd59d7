package rules

import (
	"math"
	"slices"
)

// ShotWidth returns the useful packets that a whole shot brings every sink: the
// smallest cut of any sink, or the shot's dimension if that is less.
func ShotWidth(cut, dimension int) int { return min(cut, dimension) }

// RepairSize returns the packets that a repair should bring the sinks in a shot,
// if they lack so many dimensions of it over F_q. It adds a margin, which covers
// some loss, and singular mixing in at least 15 repairs of 16.
func RepairSize(lacking, q, width int) int {
	if lacking == 0 {
		return 0
	}
	margin := int(math.Ceil(4 / math.Log2(float64(q))))
	return min(lacking+margin, width)
}

// ShortShot returns the packets that a link of some capacity carries in a shot
// of size/width of a whole one. It rounds up, so that every cut carries the size.
func ShortShot(capacity, size, width int) int { return (capacity*size + width - 1) / width }

// SpreadRoute returns the route of packet i of count. The packets are spread
// evenly over the routes from a start that a random draw picks, so that a dead
// path does not take every repair.
func SpreadRoute(i, count, routes int, draw uint64) int {
	start := int(draw % uint64(routes))
	return (i*routes + start) / count
}

// A HeldShot is what a sink holds of one shot of a codeword that failed.
type HeldShot struct {
	// Dimension is the code's for the shot.
	Dimension int
	// Arrived is the rank of the held packets before the check, and Headers that
	// of the headers of those that pass it.
	Arrived, Headers int
	// Removed is the dimensions that the check took from the latest attempt.
	Removed int
}

// isOverfull says whether errors have piled up in the shot.
func (h HeldShot) isOverfull() bool { return h.Arrived > 3*h.Dimension }

// Requests follows what a sink asks for, over its attempts at one codeword.
type Requests struct{ askedForAll bool }

// Next fills in the dimensions to ask for in each shot after a failed attempt:
// those that are missing, and as many more as the check removed. With none
// missing, errors are the cause, and the sink asks for all. If that fails too,
// or errors pile up, it forgets the earlier attempts.
//
// keepAll makes the sink hold all its attempts, and keepLatest only the latest.
// Both return what it then holds.
func (r *Requests) Next(lacking []int, keepAll, keepLatest func() []HeldShot) {
	var held []HeldShot
	if !r.askedForAll {
		held = keepAll()
	}
	if r.askedForAll || slices.ContainsFunc(held, HeldShot.isOverfull) {
		held = keepLatest()
	}
	r.askedForAll = !slices.ContainsFunc(held, func(h HeldShot) bool { return h.Headers < h.Dimension })
	for shot, h := range held {
		switch missing := h.Dimension - h.Headers; {
		case r.askedForAll:
			lacking[shot] = h.Dimension
		case missing > 0:
			lacking[shot] = min(h.Dimension, missing+h.Removed)
		default:
			lacking[shot] = 0
		}
	}
}
