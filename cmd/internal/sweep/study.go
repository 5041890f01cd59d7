package sweep

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/multishot-net/multishot/cmd/internal/shard"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

const (
	// format is the version of a sweep's tables and lines of JSON.
	format = 1
	// studyFormat is that of sweep.json, and releasedFormat the one that both releases wrote.
	studyFormat, releasedFormat = 2, 1
)

// A Study is all that decides a sweep's results. It is the content of sweep.json.
type Study struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	Grid   Grid   `json:"grid"`
	// Topologies holds the SHA-256 of each point's topology, with its defaults.
	Topologies []string    `json:"topologies"`
	Workload   Workload    `json:"workload"`
	Repeats    int         `json:"repeats"`
	Shard      shard.Shard `json:"shard"`
	// Empty says why no code meets max_latency at a point, counted from 1.
	Empty map[int]string `json:"empty,omitempty"`
	// Earlier holds the sizes from which further schemes made the study grow.
	Earlier []Extent `json:"earlier,omitempty"`
	// Commands are those that began and resumed the study.
	Commands []Command `json:"commands,omitempty"`

	places []place
	// points and load are nil in a study that was read from a folder.
	load   Loader
	points []*topology.Topology
}

// A Command is one that worked on a study, with the version of its program.
type Command struct {
	Version string `json:"version"`
	Line    string `json:"command"`
}

// Workload is what every run sends, and how.
type Workload struct {
	// InputSHA256 is empty for generated data.
	InputSHA256 string        `json:"input_sha256"`
	Size        int64         `json:"size"`
	Codewords   int           `json:"codewords"`
	InProcess   bool          `json:"in_process"`
	Virtual     bool          `json:"virtual_clock,omitempty"`
	Duration    time.Duration `json:"duration_nanoseconds,omitempty"`
	// PluginsSHA256 is that of the commands of --plugin, if there are any.
	PluginsSHA256 string `json:"plugins_sha256,omitempty"`
}

func (w Workload) clock() string {
	if w.Virtual {
		return "virtual"
	}
	return "real"
}

// Loader returns a point's topology. It may be called for different points at once.
type Loader func(Point) (*topology.Topology, error)

type loaded struct {
	*topology.Topology
	err error
}

// loadAll loads so many points at a time, and starts none after one has been refused.
func loadAll(grid Grid, load Loader, jobs int) []loaded {
	all := make([]loaded, grid.Points())
	var group errgroup.Group
	var isRefused atomic.Bool
	group.SetLimit(jobs)
	for point := 0; point < len(all) && !isRefused.Load(); point++ {
		group.Go(func() error {
			t, err := load(grid.point(point))
			all[point] = loaded{t, err}
			if err != nil && !errors.Is(err, topology.ErrMaxLatency) {
				isRefused.Store(true)
			}
			return nil
		})
	}
	_ = group.Wait() // each point keeps its own error
	return all
}

// NewStudy loads every point, so many at a time, so that a bad one is refused before
// any runs. One whose max_latency no code meets stays empty, unless all do.
func NewStudy(grid Grid, load Loader, jobs int, workload Workload, repeats int, part shard.Shard) (*Study, error) {
	s := &Study{Format: studyFormat, Grid: grid, Workload: workload, Repeats: repeats, Shard: part, load: load}
	if !s.hasSaneSize() {
		return nil, fmt.Errorf("--repeats is %d, but must be from 1 to %d for %s", repeats, maxRuns/grid.Points(), human.Plural(grid.Points(), "point"))
	}
	s.number()
	s.Empty = map[int]string{}
	var first *topology.Topology
	for point, l := range loadAll(grid, load, jobs) {
		t, err := l.Topology, l.err
		if errors.Is(err, topology.ErrMaxLatency) && len(s.Empty)+1 < grid.Points() {
			s.Empty[point+1], s.points, s.Topologies = reasonOf(err), append(s.points, nil), append(s.Topologies, "")
			continue
		}
		if err != nil {
			if label := grid.Label(point); !strings.Contains(err.Error(), label) {
				err = fmt.Errorf("at %s: %w", label, err)
			}
			return nil, err
		}
		hash, err := digest(t)
		if err != nil {
			return nil, err
		}
		s.Name, s.points, s.Topologies = t.Name, append(s.points, t), append(s.Topologies, hash)
		first = cmp.Or(first, t)
		if workload.InProcess && t.Transport != first.Transport {
			return nil, errors.New("the points differ in their transport, but a run in process uses none; vary it without --in-process and --clock virtual")
		}
	}
	return s, nil
}

// reasonOf leaves out an error's place, which may differ from one shard's host to the next.
func reasonOf(err error) string {
	text := err.Error()
	return text[max(0, strings.LastIndex(text, "max_latency is")):]
}

func digest(t *topology.Topology) (string, error) {
	text, err := t.YAML()
	return fmt.Sprintf("%x", sha256.Sum256(text)), err
}

func (s *Study) hasSaneSize() bool {
	points := s.Grid.Points()
	return len(s.Grid) > 0 && 0 < points && points <= maxPoints && 0 < s.Repeats && s.Repeats <= maxRuns/points
}

// Notes tell what was decided for the user, such as a code that the planner
// chose. A note that does not hold for every point names its point.
func (s *Study) Notes() (notes []string) {
	const mostOwn = 6
	holders := map[string]int{}
	filled := slices.DeleteFunc(slices.Clone(s.points), func(t *topology.Topology) bool { return t == nil })
	for _, t := range filled {
		for _, note := range t.Notes {
			holders[note]++
		}
	}
	var own []string
	drawn, unsafe := false, map[string][]string{}
	for point, t := range s.points {
		if t == nil {
			notes = append(notes, fmt.Sprintf("the point %s stays empty: %s", s.Grid.Label(point), s.Empty[point+1]))
			continue
		}
		for _, note := range t.Notes {
			switch {
			case strings.HasPrefix(note, "the seed placed"): // which holds for the first repeat alone
				drawn = true
			case s.IsComparison() && strings.HasPrefix(note, "no code is safe"): // which is never left out
				unsafe[note] = append(unsafe[note], s.Grid.Label(point))
			case holders[note] < len(filled):
				own = append(own, fmt.Sprintf("at %s, %s", s.Grid.Label(point), note))
			case t == filled[0]:
				notes = append(notes, note)
			}
		}
	}
	if drawn {
		notes = append(notes, "each repeat's seed places the adversaries; adversaries_placed in runs.csv lists them")
	}
	for _, note := range slices.Sorted(maps.Keys(unsafe)) {
		notes = append(notes, fmt.Sprintf("%s (at %s)", note, strings.Join(unsafe[note], "; ")))
	}
	if len(own) > mostOwn {
		own = append(own[:mostOwn], fmt.Sprintf("and %d more; code_used in sweep.csv has each point's code", len(own)-mostOwn))
	}
	return append(notes, own...)
}

// releasedDigest is the one that the second release gave a topology.
func releasedDigest(t *topology.Topology) string {
	asReleased := strings.NewReplacer("format: 3\n", "format: 2\n", ", secret: codeword}", "}", ", secret: run}", "}")
	text, _ := t.YAML() // one that cannot be written has no stored digest
	return fmt.Sprintf("%x", sha256.Sum256([]byte(asReleased.Replace(string(text)))))
}

// adoptReleasedChecks resumes a study of the second release as it began. There a check had one
// secret for a run, and its topology was written in format 2 without that key.
func (s *Study) adoptReleasedChecks(earlier *Study) {
	for point, t := range s.points {
		digest := releasedDigest(t)
		if t.Check.Symbols > 0 && slices.Contains(earlier.Topologies, digest) {
			t.Check.SecretPerRun, s.Topologies[point] = true, digest
		}
	}
}

// differsIn names something other than the shard and the repeats in which two studies differ.
func (s *Study) differsIn(other *Study) string {
	switch {
	case !slices.EqualFunc(s.Grid, other.Grid, func(a, b Axis) bool { return a.Path == b.Path && slices.Equal(a.Values, b.Values) }):
		return "--vary, --case or --schemes"
	case !slices.Equal(s.Topologies, other.Topologies):
		return "the topology or its settings"
	case s.Workload.Virtual != other.Workload.Virtual:
		return "--clock"
	case s.Workload.PluginsSHA256 != other.Workload.PluginsSHA256:
		return "--plugin"
	case s.Workload != other.Workload:
		return "--input, --size, --codewords, --duration or --in-process"
	}
	return ""
}
