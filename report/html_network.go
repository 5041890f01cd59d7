package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
	"github.com/multishot-net/multishot/topology"
)

// The looks of the network's nodes and links, which are also its legend.
var (
	sourceKey    = plot.Key{Name: "source", Marker: plot.Square, Color: plot.Blue}
	relayKey     = plot.Key{Name: "relay", Marker: plot.Circle, Color: plot.Grey}
	adversaryKey = plot.Key{Name: "adversary", Marker: plot.Triangle, Color: plot.Vermilion}
	deadKey      = plot.Key{Name: "stopped early", Marker: plot.Cross, Color: plot.Ink}
	wholeKey     = plot.Key{Name: "sink with every codeword", Marker: plot.Diamond, Color: plot.Green}
	lackingKey   = plot.Key{Name: "sink that lacks codewords", Marker: plot.Diamond, Color: plot.Purple}
	cleanKey     = plot.Key{Name: "link", Line: plot.Solid, Color: plot.Grey}
	taintedKey   = plot.Key{Name: "link after an adversary", Line: plot.Solid, Color: plot.Orange}
	lossyKey     = plot.Key{Name: "lost packets", Line: plot.Dashed, Color: plot.Grey}
)

// networkDrawing builds the graph of a run.
type networkDrawing struct {
	plot.Graph
	page
	positions map[string]int
	used      map[plot.Key]bool
}

// Network draws the nodes, and the links by their load.
func (p page) Network() pageFigure {
	d := networkDrawing{page: p, positions: map[string]int{}, used: map[plot.Key]bool{}}
	d.Title = fmt.Sprintf("%s: %v", p.Topology.Name, p.Topology.Code)
	for position, name := range p.Topology.Order() {
		d.positions[name] = position
	}
	d.Vertices = make([]plot.Vertex, len(d.positions))
	tainted := make([]bool, len(d.positions))
	for _, node := range p.Topology.Nodes {
		d.Vertices[d.positions[node.Name]] = d.vertex(node)
		tainted[d.positions[node.Name]] = len(node.Attacks) > 0
	}
	var heaviest int64
	for _, link := range p.Links {
		heaviest = max(heaviest, link.CodedBytes)
	}
	for _, link := range slices.SortedStableFunc(slices.Values(p.Links), func(a, b Link) int { return d.positions[a.From] - d.positions[b.From] }) {
		from, to := d.positions[link.From], d.positions[link.To]
		tainted[to] = tainted[to] || tainted[from]
		d.Edges = append(d.Edges, d.edge(link, tainted[from], heaviest))
	}
	d.Keys = slices.DeleteFunc([]plot.Key{sourceKey, relayKey, adversaryKey, deadKey, wholeKey, lackingKey, cleanKey, taintedKey, lossyKey},
		func(key plot.Key) bool { return !d.used[key] })
	return pageFigure{"network", "A link's width shows the coded bytes offered to it; the widest had " + human.Bytes(heaviest) +
		". Point at a node or a link for its figures.", d.WriteSVG}
}

func (d *networkDrawing) vertex(node topology.Node) plot.Vertex {
	key, note := relayKey, attacksLabel(node.Attacks)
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
	case end != "finished" && end != "interrupted":
		key, note = deadKey, end
	}
	d.used[key] = true
	tip := slices.Compact([]string{string(node.Role), note, end})
	tip = slices.DeleteFunc(tip, func(part string) bool { return part == "" })
	return plot.Vertex{Name: node.Name, Note: note, Marker: key.Marker, Color: key.Color, Tip: node.Name + ": " + strings.Join(tip, ", ")}
}

func (d *networkDrawing) edge(link Link, tainted bool, heaviest int64) plot.Edge {
	key := cleanKey
	if tainted {
		key = taintedKey
	}
	d.used[key] = true
	load := human.Bytes(link.CodedBytes)
	edge := plot.Edge{
		From: d.positions[link.From], To: d.positions[link.To], Color: key.Color,
		Weight: float64(link.CodedBytes) / float64(max(heaviest, 1)), Label: load,
		Tip: fmt.Sprintf("%s → %s: capacity %d, %s, %s, %s lost", link.From, link.To, link.Capacity, load, human.Plural(link.Packets, "packet"), human.Count(link.Lost)),
	}
	if link.Lost > 0 {
		d.used[lossyKey], edge.Dashed = true, true
		edge.Label += ", " + human.Percent(float64(link.Lost)/float64(link.Packets)) + " lost"
	}
	return edge
}

func attacksLabel(attacks []topology.Attack) string {
	labels := make([]string, len(attacks))
	for i, attack := range attacks {
		labels[i] = string(attack.Kind)
		if attack.Dimensions > 0 {
			labels[i] += fmt.Sprint(" ", attack.Dimensions)
		}
		if attack.Shots != nil {
			labels[i] += fmt.Sprint(" in shots ", attack.Shots)
		}
		if attack.Probability < 1 {
			labels[i] += " at " + human.Percent(attack.Probability)
		}
	}
	return strings.Join(labels, " + ")
}
