package report

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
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
	fmt.Fprintf(&text, "%s in %s, %s; transport %s, decoder %s, kernel %s\n\n", human.Bytes(s.PayloadBytes),
		human.Plural(s.Codewords, "codeword"), human.Seconds(s.Seconds), s.Transport, s.Decoder, s.Kernel)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "sink\tdecoded\tfailed\twrong\tinsertions\tdeletions\tgoodput\tof min-cut\tlatency p50\toverhead")
	names := slices.Sorted(maps.Keys(s.Sinks))
	for _, name := range names {
		sink, latency, overhead := s.Sinks[name], "-", "-"
		if sink.Latency != nil {
			latency = human.Seconds(sink.Latency.P50)
		}
		if sink.Overhead != nil {
			overhead = human.Percent(*sink.Overhead)
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\t%s/s\t%s\t%s\t%s\n", human.Name(name), sink.Decoded, sink.Failed, sink.Wrong,
			sink.Insertions, sink.Deletions, human.Bytes(sink.GoodputBytesPerSecond), human.Percent(sink.MinCutShare), latency, overhead)
	}
	_ = table.Flush() // a strings.Builder does not fail
	fmt.Fprintf(&text, "\nInsertions and deletions are those corrected. The code's rate of %s alone is an overhead of %s.\n",
		strconv.FormatFloat(s.Code.Rate, 'f', 3, 64), human.Percent(1/s.Code.Rate-1))
	for _, name := range names {
		s.Sinks[name].writeShortfall(&text, name)
	}
	for _, note := range slices.Concat(s.refusals(), s.Notes) {
		fmt.Fprintln(&text, human.Name(note))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (s Sink) writeShortfall(text *strings.Builder, name string) {
	if rate := s.FailureRate; s.FirstAttemptFailures > 0 && rate != nil {
		fmt.Fprintf(text, "Sink %q failed %s: %s, with a 95%% interval of %s to %s.\n", name, human.Plural(s.FirstAttemptFailures, "first attempt"),
			human.Percent(rate.Value), human.Percent(rate.Low), human.Percent(rate.High))
	}
	if s.Unreceived > 0 {
		fmt.Fprintf(text, "Sink %q never received %s.\n", name, human.Plural(s.Unreceived, "codeword"))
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
