package plot

import (
	"cmp"
	"math"
	"slices"
)

// Ties says what becomes of markers that would cover each other. Unless they
// are left so, lines that coincide also take turns.
type Ties int

// The ways to show ties.
const (
	Covered Ties = iota
	// SideBySide suits a horizontal axis of a few known values.
	SideBySide
	// Nested keeps each marker in its place, and enlarges those underneath.
	Nested
)

const (
	// mostUntangled is the most series whose ties are shown.
	mostUntangled = 16
	// Markers that are nearer than overlap tie, and then stand at most tiePitch apart.
	overlap, tiePitch = 5.0, 7.5
)

// roomForTies is how far beyond the ends of the horizontal axis a row of markers may reach.
func (ch Chart) roomForTies() float64 {
	if ch.Ties != SideBySide || len(ch.Series) > mostUntangled {
		return 0
	}
	return tiePitch * float64(len(ch.Series)+1) / 2
}

// drawRun gives each of the lines that share a segment every so-manyth dash of it.
func (t curve) drawRun(c *Canvas, run []XY, position int, rivals []curve) {
	const dash = 6.0
	start := 0
	flush := func(end int) {
		if end > start {
			c.Line(t.Line.style(t.Color), run[start:end+1]...)
		}
	}
	for i := 1; i < len(run); i++ {
		from, to := run[i-1], run[i]
		before, all := count(position, rivals, func(other curve) bool { return other.covers(from, to) })
		if all > 1 {
			flush(i - 1)
			style := t.Line.style(t.Color)
			style.dashes, style.phase = []float64{dash, dash * float64(all-1)}, from.X+dash*float64(all-before)
			c.Line(style, from, to)
			start = i
		}
	}
	flush(len(run) - 1)
}

// covers says whether a line runs along a whole segment, within a line's width.
func (t curve) covers(from, to XY) bool {
	isNear := func(p XY) bool {
		for _, run := range t.runs {
			for i := 1; i < len(run); i++ {
				if p.distanceToSegment(run[i-1], run[i]) < 1.2 {
					return true
				}
			}
		}
		return false
	}
	return isNear(from) && isNear(to) && isNear(XY{(from.X + to.X) / 2, (from.Y + to.Y) / 2})
}

func (p XY) distanceToSegment(a, b XY) float64 {
	dx, dy := b.X-a.X, b.Y-a.Y
	along := min(max(((p.X-a.X)*dx+(p.Y-a.Y)*dy)/cmp.Or(dx*dx+dy*dy, 1), 0), 1)
	return p.distance(XY{a.X + along*dx, a.Y + along*dy})
}

// count returns how many curves meet a test, of those before a position and of all.
func count(position int, curves []curve, meets func(curve) bool) (before, all int) {
	for i, t := range curves {
		if meets(t) {
			all++
			if i < position {
				before++
			}
		}
	}
	return before, all
}

// untangle returns the place and radius of a marker of the curve at that position.
func (ties Ties) untangle(at XY, position int, rivals []curve) (XY, float64) {
	// Each marker that touches one of the tie belongs to it.
	tied := []XY{at}
	touches := func(mark XY) bool {
		return math.Abs(mark.X-at.X) < overlap/2 &&
			slices.ContainsFunc(tied, func(in XY) bool { return math.Abs(in.Y-mark.Y) < overlap })
	}
	for size := 0; size < len(tied); {
		size = len(tied)
		for _, t := range rivals {
			if i := slices.IndexFunc(t.marks, touches); i >= 0 && !slices.Contains(tied, t.marks[i]) {
				tied = append(tied, t.marks[i])
			}
		}
	}
	before, all := count(position, rivals, func(t curve) bool { return slices.ContainsFunc(t.marks, touches) })
	if ties == Nested {
		return at, markerRadius + 2*float64(all-1-before)
	}
	// The row stays clear of the series' next point.
	pitch := tiePitch
	for _, mark := range rivals[position].marks {
		if gap := math.Abs(mark.X - at.X); gap >= overlap {
			pitch = min(pitch, 0.8*gap/float64(all))
		}
	}
	return XY{at.X + pitch*(float64(before)-float64(all-1)/2), at.Y}, markerRadius
}
