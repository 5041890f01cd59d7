// Package rundir holds the files that nodes leave for their runner: where they
// lie in a run's folder, and what is in them.
package rundir

import (
	"path/filepath"

	"github.com/multishot-net/multishot/internal/filename"
)

// Format is the newest version of node configs, key files, node reports and
// manifests. A node speaks the wire format of its config's version.
const Format = 3

// Dir is the folder of one run.
type Dir string

// The results at the top of the folder that commands read again.
const (
	SavedTopology = "topology.yaml"
	Summary       = "summary.json"
	Codewords     = "codewords.csv"
	Capture       = "capture.pcapng"
)

// The files that a node keeps in the folder "nodes", by their endings.
const (
	LogFile     = ".log"
	PIDFile     = ".pid"
	ReportFile  = ".json"
	JournalFile = ".csv"
	CaptureFile = ".pcapng"
	SketchFile  = ".sketch"
	KeyLogFile  = ".tlskeys"
	// PluginLogFile is the standard error of a relay's plugin.
	PluginLogFile = ".stderr"
)

// The files that a sink keeps in its own folder.
const (
	WholeOutput   = "output"
	PartialOutput = "output.partial"
	MissingRanges = "missing.csv"
)

// Path returns the path of a file at the top of the folder.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// Nodes returns the folder of the nodes' own files.
func (d Dir) Nodes() string { return d.Path("nodes") }

// Relays returns the folder that a stack's relays get in place of this one, so
// that they cannot read the sinks' files.
func (d Dir) Relays() Dir { return Dir(d.Path("relays")) }

// Node returns the path of a node's file with the given ending.
func (d Dir) Node(name, ending string) string {
	return filepath.Join(d.Nodes(), filename.Of(name)+ending)
}

// Sink returns the path of a file in a sink's folder.
func (d Dir) Sink(name, file string) string {
	return filepath.Join(string(d), "sinks", filename.Of(name), file)
}

// Qlog returns the folder of a node's QUIC traces.
func (d Dir) Qlog(name string) string {
	return filepath.Join(string(d), "qlog", filename.Of(name))
}
