package results

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/symbols"
	"github.com/multishot-net/multishot/report"
)

// purse hands out bytes that were measured, and never more.
type purse int64

func (p *purse) take(bytes int64) int64 {
	bytes = max(0, min(bytes, int64(*p)))
	*p -= purse(bytes)
	return bytes
}

// ledger divides the bytes that were sent to a sink, which tried that many
// codewords with that much payload. Where its links carried less than whole
// codewords, what the decoded ones are known to have had comes first. The ledger is not exact if packets were
// still under way at the end, or a sender died without a last count.
func (r *Run) ledger(sink string, s *report.Sink, tried, triedBytes int64) (l report.Ledger, isExact bool) {
	var sent rundir.Outgoing
	isExact = !r.Interrupted
	for _, link := range r.Topology.Links {
		if link.To != sink {
			continue
		}
		out := r.outgoing(link)
		sent.FirstBytes += out.FirstBytes
		sent.RepeatBytes += out.RepeatBytes
		sent.Framing += out.Framing
		sent.Wire += out.Wire
		sent.Headers += out.Headers
		end := r.Reports[link.From].End
		isExact = isExact && end != rundir.Died && end != rundir.Unreported && out.GivenUp == "" && out.Dropped == 0 &&
			r.Reports[link.From].Restarts == 0
	}
	if r.InProcess {
		sent.Wire = sent.FirstBytes + sent.RepeatBytes
	}
	wire := purse(sent.Wire)
	coded := purse(wire.take(sent.FirstBytes + sent.RepeatBytes))
	l.Framing = wire.take(sent.Framing)
	l.QUIC, l.UDPIP, l.Total = int64(wire), sent.Headers, sent.Wire+sent.Headers

	parts := r.codewordParts()
	// charge brings each part but parity up to that of so many codewords, and returns their parity.
	var routes int64
	charge := func(codewords, payload int64) (parity int64) {
		of := func(bytes float64) int64 { return int64(math.Round(float64(codewords) * bytes)) }
		l.TagAndPadding += coded.take(of(parts.message) - payload - l.TagAndPadding)
		l.LiftingHeader += coded.take(of(parts.header) - l.LiftingHeader)
		l.Check += coded.take(of(parts.check) - l.Check)
		routes += coded.take(of(parts.routes) - routes)
		return of(parts.whole) - of(parts.message) - of(parts.header) - of(parts.check) - of(parts.routes)
	}
	l.Payload = coded.take(s.DeliveredBytes)
	deleted := s.Deletions * int64(slices.Max(r.timing.PacketBytes))
	l.Parity = coded.take(charge(int64(s.Decoded), s.DeliveredBytes) - deleted)
	l.Repeats = coded.take(sent.RepeatBytes)
	l.FailedPayload = coded.take(triedBytes - s.DeliveredBytes)
	parity := charge(tried, triedBytes)
	l.Parity += coded.take(parity - l.Parity)
	l.Framing += routes
	l.SparePackets = int64(coded)
	return l, isExact
}

// codewordParts divides the bytes of one codeword's packets on the wire.
type codewordParts struct{ whole, message, header, check, routes float64 }

func (r *Run) codewordParts() (p codewordParts) {
	check, packing, bodySymbols := r.Topology.Check.Symbols, symbols.For(r.Topology.Code.Q), 0.0
	for shot, wire := range r.timing.PacketBytes {
		dimension, length, packed := float64(r.Code.Dimension(shot)), r.Code.PacketLength(shot), wire
		if r.Topology.Routing {
			packed = packing.Bytes(length + check)
		}
		// The bytes that one symbol of every packet takes.
		column := dimension * float64(packed) / float64(length+check)
		p.whole += dimension * float64(wire)
		p.routes += dimension * float64(wire-packed)
		p.header += column * dimension
		p.check += column * float64(check)
		bodySymbols += dimension * (float64(length) - dimension)
	}
	p.message = (p.whole - p.routes - p.header - p.check) * float64(r.Code.MessageLength()) / bodySymbols
	return p
}
