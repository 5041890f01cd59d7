package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/multishot-net/multishot/cmd/internal/sim"
)

// Merge joins all the shards of a study, given their folders, into the result of a single sweep.
func Merge(dirs []string) (*Result, error) {
	var merged *Result
	var origins []string
	for _, dir := range dirs {
		shard, err := readStudy(dir)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("%s holds no %s; name the --out folders of the shards", dir, studyFile)
		}
		if err != nil {
			return nil, err
		}
		if merged == nil {
			whole := *shard
			whole.Shard = sim.Whole
			merged, origins = &Result{&whole, map[int]record{}}, make([]string, shard.Shard.Count)
		}
		if err := merged.addShard(dir, shard, dirs[0], origins); err != nil {
			return nil, err
		}
	}
	for i, origin := range origins {
		if origin == "" {
			return nil, fmt.Errorf("missing %d of %d shards, first %d/%[2]d; name the folders of all of them", len(origins)-len(dirs), len(origins), i+1)
		}
	}
	return merged, nil
}

// addShard notes the shard's folder in origins.
func (r *Result) addShard(dir string, shard *Study, firstDir string, origins []string) error {
	difference := r.differsIn(shard)
	if shard.Repeats != r.Repeats || shard.Shard.Count != len(origins) {
		difference = "--repeats or the number of shards"
	}
	if difference != "" {
		return fmt.Errorf("%s and %s are of different sweeps: they differ in %s; run every shard with the same flags", firstDir, dir, difference)
	}
	if other := origins[shard.Shard.Index-1]; other != "" {
		return fmt.Errorf("%s and %s both hold shard %s; name each shard once", other, dir, shard.Shard)
	}
	origins[shard.Shard.Index-1] = dir
	before := len(r.records)
	if err := r.readRecords(dir, shard); err != nil {
		return err
	}
	if done, total := len(r.records)-before, len(shard.share()); done < total {
		return fmt.Errorf("%s holds %d of the %d runs of shard %s; run that shard again with the same --out to finish it", dir, done, total, shard.Shard)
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
