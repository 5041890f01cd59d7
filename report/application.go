package report

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/multishot-net/multishot/internal/human"
)

// Datagrams counts those of a tunnel. For each sink, Received is Dropped and its Delivered and Lost.
type Datagrams struct {
	// Received came from the application, and Dropped of them found the queue full.
	Received int64 `json:"received"`
	Dropped  int64 `json:"dropped"`
	// Replies went back to the application from the destinations.
	Replies int64 `json:"replies"`
}

// SinkDatagrams is what became of a tunnel's datagrams at one sink.
type SinkDatagrams struct {
	Delivered int64 `json:"delivered"`
	// Lost got into the queue, and never left this sink.
	Lost int64 `json:"lost"`
	// Latency runs from the tunnel's socket to the destination's.
	Latency *Percentiles `json:"latency_seconds"`
}

// Padding is the room in a tunnel's codewords that held none of the application's bytes.
type Padding struct {
	Bytes int64 `json:"bytes"`
	// Share is of all the room.
	Share float64 `json:"share"`
}

// traffic is a sentence on a tunnel's datagrams, or empty.
func (s *Summary) traffic() string {
	d := s.Datagrams
	if d == nil {
		return ""
	}
	return fmt.Sprintf("The application sent %s, of which %s found the queue full; replies to it: %s.",
		human.Plural(d.Received, "datagram"), human.Count(d.Dropped), human.Count(d.Replies))
}

// padding is a sentence on what a tunnel's padding cost, or empty.
func (s *Summary) padding() string {
	if s.Padding == nil || s.PayloadBytes == 0 {
		return ""
	}
	return fmt.Sprintf("Padding took %s of the codewords' room (%s), so the links carried %s more than full ones need.",
		human.Percent(s.Padding.Share), human.Bytes(s.Padding.Bytes),
		human.Percent(float64(s.Padding.Bytes)/float64(s.PayloadBytes)))
}

const socketToSocket = "Latency is from socket to socket. Missing datagrams were lost, or dropped at the queue."

// datagramCells are the columns of both tables.
func (s *Summary) datagramCells(d *SinkDatagrams) []pageCell {
	var missing, median, high string
	if l := d.Latency; l != nil {
		median, high = human.Seconds(l.P50), human.Seconds(l.P99)
	}
	if received := s.Datagrams.Received; received > 0 {
		missing = human.Percent(1 - float64(d.Delivered)/float64(received))
	}
	return []pageCell{
		numberCell("Delivered", human.Count(d.Delivered)), numberCell("Lost", human.Count(d.Lost)),
		numberCell("Missing", missing),
		numberCell("Median latency", median),
		numberCell("99th percentile", high),
	}
}

// writeApplication writes nothing unless the run was a tunnel.
func (s *Summary) writeApplication(text *strings.Builder, names []string) {
	if s.Padding == nil {
		return
	}
	if s.Datagrams != nil {
		fmt.Fprintf(text, "%s\n\n", s.traffic())
		table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "sink\tdelivered\tlost\tmissing\tmedian latency\t99th percentile")
		for _, name := range names {
			row := human.Name(name)
			for _, c := range s.datagramCells(s.Sinks[name].Datagrams) {
				row += "\t" + cmp.Or(c.Text, "-")
			}
			fmt.Fprintln(table, row)
		}
		_ = table.Flush() // a strings.Builder does not fail
		fmt.Fprintf(text, "\n%s\n", socketToSocket)
	}
	if padding := s.padding(); padding != "" {
		fmt.Fprintln(text, padding)
	}
	text.WriteString("\n")
}

// Application is the sentences on a tunnel, or empty.
func (p page) Application() string { return strings.TrimSpace(p.traffic() + " " + p.padding()) }

// DatagramTable is nil unless the run carried datagrams.
func (p page) DatagramTable() *pageTable {
	if p.Datagrams == nil {
		return nil
	}
	t := pageTable{ID: "datagrams", Cards: true, Caption: socketToSocket}
	for _, s := range p.SinkList {
		t.add(s.Name, p.datagramCells(s.Datagrams)...)
	}
	return t.headed("Sink")
}
