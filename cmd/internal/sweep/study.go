package sweep

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/cmd/internal/shard"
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
	// Unsafe lists the points of a comparison, from 1, at which no code is safe.
	Unsafe []int `json:"unsafe,omitempty"`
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

func digest(t *topology.Topology) (string, error) {
	text, err := t.YAML()
	return fmt.Sprintf("%x", sha256.Sum256(text)), err
}

func (s *Study) hasSaneSize() bool {
	points := s.Grid.Points()
	return len(s.Grid) > 0 && 0 < points && points <= maxPoints && 0 < s.Repeats && s.Repeats <= maxRuns/points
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
		if t == nil {
			continue
		}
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
