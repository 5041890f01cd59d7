package sweep

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// A Sweep is a study at work in its folder.
type Sweep struct {
	*Result
	dir  string
	lock *flock.Flock
}

// Open starts a study in an empty folder, or resumes it in its own. A study
// may be resumed with more repeats.
func Open(dir string, study *Study) (*Sweep, error) {
	s := &Sweep{&Result{study, map[int]record{}}, dir, flock.New(filepath.Join(dir, lockFile))}
	// Some cluster file systems have no locks, and the sweep then goes without.
	if locked, err := s.lock.TryLock(); err == nil && !locked {
		return nil, fmt.Errorf("another sweep is running in %s; give each sweep, and each shard, its own --out", dir)
	}
	if err := s.resume(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Sweep) resume() error {
	earlier, err := readStudy(s.dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case s.differsIn(earlier) != "":
		return fmt.Errorf("%s holds a sweep that differs in %s; resume it with the same flags, or name another --out", s.dir, s.differsIn(earlier))
	case s.Shard != earlier.Shard:
		return fmt.Errorf("%s holds shard %s, not %s; give each shard its own --out", s.dir, earlier.Shard, s.Shard)
	case s.Repeats < earlier.Repeats:
		return fmt.Errorf("%s holds a sweep of %d repeats; resume it with at least that --repeats, or name another --out", s.dir, earlier.Repeats)
	}
	if err := s.readRecords(s.dir); err != nil {
		return err
	}
	return writeJSON(filepath.Join(s.dir, studyFile), s.Study)
}

// Close lets another process use the folder.
func (s *Sweep) Close() error { return s.lock.Close() }

// A Job is one run.
type Job struct {
	Topology *topology.Topology
	// Dir is an empty folder for the run's results.
	Dir   string
	Label string
}

// Run does the runs that are not finished, one at a time so that they do not
// slow each other. It stops at the first error, and records no run that had one.
func (s *Sweep) Run(ctx context.Context, emulate func(context.Context, Job) (*report.Summary, error)) error {
	for _, run := range s.share() {
		if _, done := s.records[run]; done {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		job, err := s.prepare(run)
		if err != nil {
			return err
		}
		summary, err := emulate(ctx, job)
		if summary != nil && summary.Interrupted || err != nil && ctx.Err() != nil {
			return context.Canceled
		}
		if err == nil {
			err = s.keep(run, job, summary)
		}
		if err != nil {
			return fmt.Errorf("at %s, in %s: %w", job.Label, job.Dir, err)
		}
	}
	return nil
}

// prepare clears away what an unfinished try at the run left.
func (s *Sweep) prepare(run int) (Job, error) {
	point, repeat := s.place(run)
	job := Job{s.points[point], runDir(s.dir, run), fmt.Sprintf("%s, repeat %d", s.Grid.Label(point), repeat+1)}
	if repeat > 0 {
		// Loading draws the adversaries from the seed.
		p := s.Grid.point(point)
		p.Settings = append(p.Settings, Setting{"--repeats", fmt.Sprint("seed=", job.Topology.Seed+uint64(repeat))})
		var err error
		if job.Topology, err = s.load(p); err != nil {
			return job, fmt.Errorf("at %s: %w", job.Label, err)
		}
	}
	if err := os.RemoveAll(job.Dir); err != nil {
		return job, err
	}
	return job, os.MkdirAll(job.Dir, 0o777)
}

func (s *Sweep) keep(run int, job Job, summary *report.Summary) error {
	point, _ := s.place(run)
	kept := record{
		Run: run, Topology: s.Topologies[point], Seed: job.Topology.Seed, Code: job.Topology.Code.String(), CodeRate: summary.Code.Rate,
		Codewords: summary.Codewords, Seconds: summary.Seconds, Repeatable: summary.Repeatable, Sinks: map[string]report.Sink{},
		MachineBound: &summary.MachineBound, Adversaries: summary.Adversaries, FillSeconds: summary.FillSeconds,
		NetworkCost: summary.NetworkCost, Saturated: &summary.Saturated, MaxFlows: maxFlows(job.Topology),
	}
	for name, sink := range summary.Sinks {
		sink.Timeline, sink.LatencyCurve = nil, nil
		kept.Sinks[name] = sink
	}
	if err := writeJSON(job.Dir+".json", &kept); err != nil {
		return err
	}
	s.records[run] = kept
	return nil
}
