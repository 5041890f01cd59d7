package topology

import (
	"cmp"
	"slices"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
	"github.com/multishot-net/multishot/topology/internal/timing"
)

// Forecast predicts how the code of a checked topology will fare.
func (t *Topology) Forecast() (Forecast, error) {
	code, err := lilrs.New(lilrs.Params(t.Code))
	if err != nil {
		return Forecast{}, err
	}
	return t.forecast(code), nil
}

func (t *Topology) forecast(code *lilrs.Code) Forecast {
	o := t.newOutlook(code)
	all := Forecast{
		Code: t.Code, Rate: code.Rate(), MinDistance: code.MinDistance(), MessagePerShot: planner.MessagePerShot(code),
		Fill: o.Fill, Verdict: Guaranteed, Safe: true,
	}
	cuts := o.planner.MaxFlows()
	for i, node := range o.planner.Sinks {
		sink := newSinkForecast(o.planner.Worst(code, i))
		sink.Name, sink.MinCut, sink.Typical = t.Nodes[node].Name, cuts[i], TypicalCase(o.Sinks[i])
		sink.Routes = o.planner.Routes()
		sink.Goodput, sink.WhyNoGoodput = o.goodput(i)
		sink.Latency, sink.WhyNoLatency = o.latency(i)
		all.Sinks, all.Safe = append(all.Sinks, sink), all.Safe && sink.Safe
		if slices.Index(worseVerdicts, sink.Verdict) > slices.Index(worseVerdicts, all.Verdict) {
			all.Verdict = sink.Verdict
		}
	}
	o.withholdWhatChanges(all.Sinks, code)
	return all
}

var worseVerdicts = []Verdict{Guaranteed, Probable, Hopeless}

func newSinkForecast(w planner.WorstCase) SinkForecast {
	s := SinkForecast{
		Insertions: w.Insertions, InsertionsPastCheck: w.Unchecked, Deletions: w.Deletions, MixingMargin: w.MixingMargin,
		MeanDeletions: w.MeanDeletions, Failure: w.Failure, Safe: w.Failure <= planner.SafeFailure,
	}
	switch {
	case s.Safe && w.WithinRadius:
		s.Verdict = Guaranteed
	case s.Failure < 0.5:
		s.Verdict = Probable
	default:
		s.Verdict = Hopeless
	}
	return s
}

// An outlook is the typical case with its times.
type outlook struct {
	planner.Outlook
	*timeModel
	planner *planner.Planner
	// traffic has the attacks that last a whole run.
	traffic *timing.Traffic
	// These are by node, and longestLag is that of any sink.
	isHeldUpAtTimes []bool
	longestLags     []float64
	longestLag      float64
	// lastWaits are the seconds by which a node's last codeword takes longer than its first.
	lastWaits []float64
}

func (t *Topology) newOutlook(code *lilrs.Code) *outlook {
	n := t.plannerNetwork()
	o := &outlook{timeModel: t.newTimeModel(code, n.Trees)}
	o.traffic = o.trafficWith(func(a Attack) bool { return lasts(a.From, a.Until) })
	o.isHeldUpAtTimes, o.longestLags = o.heldUpAtTimes(), o.traffic.LongestLags()
	for _, sink := range n.Sinks {
		o.longestLag = max(o.longestLag, o.longestLags[sink])
	}
	run := planner.Run{Retries: t.Retries, Incremental: t.Incremental && t.Retries > 0, Traffic: o.traffic}
	o.lastWaits = make([]float64, len(t.Nodes))
	if o.Paced && slices.ContainsFunc(n.Attacks, func(a planner.Attack) bool { return a.Delays }) {
		lateness := o.traffic.Lateness()
		run.HasLateShots = o.weighLags(n, lateness)
		atFirst := o.trafficWith(func(a Attack) bool { return a.Kind == Stall && a.isConstant() }).MedianLatencies()
		for node, first := range atFirst {
			o.lastWaits[node] = max(0, lateness[node].MeanLatency-first.Seconds())
		}
	}
	run.RepairGap = o.repairGap()
	o.planner = planner.New(n)
	o.Outlook = o.planner.Typical(code, run)
	return o
}

// repairGap is the codewords between two attempts at one. A request waits for the end
// of its batch, and then takes a round trip.
func (m *timeModel) repairGap() float64 {
	if m.Offered == 0 {
		return 0
	}
	return 1 + 1.25*m.RoundTrip.Seconds()/m.traffic.Interval
}

// weighLags tells the planner, which takes a lag for the loss of its shot, how
// many shots the lags really cost. It reports whether the typical case has a lag.
func (o *outlook) weighLags(n *planner.Network, lateness []timing.Lateness) (hasLag bool) {
	slacks, shots, number := o.traffic.Slacks(), len(o.PacketBytes), -1
	for i, node := range o.topology.Nodes {
		var mostLag float64 // in a codeword, if every lag strikes
		for _, a := range node.Attacks {
			mostLag += a.Delay.Seconds() * float64(cmp.Or(len(a.Shots), shots))
		}
		for _, a := range node.Attacks {
			number++
			if a.Kind != Lag {
				continue
			}
			if mostLag > min(o.traffic.Interval, slacks[i].Seconds()) {
				a.Shots, n.Attacks[number].Shots = nil, nil // the shots behind a listed one may be late too
			}
			if n.Usual.Strikes[number] == 0 {
				continue
			}
			share := lateness[i].Share
			if a.Delay > slacks[i] { // it may be too rare for the stream to have met it
				share = max(share, a.Probability/float64(shots))
			}
			hasLag, n.Usual.Strikes[number] = true, min(1, share*float64(shots)/float64(cmp.Or(len(a.Shots), shots)))
		}
	}
	return hasLag
}
