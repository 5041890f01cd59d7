package rundir

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/multishot-net/multishot/internal/atomicfile"
)

// End is how a node ended.
type End string

// The ends.
const (
	Running      End = "running"
	Finished     End = "finished"
	PlannedDeath End = "planned death"
	Interrupted  End = "interrupted"
	// CutOff is the end of a node that lost all its links on one side.
	CutOff End = "cut off"
	// Died is the end of a node that broke, was killed or froze.
	Died End = "died"
	// Unreported stands for a relay that left no report, as another program in its place would.
	Unreported End = "no report"
)

// Report is what one node has counted. Released functions return it, so it stays in this package.
type Report struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Run is the RunID of the node's config.
	Run   string `json:"run"`
	End   End    `json:"end"`
	Error string `json:"error,omitempty"`
	// Address is where the node listens.
	Address      string           `json:"address,omitempty"`
	Kernel       string           `json:"kernel"`
	PeakRSSBytes *int64           `json:"peak_rss_bytes,omitempty"`
	CPUSeconds   *float64         `json:"cpu_seconds,omitempty"`
	Refused      map[string]int64 `json:"refused,omitempty"`
	// Incoming and Outgoing are by the neighbour's name.
	Incoming map[string]Incoming `json:"incoming,omitempty"`
	Outgoing map[string]Outgoing `json:"outgoing,omitempty"`
	// PayloadBytes is the size of the stream, once the node has learnt it.
	PayloadBytes *int64 `json:"payload_bytes,omitempty"`
	// Rounds counts the codewords that the node has handled, repeats included.
	Rounds int64     `json:"rounds"`
	Sink   *Delivery `json:"sink,omitempty"`
	// JoinedLate is set if the stream was under way when the node came. Restarts
	// counts how often that was after its own death.
	JoinedLate bool `json:"joined_late,omitempty"`
	Restarts   int  `json:"restarts,omitempty"`
	// SawSourceRestart is set if the node ended because the source had begun another stream.
	SawSourceRestart bool `json:"saw_source_restart,omitempty"`
}

// Incoming is what a node counted on a link to it.
type Incoming struct {
	// Offered and OfferedBytes are what the link was given of the shots that the node took.
	Offered      int64 `json:"offered,omitempty"`
	OfferedBytes int64 `json:"offered_bytes,omitempty"`
	Arrived      int64 `json:"arrived"`
	// Late counts the packets that came after their shot was closed.
	Late int64 `json:"late,omitempty"`
	// Absences counts the shots that were closed without a neighbour who was really absent.
	Absences int64 `json:"absences,omitempty"`
	// Missing counts the packets that the real network lost.
	Missing     int64 `json:"missing,omitempty"`
	ReturnBytes int64 `json:"return_bytes"`
	// GivenUp says why the link was given up, unless its sender ended it in good order.
	GivenUp string `json:"given_up,omitempty"`
}

// Outgoing is what a node counted on a link from it.
type Outgoing struct {
	Packets int64 `json:"packets"`
	// FirstBytes and RepeatBytes are the packets' bytes in first and in later attempts.
	FirstBytes  int64 `json:"first_bytes"`
	RepeatBytes int64 `json:"repeat_bytes"`
	// Dropped counts the packets that found no room, since the neighbour was not reading.
	Dropped int64 `json:"dropped,omitempty"`
	// Unanswered counts the passes whose requests were no longer waited for.
	Unanswered int64 `json:"unanswered,omitempty"`
	Traffic
	// GivenUp says why the link was given up, unless its receiver closed it.
	GivenUp string `json:"given_up,omitempty"`
}

// Traffic is what package transport has written for a link, under its names.
type Traffic struct {
	Framing       int64 `json:"framing"`
	Wire          int64 `json:"wire"`
	Headers       int64 `json:"headers"`
	Retransmitted int64 `json:"retransmitted,omitempty"`
}

// Delivery is a sink's progress.
type Delivery struct {
	// FirstAttempts counts the codewords tried, and Failures the attempts that failed.
	FirstAttempts int64 `json:"first_attempts"`
	Failures      int64 `json:"failures"`
	Bytes         int64 `json:"bytes"`
	// Output is the name of the received file, if one was kept.
	Output string `json:"output,omitempty"`
	// Missing holds the first few of the file's MissingRanges gaps.
	Missing       []Range `json:"missing,omitempty"`
	MissingRanges int64   `json:"missing_ranges,omitempty"`
	// Lag is nil unless the run is paced on the real clock.
	Lag *Lag `json:"lag,omitempty"`
}

// Lag is by how much a sink's decodings ended after their network times.
type Lag struct {
	Least time.Duration `json:"least_nanoseconds"`
	Mean  time.Duration `json:"mean_nanoseconds"`
	Last  time.Duration `json:"last_nanoseconds"`
}

// Range is the bytes from Start up to, but without, End.
type Range struct {
	Start int64 `json:"start"`
	End   int64 `json:"end"`
}

// WriteReport saves a node's report.
func (d Dir) WriteReport(r Report) error {
	return atomicfile.Write(d.Node(r.Name, ReportFile), atomicfile.Public, func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}

// ReadReport reads a node's report.
func (d Dir) ReadReport(name string) (Report, error) {
	var r Report
	path := d.Node(name, ReportFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("%s: %w", path, err)
	}
	if r.Format < 1 || r.Format > Format || r.Name != name {
		return r, fmt.Errorf("%s: this is the report of %q in format %d, not of %q in a format up to %d", path, r.Name, r.Format, name, Format)
	}
	return r, nil
}
