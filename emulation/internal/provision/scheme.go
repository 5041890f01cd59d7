package provision

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// setScheme tells the nodes how to code, pace, repair and sample.
func (n *Network) setScheme(configs map[string]*nodeconfig.Config) {
	t := n.Topology
	pace, repair := n.pace(), n.repair()
	paths := n.timedPaths(configs)
	sampled := n.downstreamOfAdversaries(configs)
	sample := n.sample(configs, sampled)
	for name, c := range configs {
		c.Scheme = nodeconfig.Scheme{
			CheckSymbols: t.Check.Symbols, HalfRadius: t.HalfRadius, BelowQUIC: t.BelowQUIC,
			Routes: len(n.routes), Repair: repair, Live: n.isLive,
		}
		c.SecretPerCodeword = t.Check.Symbols > 0 && !t.Check.SecretPerRun
		if rules.HoldOf(t.Hold) < rules.WholeShot {
			c.Hold = t.Hold
		}
		if pace != nil {
			c.Pace = n.paceAt(name, *pace)
			c.Pace.Paths = paths.to(c)
		}
		if sampled[name] || c.Node.Role == topology.Source {
			c.Sample = sample
		}
	}
}

func (n *Network) isAdversary(node topology.Node) bool {
	return len(node.Attacks) > 0 || slices.Contains(n.PluggedIn, node.Name)
}

func (n *Network) downstreamOfAdversaries(configs map[string]*nodeconfig.Config) map[string]bool {
	reached := map[string]bool{}
	for _, name := range n.Topology.Order() {
		for _, out := range configs[name].Outgoing {
			if reached[name] || n.isAdversary(configs[name].Node) {
				reached[out.Link.To] = true
			}
		}
	}
	return reached
}

func (n *Network) stages() []topology.Stage {
	return append([]topology.Stage{n.Timing.Stage}, n.Timing.Later...)
}

// latestClose is a node's, over all stages.
func (n *Network) latestClose(name string) (latest time.Duration) {
	for _, stage := range n.stages() {
		latest = max(latest, stage.Close[name])
	}
	return latest
}

// paceAt adds a node's own times.
func (n *Network) paceAt(name string, p nodeconfig.Pace) *nodeconfig.Pace {
	p.Close = n.Timing.Close[name]
	if n.Topology.BelowQUIC {
		p.Grace = p.Close - n.Timing.Due[name]
	}
	for _, stage := range n.Timing.Later {
		if stage.Close[name] > p.Close || stage.RoundTrip > p.RoundTrip {
			later := nodeconfig.LaterTimes{From: stage.From, Close: stage.Close[name], RoundTrip: stage.RoundTrip}
			p.Later = append(p.Later, later)
		}
	}
	return &p
}

// pace is nil where times are those of the machine.
func (n *Network) pace() *nodeconfig.Pace {
	t := n.Topology
	if !n.Timing.Paced && !n.Virtual {
		return nil
	}
	p := &nodeconfig.Pace{Slowest: n.slowestLinks(), Unpaced: !n.Timing.Paced, RoundTrip: n.Timing.RoundTrip}
	switch {
	case t.Load.Rate > 0:
		p.Interval = n.Timing.Interval
	case t.Load.Share > 0:
		p.Share = t.Load.Share
	default:
		p.Share = 1
	}
	if t.Poisson {
		p.Poisson, p.Seed = true, seed.Derive(t.Seed, "arrivals")
	}
	return p
}

// slowestLinks returns the links that may set the pace, cut down to their packets and rates. Of links whose
// rates vary alike, it keeps the widest. It keeps a steady link if every one that is as wide is faster.
func (n *Network) slowestLinks() (slowest []topology.Link) {
	var all []topology.Link
	for i, l := range n.Topology.Links {
		bare := topology.Link{From: l.From, To: l.To, Capacity: n.Timing.Packets[i], Rate: l.Rate}
		if l.Trace != nil && l.Trace.Rows().Rate != nil {
			bare.Trace = l.Trace
		}
		for _, c := range l.Changes {
			if c.Rate != nil {
				bare.Changes = append(bare.Changes, topology.Change{At: c.At, Rate: c.Rate})
			}
		}
		if hasVaryingTimes(bare) {
			bare.Delay = n.wayTo(l.From)
		}
		if bare.Capacity > 0 {
			all = append(all, bare)
		}
	}
	slices.SortStableFunc(all, func(a, b topology.Link) int {
		return cmp.Or(b.Capacity-a.Capacity, cmp.Compare(a.Delay, b.Delay))
	})
	seen, lowestRate := map[string]bool{}, math.Inf(1)
	for _, l := range all {
		key := fmt.Sprintf("%v %p", l.Rate, l.Trace)
		for _, c := range l.Changes {
			key = fmt.Sprint(key, " ", c.At, *c.Rate)
		}
		switch {
		case l.RateVaries() && !seen[key]:
			slowest, seen[key] = append(slowest, l), true
		case !l.RateVaries() && 0 < l.Rate && l.Rate < lowestRate:
			slowest, lowestRate = append(slowest, l), l.Rate
		}
	}
	return slowest
}

// wayTo is about how long after a shot has left the source a node starts to send it.
func (n *Network) wayTo(name string) time.Duration {
	delays, sending := n.Timing.Back[name], n.Timing.Due[name]-n.Timing.Back[name]
	return delays + nettime.Round(float64(sending)*float64(rules.HoldOf(n.Topology.Hold))/float64(rules.WholeShot))
}

// The shape of incremental repair decides the order of the passes, and so the
// outcomes: these never change.
const (
	// A batch lasts a quarter of the round trip, but is worth its signature, and its request fits a frame.
	batchesPerRoundTrip = 4
	leastBatchTime      = 2 * time.Millisecond
	leastBatchBytes     = 4 << 10
	tinyBatch           = 8
	mostBatchShots      = 2048
	// The batches in flight are bounded by the bytes that a sink might hold of them.
	mostHeldBytes   = 256 << 20
	mostInFlight    = 256
	unpacedInFlight = 12
	// unpacedBytesPerSecond stands for the machine's speed.
	unpacedBytesPerSecond = 100 << 20
)

func (n *Network) codewordBytes() (bytes int) {
	for shot := range n.Code.Shots() {
		bytes += n.Code.Dimension(shot) * n.Code.PacketLength(shot)
	}
	return bytes
}

// codewordSeconds is the time between two codewords: by the timetable, or else on a usual machine.
func (n *Network) codewordSeconds() float64 {
	interval := max(n.Timing.Interval, n.Timing.Period)
	if n.Timing.Paced {
		return interval
	}
	return max(interval, float64(n.codewordBytes())/unpacedBytesPerSecond)
}

func (n *Network) repair() *nodeconfig.Repair {
	t := n.Topology
	if !t.Incremental || t.Retries == 0 {
		return nil
	}
	r := &nodeconfig.Repair{Cut: len(n.routes)}
	if !t.Routing {
		r.Cut = math.MaxInt32
		for _, cut := range t.MinCuts() {
			r.Cut = min(r.Cut, cut)
		}
	}
	interval, held := n.codewordSeconds(), max(2, mostHeldBytes/(2*n.codewordBytes()))
	lasting := math.Ceil(leastBatchTime.Seconds() / interval)
	worthSigning := min(tinyBatch, leastBatchBytes/coding.PayloadSize(n.Code))
	wanted := max(lasting, n.Timing.RoundTrip.Seconds()/batchesPerRoundTrip/interval, float64(worthSigning))
	r.Batch = max(1, min(int(min(wanted, mostBatchShots)), mostBatchShots/n.Code.Shots(), held/unpacedInFlight))
	r.InFlight = max(2, min(held/r.Batch, mostInFlight))
	if !n.Timing.Paced {
		r.InFlight = min(r.InFlight, unpacedInFlight)
	}
	covered := float64(r.Batch*r.InFlight) * interval
	if n.isLive { // a pass may hold a single codeword
		r.Batch, r.InFlight = n.LiveBatch(), min(held, mostLiveInFlight)
		covered = float64(r.InFlight) * interval
	}
	isTooLong := func(s topology.Stage) bool { return covered < 2*s.RoundTrip.Seconds() }
	if n.Timing.Paced && slices.ContainsFunc(n.stages(), isTooLong) {
		n.notes = append(n.notes, fmt.Sprintf("To bound the sinks' memory, at most %d codewords await repair at a time. That is under two round trips, so it may cap the goodput.",
			int(math.Round(covered/interval))))
	}
	return r
}

// sample takes about 32 codewords, and no more than one in 64 of a long run.
func (n *Network) sample(configs map[string]*nodeconfig.Config, sampled map[string]bool) *nodeconfig.Sample {
	const few, sparse, most, logBytes = 32, 64, 256, 32 << 20
	if len(sampled) == 0 {
		return nil
	}
	var bytes int64
	for name := range sampled {
		for _, in := range configs[name].Incoming {
			bytes += int64(n.packetsOf(in) * n.Code.Shots() * (n.Code.Dimension(0) + 64))
		}
	}
	codewords := n.Codewords()
	every := max(1, min(codewords/few, sparse), codewords/most, min(codewords, codewords*bytes/logBytes))
	if n.isLive {
		every = liveSample
	}
	return &nodeconfig.Sample{Every: int(every), Seed: seed.Derive(n.Topology.Seed, "sample")}
}
