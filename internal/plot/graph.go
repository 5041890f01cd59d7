package plot

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// Graph is an acyclic graph, drawn in layers from left to right. A long one
// continues in further bands, each of which repeats the last layer above it.
type Graph struct {
	Title string
	// Vertices are in topological order.
	Vertices []Vertex
	Edges    []Edge
	Keys     []Key
}

// Vertex is a node of a graph.
type Vertex struct {
	Name string
	// Note stands under the name, in the vertex's colour.
	Note   string
	Marker Marker
	Color  Color
	Tip    string
}

// Edge joins two positions in Vertices.
type Edge struct {
	From, To int
	// Weight, from 0 to 1, sets the width.
	Weight float64
	Color  Color
	Dashed bool
	// Label is shown only in a small graph.
	Label, Tip string
}

const (
	layersPerBand = 12
	labelledEdges = 24
)

// graphDrawing holds the sizes that suit one graph.
type graphDrawing struct {
	Canvas
	Graph
	layout
	small                                bool
	width, pitch, radius, thickest, room float64
	// places holds the slots of the current band.
	places map[*slot]XY
	// taken holds what a further label must not cover.
	taken []box
}

type box struct{ centre, half XY }

func (a box) overlaps(b box) bool {
	return math.Abs(a.centre.X-b.centre.X) < a.half.X+b.half.X && math.Abs(a.centre.Y-b.centre.Y) < a.half.Y+b.half.Y
}

func textBox(at XY, text string, size float64) box {
	return box{at, XY{Font{Size: size}.Width(text)/2 + 1, size/2 + 1}}
}

// WriteSVG draws the graph.
func (g Graph) WriteSVG(w io.Writer) error {
	d := graphDrawing{Graph: g, layout: g.layOut(), small: len(g.Edges) <= labelledEdges, radius: 5, thickest: 2, room: 28}
	if d.small {
		d.radius, d.thickest, d.room = 10, 4, 84
	}
	columns := float64(min(len(d.layers), layersPerBand))
	d.width = min(max(160*columns, chartWidth), 1040)
	d.pitch = (d.width - 2*margin) / columns
	top := d.heading(g.Title, d.width)
	for first := 0; first == 0 || first < len(d.layers)-1; first += layersPerBand - 1 {
		if first > 0 {
			d.Line(Style{Stroke: gridColor}, XY{margin, top}, XY{d.width - margin, top})
			d.Text(XY{margin, top + 10}, "continued", Font{Size: 10, Color: Grey})
			top += lineHeight
		}
		top = d.band(first, min(first+layersPerBand, len(d.layers)), top) + 8
	}
	top = d.Legend(g.Keys, XY{2 * margin, top}, d.width-margin)
	if omitted := d.omitted(); omitted > 0 {
		top = d.footnote(fmt.Sprintf("%d links that skip layers are not drawn.", omitted), top, d.width)
	}
	return d.Canvas.WriteSVG(w, XY{d.width, top + margin/2}, g.Title)
}

func (l layout) omitted() (count int) {
	for _, route := range l.routes {
		if route == nil {
			count++
		}
	}
	return count
}

// band draws the layers from first up to end, and returns its bottom edge.
func (d *graphDrawing) band(first, end int, top float64) float64 {
	height := 0.0
	for _, layer := range d.layers[first:end] {
		height = max(height, d.height(layer...))
	}
	d.places = map[*slot]XY{}
	for column, layer := range d.layers[first:end] {
		y, stretch := top, height/d.height(layer...)
		for _, s := range layer {
			d.places[s] = XY{margin + d.pitch*(float64(column)+0.5), y + stretch*d.height(s)/2 - d.noteHeight(s)/2 - 6}
			y += stretch * d.height(s)
		}
	}
	visible := make([][]XY, len(d.routes))
	for i, route := range d.routes {
		for _, s := range route {
			if s.layer >= first && s.layer < end {
				visible[i] = append(visible[i], d.places[s])
			}
		}
		d.edge(d.Edges[i], visible[i], route != nil && route[len(route)-1].layer < end)
	}
	for _, layer := range d.layers[first:end] {
		for _, s := range layer {
			if s.vertex >= 0 {
				d.vertex(d.Vertices[s.vertex], d.places[s])
			}
		}
	}
	for i, places := range visible {
		if d.small && len(places) >= 2 {
			d.edgeLabel(d.Edges[i].Label, places)
		}
	}
	return top + height
}

func (d *graphDrawing) height(slots ...*slot) (height float64) {
	for _, s := range slots {
		switch {
		case d.small:
			height += d.room
		case s.vertex < 0:
			height += 5
		default:
			height += d.room + d.noteHeight(s)
		}
	}
	return height
}

func (d *graphDrawing) noteHeight(s *slot) float64 {
	if d.small || s.vertex < 0 || d.Vertices[s.vertex].Note == "" {
		return 0
	}
	return fontSize
}

func (d *graphDrawing) edge(e Edge, places []XY, arrives bool) {
	if len(places) < 2 {
		return
	}
	width := 0.6 + (d.thickest-0.6)*e.Weight
	end := &places[len(places)-1]
	if arrives {
		head := d.radius/2 + width
		tip := XY{end.X - d.radius - 3, end.Y}
		end.X = tip.X - head
		d.Polygon(Style{Fill: e.Color}, tip, XY{end.X, end.Y - head*0.6}, XY{end.X, end.Y + head*0.6})
	}
	var path strings.Builder
	path.WriteString("M" + places[0].String())
	for i, to := range places[1:] {
		from := places[i]
		middle := (from.X + to.X) / 2
		fmt.Fprintf(&path, "C%v %v %v", XY{middle, from.Y}, XY{middle, to.Y}, to)
	}
	d.Path(path.String(), Style{Stroke: e.Color, Width: width, Opacity: 0.7, Line: map[bool]Line{true: Dashed}[e.Dashed], Tip: e.Tip})
}

// edgeLabel takes the first free place near the middle of the edge, if there is one.
func (d *graphDrawing) edgeLabel(text string, places []XY) {
	const size = 11
	from, to := places[(len(places)-2)/2], places[(len(places)-2)/2+1]
	for _, t := range []float64{0.5, 0.6, 0.4, 0.7, 0.3} {
		at := XY{from.X + (to.X-from.X)*t*(1.5-1.5*t+t*t), from.Y + (to.Y-from.Y)*t*t*(3-2*t)}
		if !slices.ContainsFunc(d.taken, textBox(at, text, size).overlaps) {
			d.label(at, text, Font{Size: size})
			return
		}
	}
}

func (d *graphDrawing) vertex(v Vertex, at XY) {
	size := 10.0
	if d.small {
		size = fontSize
	}
	room := d.pitch - 6
	below := XY{at.X, at.Y + 1.3*d.radius + size/2 + 2}
	d.label(below, Font{Size: size, Bold: d.small}.shorten(v.Name, room), Font{Size: size, Bold: d.small})
	d.label(XY{below.X, below.Y + size + 2}, Font{Size: size}.shorten(v.Note, room), Font{Size: size, Color: v.Color})
	d.Mark(v.Marker, at, d.radius, v.Color, v.Tip)
	d.taken = append(d.taken, box{at, XY{2 * d.radius, d.radius}})
}

// label sets a centred text on white, so that edges do not run through it.
func (d *graphDrawing) label(at XY, text string, font Font) {
	if text == "" {
		return
	}
	b := textBox(at, text, font.Size)
	d.taken = append(d.taken, b)
	d.Box(XY{at.X - b.half.X, at.Y - b.half.Y}, XY{at.X + b.half.X, at.Y + b.half.Y}, Style{Fill: White, Opacity: 0.9})
	font.Anchor = Middle
	d.Text(at, text, font)
}
