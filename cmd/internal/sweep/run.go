package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gofrs/flock"
	"golang.org/x/sync/errgroup"

	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// A Sweep is a study at work in its folder.
type Sweep struct {
	*Result
	dir  string
	lock *flock.Flock
	// keeping guards the records while runs are under way.
	keeping   sync.Mutex
	forecasts map[placement]func() (topology.Forecast, error)
}

// Open starts a study in an empty folder, or resumes it in its own. A study
// may be resumed with more repeats, and a comparison with further schemes after its own.
func Open(dir string, study *Study) (*Sweep, error) {
	s := &Sweep{Result: &Result{study, map[int]record{}}, dir: dir, lock: flock.New(filepath.Join(dir, lockFile))}
	// Some cluster file systems have no locks, and the sweep then goes without.
	if locked, err := s.lock.TryLock(); err == nil && !locked {
		return nil, fmt.Errorf("another sweep is running in %s; give each sweep, and each shard, its own --out", dir)
	}
	if err := s.resume(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close lets another process use the folder.
func (s *Sweep) Close() error { return s.lock.Close() }

// A Job is one run.
type Job struct {
	Topology *topology.Topology
	// Dir is an empty folder for the run's results.
	Dir   string
	Label string
	// Forecast is the topology's. The repeats of a point share it if their adversaries are in the same places.
	Forecast func() (topology.Forecast, error)
	run      int
}

// Run does the runs that are not finished, that many at a time. It stops at the
// first error, and records no run that had one.
func (s *Sweep) Run(ctx context.Context, jobs int, emulate func(context.Context, Job) (*report.Summary, error)) error {
	left := slices.DeleteFunc(s.share(), func(run int) bool { return s.records[run].Run == run })
	group, working := errgroup.WithContext(ctx)
	// Runs are prepared one at a time, and in order.
	var preparing sync.Mutex
	next := func() (*Job, error) {
		preparing.Lock()
		defer preparing.Unlock()
		if len(left) == 0 {
			return nil, nil
		}
		if err := working.Err(); err != nil {
			return nil, err
		}
		job, err := s.prepare(left[0])
		left = left[1:]
		return &job, err
	}
	for range min(jobs, len(left)) {
		group.Go(func() error {
			for {
				job, err := next()
				if job == nil || err != nil {
					return err
				}
				summary, err := emulate(working, *job)
				if err == nil && summary.Interrupted || err != nil && working.Err() != nil {
					return context.Canceled
				}
				if err == nil {
					err = s.keep(*job, summary)
				}
				if err != nil {
					return fmt.Errorf("at %s, in %s: %w", job.Label, job.Dir, err)
				}
			}
		})
	}
	return group.Wait()
}

// prepare clears away what an unfinished try at the run left.
func (s *Sweep) prepare(run int) (Job, error) {
	point, repeat := s.place(run)
	job := Job{Topology: s.points[point], Dir: runDir(s.dir, run), run: run}
	job.Label = fmt.Sprintf("%s, repeat %d", s.Grid.Label(point), repeat+1)
	if repeat > 0 {
		var err error
		if job.Topology, err = s.loadRepeat(point, job.Topology.Seed, repeat); err != nil {
			return job, fmt.Errorf("at %s: %w", job.Label, err)
		}
		job.Topology.Check = s.points[point].Check // see adoptReleasedChecks
	}
	job.Forecast = s.forecastOf(point, job.Topology)
	if err := os.RemoveAll(job.Dir); err != nil {
		return job, err
	}
	return job, os.MkdirAll(job.Dir, 0o777)
}

// A placement is a point with the relays that are its adversaries. It decides all that a plan depends on.
type placement struct {
	point       int
	adversaries string
}

func (s *Sweep) forecastOf(point int, t *topology.Topology) func() (topology.Forecast, error) {
	const mostKept = 10_000
	key := placement{point: point}
	for i, node := range t.Nodes {
		if len(node.Attacks) > 0 {
			key.adversaries += fmt.Sprint(i, " ")
		}
	}
	if s.forecasts == nil || len(s.forecasts) > mostKept {
		s.forecasts = map[placement]func() (topology.Forecast, error){}
	}
	if s.forecasts[key] == nil {
		s.forecasts[key] = sync.OnceValues(t.Forecast)
	}
	return s.forecasts[key]
}

func (s *Sweep) keep(job Job, summary *report.Summary) error {
	point, _ := s.place(job.run)
	kept := record{
		Run: job.run, Topology: s.Topologies[point], Seed: job.Topology.Seed, Code: job.Topology.Code.String(),
		CodeRate:  summary.Code.Rate,
		Codewords: summary.Codewords, Seconds: summary.Seconds, Repeatable: summary.Repeatable, Sinks: map[string]report.Sink{},
		MachineBound: &summary.MachineBound, Adversaries: summary.Adversaries, FillSeconds: summary.FillSeconds,
		NetworkCost: summary.NetworkCost, Saturated: &summary.Saturated, MaxFlows: maxFlows(job.Topology),
		OffRoutes: offRoutes(job.Topology, summary.Adversaries),
	}
	for name, sink := range summary.Sinks {
		sink.Timeline, sink.LatencyCurve = nil, nil
		kept.Sinks[name] = sink
		if sink.SustainedGoodput != nil && *sink.SustainedGoodput > 0 {
			kept.BusySeconds = max(kept.BusySeconds, float64(sink.DeliveredBytes) / *sink.SustainedGoodput)
		}
	}
	if err := writeJSON(job.Dir+".json", &kept); err != nil {
		return err
	}
	s.keeping.Lock()
	defer s.keeping.Unlock()
	s.records[job.run] = kept
	return nil
}
