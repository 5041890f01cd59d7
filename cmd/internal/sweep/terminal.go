package sweep

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/multishot-net/multishot/internal/human"
)

// WriteTable writes the rows for a terminal.
func (r *Result) WriteTable(w io.Writer) error {
	rows := r.Rows()
	columns := []column{
		{"decoded", func(row Row) string { return fmt.Sprintf("%d/%d", row.Decoded, row.Codewords) }},
		shareColumn(failureRate.label, failureRate), meanColumn(goodput), meanColumn(overhead), meanColumn(networkCost),
		meanColumn(medianLatency),
	}
	if r.IsComparison() {
		columns = comparisonColumns(rows)
	}
	if slices.ContainsFunc(rows, Row.fillExceedsLatency) {
		latency := slices.IndexFunc(columns, func(c column) bool { return c.heading == medianLatency.label })
		columns = slices.Insert(columns, latency+1, meanColumn(fill))
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	heading := append(r.Grid.paths(), "sink")
	for _, c := range columns {
		heading = append(heading, c.heading)
	}
	fmt.Fprintln(table, strings.Join(heading, "\t"))
	for _, row := range r.inReadingOrder(rows) {
		cells := append(r.Grid.Values(row.Point-1), row.Sink)
		for _, c := range columns {
			cell := "-"
			if row.Runs > 0 {
				cell = c.cell(row)
			}
			cells = append(cells, cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	fmt.Fprintln(table)
	for _, line := range r.tableKey(rows) {
		fmt.Fprintln(table, line)
	}
	return table.Flush()
}

type column struct {
	heading string
	cell    func(Row) string
}

func shareColumn(heading string, m measure) column {
	return column{heading, func(row Row) string {
		e := m.of(row)
		if e.Value == nil {
			return "-"
		}
		return fmt.Sprintf("%s (%s to %s)", human.Percent(*e.Value), human.Percent(*e.Low), human.Percent(*e.High))
	}}
}

func meanColumn(m measure) column {
	return column{m.label, func(row Row) string {
		e := m.of(row)
		if e.Value == nil {
			return "-"
		}
		unit := m.unit(*e.Value)
		text := human.Number(*e.Value / unit.Size)
		switch {
		case e.hasInterval() && e.isCutOff():
			text += " (" + human.Number(*e.Low/unit.Size) + " to " + human.Number(*e.High/unit.Size) + ")"
		case e.hasInterval():
			text += " ± " + margin((*e.High-*e.Value)/unit.Size)
		}
		if unit.Name != "%" {
			text += " "
		}
		text += unit.Name
		if m.timed && row.isMachineBound() {
			text += " *"
		}
		if m.isLatency() && row.isSaturated() {
			text += " (saturated)"
		}
		return strings.TrimSpace(text)
	}}
}

// margin keeps two digits, and rounds up what would show as none.
func margin(half float64) string {
	if half >= 10 {
		return fmt.Sprintf("%.0f", half)
	}
	return fmt.Sprintf("%.2g", max(half, 0.001))
}

const movedNote = "Where adversaries move, each repeat is one sample. More --repeats narrow the intervals."

const costNote = "Overhead counts a sink's own links. Network cost is the bytes on all links for each byte delivered."

const saturatedNote = "A saturated run is offered more than the network carries, so its latency grows with its length."

const unpacedNote = "Without link rates the virtual clock gives no goodput in bytes, and the latency is only the links' delay."

// tableKey says what a reader of the table must know.
func (r *Result) tableKey(rows []Row) []string {
	lines := []string{"Brackets and ± give 95% intervals.", costNote}
	if r.Workload.InProcess {
		lines[0] += " The overhead leaves out QUIC, since the nodes ran in process."
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return row.adversariesMoved }) {
		lines = append(lines, movedNote)
	}
	if packets := sharedPackets(rows); r.IsComparison() && packets != "" {
		lines = append(lines, "The codes shown have "+strings.Trim(packets, "{, ")+".")
	}
	const fewCodewords = 20
	if r.IsComparison() && r.Workload.InputSHA256 != "" && slices.ContainsFunc(rows, func(row Row) bool { return row.Codewords < fewCodewords*row.Runs }) {
		lines = append(lines, "The input fills few of the longest codewords, so their padding counts against them. Send a larger one, or use --size.")
	}
	if len(r.Unsafe) > 0 {
		lines = append(lines, "Where no code of a scheme is safe, it has the one that delivers most on average, marked unsafe.")
	}
	if len(r.Empty) > 0 {
		lines = append(lines, "A row of dashes is a point at which no code meets max_latency.")
	}
	if slices.ContainsFunc(rows, func(row Row) bool { return row.OffRoutes > 0 }) {
		lines = append(lines, "Routing was spared where adversaries landed off its routes; see adversaries_off_routes.")
	}
	if slices.ContainsFunc(rows, Row.isSaturated) {
		lines = append(lines, saturatedNote)
	}
	if slices.ContainsFunc(rows, Row.fillExceedsLatency) {
		lines = append(lines, "Latency starts once a codeword is full. The fill is how long that takes at the load.")
	}
	if slices.ContainsFunc(rows, Row.isUnpaced) {
		lines = append(lines, unpacedNote)
	}
	if slices.ContainsFunc(rows, Row.isMachineBound) {
		lines = append(lines, "* This machine set the pace, and not the network. Give the links a rate, and use --clock virtual or a lower load.")
	}
	return lines
}
