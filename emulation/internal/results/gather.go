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

	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/emulation/internal/tunnel"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// Run is a run that has ended.
type Run struct {
	Dir      rundir.Dir
	Manifest provision.Manifest
	Topology *topology.Topology
	Code     *lilrs.Code
	// Reports holds every node's last report.
	Reports                         map[string]rundir.Report
	InProcess, Virtual, Interrupted bool
	// PluggedIn names the relays that a program made adversaries.
	PluggedIn []string
	// Forecast gives the plan's figures. Nil stands for the topology's own method.
	Forecast func() (topology.Forecast, error)
	// Tunnel is nil unless the run was one.
	Tunnel *tunnel.Outcome

	timing topology.Timing
	nodes  map[string]topology.Node
	bursts map[string]float64
	// muted are the nodes that only mute relays lead to.
	muted map[string]bool
	// unplanned says why the plan has no goodput for a sink.
	unplanned []string

	// sent and received are the journals, sorted by codeword and attempt.
	sent     []rundir.Entry
	received map[string][]rundir.Entry
	// These are the times of the first and the last attempt at the source, and of the last decoding.
	start, lastSent, end int64
	// hasRunOut is set if the limit of codewords came before the duration.
	hasRunOut bool
}

// Gather writes the run's files and returns its summary, along with whatever
// makes the run a failure. It returns no summary if the journals cannot be read.
func (r *Run) Gather() (*report.Summary, error) {
	r.timing, r.nodes = r.Topology.Timing(), map[string]topology.Node{}
	for _, node := range r.Topology.Nodes {
		r.nodes[node.Name] = node
	}
	if r.Manifest.Format < 2 { // it ran unpaced, with a byte for each symbol
		r.timing = topology.Timing{Period: r.timing.Period, Offered: r.timing.Offered, Packets: r.timing.Packets}
		for shot := range r.Code.Shots() {
			r.timing.PacketBytes = append(r.timing.PacketBytes, r.Code.PacketLength(shot))
		}
	}
	if err := r.readJournals(); err != nil {
		return nil, err
	}
	for name, node := range r.Reports {
		if node.End == rundir.Interrupted && !r.Interrupted {
			node.End, node.Error = rundir.Died, "it was told to stop"
			r.Reports[name] = node
		}
	}
	if r.Virtual && r.Reports[r.source().Name].End == rundir.CutOff {
		r.forgetUnheard()
	}
	if r.sourceRestarted() {
		r.sent, r.lastSent = nil, 0 // its journal is of the second stream, and the sinks' are of the first
	}
	r.settleLength()
	r.excuseMuted()
	r.bursts = r.longestBursts()
	summary := r.summary()
	// What broke comes first, and decides the exit status.
	if err := errors.Join(r.breakage(), r.judgePollution(summary), r.write(summary)); err != nil {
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
			r.start, r.lastSent = entries[0].UnixNano, slices.MaxFunc(entries, byTime).UnixNano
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

// forgetUnheard ends the source's journal with the first codeword that no sink
// got. How far the source ran on before it found out is up to the machine.
func (r *Run) forgetUnheard() {
	unheard := 0
	for _, entries := range r.received {
		if len(entries) > 0 {
			unheard = max(unheard, entries[len(entries)-1].Codeword+1)
		}
	}
	if i, found := slices.BinarySearchFunc(r.sent, rundir.Entry{Codeword: unheard, Attempt: 1}, byAttempt); found {
		r.lastSent = r.sent[i].UnixNano
		isLater := func(e rundir.Entry) bool { return e.Codeword > unheard || e.UnixNano > r.lastSent }
		r.sent = slices.DeleteFunc(r.sent, isLater)
	}
}

// checkJournal refuses a journal that a faulty copy has cut short or mixed up.
func (r *Run) checkJournal(name string, sorted []rundir.Entry) error {
	path, codewords := r.Dir.Node(name, rundir.JournalFile), r.codewords()
	var firstAttempts int64
	for i, e := range sorted {
		if e.Codeword >= codewords || i > 0 && byAttempt(sorted[i-1], e) == 0 {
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

func byTime(a, b rundir.Entry) int { return cmp.Compare(a.UnixNano, b.UnixNano) }

func (r *Run) source() topology.Node {
	isSource := func(n topology.Node) bool { return n.Role == topology.Source }
	return r.Topology.Nodes[slices.IndexFunc(r.Topology.Nodes, isSource)]
}

// span is the time from a sink's first decoding to its last, whatever their outcomes.
func (r *Run) span(sink string) time.Duration {
	entries := r.received[sink]
	if len(entries) == 0 {
		return 0
	}
	return time.Duration(slices.MaxFunc(entries, byTime).UnixNano - slices.MinFunc(entries, byTime).UnixNano)
}

// repeatFactor is all that the source sent, in multiples of its first attempts, on the link where that is most.
func (r *Run) repeatFactor() float64 {
	repeats := 0.0
	for name, out := range r.Reports[r.source().Name].Outgoing {
		if r.Reports[name].End != rundir.PlannedDeath { // that link missed a part of the run
			repeats = max(repeats, float64(out.RepeatBytes)/float64(max(out.FirstBytes, 1)))
		}
	}
	return 1 + repeats
}

// sinks returns the sinks' names, sorted.
func (r *Run) sinks() []string { return slices.Sorted(maps.Keys(r.received)) }

// duration is 0 if nothing was sent or nothing arrived.
func (r *Run) duration() time.Duration {
	if len(r.sent) == 0 {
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
		Codewords: r.codewords(), Interrupted: r.Interrupted,
		Clock: "real", MachineBound: r.isMachineBound(), Adversaries: []string{}, Events: r.events(),
		Nodes: map[string]report.Node{}, Sinks: map[string]report.Sink{},
	}
	if r.InProcess {
		s.Transport = "memory"
	}
	if r.Virtual {
		s.Clock = "virtual"
	}
	for _, node := range t.Nodes {
		if len(node.Attacks) > 0 || slices.Contains(r.PluggedIn, node.Name) {
			s.Adversaries = append(s.Adversaries, node.Name)
		}
		last := r.Reports[node.Name]
		s.Nodes[node.Name] = report.Node{
			Role: string(node.Role), End: string(last.End), Refused: last.Refused,
			PeakRSSBytes: last.PeakRSSBytes, CPUSeconds: last.CPUSeconds,
		}
	}
	slices.Sort(s.Adversaries)
	for i, link := range t.Links {
		s.Links = append(s.Links, r.link(link))
		s.NetworkBytes += s.Links[i].CodedBytes
	}
	var delivered int64
	cuts := r.Topology.MinCuts()
	for _, name := range r.sinks() {
		s.Sinks[name] = r.sink(name, s.Codewords, cuts[name])
		delivered += s.Sinks[name].DeliveredBytes
	}
	if delivered > 0 {
		s.NetworkCost = new(float64(s.NetworkBytes) / float64(delivered))
	}
	s.FillSeconds = r.timing.Fill
	r.sustain(s)
	r.predict(s)
	r.addApplicationsView(s)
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

// outgoing is the sender's count of a link or, if it left no report, what the receiver saw of it.
func (r *Run) outgoing(l topology.Link) rundir.Outgoing {
	if r.Reports[l.From].End != rundir.Unreported {
		return r.Reports[l.From].Outgoing[l.To]
	}
	in := r.Reports[l.To].Incoming[l.From]
	traffic := rundir.Traffic{Wire: in.OfferedBytes}
	return rundir.Outgoing{Packets: in.Offered, FirstBytes: in.OfferedBytes, Traffic: traffic}
}

func (r *Run) link(l topology.Link) report.Link {
	out, in := r.outgoing(l), r.Reports[l.To].Incoming[l.From]
	if r.Reports[l.To].End == rundir.Unreported {
		in.Arrived = out.Packets
	}
	// A killed sender's last report is older than its receiver's.
	packets, bytes := max(out.Packets, in.Arrived), out.FirstBytes+out.RepeatBytes
	// How far a sender had got ahead of a receiver that died is up to the machine.
	if r.Reports[l.To].End == rundir.PlannedDeath && r.Manifest.Format > 1 {
		packets, bytes = in.Offered, in.OfferedBytes
	}
	return report.Link{
		From: l.From, To: l.To, Capacity: l.Capacity,
		Packets: packets, Lost: packets - in.Arrived, Late: in.Late + out.Dropped,
		CodedBytes: bytes, WireBytes: out.Wire, ReturnBytes: in.ReturnBytes, RetransmittedBytes: out.Retransmitted,
	}
}

// predict puts the plan's figures beside the sinks' own.
func (r *Run) predict(s *report.Summary) {
	if r.timing.Offered == 0 || r.Topology.BelowQUIC || r.Manifest.Format < 2 {
		return
	}
	if r.Forecast == nil {
		r.Forecast = r.Topology.Forecast
	}
	forecast, _ := r.Forecast() // the code has been built before
	for _, expected := range forecast.Sinks {
		sink := s.Sinks[expected.Name]
		sink.PredictedGoodput, sink.PredictedLatency = expected.Goodput, expected.Latency
		s.Sinks[expected.Name] = sink
		if expected.Goodput == nil && r.Tunnel == nil {
			r.unplanned = append(r.unplanned,
				fmt.Sprintf("The plan gives sink %q no goodput. %s", expected.Name, expected.WhyNoGoodput))
		}
	}
}
