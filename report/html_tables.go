package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

type pageTable struct {
	ID, Caption string
	// Cards turns each row into a block on a narrow screen.
	Cards   bool
	Columns []pageCell
	Rows    []pageRow
}

type pageRow struct {
	Name  string
	Cells []pageCell
}

type pageCell struct {
	// Name is that of the column. An empty Text was not measured, or does not apply.
	Name, Text, Detail string
	IsText             bool
}

func numberCell(name, text string) pageCell { return pageCell{Name: name, Text: text} }

func textCell(name, text string) pageCell { return pageCell{Name: name, Text: text, IsText: true} }

func (c pageCell) with(detail string) pageCell {
	c.Detail = detail
	return c
}

func (c pageCell) onlyIf(applies bool) pageCell {
	if !applies {
		c.Text, c.Detail = "", ""
	}
	return c
}

func (t *pageTable) add(name string, cells ...pageCell) {
	t.Rows = append(t.Rows, pageRow{name, cells})
}

// headed names the columns, and leaves out those that are empty in every row.
func (t *pageTable) headed(first string) *pageTable {
	t.Columns = []pageCell{{Name: first}}
	filled := map[string]bool{}
	for _, row := range t.Rows {
		for _, cell := range row.Cells {
			filled[cell.Name] = filled[cell.Name] || cell.Text+cell.Detail != ""
		}
	}
	for i, row := range t.Rows {
		cells := slices.DeleteFunc(row.Cells, func(c pageCell) bool { return !filled[c.Name] })
		for j := range cells {
			cells[j].Text = cmp.Or(cells[j].Text, "–")
		}
		t.Rows[i].Cells = cells
		if i == 0 {
			t.Columns = append(t.Columns, cells...)
		}
	}
	return t
}

func byteRate(bytesPerSecond float64) string { return human.Bytes(bytesPerSecond) + "/s" }

// SinkTable has a row for every sink.
func (p page) SinkTable() *pageTable {
	t := pageTable{ID: "sinks", Cards: true}
	anyWrong := p.hasWrong()
	anyUnreceived := slices.ContainsFunc(p.SinkList, func(s pageSink) bool { return s.Unreceived > 0 })
	for _, s := range p.SinkList {
		t.add(s.Name,
			numberCell("Decoded", human.Count(s.Decoded)), numberCell("Failed", human.Count(s.Failed)),
			numberCell("Wrong", human.Count(s.Wrong)).onlyIf(anyWrong), numberCell("Not received", human.Count(s.Unreceived)).onlyIf(anyUnreceived),
			numberCell("First attempts lost", optional("", s.FailureRate, func(r Rate) string { return human.Percent(r.Value) })).
				with(optional("", s.FailureRate, func(r Rate) string { return human.Percent(r.Low) + " to " + human.Percent(r.High) })),
			numberCell("Overhead", optional("", s.Overhead, human.Percent)),
			numberCell("Sustained goodput", optional("", cmp.Or(s.SustainedGoodput, s.SteadyGoodput), byteRate)).
				with(optional("predicted ", s.PredictedGoodput, byteRate)).onlyIf(p.hasGoodput()),
			numberCell("Whole-run goodput", byteRate(s.GoodputBytesPerSecond)).onlyIf(p.hasGoodput()),
			numberCell("Median latency", optional("", s.Latency, func(l Percentiles) string {
				return human.Seconds(l.P50) + saturatedMark(p.Saturated)
			})).
				with(optional("predicted ", s.PredictedLatency, human.Seconds)),
			numberCell("99th percentile", optional("", s.Latency, func(l Percentiles) string { return human.Seconds(l.P99) })).
				with(optional("longest ", s.Latency, func(l Percentiles) string { return human.Seconds(l.Max) })),
			numberCell("Fill", optional("", p.FillSeconds, human.Seconds)).onlyIf(p.fillExceedsLatency()),
			numberCell("Min-cut", human.Count(s.MinCut)).with(human.Percent(s.MinCutShare)+" used"),
		)
	}
	t.Caption = "The first attempts lost come with their 95% interval. The min-cut is in packets per shot."
	if p.FillSeconds != nil {
		t.Caption += " " + p.fillNote()
	}
	if slices.ContainsFunc(p.SinkList, pageSink.hasWideInterval) {
		t.Caption += " " + wideIntervalNote
	}
	if anyWrong {
		t.Caption += " " + wrongMeaning
	}
	if slices.ContainsFunc(p.SinkList, func(s pageSink) bool { return s.SteadyGoodput != nil }) {
		t.Caption += " Sustained goodput is that of a stream that goes on, with the time of all sinks' repairs; " +
			"the whole run also counts the waits for the first codeword and the last repairs."
	}
	return t.headed("Sink")
}

// DamageTable sets the damage of the decoded codewords beside that of the failed ones.
func (p page) DamageTable() *pageTable {
	t := pageTable{ID: "damage-means", Cards: true, Caption: "Means per codeword."}
	mean := func(name string, total *int64, codewords int) pageCell {
		if total == nil || codewords == 0 {
			return pageCell{Name: name}
		}
		return numberCell(name, human.Number(float64(*total)/float64(codewords))).with(human.Count(*total) + " in all")
	}
	for _, s := range p.SinkList {
		t.add(s.Name, mean("Insertions when decoded", &s.Insertions, s.Decoded), mean("Deletions when decoded", &s.Deletions, s.Decoded),
			mean("Insertions when failed", s.FailedInsertions, s.Failed+s.Wrong), mean("Deletions when failed", s.FailedDeletions, s.Failed+s.Wrong))
	}
	return t.headed("Sink")
}

// EventTable numbers the events as the timeline does.
func (p page) EventTable() *pageTable {
	t := pageTable{ID: "events"}
	for i, event := range p.Events {
		t.add(fmt.Sprint(i+1), numberCell("Time", human.Seconds(event.Seconds)).onlyIf(p.hasGoodput()), textCell("What happened", event.Text))
	}
	return t.headed("Event")
}

// NodeTable has a row for every node.
func (p page) NodeTable() *pageTable {
	t := pageTable{ID: "nodes"}
	for _, node := range p.Topology.Nodes {
		used := p.Nodes[node.Name]
		var refused []string
		for _, cause := range slices.Sorted(maps.Keys(used.Refused)) {
			refused = append(refused, cause+": "+human.Count(used.Refused[cause]))
		}
		t.add(node.Name, textCell("Role", string(node.Role)), textCell("Attacks", attacksLabel(node.Attacks)), textCell("Faults", lifeLabel(node)),
			textCell("End", used.End), numberCell("CPU", optional("", used.CPUSeconds, human.Seconds)),
			numberCell("Peak memory", optional("", used.PeakRSSBytes, human.Bytes)), textCell("Refused", strings.Join(refused, ", ")))
	}
	return t.headed("Node")
}

// LinkTable has a row for every link.
func (p page) LinkTable() *pageTable {
	t := pageTable{ID: "links", Caption: "Capacity is in packets per shot. Late packets are among the lost."}
	settings := p.linkSettings()
	// A summary without a clock is from before lateness and retransmissions were counted.
	counted, overQUIC := p.Clock != "", !p.isInMemory()
	for _, l := range p.Links {
		t.add(l.From, textCell("To", l.To), numberCell("Capacity", human.Count(l.Capacity)), textCell("Conditions", linkLabel(settings[[2]string{l.From, l.To}])),
			numberCell("Packets", human.Count(l.Packets)), numberCell("Lost", human.Count(l.Lost)), numberCell("Late", human.Count(l.Late)).onlyIf(counted),
			numberCell("Polluted", optional("", l.PollutedShare, human.Percent)).with(optional("of ", unlessZero(l.PollutionSample), human.Count)),
			numberCell("Coded bytes", human.Count(l.CodedBytes)), numberCell("Wire bytes", human.Count(l.WireBytes)).onlyIf(overQUIC),
			numberCell("Retransmitted bytes", human.Count(l.RetransmittedBytes)).onlyIf(counted && overQUIC),
			numberCell("Return bytes", human.Count(l.ReturnBytes)).onlyIf(overQUIC))
	}
	return t.headed("From")
}

// linkSettings returns the topology's links by their ends.
func (p page) linkSettings() map[[2]string]topology.Link {
	settings := make(map[[2]string]topology.Link, len(p.Topology.Links))
	for _, link := range p.Topology.Links {
		settings[[2]string{link.From, link.To}] = link
	}
	return settings
}
