package topology

import (
	"errors"
	"math"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
	"github.com/multishot-net/multishot/topology/internal/routing"
)

// ErrMaxLatency matches the error of a topology whose max_latency no code meets.
var ErrMaxLatency = errors.New("no code meets max_latency")

type maxLatencyError struct{ error }

func (e maxLatencyError) Unwrap() error { return e.error }

func (maxLatencyError) Is(target error) bool { return target == ErrMaxLatency }

// A stopwatch times many codes on one network. It takes jitter in full, since its median is slow to find.
type stopwatch struct {
	network *Topology
	trees   []routing.Tree
	delays  map[string]float64
}

func (t *Topology) newStopwatch() *stopwatch { return t.stopwatchOn(t.trees()) }

func (t *Topology) stopwatchOn(trees []routing.Tree) *stopwatch {
	network := t.withNodesAndLinksCopied()
	for i, link := range t.Links {
		network.Links[i].Delay, network.Links[i].Jitter = link.Delay+link.Jitter, 0
	}
	return &stopwatch{network, trees, map[string]float64{}}
}

func (w *stopwatch) model(code *lilrs.Code) *timeModel {
	network := *w.network
	network.Code = Code(code.Params())
	return network.newTimeModel(code, w.trees)
}

// delay is the seconds that max_latency bounds: a codeword's fill, and then its median latency at the
// slowest sink. It is infinite where the links cannot carry the load. A code without k counts as the fullest.
func (w *stopwatch) delay(p lilrs.Params) float64 {
	if p.K == nil {
		p.K = []int{0}
		for _, nt := range p.Nt {
			p.K[0] += nt
		}
	}
	key := Code(p).String()
	if _, known := w.delays[key]; !known {
		w.delays[key] = math.Inf(1)
		if code, err := lilrs.New(p); err == nil {
			w.delays[key] = w.model(code).delay()
		}
	}
	return w.delays[key]
}

func (m *timeModel) delay() float64 {
	if m.Latency == nil {
		return math.Inf(1)
	}
	var longest time.Duration
	for _, latency := range m.Latency {
		longest = max(longest, latency)
	}
	return m.Interval + longest.Seconds()
}

// within restricts a request to the codes whose delay is at most so many seconds.
func (w *stopwatch) within(r planner.Request, seconds float64) planner.Request {
	r.Allows = func(shape lilrs.Params) bool { return w.delay(shape) <= seconds }
	r.Accepts = func(code *lilrs.Code) bool { return w.delay(code.Params()) <= seconds }
	return r
}

// withinMaxLatency restricts a request by the topology's max_latency, if it has one.
func (t *Topology) withinMaxLatency(r planner.Request) planner.Request {
	if t.MaxLatency == 0 {
		return r
	}
	return t.newStopwatch().within(r, t.MaxLatency.Seconds())
}

// checkMaxLatency refuses a budget where no latency is planned.
func (d *draft) checkMaxLatency() {
	switch key := d.root.Key("max_latency"); {
	case d.MaxLatency == 0:
	case d.BelowQUIC:
		key.Fail("needs a planned latency, but below QUIC congestion control decides that; remove one of the two")
	case !d.isPaced():
		key.Fail("needs a planned latency, but the source is not paced; give the links a rate, or a load like 20Mbit")
	}
}

// refuseMaxLatency names the least budget with which a search finds a code. It finds none with the topology's.
func (d *draft) refuseMaxLatency(r planner.Request, finds func(planner.Request) bool) {
	const closeEnough = 1.0005
	w, low, high := d.newStopwatch(), d.MaxLatency.Seconds(), maxWait.Seconds()
	if !finds(w.within(r, high)) {
		d.missMaxLatency(math.Inf(1), "no code carries the load, so latency grows without end; lower the load")
		return
	}
	for high > closeEnough*low {
		if middle := math.Sqrt(low * high); finds(w.within(r, middle)) {
			high = middle
		} else {
			low = middle
		}
	}
	d.missMaxLatency(high, "")
}

// missMaxLatency names the least seconds that a code meets, or why they are infinite.
func (d *draft) missMaxLatency(least float64, whyInfinite string) {
	why := whyInfinite
	if !math.IsInf(least, 1) {
		why = "the least that a code meets is " + roundedUp(least) + ", for its fill and median latency; raise it"
	}
	d.missesMaxLatency = true
	d.root.Key("max_latency").Fail("is %v, but %s", d.MaxLatency, why)
}

// checkGivenCodesLatency holds a code that leaves the planner no choice against max_latency.
func (d *draft) checkGivenCodesLatency(code *lilrs.Code) {
	if d.MaxLatency == 0 || d.root.Err() != nil {
		return
	}
	delay := d.newTimeModel(code, d.trees()).delay()
	if delay <= d.MaxLatency.Seconds() {
		return
	}
	d.missesMaxLatency = true
	needs := "cannot carry the load"
	if !math.IsInf(delay, 1) {
		needs = "needs at least " + roundedUp(delay) + " for its fill and median latency"
	}
	d.root.Key("max_latency").Fail("is %v, but the given code %s; leave the code to the planner, as with --set code=",
		d.MaxLatency, needs)
}

// roundedUp keeps three digits, so that the time that it shows is enough.
func roundedUp(seconds float64) string {
	step := math.Pow(10, math.Floor(math.Log10(seconds))-2)
	return human.Seconds(math.Ceil(seconds/step) * step)
}
