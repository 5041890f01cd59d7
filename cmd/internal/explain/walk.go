package explain

import (
	"slices"

	"github.com/multishot-net/multishot/field"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

type damage struct {
	Insertions int `json:"insertions"`
	Deletions  int `json:"deletions"`
}

func (d damage) plus(other damage) damage {
	return damage{d.Insertions + other.Insertions, d.Deletions + other.Deletions}
}

// A Place is a node or a link, with the kind of thing that happened there.
type Place struct {
	Kind watch.Cause `json:"cause"`
	Node string      `json:"node,omitempty"`
	From string      `json:"from,omitempty"`
	To   string      `json:"to,omitempty"`
}

// A Cause is a change of one shot's damage.
type Cause struct {
	Attempt int `json:"attempt"`
	Shot    int `json:"shot"`
	Place
	damage
}

// A gauge measures the damage of one shot's packets, in any attempt. It keeps only as many
// of their columns as they have dimensions, which changes no rank and saves most of the work.
type gauge struct {
	field   *field.Field
	columns []int
	basis   lilrs.Word
}

func newGauge(f *field.Field, attempts []*flow) *gauge {
	var span [][]byte
	add := func(packets [][]byte) {
		for _, packet := range packets {
			span = append(span, slices.Clone(packet))
		}
		span = span[:f.Echelon(span)]
	}
	add(attempts[0].source.Basis)
	for _, attempt := range attempts {
		for _, sent := range attempt.sent {
			add(symbolsOf(sent))
		}
	}
	g := &gauge{field: f}
	for _, row := range span {
		g.columns = append(g.columns, pivotOf(row))
	}
	g.basis = lilrs.Word{g.shorten(attempts[0].source.Basis)}
	return g
}

func pivotOf(row []byte) int {
	return slices.IndexFunc(row, func(symbol byte) bool { return symbol != 0 })
}

func (g *gauge) shorten(packets [][]byte) [][]byte {
	rows := symbols.ZeroRows(len(packets), len(g.columns))
	for i, packet := range packets {
		for j, column := range g.columns {
			rows[i][j] = packet[column]
		}
	}
	return rows
}

func (g *gauge) measure(packets [][]byte) (d damage) {
	d.Insertions, d.Deletions = lilrs.MeasureDamage(g.field, g.basis, lilrs.Word{g.shorten(packets)}).Total()
	return d
}

// waysTo returns, for each route or for all mixed packets, the nodes from which they can reach a sink.
func (n *network) waysTo(sink string) (ways []map[string]bool) {
	for route := range max(1, len(n.routes)) {
		way := map[string]bool{sink: true}
		for left := []string{sink}; len(left) > 0; left = left[1:] {
			for _, i := range n.into[left[0]] {
				_, isOnRoute := slices.BinarySearch(n.crossing[i], route)
				if from := n.Topology.Links[i].From; !way[from] && (isOnRoute || n.routes == nil) {
					way[from], left = true, append(left, from)
				}
			}
		}
		ways = append(ways, way)
	}
	return ways
}

// A walk follows one shot to one sink.
type walk struct {
	*network
	*flow
	gauge *gauge
	ways  []map[string]bool
	// earlier is what the sink holds of earlier attempts, and underWay what is on each link that leads to it.
	earlier  [][]byte
	underWay map[int][]watch.Packet
	now      damage
	causes   []Cause
}

// toward returns those packets at a node that can still reach the sink.
func (w *walk) toward(node string, packets []watch.Packet) []watch.Packet {
	return slices.DeleteFunc(slices.Clone(packets), func(p watch.Packet) bool { return !w.ways[p.Route][node] })
}

// measure returns the damage of all that the sink can still get, with what a node has in hand.
func (w *walk) measure(inHand [][]byte) damage {
	all := slices.Concat(w.earlier, inHand)
	for _, packets := range w.underWay {
		all = append(all, symbolsOf(packets)...)
	}
	return w.gauge.measure(all)
}

// blame puts the change up to a new damage down to a place.
func (w *walk) blame(place Place, next damage) {
	if next != w.now {
		change := damage{next.Insertions - w.now.Insertions, next.Deletions - w.now.Deletions}
		w.causes, w.now = append(w.causes, Cause{w.Attempt, w.Index, place, change}), next
	}
}

func (w *walk) run(sink string, isJoined bool) []Cause {
	if isJoined { // the source offers again all that the sink lacks
		w.now = w.measure(nil)
		w.blame(Place{Kind: watch.Repair, Node: sink}, w.measure(w.source.Basis))
	}
	for _, node := range w.nodes {
		if !slices.ContainsFunc(w.ways, func(way map[string]bool) bool { return way[node.Name] }) {
			continue
		}
		arrived := w.receive(node.Name)
		if node.Name == sink {
			break
		}
		if held := w.toward(node.Name, w.held[node.Name]); len(held) < arrived {
			w.blame(Place{Kind: watch.Check, Node: node.Name}, w.measure(symbolsOf(held)))
		}
		w.send(node)
	}
	return w.causes
}

// receive takes a node's packets off their links, and returns how many arrived. A loss counts only now,
// since only now is it known whether other paths make up for it.
func (w *walk) receive(node string) (arrived int) {
	for _, i := range w.into[node] {
		link := w.Topology.Links[i]
		for _, cause := range []watch.Cause{watch.Outage, watch.Late, watch.Loss} {
			isMissed := func(p watch.Packet) bool { return p.Missed == cause }
			if slices.ContainsFunc(w.underWay[i], isMissed) {
				w.underWay[i] = slices.DeleteFunc(w.underWay[i], isMissed)
				w.blame(Place{Kind: cause, From: link.From, To: link.To}, w.measure(nil))
			}
		}
	}
	for _, i := range w.into[node] {
		arrived += len(w.underWay[i])
		delete(w.underWay, i)
	}
	return arrived
}

// send puts a node's packets on their links. At an honest node, capacity is to blame
// for what the best mix would lose too, and mixing for the rest.
func (w *walk) send(node topology.Node) {
	without, room := w.measure(nil), 0
	for _, i := range w.out[node.Name] {
		link := w.Topology.Links[i]
		w.underWay[i] = w.toward(link.To, w.sent[i])
		if w.routes != nil {
			room += len(w.underWay[i])
		} else if w.ways[0][link.To] {
			room += w.source.Room(link.Capacity)
		}
	}
	if conduct := w.conduct[node.Name]; conduct != "" {
		w.blame(Place{Kind: conduct, Node: node.Name}, w.measure(nil))
		return
	}
	// A mix carries the foreign dimensions first, since each of its packets has a part of them.
	foreign := min(room, w.now.Insertions-without.Insertions)
	genuine := min(room-foreign, without.Deletions-w.now.Deletions)
	w.blame(Place{Kind: watch.Capacity, Node: node.Name}, without.plus(damage{foreign, -genuine}))
	w.blame(Place{Kind: watch.Mixing, Node: node.Name}, w.measure(nil))
}
