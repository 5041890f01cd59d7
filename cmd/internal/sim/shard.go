package sim

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/shard"
)

// share returns how many lanes of a point the shard runs, its first trial in
// each, and the most trials that it runs in all. Shards take lanes in turn, or
// stretches of the only lane. With lanes of its own, a shard cannot know how
// much of the cap the others use, so it may have to use it all.
func (p Point) share(s shard.Shard) (lanes, first, trials int64) {
	before, count := int64(s.Index-1), int64(s.Count)
	if p.MaxFailures > 0 {
		return (p.MaxFailures - before + count - 1) / count, 0, p.MaxTrials
	}
	start := func(index int64) int64 { return p.MaxTrials/count*index + min(index, p.MaxTrials%count) }
	return 1, start(before), start(before+1) - start(before)
}

// lane returns the number of the shard's lane at that position.
func (p Point) lane(s shard.Shard, position int) int64 {
	if p.MaxFailures == 0 {
		return 0
	}
	return int64(position*s.Count + s.Index - 1)
}

// Merge joins all the shards of a study, given their folders,
// into the result of a single run.
func Merge(dirs []string) (*Result, error) {
	shards, err := shard.Gather(dirs, load)
	if err != nil {
		return nil, err
	}
	merged := NewResult(shards[0].Study, shard.Whole)
	for i := range shards[0].Outcomes {
		parts := make([]Outcome, len(shards))
		for j, part := range shards {
			parts[j] = part.Outcomes[i]
		}
		merged.Outcomes = append(merged.Outcomes, mergePoint(parts, merged.Study.Save))
	}
	return merged, nil
}

func mergePoint(parts []Outcome, save int) Outcome {
	merged := Outcome{Point: parts[0].Point}
	if merged.MaxFailures == 0 {
		merged.Lanes = make([]Tally, 1)
		for _, part := range parts {
			for _, stretch := range part.Lanes {
				merged.Lanes[0].add(stretch, save)
			}
		}
		return merged
	}
	// A shard that stopped at the cap has every lane that comes before the cap here.
	for lane, left := 0, merged.MaxTrials; int64(lane) < merged.MaxFailures && left > 0; lane++ {
		tally := parts[lane%len(parts)].Lanes[lane/len(parts)].cut(left)
		merged.Lanes, left = append(merged.Lanes, tally), left-tally.Trials
	}
	return merged
}

// Place returns the result's shard.
func (r *Result) Place() shard.Shard { return r.Shard }

// Unfinished refuses a result that was interrupted.
func (r *Result) Unfinished() error {
	if !r.Complete() {
		return errors.New("it was interrupted; run that shard again")
	}
	return nil
}

// DiffersIn names a setting in which two results differ, if there is one.
func (r *Result) DiffersIn(other *Result) string {
	mine, theirs := r.Study.settings(), other.Study.settings()
	for _, key := range slices.Sorted(maps.Keys(mine)) {
		if !bytes.Equal(mine[key], theirs[key]) {
			return key
		}
	}
	return ""
}

func (s Study) settings() (settings map[string]json.RawMessage) {
	// A checked study always marshals, and to an object.
	text, _ := json.Marshal(s)
	_ = json.Unmarshal(text, &settings)
	return settings
}
