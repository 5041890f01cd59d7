package provision

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/rundir"
)

// ManifestFile is the name of a prepared run's manifest.
const ManifestFile = "run.json"

// Manifest is what the nodes' results are read against.
type Manifest struct {
	Format int `json:"format"`
	// Run is the RunID of the nodes' configs.
	Run string `json:"run"`
	// Command repeats the run.
	Command string `json:"command"`
	// Topology is a topology file with every default filled in.
	Topology     string `json:"topology"`
	PayloadBytes int64  `json:"payload_bytes"`
	IsFile       bool   `json:"is_file"`
	// Duration, if not 0, ends the payload before PayloadBytes.
	Duration time.Duration `json:"duration_nanoseconds,omitempty"`
	// Remote is set when the nodes may not share a clock.
	Remote bool `json:"remote"`
	// Notes are what loading and set-up decided, ignored or doubt, as sentences.
	Notes []string `json:"notes,omitempty"`
	// Tightest is the queue that a delay fills soonest, or nil without delays.
	Tightest *DelayedQueue `json:"tightest_queue,omitempty"`
}

// DelayedQueue is a node's queue of Shots, in which each waits for Delay.
type DelayedQueue struct {
	Node  string        `json:"node"`
	Shots int           `json:"shots"`
	Delay time.Duration `json:"delay_nanoseconds"`
}

// ShotTime is the least time per shot that the queue allows.
func (q DelayedQueue) ShotTime() time.Duration { return q.Delay / time.Duration(q.Shots) }

func (m Manifest) write(d rundir.Dir) error {
	return atomicfile.Write(d.Path(ManifestFile), atomicfile.Public, func(w io.Writer) error { return json.NewEncoder(w).Encode(m) })
}

// ReadManifest reads the manifest.
func ReadManifest(d rundir.Dir) (Manifest, error) {
	var m Manifest
	path := d.Path(ManifestFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return m, err
	}
	if err := json.Unmarshal(data, &m); err != nil {
		return m, fmt.Errorf("%s: %w", path, err)
	}
	if m.Format < 1 || m.Format > rundir.Format {
		return m, fmt.Errorf("%s has format %d, and this release reads up to %d", path, m.Format, rundir.Format)
	}
	return m, nil
}
