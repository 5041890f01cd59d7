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

// Typical returns each sink's typical case, and the link time that retries take
// for each codeword, in codewords.
//
// The flows' formulas are exact on a line, but in a mesh they ignore the spare
// links beside the flow, and can put failures several times too high. So codewords
// are also sampled, and the sample stands wherever it is significantly lower.
// Repairs have no formula; a network too large to sample gets those of repeats.
func (p *Planner) Typical(code *lilrs.Code, r Retries) (cases []TypicalCase, retryCost float64) {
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
		computed, cases = append(computed, d), append(cases, caseOf(d))
	}
	var v survey
	if attempts := min(p.wantedSamples(code, cases, r), p.affordableSamples(code)); attempts >= tooFewSamples {
		v = newSampler(p, code).survey(attempts, r)
	}
	for sink, d := range v.damages {
		c, sampled := &cases[sink], caseOf(d)
		// No sample can show that failures are rarer than about one in its size.
		sampled.Failure = max(sampled.Failure, 0.5/float64(v.codewords))
		if v.isLower(sampled.Failure, c.Failure, c.Failure*(1-c.Failure)) {
			*c = sampled
		} else if v.isLower(sampled.Deletions, c.Deletions, max(d.deletions().Variance(), computed[sink].deletions().Variance())) {
			c.Insertions, c.Deletions = sampled.Insertions, sampled.Deletions
		}
	}
	retryCost = repeatCost(cases, r.Count)
	if v.codewords > 0 && retryCost >= rareFailure && (r.Incremental || len(cases) > 1) {
		retryCost = v.retryCost
	}
	for sink := range cases {
		c := &cases[sink]
		if c.Lost = math.Pow(c.Failure, float64(1+r.Count)); r.Incremental && v.codewords > 0 && v.failures[sink][0] > 0 {
			c.Lost = min(c.Lost, c.Failure*lostShare(v.failures[sink]))
		}
	}
	return cases, retryCost
}

func (v survey) isLower(sampled, computed, variance float64) bool {
	const deviations = 3
	return sampled < computed-deviations*math.Sqrt(variance/float64(v.codewords))-rounding
}

// wantedSamples is 0 where the formulas need no sample, or where a packet has too
// little room for the errors to be independent.
func (p *Planner) wantedSamples(code *lilrs.Code, computed []TypicalCase, r Retries) int {
	isExact := len(p.Links) == p.Nodes-1 && len(p.Attacks) == 0 && !slices.ContainsFunc(p.Usual.Losses, rules.Loss.IsBursty)
	fails := slices.ContainsFunc(computed, func(c TypicalCase) bool { return c.Failure >= rareFailure })
	switch {
	case p.inserted > code.PacketLength(0)-code.Dimension(0):
	case fails && (!isExact || r.Count > 0):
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
