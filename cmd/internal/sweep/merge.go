package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/human"
)

// Merge joins all the shards of a study, given their folders, into the result of a single sweep.
func Merge(dirs []string) (*Result, error) {
	parts, err := shard.Gather(dirs, readResult)
	if err != nil {
		return nil, err
	}
	merged := parts[0]
	merged.Shard = shard.Whole
	for _, part := range parts[1:] {
		maps.Copy(merged.records, part.records)
		merged.Commands = joinCommands(merged.Commands, part.Commands)
	}
	return merged, nil
}

func readResult(dir string) (*Result, error) {
	study, err := readStudy(dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s holds no %s; name the --out folders of the shards", dir, studyFile)
	}
	if err != nil {
		return nil, err
	}
	r := &Result{study, map[int]record{}}
	return r, r.readRecords(dir)
}

// Place returns the result's shard.
func (r *Result) Place() shard.Shard { return r.Shard }

// DiffersIn names a setting in which two shards' studies differ, if there is one.
func (r *Result) DiffersIn(other *Result) string {
	switch {
	case r.Repeats != other.Repeats:
		return "--repeats"
	case r.Format != other.Format && r.differsIn(other.Study) != "":
		return r.differsIn(other.Study) + ", as an earlier release began one of them by its own rules, " +
			"and only that release can begin the others"
	case !slices.Equal(r.Earlier, other.Earlier):
		return "the steps in which --schemes were added"
	}
	return r.differsIn(other.Study)
}

// Unfinished refuses a result that lacks runs.
func (r *Result) Unfinished() error {
	if done, total := r.Progress(); done < total {
		return fmt.Errorf("only %d of its %s; run that shard again with the same --out to finish it", done, human.Plural(total, "run"))
	}
	return nil
}

// SaveRuns writes the study and its records, which makes dir the folder of a finished sweep.
func (r *Result) SaveRuns(dir string) error {
	for run, kept := range r.records {
		if err := writeJSON(runDir(dir, run)+".json", &kept); err != nil {
			return err
		}
	}
	return writeJSON(filepath.Join(dir, studyFile), r.Study)
}
