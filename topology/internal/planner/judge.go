package planner

import (
	"math"

	"github.com/multishot-net/multishot/lilrs"
)

// A judge tells how likely a code's decoder is to fail.
type judge struct {
	code *lilrs.Code
	// packets is the paper's nt, over all shots.
	packets                   int
	complementary, halfRadius bool
	// Replayed packets are as random as the data, so a wary judge counts them as aligned.
	wary bool
	// made marks the kinds of error that some attack makes.
	made [errorKinds]bool
}

func (n *Network) judge(code *lilrs.Code, wary bool) judge {
	params := code.Params()
	j := judge{code: code, complementary: params.Complementary, halfRadius: n.HalfRadius, wary: wary}
	for _, nt := range params.Nt {
		j.packets += nt
	}
	for _, attack := range n.Attacks {
		if attack.inserts() {
			j.made[errorsOf[attack.Effect]] = true
		}
	}
	return j
}

func (j judge) failure(insertions int, byKind [errorKinds]float64, deletions int) float64 {
	// Errors that have passed a relay's check may be of any kind that is made.
	count := func(kind errorKind) int {
		if !j.made[kind] {
			return 0
		}
		return min(insertions, int(math.Round(byKind[kind]+byKind[validErrors])))
	}
	aligned := count(alignedErrors)
	if j.wary {
		aligned = min(insertions, aligned+count(replayedErrors))
	}
	// A rival codeword wins once it arrives as whole as the true one.
	rival := max(count(forgedErrors), count(replayedErrors))
	switch {
	case j.code.Guaranteed(insertions, deletions):
		return 0
	case j.halfRadius, !j.code.InUniqueRegion(insertions, deletions),
		!j.complementary && (!j.code.Guaranteed(aligned, deletions) || rival >= j.packets-deletions):
		return 1
	}
	return j.code.HeuristicFailureBound(insertions, deletions)
}

func (j judge) meanFailure(d damage) (failure float64) {
	for _, o := range d.outcomes {
		for deletions, chance := range o.deletions.All {
			failure += o.chance() * chance * j.failure(o.insertions, o.byKind, deletions)
		}
	}
	return min(failure, 1)
}
