// Package results turns what a run's nodes left into its summary and its files.
package results

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/emulation/internal/setup"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/node/rundir"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// Run is a run that has ended.
type Run struct {
	Dir      rundir.Dir
	Manifest setup.Manifest
	Topology *topology.Topology
	Code     *lilrs.Code
	// Reports holds every node's last report.
	Reports                map[string]rundir.Report
	InProcess, Interrupted bool

	// sent and received are the journals, sorted by codeword and attempt.
	sent     []rundir.Entry
	received map[string][]rundir.Entry
	// start and end are the times of the first packet and the last decoding.
	start, end int64
}

// Gather writes the run's files and returns its summary, along with whatever
// makes the run a failure. It returns no summary if the journals cannot be read.
func (r *Run) Gather() (*report.Summary, error) {
	if err := r.readJournals(); err != nil {
		return nil, err
	}
	for name, node := range r.Reports {
		if node.End == rundir.Interrupted && !r.Interrupted {
			node.End, node.Error = rundir.Died, "it was told to stop"
			r.Reports[name] = node
		}
	}
	summary := r.summary()
	// What broke comes first, and decides the exit status.
	if err := errors.Join(r.breakage(), r.write(summary)); err != nil {
		return summary, err
	}
	return summary, r.incomplete()
}

func (r *Run) readJournals() error {
	r.received = map[string][]rundir.Entry{}
	for _, node := range r.Topology.Nodes {
		if node.Role == topology.Relay {
			continue
		}
		entries, err := r.Dir.ReadJournal(node.Name)
		if err != nil && (!errors.Is(err, fs.ErrNotExist) || r.Reports[node.Name].End == rundir.Finished) {
			return err
		}
		if len(entries) > 0 && node.Role == topology.Source {
			r.start = entries[0].UnixNano
		} else if len(entries) > 0 {
			r.end = max(r.end, entries[len(entries)-1].UnixNano)
		}
		slices.SortFunc(entries, byAttempt)
		if err := r.checkJournal(node.Name, entries); err != nil {
			return err
		}
		if node.Role == topology.Source {
			r.sent = entries
		} else {
			r.received[node.Name] = entries
		}
	}
	return nil
}

// checkJournal refuses a journal that a faulty copy has cut short or mixed up.
func (r *Run) checkJournal(name string, sorted []rundir.Entry) error {
	path, codewords := r.Dir.Node(name, rundir.JournalFile), coding.Blocks(r.Code, r.Manifest.PayloadBytes)
	var firstAttempts int64
	for i, e := range sorted {
		if int64(e.Codeword) >= codewords || i > 0 && byAttempt(sorted[i-1], e) == 0 {
			return fmt.Errorf("%s does not belong to this run: codeword %d, attempt %d, is out of place", path, e.Codeword, e.Attempt)
		}
		if e.Attempt == 1 {
			firstAttempts++
		}
	}
	if counted := r.delivery(name).FirstAttempts; r.Reports[name].End == rundir.Finished && firstAttempts < counted {
		return fmt.Errorf("%s is cut short: it has %d of the %d codewords that the sink tried", path, firstAttempts, counted)
	}
	return nil
}

func byAttempt(a, b rundir.Entry) int {
	return cmp.Or(cmp.Compare(a.Codeword, b.Codeword), cmp.Compare(a.Attempt, b.Attempt))
}

// sinks returns the sinks' names, sorted.
func (r *Run) sinks() []string { return slices.Sorted(maps.Keys(r.received)) }

// duration is 0 if nothing was sent or nothing arrived.
func (r *Run) duration() time.Duration {
	if r.start == 0 {
		return 0
	}
	return time.Duration(max(0, r.end-r.start))
}

func (r *Run) summary() *report.Summary {
	t, p := r.Topology, r.Code.Params()
	s := &report.Summary{
		Format: report.Format, Seed: t.Seed, Command: r.Manifest.Command,
		Transport: string(t.Transport), Decoder: string(t.Decoder), Kernel: r.kernels(),
		Code: report.Code{
			Q: p.Q, M: p.M, S: p.S, Nt: p.Nt, K: p.K, Complementary: p.Complementary,
			Rate: r.Code.Rate(), MinDistance: r.Code.MinDistance(),
		},
		Seconds: r.duration().Seconds(), PayloadBytes: r.Manifest.PayloadBytes,
		Codewords: int(coding.Blocks(r.Code, r.Manifest.PayloadBytes)), Interrupted: r.Interrupted,
		Nodes: map[string]report.Node{}, Sinks: map[string]report.Sink{},
	}
	if r.InProcess {
		s.Transport = "memory"
	}
	for _, node := range t.Nodes {
		last := r.Reports[node.Name]
		s.Nodes[node.Name] = report.Node{
			Role: string(node.Role), End: string(last.End), PeakRSSBytes: last.PeakRSSBytes, CPUSeconds: last.CPUSeconds, Refused: last.Refused,
		}
	}
	for _, link := range t.Links {
		s.Links = append(s.Links, r.link(link))
	}
	for _, name := range r.sinks() {
		s.Sinks[name] = r.sink(name, s.Codewords)
	}
	s.Notes, s.Repeatable = r.notes(s)
	return s
}

// kernels names the arithmetic that the nodes used, which hosts may differ in.
func (r *Run) kernels() string {
	used := map[string]bool{}
	for _, node := range r.Reports {
		if node.Kernel != "" {
			used[node.Kernel] = true
		}
	}
	return strings.Join(slices.Sorted(maps.Keys(used)), ", ")
}

func (r *Run) link(l topology.Link) report.Link {
	out, in := r.Reports[l.From].Outgoing[l.To], r.Reports[l.To].Incoming[l.From]
	// A killed sender's last report is older than its receiver's.
	packets := max(out.Packets, in.Arrived)
	return report.Link{
		From: l.From, To: l.To, Capacity: l.Capacity, Packets: packets, Lost: packets - in.Arrived,
		CodedBytes: out.FirstBytes + out.RepeatBytes, WireBytes: out.Wire, ReturnBytes: in.ReturnBytes,
	}
}
