package results

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/multishot-net/multishot/internal/atomicfile"
	"github.com/multishot-net/multishot/internal/csvtext"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/transport/capture"
)

// The files at the top of a run's folder, besides those that package rundir names.
const (
	ReportFile = "report.html"
	keyLogFile = "tls-keys.log"
)

// write stops at the first file that fails, since the cause is likely the disk.
func (r *Run) write(s *report.Summary) error {
	type file struct {
		name  string
		write func(io.Writer) error
	}
	files := []file{{rundir.Summary, s.WriteJSON}, {rundir.Codewords, r.writeCodewords}}
	// In a prepared folder, a node's config may have this name.
	if _, err := os.Lstat(r.Dir.Path(rundir.SavedTopology)); err != nil {
		files = append(files, file{rundir.SavedTopology, func(w io.Writer) error {
			_, err := io.WriteString(w, r.Manifest.Topology)
			return err
		}})
	}
	writePage := func(w io.Writer) error { return report.WriteHTML(w, s, r.Topology, r.tallies()) }
	files = append(files, file{ReportFile, writePage})
	if parts := r.parts(rundir.CaptureFile); len(parts) > 0 {
		files = append(files, file{rundir.Capture, func(w io.Writer) error { return capture.Merge(w, parts) }})
	}
	for _, f := range files {
		mode := atomicfile.Public
		if f.name == rundir.Capture { // it holds keys
			mode = atomicfile.Private
		}
		if err := atomicfile.Write(r.Dir.Path(f.name), mode, f.write); err != nil {
			return err
		}
	}
	return r.joinKeyLogs()
}

func (r *Run) writeCodewords(w io.Writer) error {
	rows := csv.NewWriter(w)
	// The writer keeps its first error for the end.
	_ = rows.Write([]string{"sink", "codeword", "attempt", "insertions", "deletions", "outcome"})
	count := func(n int) string {
		if n == rundir.Unknown {
			return ""
		}
		return strconv.Itoa(n)
	}
	for _, name := range r.sinks() {
		cell := csvtext.Cell(name)
		for _, e := range r.received[name] {
			_ = rows.Write([]string{cell, count(e.Codeword), count(e.Attempt), count(e.Insertions), count(e.Deletions), string(e.Outcome)})
		}
	}
	rows.Flush()
	return rows.Error()
}

// tallies leaves out the attempts whose damage was not measured.
func (r *Run) tallies() []report.Tally {
	counts := map[report.Tally]int{}
	for name, entries := range r.received {
		for _, e := range entries {
			if e.Insertions != rundir.Unknown {
				counts[report.Tally{Sink: name, Insertions: e.Insertions, Deletions: e.Deletions, Outcome: report.Outcome(e.Outcome)}]++
			}
		}
	}
	tallies := slices.SortedFunc(maps.Keys(counts), func(a, b report.Tally) int {
		return cmp.Or(cmp.Compare(a.Sink, b.Sink), a.Insertions-b.Insertions, a.Deletions-b.Deletions, cmp.Compare(a.Outcome, b.Outcome))
	})
	for i, tally := range tallies {
		tallies[i].Count = counts[tally]
	}
	return tallies
}

// parts returns the nodes' files with that ending.
func (r *Run) parts(ending string) (paths []string) {
	for _, node := range r.Topology.Nodes {
		path := r.dirOf(node).Node(node.Name, ending)
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			paths = append(paths, path)
		}
	}
	return paths
}

func (r *Run) joinKeyLogs() error {
	var joined []byte
	for _, path := range r.parts(rundir.KeyLogFile) {
		part, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		joined = append(joined, part...)
	}
	if joined == nil {
		return nil
	}
	return os.WriteFile(r.Dir.Path(keyLogFile), joined, 0o600)
}

// RemoveParts removes the nodes' captures, key logs and sketches, if Gather has used them.
func (r *Run) RemoveParts() (err error) {
	partsOf := map[string]string{
		rundir.Summary: rundir.SketchFile, rundir.Capture: rundir.CaptureFile, keyLogFile: rundir.KeyLogFile,
	}
	for whole, ending := range partsOf {
		if _, missing := os.Stat(r.Dir.Path(whole)); missing != nil {
			continue
		}
		for _, path := range r.parts(ending) {
			err = errors.Join(err, os.Remove(path))
		}
	}
	return err
}
