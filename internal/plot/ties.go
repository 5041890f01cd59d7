package plot

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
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
	// mostUntangled is the most named series whose ties are shown.
	mostUntangled = 16
	// Markers that are nearer than overlap tie, and then stand at most tiePitch apart.
	overlap, tiePitch = 5.0, 7.5
)

func (ch Chart) namedSeries() int {
	return len(slices.DeleteFunc(slices.Clone(ch.Series), func(s Series) bool { return s.Name == "" }))
}

func (ch Chart) showsTies() bool { return ch.Ties != Covered && ch.namedSeries() <= mostUntangled }

// roomForTies is how far beyond the ends of the horizontal axis a row of markers may reach.
func (ch Chart) roomForTies() float64 {
	if ch.Ties != SideBySide || !ch.showsTies() {
		return 0
	}
	return tiePitch * float64(min(len(ch.Series), mostUntangled)+1) / 2
}

// drawRun gives each of the lines that share a segment every so-manyth dash of it.
func (t curve) drawRun(s *sheet, run []xy, position int, rivals []curve) {
	const dash = 6.0
	start := 0
	flush := func(end int) {
		if end > start {
			s.StrokeLines(t.Line.style(t.Color, lineWidth), points(run[start:end+1]...))
		}
	}
	for i := 1; i < len(run); i++ {
		from, to := run[i-1], run[i]
		before, all := count(position, rivals, func(other curve) bool { return other.covers(from, to) })
		if all > 1 {
			flush(i - 1)
			style := Solid.style(t.Color, lineWidth)
			style.Dashes = []vg.Length{dash, dash * vg.Length(all-1)}
			style.DashOffs = vg.Length(from.x + dash*float64(all-before))
			s.StrokeLines(style, points(from, to))
			start = i
		}
	}
	flush(len(run) - 1)
}

// covers says whether a line runs along a whole segment, within a line's width.
func (t curve) covers(from, to xy) bool {
	isNear := func(p xy) bool {
		for _, run := range t.runs {
			for i := 1; i < len(run); i++ {
				if p.distanceToSegment(run[i-1], run[i]) < 1.2 {
					return true
				}
			}
		}
		return false
	}
	return isNear(from) && isNear(to) && isNear(xy{(from.x + to.x) / 2, (from.y + to.y) / 2})
}

func (p xy) distanceToSegment(a, b xy) float64 {
	dx, dy := b.x-a.x, b.y-a.y
	along := min(max(((p.x-a.x)*dx+(p.y-a.y)*dy)/cmp.Or(dx*dx+dy*dy, 1), 0), 1)
	return math.Hypot(a.x+along*dx-p.x, a.y+along*dy-p.y)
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

// untangle returns how far a marker of the curve at that position moves to the right, and how much its radius grows.
func (ch Chart) untangle(at xy, position int, rivals []curve) (shift, growth float64) {
	if rivals == nil {
		return 0, 0
	}
	// Each marker that touches one of the tie belongs to it.
	tied := []xy{at}
	touches := func(mark xy) bool {
		return math.Abs(mark.x-at.x) < overlap/2 &&
			slices.ContainsFunc(tied, func(in xy) bool { return math.Abs(in.y-mark.y) < overlap })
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
	if ch.Ties == Nested {
		return 0, 2 * float64(all-1-before)
	}
	// The row stays clear of the series' next point, and inside the frame.
	pitch := min(tiePitch, tiePitch*mostUntangled/float64(all))
	for _, mark := range rivals[position].marks {
		if gap := math.Abs(mark.x - at.x); gap >= overlap {
			pitch = min(pitch, 0.8*gap/float64(all))
		}
	}
	return pitch * (float64(before) - float64(all-1)/2), 0
}
