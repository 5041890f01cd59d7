package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// Loader returns a point's topology. It may be called for different points at once.
type Loader func(Point) (*topology.Topology, error)

// NewStudy loads every point, so many at a time, so that a bad one is refused before
// any runs. One whose max_latency no code meets stays empty, unless all do.
func NewStudy(grid Grid, load Loader, jobs int, workload Workload, repeats int, part shard.Shard) (*Study, error) {
	s := &Study{Format: studyFormat, Grid: grid, Workload: workload, Repeats: repeats, Shard: part, load: load}
	if !s.hasSaneSize() {
		return nil, fmt.Errorf("--repeats is %d, but must be from 1 to %d for %s",
			repeats, maxRuns/grid.Points(), human.Plural(grid.Points(), "point"))
	}
	s.number()
	s.Empty = map[int]string{}
	s.points, s.Topologies = make([]*topology.Topology, grid.Points()), make([]string, grid.Points())
	var first *topology.Topology
	for point, l := range s.loadAll(jobs) {
		s.Topologies[point] = l.digest
		if errors.Is(l.err, topology.ErrMaxLatency) && grid.Points() > 1 {
			s.Empty[point+1] = l.whyEmpty()
			continue
		}
		if label := grid.Label(point); l.err != nil && !strings.Contains(l.err.Error(), label) {
			l.err = fmt.Errorf("at %s: %w", label, l.err)
		}
		if l.err != nil {
			return nil, l.err
		}
		s.Name, s.points[point], first = l.Name, l.Topology, cmp.Or(first, l.Topology)
		if s.IsComparison() && slices.ContainsFunc(l.Notes, SaysUnsafe) {
			s.Unsafe = append(s.Unsafe, point+1)
		}
		if workload.InProcess && l.Transport != first.Transport {
			return nil, errors.New("the points differ in their transport, but a run in process uses none; " +
				"vary it without --in-process and --clock virtual")
		}
	}
	if first == nil {
		return nil, s.allEmpty()
	}
	return s, nil
}

func (s *Study) allEmpty() error {
	const mostShown = 16
	lines := []string{"no point has a code that meets its max_latency:"}
	for point := range min(s.Grid.Points(), mostShown) {
		lines = append(lines, fmt.Sprintf("  at %s: %s", s.Grid.Label(point), s.Empty[point+1]))
	}
	if more := s.Grid.Points() - mostShown; more > 0 {
		lines = append(lines, fmt.Sprintf("  and %d more", more))
	}
	return errors.New(strings.Join(lines, "\n"))
}

// loaded is a point's first repeat. The error may be a later one's.
type loaded struct {
	*topology.Topology
	digest string
	err    error
	repeat int
}

// whyEmpty leaves out the error's place, which may differ from one shard's host to the next.
func (l loaded) whyEmpty() string {
	why := l.err.Error()
	why = why[max(0, strings.LastIndex(why, "max_latency is")):]
	if l.repeat > 0 {
		return fmt.Sprintf("with the adversaries of repeat %d, %s", l.repeat+1, why)
	}
	return why
}

// loadAll starts no point after one has been refused.
func (s *Study) loadAll(jobs int) []loaded {
	all := make([]loaded, s.Grid.Points())
	var group errgroup.Group
	var isRefused atomic.Bool
	group.SetLimit(jobs)
	for point := 0; point < len(all) && !isRefused.Load(); point++ {
		group.Go(func() error {
			all[point] = s.loadPoint(point)
			if err := all[point].err; err != nil && !errors.Is(err, topology.ErrMaxLatency) {
				isRefused.Store(true)
			}
			return nil
		})
	}
	_ = group.Wait() // each point keeps its own error
	return all
}

func (s *Study) loadPoint(point int) (l loaded) {
	if l.Topology, l.err = s.load(s.Grid.point(point)); l.err != nil {
		return l
	}
	l.digest, l.err = digest(l.Topology)
	// A sweep chooses a code for each placement. A mean over only those that meet the budget would flatter.
	mayMissLater := l.MaxLatency > 0 && !s.IsComparison() && slices.ContainsFunc(l.Notes, isAboutAPlacement)
	for mayMissLater && l.err == nil && l.repeat+1 < s.Repeats {
		l.repeat++
		_, l.err = s.loadRepeat(point, l.Seed, l.repeat)
	}
	return l
}

// loadRepeat loads the point again, since that draws the adversaries from the seed.
func (s *Study) loadRepeat(point int, firstSeed uint64, repeat int) (*topology.Topology, error) {
	p := s.Grid.point(point)
	p.Settings = append(p.Settings, Setting{repeatsOrigin, fmt.Sprint("seed=", firstSeed+uint64(repeat))})
	return s.load(p)
}
