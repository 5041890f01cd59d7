package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
)

// A Yield is what a code delivers to the worst sink in the usual period, with a run's repair.
type Yield struct {
	// Lost is the share of codewords that no retry brings.
	Lost float64
	// RetrySeconds is the link time of all retries, for each codeword.
	RetrySeconds float64
	// MedianRetries are those that bring the median of the delivered codewords.
	MedianRetries int
	// IsSafe means that at most one codeword in a million is lost.
	IsSafe bool
}

// enoughFailures are those that a sample must meet to show what repair does.
const enoughFailures = 16

// sampledTolerances are failure rates of first attempts that only a sample can show to be safe.
var sampledTolerances = []float64{0.01, 0.03, 0.1, 0.3, 0.6, 0.9, 0.999}

// Ladder returns the codes that may deliver most in all the usual periods of some planners. Each carries the
// most among those whose first attempts fail no more often than a tolerance, which rises as far as repair may allow.
func Ladder(planners []*Planner, r Request, run Run) (codes []*lilrs.Code) {
	tolerances := []float64{SafeFailure}
	if run.Retries > 0 {
		attempts := run.Retries + 1
		for _, p := range planners {
			attempts = min(attempts, p.freshAttempts(run))
		}
		credited := math.Pow(SafeFailure, 1/float64(attempts))
		tolerances = slices.Concat(tolerances, sampledTolerances, []float64{min(credited, rareFailure), credited})
	}
	s := search{Request: r, planners: planners, damages: (*Planner).usualDamages}
	shapes := r.shapes(slices.Min(planners[0].Cuts()))
	for _, s.tolerance = range slices.Compact(slices.Sorted(slices.Values(tolerances))) {
		for _, shape := range shapes {
			s.try(shape)
		}
		if s.Best != nil && !slices.Contains(codes, s.Best) {
			codes = append(codes, s.Best)
		}
	}
	return codes
}

// usualDamages returns a codeword's one damage in the usual period. It keeps it for the next k.
func (p *Planner) usualDamages(c lilrs.Params, q, sink int) []damage {
	key := fmt.Sprint(c.M, c.S, c.Nt, q, sink)
	if p.usual[key] == nil {
		p.usual[key] = []damage{p.codewordDamage(question{code: c, sink: sink, q: q}, p.typical)}
	}
	return p.usual[key]
}

// WithoutParity returns a request's codes in which all packets are message.
func (p *Planner) WithoutParity(r Request) (codes []*lilrs.Code) {
	for _, shape := range r.shapes(slices.Min(p.Cuts())) {
		shape.K = []int{int(sum(shape.Nt))}
		if code, err := lilrs.New(shape); err == nil {
			codes = append(codes, code)
		}
	}
	return codes
}

// freshAttempts is how many of a codeword's attempts are sure to be as good as a first one, and independent.
func (p *Planner) freshAttempts(r Run) int {
	for link, loss := range p.Usual.Losses {
		if r.Incremental && outlastsAShot(loss, p.Links[link].Capacity) {
			return 1
		}
	}
	if r.Incremental && p.inserted > p.CheckSymbols {
		return 1 + r.Retries/2 // errors can spoil a short repair, after which the sink asks for a whole codeword
	}
	return 1 + r.Retries
}

func outlastsAShot(loss rules.Loss, capacity int) bool {
	return loss.IsBursty() && loss.Burst > float64(capacity)
}

// Harm ranks the usual periods of some planners for a code: by its failures, and then by the damage.
func Harm(planners []*Planner, code *lilrs.Code) (harm float64) {
	for _, p := range planners {
		failure, damage := p.usualHarm(code)
		harm += failure + rounding*damage
	}
	return harm
}

// usualHarm returns the formulas' failure rate and mean damage, each at the sink where it is largest.
func (p *Planner) usualHarm(code *lilrs.Code) (failure, damage float64) {
	for sink := range p.Sinks {
		d := p.usualDamages(code.Params(), code.Field().Order(), sink)[0]
		failure = max(failure, p.judge(code, true).meanFailure(d))
		damage = max(damage, d.arrived+d.deletions().Mean())
	}
	return failure, damage
}

// NeedsSample says whether a code fails so often that Yield takes a sample for one of the planners.
func NeedsSample(planners []*Planner, code *lilrs.Code, r Run) bool {
	return slices.ContainsFunc(planners, func(p *Planner) bool {
		failure, _ := p.usualHarm(code)
		return failure >= rareFailure && p.countDefeated(code, r) == 0
	})
}

// GlimpseDeletions returns the worst sink's mean deletions in a small sample of first attempts. It keeps it for the next k.
func (p *Planner) GlimpseDeletions(code *lilrs.Code) float64 {
	const shots = 1024
	params := code.Params()
	key := fmt.Sprint(params.Q, params.Nt)
	if _, isKnown := p.glimpsed[key]; !isKnown {
		attempts := min((shots+code.Shots()-1)/code.Shots(), p.affordableSamples(code)/briefShare)
		p.glimpsed[key] = 0
		for _, d := range newSampler(p, code, Run{}).survey(attempts).damages {
			p.glimpsed[key] = max(p.glimpsed[key], d.deletions().Mean())
		}
	}
	return p.glimpsed[key]
}

// Yield follows repairs in a sample, unless the formulas show that failures are rare or certain.
func (p *Planner) Yield(code *lilrs.Code, r Run) Yield {
	afterRetries := func(failure float64) float64 { return math.Pow(failure, float64(p.freshAttempts(r))) }
	switch failure, _ := p.usualHarm(code); {
	case failure < rareFailure:
		lost := afterRetries(failure)
		retrySeconds := float64(min(1, r.Retries)) * failure * r.Traffic.Period()
		return Yield{Lost: lost, RetrySeconds: retrySeconds, IsSafe: lost <= SafeFailure}
	case p.countDefeated(code, r) > 0:
		return Yield{Lost: 1}
	}
	r.seeksFailures = !r.IsBrief && r.Retries > 0
	o := p.Typical(code, r)
	y := Yield{RetrySeconds: o.RetrySeconds, IsSafe: true}
	for sink, c := range o.Sinks {
		// The share is a little under half, so that a sample's error does not break a budget for latency.
		bringsMedian := func(lacking float64) bool { return lacking-c.Lost <= 0.48*(1-c.Lost) }
		y.Lost, y.MedianRetries = max(y.Lost, c.Lost), max(y.MedianRetries, slices.IndexFunc(o.Lacking[sink], bringsMedian))
		isCredible := math.Round(c.Failure*float64(o.sampled)) >= enoughFailures || afterRetries(c.Failure) <= SafeFailure
		y.IsSafe = y.IsSafe && c.Lost <= SafeFailure && isCredible
	}
	return y
}

// mayEscapeErrors is true where a check can clean a short repair, or a link lose the few routes that are spoilt.
func (p *Planner) mayEscapeErrors(r Run) bool {
	isLossy := slices.ContainsFunc(p.Usual.Losses, func(l rules.Loss) bool { return l.Share > 0 })
	return r.Incremental && p.CheckSymbols > 0 || p.Trees != nil && isLossy
}

// countDefeated counts the sinks whose every attempt has too many insertions, even without deletions.
func (p *Planner) countDefeated(code *lilrs.Code, r Run) (sinks int) {
	if p.mayEscapeErrors(r) {
		return 0
	}
	for sink := range p.Sinks {
		fewest := p.usualDamages(code.Params(), code.Field().Order(), sink)[0].outcomes[0]
		if p.judge(code, true).failure(fewest.insertions, fewest.byKind, 0) == 1 {
			sinks++
		}
	}
	return sinks
}
