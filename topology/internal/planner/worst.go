package planner

import "github.com/multishot-net/multishot/lilrs"

// SafeFailure is the most that a safe code fails, per codeword and sink.
const SafeFailure = 1e-6

// leastFailure keeps an estimate above the probabilities that were dropped on its way.
const leastFailure = 1e-15

// A WorstCase is a sink's lot when every attack strikes whenever it may, and the
// schedule is at its worst. It counts per codeword.
type WorstCase struct {
	// Insertions arrive, and Unchecked of them are beyond what the check removes.
	Insertions, Unchecked int
	// Losses exceed Deletions in at most one codeword of a million. Singular mixing
	// adds MixingMargin, at the same odds.
	Deletions, MixingMargin int
	MeanDeletions, Failure  float64
	// WithinRadius means that Unchecked and Deletions are corrected whatever the errors are.
	WithinRadius bool
}

// Worst returns the worst case at the sink with that place in Sinks.
func (p *Planner) Worst(code *lilrs.Code, sink int) WorstCase {
	c, w := code.Params(), WorstCase{Failure: leastFailure, WithinRadius: true}
	for _, d := range p.worstDamages(c, 0, sink) {
		unchecked, deletions := d.outcomes[len(d.outcomes)-1].insertions, d.deletions().Quantile(SafeFailure)
		w.Insertions, w.Unchecked, w.Deletions = max(w.Insertions, int(d.arrived)), max(w.Unchecked, unchecked), max(w.Deletions, deletions)
		w.WithinRadius = w.WithinRadius && code.Guaranteed(unchecked, deletions)
	}
	for _, d := range p.worstDamages(c, c.Q, sink) {
		w.MixingMargin = max(w.MixingMargin, d.deletions().Quantile(SafeFailure)-w.Deletions)
		w.MeanDeletions, w.Failure = max(w.MeanDeletions, d.deletions().Mean()), max(w.Failure, p.judge(code, false).meanFailure(d))
	}
	return w
}
