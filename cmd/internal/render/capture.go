package render

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/multishot-net/multishot/cmd/internal/inspect"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport/capture"
)

// Capture writes the views of a capture. Lists can be very long, so
// their columns have fixed widths and each row is written as it comes.
type Capture struct {
	*bufio.Writer
	*inspect.Survey
	JSON bool
}

// rowPrinter returns the function that prints a row, after printing the heading.
func rowPrinter[Row any](p Capture, heading string, text func(Row) string) func(Row) error {
	if p.JSON {
		encoder := json.NewEncoder(p)
		return func(row Row) error { return encoder.Encode(row) }
	}
	fmt.Fprintln(p, heading)
	return func(row Row) error {
		_, err := fmt.Fprintln(p, text(row))
		return err
	}
}

// namePadder returns a function that pads a node's name to the longest.
func (p Capture) namePadder() func(string) string {
	width := len("NODE")
	for _, link := range p.Links {
		width = max(width, utf8.RuneCountInString(human.Name(link.From)), utf8.RuneCountInString(human.Name(link.To)))
	}
	return func(name string) string { return fmt.Sprintf("%-*s", width, human.Name(name)) }
}

func spaced(numbers []int) string {
	if len(numbers) == 0 {
		return "-"
	}
	return strings.Trim(fmt.Sprint(numbers), "[]")
}

// ListPackets writes a row for each packet.
func (p Capture) ListPackets(ctx context.Context) error {
	name := p.namePadder()
	heading := "    SECONDS  " + name("FROM") + "  " + name("NODE") + "  CODEWORD  ATTEMPT  SHOT  INDEX  RANK  HEADER"
	return p.Packets(ctx, rowPrinter(p, heading, func(r inspect.Packet) string {
		return fmt.Sprintf("%11.6f  %s  %s  %8d  %7d  %4d  %5d  %4d  %x",
			r.Seconds, name(r.From), name(r.Node), r.Codeword, r.Attempt, r.Shot, r.Index, r.Rank, r.Header)
	}))
}

// ListRanks writes a row for each shot, with its rank after each packet.
func (p Capture) ListRanks(ctx context.Context) error {
	name := p.namePadder()
	heading := name("NODE") + "  CODEWORD  ATTEMPT  SHOT  SENT  RANK  RANK AFTER EACH PACKET"
	return p.Ranks(ctx, rowPrinter(p, heading, func(r inspect.Growth) string {
		return fmt.Sprintf("%s  %8d  %7d  %4d  %4d  %4d  %s",
			name(r.Node), r.Codeword, r.Attempt, r.Shot, r.Sent, r.Rank, spaced(r.Ranks))
	}))
}

// ListDecodings writes a row for each attempt, with its outcome and damage.
func (p Capture) ListDecodings(ctx context.Context, algorithm lilrs.Decoder) error {
	name, width := p.namePadder(), max(3*p.Code.Shots(), len("INSERTIONS"))
	heading := fmt.Sprintf("%s  CODEWORD  ATTEMPT  PACKETS  OUTCOME  %-*s  DELETIONS",
		name("NODE"), width, "INSERTIONS")
	_, err := p.Decode(ctx, algorithm, rowPrinter(p, heading, func(r inspect.Decoding) string {
		return fmt.Sprintf("%s  %8d  %7d  %7d  %-7s  %-*s  %s",
			name(r.Node), r.Codeword, r.Attempt, r.Packets, r.Outcome, width, spaced(r.Insertions), spaced(r.Deletions))
	}))
	return err
}

// CaptureOverview is what inspect prints by default.
type CaptureOverview struct {
	Format    int                       `json:"format"`
	Whole     bool                      `json:"whole"`
	Code      string                    `json:"code"`
	Packets   int64                     `json:"packets"`
	Codewords int                       `json:"codewords"`
	Seconds   float64                   `json:"seconds"`
	Links     []capturedLink            `json:"links"`
	Decoder   lilrs.Decoder             `json:"decoder"`
	Nodes     map[string]inspect.Totals `json:"nodes"`

	CheckSymbols int  `json:"check_symbols,omitempty"`
	Incremental  bool `json:"incremental,omitempty"`
	HalfRadius   bool `json:"half_radius,omitempty"`
}

// method says how the packets were decoded.
func (o CaptureOverview) method() string {
	method := string(o.Decoder)
	if o.CheckSymbols > 0 {
		method += ", after a check of " + human.Plural(o.CheckSymbols, "symbol")
	}
	if o.Incremental {
		method += ", joining attempts"
	}
	if o.HalfRadius {
		method += ", up to half the minimum distance"
	}
	return method
}

type capturedLink struct {
	capture.Link
	Packets    int64 `json:"packets"`
	CodedBytes int64 `json:"coded_bytes"`
}

// Overview writes the code, each link's traffic and each node's totals.
func (p Capture) Overview(ctx context.Context, algorithm lilrs.Decoder) error {
	totals, err := p.Decode(ctx, algorithm, func(inspect.Decoding) error { return nil })
	// Without the key there is still the traffic to show.
	if err != nil && !errors.Is(err, inspect.ErrNoKey) {
		return err
	}
	o := CaptureOverview{
		Format: p.Format, Whole: p.Flaw == nil, Code: topology.Code(p.Info.Code).String(), Packets: p.Records,
		Codewords: p.Codewords, Seconds: p.End.Sub(p.Start).Seconds(), Decoder: algorithm, Nodes: totals,
		CheckSymbols: p.CheckSymbols, Incremental: p.Incremental, HalfRadius: p.HalfRadius,
	}
	for i, link := range p.Links {
		o.Links = append(o.Links, capturedLink{link, p.Traffic[i].Packets, p.Traffic[i].Bytes})
	}
	if p.JSON {
		return errors.Join(err, json.NewEncoder(p).Encode(o))
	}
	table := tabwriter.NewWriter(p, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Code %s\n%s of %s in %s\n\nFROM\tTO\tPACKETS\tCODED BYTES\n",
		o.Code, human.Plural(o.Packets, "packet"), human.Plural(o.Codewords, "codeword"), human.Seconds(o.Seconds))
	for _, link := range o.Links {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\n",
			human.Name(link.From), human.Name(link.To), link.Packets, link.CodedBytes)
	}
	if len(totals) > 0 {
		fmt.Fprintf(table, "\nDecoded again with %s:\n", o.method())
		fmt.Fprintln(table, "NODE\tDECODED\tFAILED\tWRONG\tABSENT\tINSERTIONS\tDELETIONS")
	}
	wrong := 0
	for _, node := range slices.Sorted(maps.Keys(totals)) {
		t := totals[node]
		wrong += t.Wrong
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\t%d\n",
			human.Name(node), t.Decoded, t.Failed, t.Wrong, t.Absent, t.Insertions, t.Deletions)
	}
	if wrong > 0 {
		fmt.Fprintln(table, "\nWrong codewords decoded to another message, which the tag caught.")
	}
	return errors.Join(err, table.Flush())
}
