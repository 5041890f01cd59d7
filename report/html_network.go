package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

// The looks of the network's nodes and links, which are also its legend.
var (
	sourceKey     = plot.Key{Name: "source", Marker: plot.Square, Color: plot.Blue}
	relayKey      = plot.Key{Name: "relay", Marker: plot.Circle, Color: plot.Grey}
	adversaryKey  = plot.Key{Name: "adversary", Marker: plot.Triangle, Color: plot.Vermilion}
	deadKey       = plot.Key{Name: "stopped early", Marker: plot.Cross, Color: plot.Ink}
	wholeKey      = plot.Key{Name: "sink with every codeword", Marker: plot.Diamond, Color: plot.Green}
	lackingKey    = plot.Key{Name: "sink that lacks codewords", Marker: plot.Plus, Color: plot.Purple}
	unmeasuredKey = plot.Key{Name: "not measured", Line: plot.Solid, Width: 3, Color: "#909090"}

	// Pollution darkens, so that it shows in black and white too.
	pollutionScale = shareScale{
		{0, plot.Key{Name: "none", Line: plot.Solid, Width: 3, Color: "#8ec3e6"}},
		{1e-12, plot.Key{Name: "under 10%", Line: plot.Solid, Width: 3, Color: "#e8b024"}},
		{0.1, plot.Key{Name: "10–50%", Line: plot.Solid, Width: 3, Color: "#e57a1a"}},
		{0.5, plot.Key{Name: "50–90%", Line: plot.Solid, Width: 3, Color: "#cc3d14"}},
		{0.9, plot.Key{Name: "90% or more", Line: plot.Solid, Width: 3, Color: "#851a1a"}},
	}
	// The bounds avoid the round losses that users set, around which equal links would look unlike.
	lossScale = shareScale{
		{0, plot.Key{Name: "under 0.3%", Line: plot.Solid, Color: plot.Ink}},
		{0.003, plot.Key{Name: "0.3–3%", Line: plot.LongDashed, Color: plot.Ink}},
		{0.03, plot.Key{Name: "3–15%", Line: plot.Dashed, Color: plot.Ink}},
		{0.15, plot.Key{Name: "15% or more", Line: plot.Dotted, Color: plot.Ink}},
	}
)

// shareScale gives each range of shares a look, in ascending order.
type shareScale []struct {
	from float64
	key  plot.Key
}

func (s shareScale) key(share float64) (key plot.Key) {
	for _, class := range s {
		if share >= class.from {
			key = class.key
		}
	}
	return key
}

func (s shareScale) keys() (keys []plot.Key) {
	for _, class := range s {
		keys = append(keys, class.key)
	}
	return keys
}

// networkDrawing builds the graph of a run.
type networkDrawing struct {
	plot.Graph
	page
	positions map[string]int
	used      map[plot.Key]bool
	// lightest and heaviest are the fewest and the most coded bytes of a link.
	lightest, heaviest int64
}

// drawNetwork draws the nodes, and the links by their load, loss and pollution.
func (p page) drawNetwork() *networkDrawing {
	d := &networkDrawing{page: p, positions: map[string]int{}, used: map[plot.Key]bool{}}
	d.Title = p.Topology.Name
	for position, name := range p.Topology.Order() {
		d.positions[name] = position
	}
	d.Vertices = make([]plot.Vertex, len(d.positions))
	for _, node := range p.Topology.Nodes {
		d.Vertices[d.positions[node.Name]] = d.vertex(node)
	}
	d.lightest = math.MaxInt64
	for _, link := range p.Links {
		d.lightest, d.heaviest = min(d.lightest, link.CodedBytes), max(d.heaviest, link.CodedBytes)
	}
	settings := p.linkSettings()
	for _, link := range p.Links {
		d.Edges = append(d.Edges, d.edge(link, settings[[2]string{link.From, link.To}]))
	}
	d.Legends = d.legends()
	return d
}

// WriteMarkedNetwork draws a run's network as SVG, in grey but for some places. A mark
// is lines of text, under a link's two ends, or under a node's name and an empty one.
func WriteMarkedNetwork(
	w io.Writer, title string, s *Summary, t *topology.Topology, marks map[[2]string][]string,
) error {
	const plain, marked = plot.Grey, plot.Vermilion
	d := page{Summary: s, Topology: t}.drawNetwork()
	d.Title, d.Note, d.Legends = title, "", d.Legends[:1]
	for i := range d.Legends[0].Keys {
		d.Legends[0].Keys[i].Color = plain
	}
	wide := plot.WidestEdge(len(d.Edges)) * 0.7
	d.Legends = append(d.Legends, plot.Legend{Name: "Marked", Keys: []plot.Key{
		{Name: "where the damage changed", Line: plot.Solid, Width: wide, Color: marked},
	}})
	for i := range d.Vertices {
		v := &d.Vertices[i]
		v.Color, v.Note = plain, strings.Join(marks[[2]string{v.Name, ""}], "\n")
		if v.Note != "" {
			v.Color, v.Tip = marked, v.Name+": "+v.Note
		}
	}
	for i := range d.Edges {
		e := &d.Edges[i]
		e.Label = strings.Join(marks[[2]string{d.Vertices[e.From].Name, d.Vertices[e.To].Name}], "; ")
		e.Color, e.Line, e.Width = plain, plot.Solid, 1
		if e.Label != "" {
			e.Color, e.Width, e.Tip = marked, wide, e.Label
		}
	}
	return d.WriteSVG(w)
}

// Network is the figure of drawNetwork.
func (p page) Network() pageFigure {
	d := p.drawNetwork()
	caption := "A link's width shows the coded bytes offered to it, and its dashes the share of packets that it lost. "
	if slices.ContainsFunc(p.Links, func(l Link) bool { return l.PollutedShare != nil }) {
		caption += "Its colour shows the share outside the source's space, in a sample. "
	}
	return pageFigure{"network", caption + "Point at a node or a link for its figures.", d.WriteSVG}
}

func (d *networkDrawing) vertex(node topology.Node) plot.Vertex {
	key, note := relayKey, joinGiven("\n", attacksLabel(node.Attacks), lifeLabel(node))
	end, sink := d.Nodes[node.Name].End, d.Sinks[node.Name]
	switch {
	case node.Role == topology.Source:
		key, note = sourceKey, human.Count(d.Codewords)+" sent"
		if end != "finished" {
			note = end
		}
	case node.Role == topology.Sink:
		key, note = wholeKey, human.Count(sink.Decoded)+" decoded"
		if sink.Decoded < d.Codewords {
			key = lackingKey
		}
	case len(node.Attacks) > 0:
		key = adversaryKey
	case end == "planned death":
		key = deadKey
	case end != "finished" && end != "interrupted":
		key, note = deadKey, end
	}
	d.used[key] = true
	tip := joinGiven(", ", slices.Compact([]string{string(node.Role), note, end})...)
	return plot.Vertex{Name: node.Name, Note: note, Marker: key.Marker, Color: key.Color, Tip: node.Name + ": " + tip}
}

func (d *networkDrawing) edge(link Link, settings topology.Link) plot.Edge {
	pollution := unmeasuredKey
	if link.PollutedShare != nil {
		pollution = pollutionScale.key(*link.PollutedShare)
	}
	lost := float64(link.Lost) / float64(max(link.Packets, 1))
	loss, load := lossScale.key(lost), human.Bytes(link.CodedBytes)
	d.used[pollution], d.used[loss] = true, true
	counts := fmt.Sprintf("%s → %s: capacity %d, %s, %s, %s lost", link.From, link.To, link.Capacity, load, human.Plural(link.Packets, "packet"), human.Count(link.Lost))
	edge := plot.Edge{
		From: d.positions[link.From], To: d.positions[link.To], Color: pollution.Color, Line: loss.Line, Width: d.width(link.CodedBytes), Label: load,
		Tip: joinGiven("; ", counts, optional("late: ", unlessZero(link.Late), human.Count), optional("polluted: ", link.PollutedShare, human.Percent), linkLabel(settings)),
	}
	if link.Lost > 0 {
		edge.Label += ", " + roughPercent(lost)
		d.Note = "Link labels: bytes offered, share of packets lost."
	}
	return edge
}

// roughPercent keeps labels short.
func roughPercent(share float64) string {
	if share < 0.1 {
		return fmt.Sprintf("%.2g%%", 100*share)
	}
	return human.Percent(share)
}

// width grows with the root of the load, so that one heavy link does not turn all others into hairs.
func (d *networkDrawing) width(bytes int64) float64 {
	return max(plot.WidestEdge(len(d.Links))*math.Sqrt(float64(bytes)/float64(max(d.heaviest, 1))), 0.8)
}

func (d *networkDrawing) legends() []plot.Legend {
	drawn := func(keys ...plot.Key) []plot.Key {
		return slices.DeleteFunc(keys, func(key plot.Key) bool { return !d.used[key] })
	}
	var widths []plot.Key
	for _, bytes := range []int64{min(d.lightest, d.heaviest), d.heaviest / 3, d.heaviest} {
		if bytes >= d.lightest {
			widths = append(widths, plot.Key{Name: human.Bytes(bytes), Line: plot.Solid, Color: plot.Ink, Width: d.width(bytes)})
		}
	}
	legends := []plot.Legend{
		{Name: "Nodes", Keys: drawn(sourceKey, relayKey, adversaryKey, deadKey, wholeKey, lackingKey)},
		{Name: "Offered", Keys: slices.Compact(widths)},
	}
	if len(drawn(lossScale[1:].keys()...)) > 0 {
		legends = append(legends, plot.Legend{Name: "Lost", Keys: drawn(lossScale.keys()...)})
	}
	if len(drawn(pollutionScale.keys()...)) > 0 || slices.ContainsFunc(d.Topology.Nodes, func(n topology.Node) bool { return len(n.Attacks) > 0 }) {
		legends = append(legends, plot.Legend{Name: "Polluted", Keys: drawn(append(pollutionScale.keys(), unmeasuredKey)...)})
	}
	return legends
}
