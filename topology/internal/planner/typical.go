package planner

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
)

const (
	// A failure estimate below rareFailure is too small to matter to the goodput,
	// or for a sample to improve.
	rareFailure = 0.002
	// So is a mean below fewDeletions.
	fewDeletions = 0.1
	// The attempts that settle a share of failures, that settle a mean, and that
	// are too few to tell anything.
	manySamples, fewSamples, tooFewSamples = 8192, 1024, 8
	// A brief sample is this many times smaller.
	briefShare = 8
	// rounding is more than sums of probabilities are off by.
	rounding = 1e-9
)

// A TypicalCase is a sink's lot in the usual period, with each attack striking by
// its own chance.
type TypicalCase struct {
	// Insertions and Deletions are the means of what arrives in a first attempt.
	Insertions, Deletions float64
	// Failure is the share of first attempts that fail, and Lost the share of
	// codewords that no retry brings either.
	Failure, Lost float64
}

// An Outlook is the typical case of a whole network.
type Outlook struct {
	Sinks []TypicalCase
	// Lacking is by sink: the share of codewords that it lacks after each attempt.
	Lacking [][]float64
	// Retried is the share of codewords that have each retry, and RetrySeconds the
	// link time of all retries for each codeword.
	Retried      []float64
	RetrySeconds float64
	// sampled counts the codewords of the sample, if there was one.
	sampled int
}

// Typical predicts a run in the usual period.
//
// The flows' formulas are exact on a line. In a mesh they ignore the spare links
// beside the flow, and they take late shots as independent, which they are not. So
// codewords are also sampled, and the sample stands wherever it differs significantly.
// Repairs have no formula; a network too large to sample gets those of repeats.
func (p *Planner) Typical(code *lilrs.Code, r Run) (o Outlook) {
	judge := p.judge(code, false)
	caseOf := func(d damage) TypicalCase {
		failure := max(leastFailure, judge.meanFailure(d))
		if failure > 1-rounding {
			failure = 1
		}
		return TypicalCase{Insertions: d.arrived, Deletions: d.deletions().Mean(), Failure: failure}
	}
	var computed []damage
	for sink := range p.Sinks {
		d := p.codewordDamage(question{code: code.Params(), sink: sink, q: code.Field().Order()}, p.typical)
		computed, o.Sinks = append(computed, d), append(o.Sinks, caseOf(d))
	}
	var v survey
	attempts := min(p.wantedSamples(code, o.Sinks, r), p.affordableSamples(code))
	if r.IsBrief {
		attempts /= briefShare
	}
	if attempts >= tooFewSamples {
		v = newSampler(p, code, r).survey(attempts)
	}
	for sink, d := range v.damages {
		c, sampled := &o.Sinks[sink], caseOf(d)
		// No sample can show that failures are rarer than about one in its size.
		sampled.Failure = max(sampled.Failure, 0.5/float64(v.codewords))
		failureVariance := max(c.Failure*(1-c.Failure), sampled.Failure*(1-sampled.Failure))
		deletionVariance := max(d.deletions().Variance(), computed[sink].deletions().Variance())
		switch {
		case v.differs(sampled.Failure, c.Failure, failureVariance):
			*c = sampled
		case v.differs(sampled.Deletions, c.Deletions, deletionVariance):
			c.Insertions, c.Deletions = sampled.Insertions, sampled.Deletions
		}
	}
	o.addRetries(r, v, p.Sinks)
	o.sampled = v.codewords
	return o
}

func (v survey) differs(sampled, computed, variance float64) bool {
	const deviations = 3
	return math.Abs(sampled-computed) > deviations*math.Sqrt(variance/float64(v.codewords))+rounding
}

// addRetries takes attempts and sinks to fail independently, unless the sample shows how they do.
func (o *Outlook) addRetries(r Run, v survey, sinks []int) {
	var asked [][]float64
	for sink, node := range sinks {
		c := &o.Sinks[sink]
		var sampled []int
		if v.codewords > 0 && (r.Incremental || r.HasLateShots) {
			sampled = v.failures[sink]
		}
		lacking := lackingShares(c.Failure, r.Retries, sampled)
		o.Lacking, c.Lost = append(o.Lacking, lacking), lacking[r.Retries]
		if !r.isCutOff(node) {
			asked = append(asked, lacking)
		}
	}
	for retry := range r.Retries {
		allDecoded, most := 1.0, 0.0
		for _, lacking := range asked {
			allDecoded, most = allDecoded*(1-lacking[retry]), max(most, lacking[retry])
		}
		share := 1 - allDecoded
		if v.codewords > 0 { // sinks behind one link fail together
			share = max(most, min(share, float64(v.retries[retry])/float64(v.codewords)))
		}
		o.Retried = append(o.Retried, share)
	}
	seconds := r.Traffic.Period()
	if r.Incremental && v.repairSeconds > 0 {
		seconds = v.repairSeconds / sum(v.retries)
	}
	o.RetrySeconds = seconds * o.Retries()
}

// Retries returns how many a codeword has on average.
func (o *Outlook) Retries() float64 { return sum(o.Retried) }

func sum[T int | float64](values []T) (total float64) {
	for _, value := range values {
		total += float64(value)
	}
	return total
}

// lackingShares returns the share of codewords that a sink lacks after each
// attempt, given how many a sample lacked, if there is one. Once the sample has
// none left, each further retry is taken to do as well as the last that it saw.
func lackingShares(failure float64, retries int, sampled []int) []float64 {
	shares, failsAgain := []float64{failure}, failure
	for retry := range retries {
		switch {
		case sampled == nil || sampled[retry] == 0:
		case sampled[retry+1] > 0:
			failsAgain = float64(sampled[retry+1]) / float64(sampled[retry])
		default:
			failsAgain = min(failure, 0.5/float64(sampled[retry]))
		}
		shares = append(shares, shares[retry]*failsAgain)
	}
	return shares
}

// wantedSamples is 0 where the formulas need no sample, or where a packet has too
// little room for the errors to be independent.
func (p *Planner) wantedSamples(code *lilrs.Code, computed []TypicalCase, r Run) int {
	isTree := len(p.Links) == p.Nodes-1
	isExact := isTree && p.Hold == nil && len(p.Attacks) == 0 &&
		!slices.ContainsFunc(p.Usual.Losses, rules.Loss.IsBursty)
	fails := slices.ContainsFunc(computed, func(c TypicalCase) bool { return c.Failure >= rareFailure })
	mayDecode := slices.ContainsFunc(computed, func(c TypicalCase) bool { return c.Failure < 1 })
	switch {
	case p.inserted > code.PacketLength(0)-code.Dimension(0):
	case !isExact && !mayDecode && p.countDefeated(code, r) == len(p.Sinks):
		return fewSamples
	case fails && (!isExact || r.Retries > 0):
		return manySamples
	case !isExact && slices.ContainsFunc(computed, func(c TypicalCase) bool { return c.Deletions >= fewDeletions }):
		return fewSamples
	}
	return 0
}

// affordableSamples returns the attempts that take a few tenths of a second.
func (p *Planner) affordableSamples(code *lilrs.Code) int {
	// The costs are in about nanoseconds.
	const budget, perLink, perPacket = 250_000_000, 100, 10
	length, held := p.CheckSymbols+p.inserted+code.Dimension(0), make([]int, p.Nodes)
	perProduct := 1 + length/64
	if code.Field().Order() != fastOrder {
		perProduct = length
	}
	held[p.Source] = code.Dimension(0)
	for _, link := range p.Links {
		held[link.To] += link.Capacity
	}
	cost := 0
	for _, link := range p.Links {
		cost += perLink + link.Capacity*(perPacket+held[link.From]*perProduct)
	}
	for _, sink := range p.Sinks {
		cost += held[sink] * length * (perPacket + perProduct)
	}
	return budget / cost / code.Shots()
}
