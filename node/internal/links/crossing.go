package links

import (
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/topology"
	"github.com/multishot-net/multishot/transport"
)

// crossing is what a receiver remembers to apply its link's loss, delay and rate.
type crossing struct {
	shaper transport.Shaper
	// hasStalled is set once a frame has never arrived. Without due times, only that first one is waited for.
	hasStalled bool
}

// cross takes the link's frame across it, and returns until when the node waits for that.
func (in *input) cross(s pacing.Shot) (until time.Duration) {
	f := in.frame
	in.cutToCapacity(s)
	if in.modelled.Changes != nil {
		in.shaper.Set(in.impairment(in.modelled))
	}
	limit := min(s.Closes, nettime.Never-1)
	if arrival := in.shaper.Carry(f, in.time.Sent(f, s), limit); arrival <= limit {
		return arrival
	}
	in.late.Add(int64(f.Count))
	f.Count, f.Body = 0, f.Body[:0]
	switch {
	case s.Closes != nettime.Never:
		return s.Closes
	case in.hasStalled:
		return 0
	}
	in.hasStalled = true
	return nettime.Add(in.time.Now, in.config.Timeout)
}

// cutToCapacity counts what the link was offered, and drops what it cannot carry.
func (in *input) cutToCapacity(s pacing.Shot) {
	f := in.frame
	offered := f.Count + f.Excess + f.Missing
	in.offered.Add(int64(offered))
	in.offeredBytes.Add(int64(offered * in.layout.Bytes(s.Index)))
	in.missing.Add(int64(f.Missing))
	if most := in.layout.Most(in.Capacity, s.Shot); f.Count > most {
		f.Excess, f.Count, f.Body = f.Excess+f.Count-most, most, f.Body[:len(f.Body)/f.Count*most]
	}
	if f.Excess > 0 {
		in.refuse(overCapacity, f.Excess)
	}
}

// isOut says whether an outage loses the link's packets.
func (in *input) isOut() bool {
	return slices.ContainsFunc(in.modelled.Outages, func(o topology.Outage) bool {
		return in.time.IsWithin(&o.From, o.Until)
	})
}
