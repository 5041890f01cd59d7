package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/textfile"
	"github.com/multishot-net/multishot/report"
)

const (
	studyFile = "sweep.json"
	lockFile  = "sweep.lock"
)

// A Result is a study with the runs that have finished.
type Result struct {
	*Study
	records map[int]record
}

// record is what a sweep keeps of a run. The file runs/N.json holds it, and
// marks the folder runs/N as finished.
type record struct {
	Run int `json:"run"`
	// Topology ties the record to its point.
	Topology   string                 `json:"topology"`
	Seed       uint64                 `json:"seed"`
	Code       string                 `json:"code"`
	CodeRate   float64                `json:"code_rate"`
	Codewords  int                    `json:"codewords"`
	Seconds    float64                `json:"seconds"`
	Repeatable bool                   `json:"repeatable"`
	Sinks      map[string]report.Sink `json:"sinks"`
	// MachineBound is nil in a record that does not say.
	MachineBound *bool    `json:"machine_bound"`
	Adversaries  []string `json:"adversaries"`
	// BusySeconds is the time that the sustained goodput is over. A release set it only in a short run with repairs.
	BusySeconds float64 `json:"busy_seconds,omitempty"`
	// A release's records lack the rest. MaxFlows is by sink, in bytes per second.
	NetworkCost *float64           `json:"network_cost,omitempty"`
	FillSeconds *float64           `json:"fill_seconds,omitempty"`
	Saturated   *bool              `json:"saturated,omitempty"`
	MaxFlows    map[string]float64 `json:"max_flows,omitempty"`
	// OffRoutes counts the adversaries that no route crosses.
	OffRoutes int `json:"adversaries_off_routes,omitempty"`
}

func runDir(dir string, run int) string { return filepath.Join(dir, "runs", strconv.Itoa(run)) }

// Started says whether a folder belongs to a sweep.
func Started(dir string) bool {
	for _, name := range []string{studyFile, lockFile} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return true
		}
	}
	return false
}

func writeFile(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(path, atomicfile.Public, write)
}

func writeJSON[T Study | record](path string, value *T) error {
	return writeFile(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(value) })
}

// readJSON fills in what it can, even if a field has the wrong type.
func readJSON[T Study | record | report.Summary](path string, value *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(data)
	if err == nil {
		err = json.Unmarshal([]byte(text), value)
	}
	if err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func readStudy(dir string) (*Study, error) {
	path, s := filepath.Join(dir, studyFile), new(Study)
	err := readJSON(path, s)
	if s.Format > studyFormat {
		return nil, fmt.Errorf("%s has format %d, but this release reads format %d; use a newer release",
			path, s.Format, studyFormat)
	}
	if err != nil {
		return nil, err
	}
	hasItsPoints := s.hasSaneSize() && s.hasGrown() && len(s.Topologies) == s.Grid.Points()
	if !s.Shard.Valid() || s.Format < releasedFormat || !hasItsPoints {
		return nil, fmt.Errorf("%s is damaged: it does not describe a sweep", path)
	}
	s.number()
	return s, nil
}

// readRecords adds the finished runs of a shard's folder.
func (r *Result) readRecords(dir string) error {
	for _, run := range r.share() {
		var found record
		path := runDir(dir, run) + ".json"
		err := readJSON(path, &found)
		point, _ := r.place(run)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err == nil && (found.Run != run || found.Topology != r.Topologies[point] || len(found.Sinks) == 0):
			err = fmt.Errorf("%s is not run %d of this sweep", path, run)
		}
		if err != nil {
			return fmt.Errorf("%w; remove that file and resume the sweep, which then runs it again", err)
		}
		r.records[run] = found
	}
	return nil
}

// Progress counts the shard's finished runs, and all of them.
func (r *Result) Progress() (done, total int) { return len(r.records), len(r.share()) }

// MachineBound counts the runs whose pace the machine set.
func (r *Result) MachineBound() (runs int) {
	for _, record := range r.records {
		if record.MachineBound != nil && *record.MachineBound {
			runs++
		}
	}
	return runs
}

// Unrepeatable counts the runs whose outcomes timing may have changed.
func (r *Result) Unrepeatable() (runs int) {
	for _, record := range r.records {
		if !record.Repeatable {
			runs++
		}
	}
	return runs
}
