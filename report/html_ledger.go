package report

import (
	"slices"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/plot"
)

var ledgerParts = []plot.Part{
	{Name: "payload", Color: plot.Green},
	{Name: "failed payload", Color: plot.Vermilion},
	{Name: "tag and padding", Color: plot.Yellow},
	{Name: "parity", Color: plot.Blue},
	{Name: "lifting header", Color: plot.Sky},
	{Name: "check", Color: "#7a4f1d"},
	{Name: "spare packets", Color: plot.Orange},
	{Name: "repeats", Color: plot.Purple},
	{Name: "framing", Color: plot.Ink},
	{Name: "QUIC", Color: plot.Grey},
	{Name: "UDP/IP", Color: plot.Silver},
}

// ledgerColumn is one ledger, in the order of ledgerParts and then its total.
type ledgerColumn struct {
	Name  string
	Bytes []int64
}

func newLedgerColumn(name string, l Ledger) ledgerColumn {
	return ledgerColumn{name, []int64{
		l.Payload, l.FailedPayload, l.TagAndPadding, l.Parity, l.LiftingHeader, l.Check, l.SparePackets, l.Repeats, l.Framing, l.QUIC, l.UDPIP, l.Total,
	}}
}

// Share returns a row's part of the total.
func (c ledgerColumn) Share(row int) float64 {
	return float64(c.Bytes[row]) / float64(max(c.Bytes[len(ledgerParts)], 1))
}

// ledgerTable sets the sinks' ledgers beside the paper's, which counts the
// symbols of one codeword.
type ledgerTable struct {
	Rows   []ledgerRow
	Paper  ledgerColumn
	Sinks  []ledgerColumn
	Figure pageFigure
}

// ledgerRow names a position in the columns' Bytes.
type ledgerRow struct {
	Name string
	Part int
}

// Ledger returns the overhead, as numbers and as a figure. It leaves out the parts that no column has.
func (p page) Ledger() ledgerTable {
	table := ledgerTable{Paper: newLedgerColumn("the paper's rate", p.codewordLedger())}
	sinks, caveat := p.charted()
	for _, sink := range sinks {
		table.Sinks = append(table.Sinks, newLedgerColumn(sink.Name, sink.Ledger))
	}
	bars := plot.Bars{Title: "Where the bytes went", Label: "share of the bytes sent to the sink (%)", Width: plot.Column}
	caption := "The paper's rate, " + human.Number(p.code.Rate()) + ", counts only parity and the lifting header. " +
		"A sink's ledger divides all bytes sent on its incoming links."
	if p.isInMemory() {
		bars.Title += ", without QUIC"
		caption += " " + withoutQUIC
	}
	columns := append([]ledgerColumn{table.Paper}, table.Sinks...)
	for i, part := range ledgerParts {
		if slices.ContainsFunc(columns, func(c ledgerColumn) bool { return c.Bytes[i] != 0 }) {
			table.Rows, bars.Parts = append(table.Rows, ledgerRow{part.Name, i}), append(bars.Parts, part)
		}
	}
	for _, column := range columns {
		bar := plot.Row{Name: column.Name}
		for _, row := range table.Rows {
			bar.Values = append(bar.Values, 100*column.Share(row.Part))
		}
		bars.Rows = append(bars.Rows, bar)
	}
	table.Rows = append(table.Rows, ledgerRow{"total", len(ledgerParts)})
	table.Figure = pageFigure{"ledger", caption + caveat, bars.WriteSVG}
	return table
}

func (p page) codewordLedger() Ledger {
	l, params := Ledger{Payload: int64(p.code.MessageLength())}, p.code.Params()
	for shot, nt := range params.Nt {
		l.Total += int64(p.code.Dimension(shot)) * int64(p.code.PacketLength(shot))
		l.Parity += int64(nt) * int64(params.S*params.M)
	}
	l.LiftingHeader = l.Total - l.Parity
	l.Parity -= l.Payload
	return l
}
