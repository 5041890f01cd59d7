package results

import (
	"github.com/multishot-net/multishot/node/rundir"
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
// codewords, parity is what falls short. The ledger is not exact if packets were
// still under way at the end, or a sender died without a last count.
func (r *Run) ledger(sink string, tried, triedBytes, delivered int64) (l report.Ledger, isExact bool) {
	var sent rundir.Outgoing
	isExact = !r.Interrupted
	for _, link := range r.Topology.Links {
		if link.To != sink {
			continue
		}
		out := r.Reports[link.From].Outgoing[sink]
		sent.FirstBytes += out.FirstBytes
		sent.RepeatBytes += out.RepeatBytes
		sent.Framing += out.Framing
		sent.Wire += out.Wire
		sent.Headers += out.Headers
		isExact = isExact && r.Reports[link.From].End != rundir.Died && out.GivenUp == ""
	}
	if r.InProcess {
		sent.Wire = sent.FirstBytes + sent.RepeatBytes
	}
	wire := purse(sent.Wire)
	coded := purse(wire.take(sent.FirstBytes + sent.RepeatBytes))
	l.Framing = wire.take(sent.Framing)
	l.QUIC, l.UDPIP, l.Total = int64(wire), sent.Headers, sent.Wire+sent.Headers

	var header, symbols int64
	for shot := range r.Code.Shots() {
		dimension := int64(r.Code.Dimension(shot))
		header += dimension * dimension
		symbols += dimension * int64(r.Code.PacketLength(shot))
	}
	message := int64(r.Code.MessageLength())
	l.Payload = coded.take(delivered)
	l.Repeats = coded.take(sent.RepeatBytes)
	l.FailedPayload = coded.take(triedBytes - delivered)
	l.TagAndPadding = coded.take(tried*message - triedBytes)
	l.LiftingHeader = coded.take(tried * header)
	l.Parity = coded.take(tried * (symbols - header - message))
	l.SparePackets = int64(coded)
	return l, isExact
}
