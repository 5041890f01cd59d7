package planner

import (
	"math"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
)

const (
	// A failure estimate below rareFailure is too small to matter to the goodput,
	// or for a sample to improve.
	rareFailure = 0.002
	// The codewords that settle a share of failures, that settle a mean, and that
	// are too few to tell anything.
	manySamples, fewSamples, tooFewSamples = 8192, 1024, 8
)

// A TypicalCase is a sink's lot in the usual period, with each attack striking by
// its own chance.
type TypicalCase struct {
	// Insertions and Deletions are the means of what arrives, per codeword.
	Insertions, Deletions float64
	// Failure is the share of first attempts that fail.
	Failure float64

	// variance is that of the deletions.
	variance float64
	// Repairs depend on the sink's cut, on the mean insertions past the check, and on
	// the mean deletions of a codeword that has too many and of a shot that has any.
	cut                                                  int
	unchecked, deletionsOfFailed, deletionsOfDamagedShot float64
}

// Typical returns each sink's typical case.
//
// The flows' formulas are exact on a line, but in a mesh they ignore the spare
// links beside the flow, and can put failures several times too high. So codewords
// are also sampled, and the sample stands wherever it is significantly lower.
func (p *Planner) Typical(code *lilrs.Code) (cases []TypicalCase) {
	for sink := range p.Sinks {
		ask := question{code: code.Params(), sink: sink, q: code.Params().Q}
		whole := p.codewordDamage(ask, p.typical)
		ask.code.Nt = ask.code.Nt[:1]
		_, perDamagedShot := p.codewordDamage(ask, p.typical).deletions().Above(0)
		cases = append(cases, p.typicalCase(code, sink, whole, perDamagedShot))
	}
	codewords := p.sampleSize(code, cases)
	if codewords < tooFewSamples {
		return cases
	}
	damages, perDamagedShot := newSampler(p, code).damages(codewords)
	for sink, computed := range cases {
		sampled := p.typicalCase(code, sink, damages[sink], perDamagedShot[sink])
		isLower := func(sampled, computed, variance float64) bool {
			const deviations = 3
			return sampled < computed-deviations*math.Sqrt(variance/float64(codewords))-1e-9
		}
		// No sample can show that failures are rarer than about one in its size.
		sampled.Failure = max(sampled.Failure, 0.5/float64(codewords))
		if isLower(sampled.Failure, computed.Failure, computed.Failure*(1-computed.Failure)) {
			cases[sink] = sampled
		} else if isLower(sampled.Deletions, computed.Deletions, max(computed.variance, sampled.variance)) {
			cases[sink].Insertions, cases[sink].Deletions = sampled.Insertions, sampled.Deletions
		}
	}
	return cases
}

// sampleSize is 0 where the formulas need no sample, or where a packet has too
// little room for the errors to be independent.
func (p *Planner) sampleSize(code *lilrs.Code, cases []TypicalCase) int {
	wanted := 0
	plainTree := len(p.Links) == p.Nodes-1 && len(p.Attacks) == 0 && !slices.ContainsFunc(p.Usual.Losses, Loss.isBursty)
	switch {
	case plainTree, p.Trees != nil, p.inserted > code.PacketLength(0)-code.Dimension(0):
	case slices.ContainsFunc(cases, func(c TypicalCase) bool { return c.Failure >= rareFailure }):
		wanted = manySamples
	case len(p.Attacks) > 0 || slices.ContainsFunc(p.Usual.Losses, func(l Loss) bool { return l.Share > 0 }):
		wanted = fewSamples
	}
	return min(wanted, p.affordable(code))
}

func (p *Planner) typicalCase(code *lilrs.Code, sink int, d damage, perDamagedShot float64) TypicalCase {
	deletions := d.deletions()
	t := TypicalCase{
		Insertions: d.arrived, Deletions: deletions.Mean(), Failure: max(leastFailure, p.failure(d, code, false)),
		variance: deletions.Variance(), cut: p.Cut(p.Sinks[sink]), deletionsOfDamagedShot: perDamagedShot,
	}
	for _, o := range d.outcomes {
		t.unchecked += o.chance() * float64(o.insertions)
	}
	_, t.deletionsOfFailed = deletions.Above(spareDeletions(code))
	return t
}
