package links

import (
	"bytes"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/watch"
	"github.com/multishot-net/multishot/node/internal/pacing"
	"github.com/multishot-net/multishot/node/internal/wire"
	"github.com/multishot-net/multishot/transport"
)

// Visit is nil unless the shot is watched.
func (s *site) Visit(at wire.Shot) *watch.Visit {
	return s.Watch.Visit(s.config.Node.Name, watch.Shot{Codeword: at.Codeword, Attempt: at.Attempt, Index: at.Index})
}

// carryWatched is carry, and returns the frame's packets with what became of each.
func (in *input) carryWatched(s pacing.Shot, limit time.Duration) (packets []watch.Packet, isInTime bool) {
	offered := &transport.Frame{Count: in.frame.Count, Body: slices.Clone(in.frame.Body)}
	isInTime = in.carry(s, limit)
	var b wire.Bundle
	if !in.layout.Take(&b, offered, s.Index, 0, in.spec.Routes, new(wire.Arena)) {
		return nil, isInTime
	}
	left := in.frame.AppendPackets(nil)
	for i, sent := range offered.AppendPackets(nil) {
		packet := watch.Packet{Symbols: b.Packets[i], Route: b.Origins[i].Route}
		if len(left) > 0 && bytes.Equal(left[0], sent) {
			left = left[1:]
		} else {
			packet.Missed = in.whyMissed(offered.Count-i, isInTime)
		}
		packets = append(packets, packet)
	}
	return packets, isInTime
}

// whyMissed takes a packet by its place from the frame's end, where the last is 1.
func (in *input) whyMissed(fromEnd int, isInTime bool) watch.Cause {
	isLate, isOut := !isInTime, in.isOut(0, 0)
	if len(in.sent) > 0 { // each packet had its own times
		sent := in.sent[len(in.sent)-fromEnd]
		isLate, isOut = sent.isKept, sent.isOut
	}
	switch {
	case isOut:
		return watch.Outage
	case isLate:
		return watch.Late
	}
	return watch.Loss
}
