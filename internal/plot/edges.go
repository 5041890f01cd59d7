package plot

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// reserve makes room for a label among an edge's inner slots. The label runs
// along a long straight stretch if there is one, which keeps a large graph narrow.
func (d *graphDrawing) reserve(label string, inner []*slot) []*slot {
	const along, smallGraph = 5, 16
	length := noteFont.width(label)
	for shift := range max(len(inner)-along+1, 0) {
		first := ((len(inner)-along)/2 + shift) % (len(inner) - along + 1)
		if stretch := inner[first : first+along]; len(d.Edges) > smallGraph && stretch[0].block == stretch[along-1].block {
			for _, s := range stretch {
				s.right, s.height = s.right+noteFont.leading(), (length-(along-1)*d.gap)/along
			}
			return stretch
		}
	}
	// Slots at even positions lie between the ranks of the vertices.
	s := inner[len(inner)/2&^1]
	s.right, s.height = s.right+2+length, noteFont.leading()
	return []*slot{s}
}

func (d *graphDrawing) label(text string, slots []*slot) {
	if slots == nil {
		return
	}
	first, last := slots[0], slots[len(slots)-1]
	top, bottom := d.middles[first.rank]-d.heights[first.rank]/2, d.middles[last.rank]+d.heights[last.rank]/2
	at := xy{first.x + first.left + 2, (top + bottom) / 2}
	if first == last {
		d.text(at, text, font{size: noteFont.size})
	} else {
		// Other edges may cross the stretch, so the label stands on white.
		half := 0.45 * noteFont.width(text)
		d.SetColor(color.NRGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xd9})
		d.Fill(box(at.x-1, at.y-half, at.x+noteFont.size-1, at.y+half).Path())
		d.text(xy{at.x + 4, at.y}, text, font{size: noteFont.size, anchor: draw.XCenter, runsUpwards: true})
	}
}

// A bend is the part of an edge between two ranks.
type bend struct{ from, to, width float64 }

// roomFor returns the height at which the bends between two ranks stay apart.
// The flatter two neighbours run, the closer they come.
func roomFor(bends []bend) (height float64) {
	const flattest, tallest, midSlope = 8, 200, 0.8
	slices.SortFunc(bends, func(a, b bend) int { return cmp.Compare(a.from+a.to, b.from+b.to) })
	sideways := 0.0
	for i, b := range bends {
		run := math.Abs(b.to - b.from)
		if run > 4*portPitch {
			sideways += b.width + 2
		}
		height = max(height, run/flattest, sideways)
		for _, a := range bends[max(i-3, 0):i] {
			// Edges that fan out are closest soon after their ports.
			above, below := math.Abs(b.from-a.from), math.Abs(b.to-a.to)
			apart := 0.85*min(above, below) + 0.15*max(above, below)
			sine := min(((a.width+b.width)/2+2.5)/apart, 0.7)
			height = max(height, min(run, math.Abs(a.to-a.from))*math.Tan(math.Asin(sine))/midSlope)
		}
	}
	return min(height, tallest)
}

// stack gives the ranks their heights, and returns the bottom edge.
func (d *graphDrawing) stack(tracks [][]float64, top float64) float64 {
	bends := make([][]bend, len(d.ranks))
	for i, track := range tracks {
		for j := 1; j < len(track); j++ {
			rank := d.routes[i][j].rank
			bends[rank] = append(bends[rank], bend{track[j-1], track[j], d.Edges[i].Width})
		}
	}
	for i, rank := range d.ranks {
		height := 0.0
		for _, s := range rank {
			height = max(height, s.height)
		}
		if i > 0 {
			top += max(roomFor(bends[i]), d.gap) + d.arrowRoom(i)
		}
		d.middles, d.heights = append(d.middles, top+height/2), append(d.heights, height)
		top += height
	}
	return top
}

// arrowRoom is the height above a rank in which all edges run straight.
func (d *graphDrawing) arrowRoom(rank int) float64 {
	if rank%d.stride == 0 {
		return arrowLength
	}
	return 0
}

// edge runs straight through each rank and bends between them. Its white rim
// shows which of two edges goes on where they cross.
func (d *graphDrawing) edge(e Edge, route []*slot, track []float64) {
	var path vg.Path
	at := xy{track[0], d.middles[route[0].rank] + route[0].height/2}
	path.Move(at.point())
	for i, s := range route[1:] {
		from := xy{at.x, d.middles[s.rank-1] + d.heights[s.rank-1]/2}
		to := xy{track[i+1], d.middles[s.rank] - d.heights[s.rank]/2 - d.arrowRoom(s.rank)}
		if math.Abs(to.x-at.x) >= 0.1 {
			reach := (to.y - from.y) * 0.45
			path.Line(from.point())
			path.CubeTo(xy{from.x, from.y + reach}.point(), xy{to.x, to.y - reach}.point(), to.point())
			at = to
		}
	}
	last := route[len(route)-1]
	tip, half := xy{at.x, d.middles[last.rank] - last.height/2}, 2.5+e.Width/2
	path.Line(xy{tip.x, tip.y - arrowLength}.point())
	d.SetLineStyle(Solid.style(White, e.Width+3))
	d.Stroke(path)
	d.SetLineStyle(e.Line.style(e.Color, cmp.Or(e.Width, 1)))
	d.withTip(e.Tip, func() { d.Stroke(path) })
	d.FillPolygon(e.Color, points(tip, xy{tip.x - half, tip.y - arrowLength}, xy{tip.x + half, tip.y - arrowLength}))
}
