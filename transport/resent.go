package transport

import (
	"context"
	"sync/atomic"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlog"
	"github.com/quic-go/quic-go/qlogwriter"
)

// retransmitted returns the bytes that were sent again, whether or not they had been lost.
func (c *connection) retransmitted() int64 {
	if c.scatter != nil {
		return c.scatter.repeated.Load()
	}
	if r, isCounted := c.conn.QlogTrace().(*resent); isCounted {
		return r.bytes.Load()
	}
	// Without a trace there are two lower bounds: what QUIC still holds to be lost,
	// and what neither the data nor a generous allowance for QUIC's own bytes explains.
	const perPacket, perConnection = 48, 2 << 10
	stats := c.conn.ConnectionStats()
	explained := c.written.Load() + int64(c.marks.Load()*markLength+stats.PacketsSent*perPacket) + perConnection
	return max(int64(stats.BytesLost), int64(stats.BytesSent)-explained)
}

// resent counts the bytes that a connection spends on sending stream data again. It
// reads QUIC's trace, because QUIC's own count of lost bytes leaves out the probes
// after a timeout, and takes back a loss when the packet turns out to have arrived.
type resent struct {
	bytes atomic.Int64
	// end is how far the connection's one stream has been sent.
	end int64
	// file is nil unless the trace is also saved.
	file qlogwriter.Recorder
}

// countResent makes each connection's trace a *resent.
func countResent(config *quic.Config) {
	startFile := config.Tracer
	config.Tracer = func(ctx context.Context, isClient bool, id quic.ConnectionID) qlogwriter.Trace {
		r := new(resent)
		if startFile != nil {
			if trace := startFile(ctx, isClient, id); trace != nil {
				r.file = trace.AddProducer()
			}
		}
		return r
	}
}

func (r *resent) AddProducer() qlogwriter.Recorder { return r }

// RecordEvent counts a packet that repeats any data, less the new data that it also carries.
func (r *resent) RecordEvent(event qlogwriter.Event) {
	if r.file != nil {
		r.file.RecordEvent(event)
	}
	packet, isSent := event.(qlog.PacketSent)
	if !isSent {
		return
	}
	before, repeats := r.end, false
	for _, frame := range packet.Frames {
		if data, isStream := frame.Frame.(*qlog.StreamFrame); isStream {
			repeats = repeats || data.Offset < before
			r.end = max(r.end, data.Offset+data.Length)
		}
	}
	if repeats {
		r.bytes.Add(int64(packet.Raw.Length) - (r.end - before))
	}
}

func (r *resent) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
