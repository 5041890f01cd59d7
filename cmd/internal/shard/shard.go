// Package shard names the parts of a study that run apart, and checks that
// some folders hold all the parts of one.
package shard

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
)

const maxCount = 100_000

// A Shard is part Index of Count of a study, counted from 1.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is the shard that is all of a study.
var Whole = Shard{1, 1}

// Parse reads the I/N of --shard.
func Parse(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	var s Shard
	// What is not a number comes back as 0 or as an extreme, and is refused below.
	s.Index, _ = strconv.Atoi(strings.TrimSpace(index))
	s.Count, _ = strconv.Atoi(strings.TrimSpace(count))
	if !s.Valid() {
		return s, fmt.Errorf("--shard is %q, but must be I/N, such as 2/8, with I from 1 to N and N at most %d", text, maxCount)
	}
	return s, nil
}

// Valid says whether Parse could have returned the shard.
func (s Shard) Valid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= maxCount }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// A Part is what one shard's folder holds.
type Part[P any] interface {
	// Place returns the part's shard, which is valid.
	Place() Shard
	// DiffersIn names a setting in which another part's study differs, if there is one.
	DiffersIn(other P) string
	// Unfinished says what the part lacks and how to mend that, if it lacks anything.
	Unfinished() error
}

// Gather loads the folders, and returns their parts in the order of the shards
// if they are all those of one study, each finished and each once.
func Gather[P Part[P]](dirs []string, load func(dir string) (P, error)) ([]P, error) {
	var first P
	var parts []P
	var origins []string
	for i, dir := range dirs {
		part, err := load(dir)
		if err != nil {
			return nil, err
		}
		place := part.Place()
		if i == 0 {
			first, parts, origins = part, make([]P, place.Count), make([]string, place.Count)
		}
		difference := first.DiffersIn(part)
		if place.Count != len(parts) {
			difference = "the number of shards"
		}
		if difference != "" {
			return nil, fmt.Errorf("%s and %s are of different studies: they differ in %s; run every shard with the same flags", dirs[0], dir, difference)
		}
		if other := origins[place.Index-1]; other != "" {
			return nil, fmt.Errorf("%s and %s both hold shard %s; name each shard once", other, dir, place)
		}
		if err := part.Unfinished(); err != nil {
			return nil, fmt.Errorf("%s holds shard %s, but %w", dir, place, err)
		}
		parts[place.Index-1], origins[place.Index-1] = part, dir
	}
	return parts, missing(origins)
}

func missing(origins []string) error {
	var names []string
	for i, origin := range origins {
		if origin == "" {
			names = append(names, Shard{i + 1, len(origins)}.String())
		}
	}
	const shown = 10
	count := len(names)
	if count == 0 {
		return nil
	}
	if count > shown {
		names = append(names[:shown], "...")
	}
	return fmt.Errorf("missing %d of %s (%s); name the folders of all of them", count, human.Plural(len(origins), "shard"), strings.Join(names, ", "))
}
