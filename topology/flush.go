package topology

import (
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
	"github.com/multishot-net/multishot/topology/internal/timing"
)

// fitFlush returns the best safe code whose time on a link is within a tunnel's
// flush, given the best of all. While there is none it doubles that time.
func (d *draft) fitFlush(p *planner.Planner, request planner.Request, best *lilrs.Code) *lilrs.Code {
	const mostDoublings = 10
	if d.flush == nil {
		return best
	}
	hops := d.hops(d.packetsPerShot(d.trees()))
	period := func(code lilrs.Params) float64 {
		network := timing.Network{Hops: hops}
		for _, nt := range code.Nt {
			length := nt + code.S*code.M + d.Check.Symbols
			network.PacketBytes = append(network.PacketBytes, rules.PacketBytes(code.Q, length, d.Routing))
		}
		return network.Period()
	}
	longest, allows := period(best.Params()), request.Allows
	for bound := max(d.flush.Seconds(), longest/(1<<mostDoublings)); bound < longest; bound *= 2 {
		request.Allows = func(shape lilrs.Params) bool {
			return period(shape) <= bound && (allows == nil || allows(shape))
		}
		if shorter := p.Search(request).Best; shorter != nil {
			return shorter
		}
	}
	return best
}

func (d *draft) checkFlush() {
	if d.flush == nil {
		return
	}
	if period := d.Timing().Period; period > d.flush.Seconds() {
		d.note("a codeword takes %s on the slowest link, which is longer than the flush of %v, so data waits longer",
			human.Seconds(period), *d.flush)
	}
}
