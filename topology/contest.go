package topology

import (
	"cmp"
	"math"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
)

// A Contest chooses the code as multishot compare does, in place of the file's and the planner's. The winner
// gives the worst sink the most goodput with the topology's repair, in the worst of a sample of the places that
// other seeds give the adversaries. The file's code still counts for the capacities.
type Contest struct {
	// Packets holds codes whose q, m and s may be used.
	Packets []Code
	// Shots may be 0, which leaves them open.
	Shots int
	// Parity allows it, and asks that at most one codeword in a million is never delivered.
	Parity bool
	// Winner, if not nil, is taken without a search.
	Winner *Code
}

const (
	// tieBreak is the weight of a code's goodput at full load. It decides among those that carry a lower one.
	tieBreak = 1e-3
	// sampleError is about that of a goodput from a sample.
	sampleError = 0.005
	// nextToNothing is the share of codewords below which a code does not deliver.
	nextToNothing = 0.01
)

type contest struct {
	*draft
	placements []*placement
	periods    []*planner.Planner
	tried      map[trial]outcome
	// leastWithRetries is the shortest delay of the codes whose median codeword needs a retry, or 0 without any.
	leastWithRetries float64
}

type trial struct {
	placement *placement
	code      string
	isBrief   bool
}

// holdContest takes the network as it was before its adversaries were drawn.
func (d *draft) holdContest(undrawn *Topology) *lilrs.Code {
	if winner := d.contest.Winner; winner != nil {
		code, err := lilrs.New(lilrs.Params(*winner))
		if err != nil {
			failCode(d.root.Key("code"), err)
		}
		return code
	}
	c := contest{draft: d, placements: d.samplePlacements(undrawn), tried: map[trial]outcome{}}
	for _, p := range c.placements {
		c.periods = append(c.periods, p.periods...)
	}
	request := d.request(partialCode{Code: Code{R: 1}})
	bounded := request
	if d.MaxLatency > 0 {
		bounded = c.placements[0].watch.within(request, d.MaxLatency.Seconds())
	}
	if code := c.bestInWorstPlacement(bounded); code != nil {
		return code
	}
	if d.MaxLatency > 0 && c.hasSafeCode(request) {
		d.refuseMaxLatency(request, c.hasSafeCode)
		return nil
	}
	code, goodput := c.bestOnAverage(bounded)
	switch {
	case goodput == 0 && c.leastWithRetries > d.MaxLatency.Seconds():
		d.missMaxLatency(c.leastWithRetries, "most codewords need a whole repeat, which waits for the end of a batch")
	case code == nil && d.MaxLatency > 0:
		d.refuseMaxLatency(request, func(r planner.Request) bool { return c.withoutParity(r) != nil })
	case code == nil:
		d.root.Key("code").Fail("has packets that no code fits; lower s or m")
	case len(c.placements) > 1:
		d.note("no code is safe in the worst of %d sampled placements of the adversaries, "+
			"so the scheme has the one that delivers most on average", sampledPlacements)
	case d.contest.Parity:
		d.note("no code is safe, so the scheme has the one that delivers most")
	}
	return code
}

// requests returns one for each of the contest's packets.
func (c *contest) requests(r planner.Request) (all []planner.Request) {
	for _, packet := range c.contest.Packets {
		r.Q, r.M, r.S, r.Shots = packet.Q, packet.M, packet.S, c.contest.Shots
		all = append(all, r)
	}
	return all
}

// withoutParity has one shot where it may: more would share nothing but their delay and their failures.
func (c *contest) withoutParity(r planner.Request) (codes []*lilrs.Code) {
	for _, r := range c.requests(r) {
		r.Shots = cmp.Or(r.Shots, 1)
		codes = append(codes, c.periods[0].WithoutParity(r)...)
	}
	return codes
}

func (c *contest) withParity(r planner.Request, periods []*planner.Planner) (codes []*lilrs.Code) {
	for _, r := range c.requests(r) {
		codes = append(codes, planner.Ladder(periods, r, c.run())...)
	}
	return codes
}

// bestInWorstPlacement returns nil if no code with parity is safe there, or none without delivers.
func (c *contest) bestInWorstPlacement(r planner.Request) *lilrs.Code {
	var code *lilrs.Code
	var goodput float64
	if c.contest.Parity {
		ladder := c.withParity(r, c.periods)
		code, goodput = c.best(append(ladder, c.withoutParity(r)...), c.handicap, c.goodputIfSafe)
		if goodput > 0 {
			code = c.climb(code, goodput, ladder, r)
		}
	} else {
		code, goodput = c.best(c.withoutParity(r), nil, func(code *lilrs.Code, _ float64) float64 {
			return c.try(c.worstPlacement(code), code, briefly).goodput
		})
	}
	if goodput == 0 {
		return nil
	}
	return code
}

// climb halves the step in k from the winner to the ladder's next code, or to one without parity. That step
// is large under bursts, and where spare links make the formulas far too cautious.
func (c *contest) climb(best *lilrs.Code, score float64, ladder []*lilrs.Code, r planner.Request) *lilrs.Code {
	const closeEnough = 1.02
	params := best.Params()
	low, high := params.K[0], len(params.Nt)*params.Nt[0]+1
	for _, code := range ladder {
		other := code.Params()
		if other.M == params.M && other.S == params.S && slices.Equal(other.Nt, params.Nt) && other.K[0] > low {
			high = min(high, other.K[0])
		}
	}
	for float64(high-1) > closeEnough*float64(low) {
		params.K = []int{(low + high) / 2}
		middle, err := lilrs.New(params)
		if err != nil || r.Accepts != nil && !r.Accepts(middle) {
			break
		}
		weight := c.handicap(middle)
		if scored := weight * c.goodputIfSafe(middle, score/weight); scored > score {
			best, score, low = middle, scored, params.K[0]
		} else {
			high = params.K[0]
		}
	}
	return best
}

// hasSafeCode is quicker than finding the best, since a ladder's first code is mostly safe without a sample.
func (c *contest) hasSafeCode(r planner.Request) bool {
	if !c.contest.Parity {
		return c.bestInWorstPlacement(r) != nil
	}
	return slices.ContainsFunc(c.withParity(r, c.periods), func(code *lilrs.Code) bool {
		return c.fitsTransport(code) && c.goodputIfSafe(code, 0) > 0
	})
}

// handicap makes a code whose safety rests on a sample win by more than a sample's error.
func (c *contest) handicap(code *lilrs.Code) float64 {
	if planner.NeedsSample(c.periods, code, c.run()) {
		return 1 - sampleError
	}
	return 1
}

// goodputIfSafe takes a plan's whole sample only of a code that a brief one leaves in the running.
func (c *contest) goodputIfSafe(code *lilrs.Code, toBeat float64) float64 {
	const plainlyUnsafe = 1e-3
	worst := c.worstPlacement(code)
	if glance := c.try(worst, code, briefly); glance.lost > plainlyUnsafe || glance.goodput <= toBeat {
		return 0
	}
	if outcome := c.try(worst, code, thoroughly); outcome.isSafe {
		return outcome.goodput
	}
	return 0
}

// bestOnAverage also tries the codes that suit only some placements and periods.
func (c *contest) bestOnAverage(r planner.Request) (best *lilrs.Code, goodput float64) {
	codes := c.withoutParity(r)
	for i := 0; c.contest.Parity && i < len(c.periods); i++ {
		codes = append(codes, c.withParity(r, c.periods[i:i+1])...)
	}
	return c.best(codes, nil, func(code *lilrs.Code, toBeat float64) (mean float64) {
		most, left := c.mostGoodput(code), 1.0
		for _, p := range c.placements {
			if mean+left*most <= toBeat {
				return 0
			}
			mean, left = mean+p.share*c.try(p, code, briefly).goodput, left-p.share
		}
		return mean
	})
}

// best passes over the codes that cannot win. So it starts with those that have no handicap, which
// are quick to score, and with those that could carry most. The handicap may be nil.
func (c *contest) best(
	codes []*lilrs.Code, handicap func(*lilrs.Code) float64, score func(code *lilrs.Code, toBeat float64) float64,
) (best *lilrs.Code, bestScore float64) {
	type entrant struct {
		code         *lilrs.Code
		weight, most float64
	}
	var entrants []entrant
	seen := map[string]bool{}
	for _, code := range codes {
		name, weight := Code(code.Params()).String(), 1.0
		if seen[name] || !c.fitsTransport(code) {
			continue
		}
		if handicap != nil {
			weight = handicap(code)
		}
		seen[name], entrants = true, append(entrants, entrant{code, weight, weight * c.mostGoodput(code)})
	}
	slices.SortStableFunc(entrants, func(a, b entrant) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(b.most, a.most))
	})
	for _, e := range entrants {
		if best != nil && e.most <= bestScore {
			continue
		}
		scored := e.weight * score(e.code, bestScore/e.weight)
		if best == nil || scored > bestScore {
			best, bestScore = e.code, scored
		}
	}
	return best, bestScore
}

func (c *contest) fitsTransport(code *lilrs.Code) bool {
	return c.Transport != Datagram || code.PacketLength(0)+c.packetExtra() <= maxDatagramSymbols
}

func (c *contest) mostGoodput(code *lilrs.Code) float64 {
	return c.placements[0].watch.model(code).score(0, 0)
}

// score is the goodput if a share of the codewords is lost, and each needs so many seconds of repair.
func (m *timeModel) score(lost, repairSeconds float64) float64 {
	delivered, busy := m.payload*(1-lost), m.Period+repairSeconds
	if m.Period == 0 { // only the load sets a pace, so the smaller header decides
		return delivered/m.Interval + tieBreak*delivered/float64(m.PacketBytes[0]*len(m.PacketBytes))
	}
	return delivered/max(m.Interval, busy) + tieBreak*delivered/busy
}

func (c *contest) run() planner.Run {
	return planner.Run{Retries: c.Retries, Incremental: c.Incremental && c.Retries > 0}
}

// An outcome is a code's in one placement. Its goodput is the worst sink's, as a
// mean over the schedule's periods. The rest is of the worst period.
type outcome struct {
	goodput, lost float64
	isSafe        bool
}

const briefly, thoroughly = true, false

func (c *contest) try(p *placement, code *lilrs.Code, isBrief bool) outcome {
	key := trial{p, Code(code.Params()).String(), isBrief}
	if o, isKnown := c.tried[key]; isKnown {
		return o
	}
	m, run, o := p.watch.model(code), c.run(), outcome{isSafe: true}
	run.Traffic, run.RepairGap, run.IsBrief = m.trafficWith(func(Attack) bool { return false }), m.repairGap(), isBrief
	for _, period := range p.periods {
		y := period.Yield(code, run)
		o.lost, o.isSafe = max(o.lost, y.Lost), o.isSafe && y.IsSafe
		if y.Lost < 1-nextToNothing && c.isInTime(m, y) {
			o.goodput += m.score(y.Lost, y.RetrySeconds) / float64(len(p.periods))
		}
	}
	c.tried[key] = o
	return o
}

// isInTime adds the median codeword's retries to the planned latency, which is a first attempt's.
func (c *contest) isInTime(m *timeModel, y planner.Yield) bool {
	if c.MaxLatency == 0 || y.MedianRetries == 0 {
		return true
	}
	delay := math.Inf(1) // whole repeats wait for the end of a batch
	if c.Incremental {
		delay = m.delay() + float64(y.MedianRetries)*m.repairGap()*m.traffic.Interval
	}
	c.leastWithRetries = min(cmp.Or(c.leastWithRetries, delay), delay)
	return delay <= c.MaxLatency.Seconds()
}
