package report

import (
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
	if s.Interrupted {
		text.WriteString("Interrupted while sending ")
	}
	fmt.Fprintf(&text, "%s in %s, %s; transport %s, decoder %s, kernel %s\n\n", human.Bytes(s.PayloadBytes),
		human.Plural(s.Codewords, "codeword"), human.Seconds(s.Seconds), s.Transport, s.Decoder, s.Kernel)
	names := slices.Sorted(maps.Keys(s.Sinks))
	rows, anyWrong := [][]string{{"sink", "decoded", "failed", "wrong", "insertions", "deletions", "goodput", "latency", "overhead"}}, false
	for _, name := range names {
		rows, anyWrong = append(rows, s.Sinks[name].row(name)), anyWrong || s.Sinks[name].Wrong > 0
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		if !anyWrong { // without that column the table fits 80
			row = slices.Delete(row, 3, 4)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a strings.Builder does not fail
	fmt.Fprintf(&text, "\nInsertions and deletions are those corrected, and latency is the median.\n"+
		"The code's rate of %.3f alone is an overhead of %s.\n", s.Code.Rate, human.Percent(1/s.Code.Rate-1))
	for _, name := range names {
		s.Sinks[name].writeShortfall(&text, name)
	}
	for _, note := range slices.Concat(s.refusals(), s.Notes) {
		fmt.Fprintln(&text, human.Name(note))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (s Sink) row(name string) []string {
	latency, overhead := "-", "-"
	if s.Latency != nil {
		latency = human.Seconds(s.Latency.P50)
	}
	if s.Overhead != nil {
		overhead = human.Percent(*s.Overhead)
	}
	return []string{
		human.Name(name), fmt.Sprint(s.Decoded), fmt.Sprint(s.Failed), fmt.Sprint(s.Wrong), fmt.Sprint(s.Insertions), fmt.Sprint(s.Deletions),
		human.Bytes(s.GoodputBytesPerSecond) + "/s", latency, overhead,
	}
}

func (s Sink) writeShortfall(text *strings.Builder, name string) {
	if s.Unreceived > 0 {
		fmt.Fprintf(text, "Sink %q never received %s.\n", name, human.Plural(s.Unreceived, "codeword"))
	}
	if rate := s.FailureRate; rate != nil && rate.Value > 0 {
		fmt.Fprintf(text, "Sink %q failed %s of first attempts (95%% interval %s to %s).\n", name,
			human.Percent(rate.Value), human.Percent(rate.Low), human.Percent(rate.High))
	}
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
