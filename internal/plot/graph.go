package plot

import (
	"fmt"
	"io"

	"gonum.org/v1/plot/vg/draw"
)

// Graph is an acyclic graph, drawn in layers from the top down. Every vertex,
// edge and label has room of its own.
type Graph struct {
	Title string
	// Vertices are in topological order.
	Vertices []Vertex
	Edges    []Edge
	// Legends each start a new row.
	Legends []Legend
	// Note stands under the legends.
	Note string
}

// Legend is a row of keys that say the same kind of thing.
type Legend struct {
	Name string
	Keys []Key
}

// Vertex is a node of a graph.
type Vertex struct {
	Name string
	// Note stands under the name.
	Note   string
	Marker Marker
	Color  Color
	Tip    string
}

// Edge joins two positions in Vertices.
type Edge struct {
	From, To int
	// Width is in pixels, up to WidestEdge.
	Width      float64
	Color      Color
	Line       Line
	Label, Tip string
}

// WidestEdge returns the greatest width that suits a graph of so many edges.
func WidestEdge(edges int) float64 {
	if edges > labelledEdges/2 {
		return widestEdge / 2
	}
	return widestEdge
}

const (
	// labelledEdges is the most edges of a graph that has room for their labels.
	labelledEdges = 200
	widestEdge    = 5.0
	markerRoom    = 16.0
	padding       = 5.0
	arrowLength   = 8.0
)

var nameFont, noteFont = font{anchor: draw.XCenter}, font{size: 11, anchor: draw.XCenter}

type graphDrawing struct {
	*sheet
	Graph
	layout
	// labels holds the slots beside which each edge's label stands.
	labels [][]*slot
	// middles and heights are those of the ranks.
	middles, heights []float64
	// gap is the least room between slots.
	gap float64
}

// WriteSVG draws the graph.
func (g Graph) WriteSVG(w io.Writer) error {
	d := g.measure()
	used := d.place(d.gap)
	width := max(used+2*margin, Column)
	for _, rank := range d.ranks {
		for _, s := range rank {
			s.x += (width - used) / 2
		}
	}
	tracks := d.tracks()
	d.sheet = newSheet(g.Title, width)
	d.bottom = d.stack(tracks, d.bottom) + margin
	omitted := 0
	for i, track := range tracks {
		if track == nil {
			omitted++
			continue
		}
		d.edge(g.Edges[i], d.routes[i], track)
	}
	for i, slots := range d.labels {
		d.label(g.Edges[i].Label, slots)
	}
	for i, v := range g.Vertices {
		d.vertex(v, d.vertices[i])
	}
	d.legends()
	d.footnote(g.Note)
	if omitted > 0 {
		d.footnote(fmt.Sprintf("%d links that skip layers are not drawn.", omitted))
	}
	if len(g.Edges) > labelledEdges {
		d.footnote(fmt.Sprintf("A network of over %d links is drawn without their labels.", labelledEdges))
	}
	return d.writeSVG(w, g.Title, 1, "")
}

func textOf(v Vertex) (name, note []string) {
	const room = 130
	return nameFont.wrap(v.Name, room, labelLines), noteFont.wrap(v.Note, room, 2*labelLines)
}

// measure lays the graph out, and gives each slot its size.
func (g Graph) measure() *graphDrawing {
	stride := 2
	if len(g.Edges) > labelledEdges {
		stride = 1
	}
	d := &graphDrawing{Graph: g, layout: g.layOut(stride), labels: make([][]*slot, len(g.Edges))}
	d.gap = min(max(160/float64(len(g.Edges)+1), 5), 16)
	for i, route := range d.routes {
		for _, s := range route {
			s.left, s.right = widestEdge/2+1, widestEdge/2+1
		}
		if stride == 2 && route != nil {
			d.labels[i] = d.reserve(g.Edges[i].Label, route[1:len(route)-1])
		}
	}
	for i, s := range d.vertices {
		name, note := textOf(g.Vertices[i])
		text := max(markerRoom+nameFont.widest(name), noteFont.widest(note)) + 2*padding
		s.left = max(text, portPitch*float64(max(len(s.above), len(s.below))+1)) / 2
		s.right, s.height = s.left, nameFont.leading()*float64(max(len(name), 1))+noteFont.leading()*float64(len(note))+padding
	}
	return d
}

func (d *graphDrawing) vertex(v Vertex, s *slot) {
	name, note := textOf(v)
	top := d.middles[s.rank] - s.height/2
	rim := box(s.x-s.left, top, s.x+s.right, top+s.height).Path()
	top += padding / 2
	d.withTip(v.Tip, func() {
		d.SetColor(White)
		d.Fill(rim)
		d.mark(v.Marker, xy{s.x - nameFont.widest(name)/2 - 2, top + nameFont.leading()/2}, 4.5, v.Color)
	})
	d.SetLineStyle(Solid.style(v.Color, 1.4))
	d.Stroke(rim)
	top = d.lines(xy{s.x + markerRoom/2, top}, name, nameFont)
	d.lines(xy{s.x, top}, note, noteFont)
}

func (d *graphDrawing) legends() {
	indent := 0.0
	for _, legend := range d.Legends {
		indent = max(indent, plain.width(legend.Name))
	}
	for _, legend := range d.Legends {
		if len(legend.Keys) > 0 {
			d.text(xy{margin, d.bottom + keyHeight/2}, legend.Name, plain)
			d.legend(legend.Keys, margin+indent+8)
		}
	}
}
