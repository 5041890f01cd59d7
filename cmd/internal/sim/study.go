// Package sim measures a decoder's failure rate on the operator channel.
//
// Every trial takes its randomness from the seed, the damage, a lane and its
// index in that lane. A point that stops at N failures is N lanes one after
// another, each ending at its first failure; a point of a fixed length is one
// lane. Lanes can run in any order and on any machine, so the counts depend
// neither on the number of cores nor on how a study is split into shards.
package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/casefile"
	"github.com/multishot-net/multishot/lilrs"
)

// The stopping rules that apply where a study gives none.
const (
	defaultFailures = 100
	// defaultTrials caps a point if the study gives no number of failures either.
	defaultTrials = 1_000_000
	// patientTrials caps a point that was asked for a number of failures.
	patientTrials = 1_000_000_000
	// futileTrials replaces either cap where not one failure is expected within it.
	futileTrials = 10_000
)

// The limits on a study.
const (
	maxPoints   = 10_000
	maxFailures = 1_000_000
	maxTrials   = 1_000_000_000_000_000
	maxSaved    = 10_000
	// maxSymbols limits a received word, of which each core holds a few.
	maxSymbols = 1 << 26
)

// A Study is everything that determines a result.
type Study struct {
	Code    casefile.Code `json:"code"`
	Decoder lilrs.Decoder `json:"decoder"`
	Seed    uint64        `json:"seed"`
	// There is a point for each number of deletions with each of insertions.
	Insertions []int `json:"insertions"`
	Deletions  []int `json:"deletions"`
	// A point stops at Failures or at Trials. Zero means that it was not given.
	Failures int64 `json:"failures"`
	Trials   int64 `json:"trials"`
	// Save is the number of failing cases to keep for each point.
	Save int `json:"save"`
}

// A Point is one amount of damage, with the counts at which it stops.
type Point struct {
	Insertions int `json:"insertions"`
	Deletions  int `json:"deletions"`
	// MaxFailures is zero if only the trials count.
	MaxFailures int64 `json:"max_failures"`
	MaxTrials   int64 `json:"max_trials"`
}

// Check refuses a study that cannot run. An error starts with the setting's name.
func (s Study) Check() error {
	if d, err := lilrs.ParseDecoder(string(s.Decoder)); err != nil || d != s.Decoder {
		return fmt.Errorf("decoder is %q; use lo, unique or list", s.Decoder)
	}
	switch {
	case s.Code.Code == nil:
		return errors.New("code is missing")
	case s.Failures < 0 || s.Failures > maxFailures:
		return fmt.Errorf("failures is %d, but the limit is %d; give a number of trials instead", s.Failures, maxFailures)
	case s.Trials < 0 || s.Trials > maxTrials:
		return fmt.Errorf("trials is %d, but the limit is %.0e", s.Trials, float64(maxTrials))
	case s.Save < 0 || s.Save > maxSaved:
		return fmt.Errorf("save is %d, but must be from 0 to %d cases per point", s.Save, maxSaved)
	}
	if err := CheckDamage(s.Code.Code, s.Insertions, s.Deletions); err != nil {
		return err
	}
	insertions := slices.Max(s.Insertions)
	packets, length := insertions, 0
	for shot := range s.Code.Shots() {
		packets, length = packets+s.Code.Dimension(shot), max(length, s.Code.PacketLength(shot))
	}
	if packets > maxSymbols/length {
		return fmt.Errorf("insertions is %d, and %d packets of %d symbols are beyond the limit of %d symbols per word; take fewer, or a smaller code",
			insertions, packets, length, maxSymbols)
	}
	return nil
}

// CheckDamage refuses a grid that repeats a point, is too large, or asks for
// more damage than the code's words have room for. An error starts with
// "insertions" or "deletions".
func CheckDamage(code *lilrs.Code, insertions, deletions []int) error {
	switch points := int64(len(insertions)) * int64(len(deletions)); {
	case points == 0 || points > maxPoints:
		return fmt.Errorf("insertions and deletions give %d points, but there must be from 1 to %d; take larger steps", points, maxPoints)
	case repeats(insertions):
		return errors.New("insertions lists a number twice; give each once")
	case repeats(deletions):
		return errors.New("deletions lists a number twice; give each once")
	}
	if _, err := code.NewChannel(slices.Min(insertions), slices.Min(deletions)); err != nil {
		return err
	}
	_, err := code.NewChannel(slices.Max(insertions), slices.Max(deletions))
	return err
}

func repeats(numbers []int) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(numbers)))) < len(numbers)
}

// Points lists the study's points in the order in which they run.
func (s Study) Points() []Point {
	var points []Point
	for _, deletions := range s.Deletions {
		for _, insertions := range s.Insertions {
			p := Point{insertions, deletions, s.Failures, s.Trials}
			if s.Trials == 0 {
				p.MaxTrials = patientTrials
				if s.Failures == 0 {
					p.MaxFailures, p.MaxTrials = defaultFailures, defaultTrials
				}
				if s.futile(p) {
					p.MaxFailures, p.MaxTrials = 0, futileTrials
				}
			}
			points = append(points, p)
		}
	}
	return points
}

func (s Study) futile(p Point) bool {
	_, heuristic := s.bounds(p)
	return s.Code.Guaranteed(p.Insertions, p.Deletions) || heuristic*float64(p.MaxTrials) < 1
}

// bounds returns the strict and the heuristic bound on the decoder's failures.
func (s Study) bounds(p Point) (strict, heuristic float64) {
	switch {
	case s.Decoder != lilrs.List:
		return s.Code.FailureBound(p.Insertions, p.Deletions), s.Code.HeuristicFailureBound(p.Insertions, p.Deletions)
	case s.Code.InListRegion(p.Insertions, p.Deletions):
		return 0, 0
	}
	return 1, 1
}

// Region names the code's smallest decoding region that holds the damage.
func Region(code *lilrs.Code, insertions, deletions int) string {
	switch {
	case code.Guaranteed(insertions, deletions):
		return "guaranteed"
	case code.InUniqueRegion(insertions, deletions):
		return "unique"
	case code.InListRegion(insertions, deletions):
		return "list"
	}
	return "outside"
}
