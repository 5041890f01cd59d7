package sim

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Shard is part Index of Count of a study, counted from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is the shard that is all of a study.
var Whole = Shard{1, 1}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	var s Shard
	// What is not a number comes back as 0 or as an extreme, and is refused below.
	s.Index, _ = strconv.Atoi(strings.TrimSpace(index))
	s.Count, _ = strconv.Atoi(strings.TrimSpace(count))
	if !s.valid() {
		return s, fmt.Errorf("shard is %q, but must be I/N, such as 2/8, with I from 1 to N and N at most %d", text, maxShards)
	}
	return s, nil
}

func (s Shard) valid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= maxShards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// share returns how many lanes of a point the shard runs, its first trial in
// each, and the most trials that it runs in all. Shards take lanes in turn, or
// stretches of the only lane. With lanes of its own, a shard cannot know how
// much of the cap the others use, so it may have to use it all.
func (s Shard) share(p Point) (lanes, first, trials int64) {
	before, count := int64(s.Index-1), int64(s.Count)
	if p.MaxFailures > 0 {
		return (p.MaxFailures - before + count - 1) / count, 0, p.MaxTrials
	}
	start := func(shard int64) int64 { return p.MaxTrials/count*shard + min(shard, p.MaxTrials%count) }
	return 1, start(before), start(before+1) - start(before)
}

// lane returns the number of the shard's lane at that position.
func (s Shard) lane(p Point, position int) int64 {
	if p.MaxFailures == 0 {
		return 0
	}
	return int64(position*s.Count + s.Index - 1)
}

// Merge joins all the shards of a study, given their folders,
// into the result of a single run.
func Merge(dirs []string) (*Result, error) {
	shards, err := loadShards(dirs)
	if err != nil {
		return nil, err
	}
	merged := &Result{Format: format, Study: shards[0].Study, Shard: Whole}
	for i := range shards[0].Outcomes {
		parts := make([]Outcome, len(shards))
		for j, shard := range shards {
			parts[j] = shard.Outcomes[i]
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

// loadShards returns the shards in order, if they are all of one study, once each.
func loadShards(dirs []string) ([]*Result, error) {
	var first *Result
	var shards []*Result
	var origins []string
	for _, dir := range dirs {
		r, err := load(dir)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first, shards, origins = r, make([]*Result, r.Shard.Count), make([]string, r.Shard.Count)
		}
		if key := first.differsIn(r); key != "" {
			return nil, fmt.Errorf("%s and %s are of different studies: they differ in %s; run every shard with the same flags", dirs[0], dir, key)
		}
		if !r.Complete() {
			return nil, fmt.Errorf("%s holds shard %s, but it was interrupted; run that shard again", dir, r.Shard)
		}
		if shards[r.Shard.Index-1] != nil {
			return nil, fmt.Errorf("%s and %s both hold shard %s; name each shard once", origins[r.Shard.Index-1], dir, r.Shard)
		}
		shards[r.Shard.Index-1], origins[r.Shard.Index-1] = r, dir
	}
	return shards, missingShards(shards)
}

func missingShards(shards []*Result) error {
	var missing []string
	for i, shard := range shards {
		if shard == nil {
			missing = append(missing, Shard{i + 1, len(shards)}.String())
		}
	}
	const shown = 10
	count := len(missing)
	if count == 0 {
		return nil
	}
	if count > shown {
		missing = append(missing[:shown], "...")
	}
	return fmt.Errorf("missing %d of %d shards (%s); name the folders of all of them", count, len(shards), strings.Join(missing, ", "))
}

// differsIn names a setting in which two results differ, if there is one.
func (r *Result) differsIn(other *Result) string {
	if r.Shard.Count != other.Shard.Count {
		return "the number of shards"
	}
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
