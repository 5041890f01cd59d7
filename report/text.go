package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/multishot-net/multishot/internal/human"
)

// WriteJSON writes the summary as summary.json holds it.
func (s *Summary) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(s)
}

// WriteTable writes a row for each sink, for a terminal.
func (s *Summary) WriteTable(w io.Writer) error {
	var text strings.Builder
	names := slices.Sorted(maps.Keys(s.Sinks))
	s.writeApplication(&text, names)
	if s.Interrupted {
		text.WriteString("Interrupted while sending ")
	}
	fmt.Fprintf(&text, "%s in %s,", human.Bytes(s.PayloadBytes), human.Plural(s.Codewords, "codeword"))
	if s.Seconds > 0 || s.Clock != "virtual" {
		text.WriteString(" " + human.Seconds(s.Seconds))
	}
	if s.Clock == "virtual" {
		text.WriteString(" on the virtual clock")
	}
	fmt.Fprintf(&text, "; transport %s, decoder %s, kernel %s\n\n", s.Transport, s.Decoder, s.Kernel)
	s.writeSinks(&text, names)
	text.WriteString("\nDamage is over all codewords, goodput is the sustained one, and latency the median.\n")
	if s.fillExceedsLatency() {
		text.WriteString(s.fillNote() + "\n")
	}
	if s.hasWrong() {
		text.WriteString(wrongMeaning + "\n")
	}
	s.writeOverhead(&text, names)
	for _, name := range names {
		s.Sinks[name].writeShortfall(&text, name)
	}
	for _, note := range slices.Concat(s.lateness(), s.refusals(), s.Notes) {
		fmt.Fprintln(&text, human.Name(note))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (s *Summary) fillExceedsLatency() bool {
	return s.FillSeconds != nil && slices.ContainsFunc(slices.Collect(maps.Values(s.Sinks)), func(sink Sink) bool {
		return sink.Latency != nil && sink.Latency.P50 < *s.FillSeconds
	})
}

func (s *Summary) fillNote() string {
	return "Latency starts once a codeword is full, which takes " + human.Seconds(*s.FillSeconds) + " at this load."
}

// wrongMeaning goes with every table that has such a column.
const wrongMeaning = "Wrong codewords decoded to another message, and were never delivered: " +
	"the tag caught them, or the sent data if the code is too short for a tag."

func (s *Summary) hasWrong() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(s.Sinks)), func(sink Sink) bool { return sink.Wrong > 0 })
}

func (s *Summary) writeSinks(text *strings.Builder, names []string) {
	rows := [][]string{{"sink", "decoded", "failed", "wrong", "unreceived", "insertions", "deletions", "goodput", "latency", "overhead"}}
	var unreceived int
	for _, name := range names {
		sink := s.Sinks[name]
		rows = append(rows, sink.row(name, s.Saturated))
		unreceived += sink.Unreceived
		if sink.PredictedGoodput != nil || sink.PredictedLatency != nil {
			goodput, latency := cell(sink.PredictedGoodput, byteRate), cell(sink.PredictedLatency, human.Seconds)
			rows = append(rows, []string{" plan", "", "", "", "", "", "", goodput, latency, "-"})
		}
	}
	table, hasWrong := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0), s.hasWrong()
	for _, row := range rows {
		if unreceived == 0 { // without the two rare columns the table fits 80
			row = slices.Delete(row, 4, 5)
		}
		if !hasWrong {
			row = slices.Delete(row, 3, 4)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a strings.Builder does not fail
}

func cell(value *float64, format func(float64) string) string {
	return cmp.Or(optional("", value, format), "-")
}

func saturatedMark(saturated bool) string {
	if saturated {
		return " (saturated)"
	}
	return ""
}

// goodput is the one that is shown. The summaries of releases have no sustained one.
func (s Sink) goodput() *float64 {
	goodput := cmp.Or(s.SustainedGoodput, s.SteadyGoodput)
	if goodput == nil && s.GoodputBytesPerSecond > 0 {
		return &s.GoodputBytesPerSecond
	}
	return goodput
}

func (s Sink) row(name string, saturated bool) []string {
	latency := "-"
	if s.Latency != nil {
		latency = human.Seconds(s.Latency.P50) + saturatedMark(saturated)
	}
	damage := func(corrected int64, failed *int64) string {
		if failed == nil && s.Failed+s.Wrong > 0 {
			return fmt.Sprint(corrected, "+?")
		}
		return fmt.Sprint(corrected + *cmp.Or(failed, new(int64)))
	}
	return []string{
		human.Name(name), fmt.Sprint(s.Decoded), fmt.Sprint(s.Failed), fmt.Sprint(s.Wrong), fmt.Sprint(s.Unreceived),
		damage(s.Insertions, s.FailedInsertions), damage(s.Deletions, s.FailedDeletions),
		cell(s.goodput(), byteRate), latency, cell(s.Overhead, human.Percent),
	}
}

// writeOverhead names the largest parts at the first few sinks, and gives the whole network's cost.
func (s *Summary) writeOverhead(text *strings.Builder, names []string) {
	const shown = 6
	var delivered int64
	for i, name := range names {
		sink := s.Sinks[name]
		delivered += sink.DeliveredBytes
		if sink.Overhead != nil && i < shown {
			fmt.Fprintf(text, "Overhead at %s: %s.\n", human.Name(name), sink.Ledger.largestParts())
		}
	}
	if s.Transport == "memory" {
		text.WriteString("Links in memory have no framing, QUIC, UDP or IP, so the overhead leaves those out.\n")
	}
	if delivered > 0 && s.NetworkBytes > 0 {
		fmt.Fprintf(text, "All links together carried %s coded bytes for each byte that a sink delivered.\n", human.Number(float64(s.NetworkBytes)/float64(delivered)))
	}
}

// largestParts gives shares of the payload, which add up to the overhead.
func (l Ledger) largestParts() string {
	const named = 3
	type part struct {
		name  string
		bytes int64
	}
	parts := []part{
		{"parity", l.Parity}, {"spare packets", l.SparePackets}, {"repeats", l.Repeats}, {"failed codewords", l.FailedPayload},
		{"lifting headers", l.LiftingHeader}, {"check", l.Check}, {"tags and padding", l.TagAndPadding},
		{"framing", l.Framing}, {"QUIC, UDP and IP", l.QUIC + l.UDPIP},
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(b.bytes, a.bytes) })
	rest := part{name: "the rest"}
	for _, p := range parts[named:] {
		rest.bytes += p.bytes
	}
	var words []string
	for _, p := range append(parts[:named], rest) {
		if p.bytes > 0 {
			words = append(words, p.name+" "+human.Percent(float64(p.bytes)/float64(l.Payload)))
		}
	}
	return cmp.Or(strings.Join(words, "; "), "none")
}

func (s Sink) writeShortfall(text *strings.Builder, name string) {
	if s.Unreceived > 0 {
		fmt.Fprintf(text, "Sink %q never received %s.", name, human.Plural(s.Unreceived, "codeword"))
		if s.SteadyGoodput != nil && s.SustainedGoodput == nil {
			text.WriteString(" Its goodput is that of the time before.")
		}
		text.WriteString("\n")
	}
	if rate := s.FailureRate; rate != nil && rate.Value > 0 {
		fmt.Fprintf(text, "Sink %q failed %s of first attempts (95%% interval %s to %s).\n", name,
			human.Percent(rate.Value), human.Percent(rate.Low), human.Percent(rate.High))
	}
	if s.hasWideInterval() && s.FailureRate.Value > 0 {
		text.WriteString(wideIntervalNote + "\n")
	}
}

const wideIntervalNote = "Codewords can fail together here, as in a burst or an outage, which widens the 95% interval."

func (s Sink) hasWideInterval() bool {
	return s.FailureRate != nil && s.Clustering != nil && max(s.Clustering.FirstAttempts, s.Clustering.Burst) >= 2
}

func (s *Summary) lateness() []string {
	var late int64
	for _, link := range s.Links {
		late += link.Late
	}
	if late == 0 {
		return nil
	}
	return []string{human.Plural(late, "packet") + " came too late, and counted as lost."}
}

// refusals sums, by cause, what the nodes dropped.
func (s *Summary) refusals() []string {
	totals := map[string]int64{}
	for _, node := range s.Nodes {
		for cause, count := range node.Refused {
			totals[cause] += count
		}
	}
	var parts []string
	for _, cause := range slices.Sorted(maps.Keys(totals)) {
		parts = append(parts, fmt.Sprintf("%s %d", strings.ReplaceAll(cause, "_", " "), totals[cause]))
	}
	if parts == nil {
		return nil
	}
	return []string{"The nodes refused: " + strings.Join(parts, ", ") + "."}
}
