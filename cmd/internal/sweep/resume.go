package sweep

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"github.com/multishot-net/multishot/topology"
)

// Stored returns what a folder holds of a study, or nil if it holds none.
func Stored(dir string) (*Result, error) {
	if _, err := readStudy(dir); dir == "" || errors.Is(err, fs.ErrNotExist) || !Started(dir) {
		return nil, nil
	}
	return readResult(dir)
}

// IsReleased says whether a release began the study, whose rules it then keeps.
func (s *Study) IsReleased() bool { return s.Format == releasedFormat }

// Schemes returns a comparison's schemes, followed by those of more that it lacks.
func (s *Study) Schemes(more ...string) []string {
	if !s.IsComparison() {
		return more
	}
	schemes := slices.Clone(s.Grid[len(s.Grid)-1].Values)
	for _, name := range more {
		if !slices.Contains(schemes, name) {
			schemes = append(schemes, name)
		}
	}
	return schemes
}

// HasTopology says whether a release stored a point with that topology.
func (s *Study) HasTopology(point int, t *topology.Topology) bool {
	return point < len(s.Topologies) && s.Topologies[point] == releasedDigest(t)
}

// Codes returns those of a point's finished runs.
func (r *Result) Codes(point int) (codes []string) {
	for _, run := range slices.Sorted(maps.Keys(r.records)) {
		if at, _ := r.place(run); at == point {
			codes = append(codes, r.records[run].Code)
		}
	}
	return slices.Compact(codes)
}

func (s *Sweep) resume() error {
	earlier, err := readStudy(s.dir)
	if err == nil {
		s.adoptReleasedChecks(earlier)
		err = s.follow(earlier)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := s.readRecords(s.dir); err != nil {
		return err
	}
	return writeJSON(filepath.Join(s.dir, studyFile), s.Study)
}

// follow takes over the history of the study in the folder, if this one is the same or has grown from it.
func (s *Sweep) follow(earlier *Study) error {
	switch difference := s.withSchemesOf(earlier).differsIn(earlier); {
	case difference != "":
		return fmt.Errorf("%s holds a sweep that differs in %s; resume it with the same flags, or name another --out",
			s.dir, difference)
	case s.Shard != earlier.Shard:
		return fmt.Errorf("%s holds shard %s, not %s; give each shard its own --out", s.dir, earlier.Shard, s.Shard)
	case s.Repeats < earlier.Repeats:
		return fmt.Errorf("%s holds a sweep of %d repeats; resume it with at least that --repeats, or name another --out",
			s.dir, earlier.Repeats)
	}
	s.Format, s.Earlier, s.Commands = earlier.Format, earlier.Earlier, joinCommands(earlier.Commands, s.Commands)
	if points := earlier.Grid.Points(); points < s.Grid.Points() {
		s.Earlier = append(s.Earlier, Extent{points, earlier.Repeats})
	}
	s.number()
	return nil
}

// withSchemesOf leaves out the schemes that were added to an earlier comparison.
func (s *Study) withSchemesOf(earlier *Study) *Study {
	count := len(earlier.Schemes())
	if count == 0 || len(s.Schemes()) <= count {
		return s
	}
	part := *s
	part.Grid = slices.Clone(s.Grid)
	part.Grid[len(s.Grid)-1].Values = s.Schemes()[:count]
	part.Topologies = s.Topologies[:part.Grid.Points()]
	return &part
}

func joinCommands(earlier, later []Command) []Command {
	for _, command := range later {
		if !slices.Contains(earlier, command) {
			earlier = append(earlier, command)
		}
	}
	return earlier
}
