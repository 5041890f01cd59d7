package results

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

const (
	// A paced run is machine-bound once it falls behind by more than both of these.
	toleratedShare = 0.03
	toleratedLag   = 2 * time.Millisecond
	// An unpaced one is when it keeps its slowest link busy for less than this share of the time.
	busyLink = 0.9
	// Where neither tells, it is when the nodes use this share of all cores, or one node of a core.
	busyMachine = 0.6
	busyCore    = 0.8
	// Less than noticedLatency is the usual lateness of a process.
	noticedLatency = 3 * time.Millisecond
	// startingCPU is what a node's process uses before the stream.
	startingCPU = 0.02
)

// isMachineBound says whether this machine, and not the network, set the pace.
func (r *Run) isMachineBound() bool {
	switch {
	case r.Virtual || r.duration() == 0:
		return false
	case r.Topology.BelowQUIC, r.Tunnel != nil && !r.timing.Paced:
		return r.usedUpCores()
	case !r.timing.Paced && r.hasOtherPace():
		return r.usedUpCores() || r.mostNetworkSeconds() < busyLink*r.duration().Seconds()
	case r.timing.Paced:
		return slices.ContainsFunc(r.sinks(), r.fellBehind)
	case r.timing.Period == 0:
		return true
	}
	// Queues that are full at the start and empty at the end flatter the source, so a sink tells.
	return !slices.ContainsFunc(r.sinks(), func(sink string) bool {
		return float64(r.Reports[sink].Rounds-1)*r.timing.Period >= busyLink*r.span(sink).Seconds()
	})
}

// hasOtherPace says whether something in the network, besides its first rates, may slow an unpaced run.
func (r *Run) hasOtherPace() bool {
	slows := func(n topology.Node) bool { return hasAttack(n, topology.Lag, topology.Stall) }
	return r.changesRates() || r.hasTrace() || slices.ContainsFunc(r.Topology.Nodes, slows)
}

// hasTimetable is false where the machine decides when codewords leave.
func (r *Run) hasTimetable() bool { return r.timing.Paced || r.Virtual }

func (r *Run) changesRates() bool {
	return slices.ContainsFunc(r.Topology.Links, topology.Link.RateVaries)
}

func (r *Run) hasTrace() bool {
	return slices.ContainsFunc(r.Topology.Links, func(l topology.Link) bool { return l.Trace != nil })
}

// mostNetworkSeconds bounds the time that rates, delays, lags and stalls can explain in an unpaced run.
func (r *Run) mostNetworkSeconds() (seconds float64) {
	var sending, path float64
	for _, link := range r.Topology.Links {
		out := r.Reports[link.From].Outgoing[link.To]
		for _, change := range append([]topology.Change{{}}, link.Changes...) {
			course := link.Course(change.At.Codeword)
			sending = max(sending, course.Transmission(0, float64(out.FirstBytes+out.RepeatBytes))/1e9)
			path = max(path, course.WorstTravel(r.duration()).Seconds())
		}
	}
	for _, stage := range append([]topology.Stage{r.timing.Stage}, r.timing.Later...) {
		for _, due := range stage.Due {
			path = max(path, due.Seconds())
		}
	}
	shots := float64(len(r.sent) * r.Code.Shots())
	for _, node := range r.Topology.Nodes {
		for _, a := range node.Attacks {
			seconds += shots * a.Delay.Seconds()
			if a.Kind == topology.Stall || a.Kind == topology.Mute {
				seconds += r.Topology.Timeout.Seconds()
			}
		}
	}
	return seconds + sending + path*float64(1+2*r.Topology.Retries)
}

// fellBehind also finds a sink that did so for a while, and caught up.
func (r *Run) fellBehind(sink string) bool {
	lag := r.delivery(sink).Lag
	if lag == nil {
		return false
	}
	behind := max(lag.Last, lag.Mean) - lag.Least
	return behind > toleratedLag && behind.Seconds() > toleratedShare*(r.span(sink)-behind).Seconds()
}

func (r *Run) usedUpCores() bool {
	var all, most float64
	for _, node := range r.Reports {
		if node.CPUSeconds != nil {
			used := max(0, *node.CPUSeconds-startingCPU) / r.duration().Seconds()
			all, most = all+used, max(most, used)
		}
	}
	return most > busyCore || !r.Manifest.Remote && all > busyMachine*float64(runtime.NumCPU())
}

// machineNotes say how far the times are the machine's.
func (r *Run) machineNotes(s *report.Summary) (notes []string) {
	const bound = "This machine, and not the network, set the pace"
	switch {
	case s.MachineBound && r.Tunnel != nil:
		notes = append(notes, bound+", so drops and latency are not the network's. Send less, or try --in-process.")
	case r.Tunnel != nil && r.timing.Offered == 0:
		notes = append(notes, "No link has a rate, so the latency includes this machine's time for each hop.")
	case s.MachineBound && r.timing.Offered == 0:
		notes = append(notes, bound+", since no link has a rate. For the network's own times, give it rates or a load, and try --clock virtual.")
	case s.MachineBound && r.Topology.BelowQUIC:
		notes = append(notes, bound+". Try lower rates or a lower load, or impair above QUIC with --clock virtual.")
	case s.MachineBound && r.wasDisrupted():
		notes = append(notes, "The nodes fell behind their network times, through a real interruption or a busy machine, "+
			"so goodput and latency are not the network's.")
	case s.MachineBound:
		notes = append(notes, bound+", so goodput and latency are not the network's. Use --clock virtual, or a lower load.")
	case r.Virtual && r.timing.Offered == 0:
		notes = append(notes, "No link has a rate and there is no load, so on the virtual clock all codewords leave at once and there is no goodput.")
	case r.timing.Paced && !r.Topology.BelowQUIC && len(r.realLosses()) == 0:
		notes = r.latencyNotes(s)
	}
	// The queue's own time is a large part of the run only if it held the run up.
	q, shots := r.Manifest.Tightest, len(r.sent)*r.Code.Shots()
	if q != nil && s.MachineBound && shots > q.Shots && time.Duration(2*shots)*q.ShotTime() > r.duration() {
		notes = append(notes, fmt.Sprintf("The emulator may have capped the goodput: %q queues %s for %v. Raise the topology's window above that.",
			q.Node, human.Plural(q.Shots, "shot"), q.Delay))
	}
	return notes
}

func (r *Run) latencyNotes(s *report.Summary) (notes []string) {
	const noticedShare = 0.05
	advice := "; --clock virtual leaves them out"
	if r.Tunnel != nil {
		advice = ""
	}
	for _, name := range r.sinks() {
		lag, latency := r.delivery(name).Lag, s.Sinks[name].Latency
		if lag != nil && latency != nil && lag.Mean > noticedLatency && lag.Mean.Seconds() > noticedShare*latency.Mean {
			notes = append(notes, fmt.Sprintf(
				"Decoding and this machine's lateness added %s to the mean latency of %q%s.",
				human.Seconds(lag.Mean.Seconds()), name, advice))
		}
	}
	return shorten(notes)
}
