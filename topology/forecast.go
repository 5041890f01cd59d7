package topology

import (
	"slices"

	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology/internal/planner"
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
	n, timing := t.plannerNetwork(), t.Timing()
	t.excuseShortLags(n, timing)
	p := planner.New(n)
	all := Forecast{Code: t.Code, Rate: code.Rate(), MinDistance: code.MinDistance(), MessagePerShot: planner.MessagePerShot(code), Verdict: Guaranteed, Safe: true}
	for i, node := range n.Sinks {
		sink := newSinkForecast(p.Worst(code, i))
		sink.Name, sink.MinCut = t.Nodes[node].Name, n.MaxFlow(node)
		if t.Routing {
			sink.Routes = n.Cut(node)
		}
		all.Sinks, all.Safe = append(all.Sinks, sink), all.Safe && sink.Safe
		if slices.Index(worseVerdicts, sink.Verdict) > slices.Index(worseVerdicts, all.Verdict) {
			all.Verdict = sink.Verdict
		}
	}
	typical, retryCost := p.Typical(code, planner.Retries{Count: t.Retries, Incremental: t.Incremental, ShortShot: t.shortShotTimer(timing.Packets)})
	for i := range all.Sinks {
		all.Sinks[i].Typical = TypicalCase(typical[i])
		t.predictPace(&all.Sinks[i], timing, retryCost)
	}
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

// shortShotTimer returns the time that the slowest link needs for size/width of
// its packets, rounded up, as a share of a whole shot's time.
func (t *Topology) shortShotTimer(packets []int) func(size, width int) float64 {
	known := map[[2]int]float64{}
	return func(size, width int) float64 {
		if share, ok := known[[2]int{size, width}]; ok {
			return share
		}
		var short, whole float64
		for i, link := range t.Links {
			if link.Rate > 0 {
				short, whole = max(short, float64(rules.ShortShot(packets[i], size, width))/link.Rate), max(whole, float64(packets[i])/link.Rate)
			}
		}
		if whole > 0 {
			known[[2]int{size, width}] = short / whole
		}
		return known[[2]int{size, width}]
	}
}

// predictPace sets the goodput and the latency, where the network decides them.
// Retries take the links' idle time first, and then that of new codewords.
func (t *Topology) predictPace(sink *SinkForecast, timing Timing, retryCost float64) {
	if timing.Offered == 0 || t.BelowQUIC {
		return
	}
	slowdown := max(1, timing.Period*(1+retryCost)/max(timing.Interval, timing.Period))
	sink.Goodput = new(timing.Offered / slowdown * (1 - sink.Typical.Lost))
	if slowdown > 1 && timing.Interval > timing.Period {
		return // the source's queue grows without end
	}
	// The median is a first attempt's only if most of what decodes does so at once.
	if latency, known := timing.Latency[sink.Name]; known && 1-sink.Typical.Failure > (1-sink.Typical.Lost)/2 && !t.isLateAtTimes() {
		sink.Latency = new(latency.Seconds())
	}
}

// isLateAtTimes finds an attack that holds up some shots and not others, whose
// waits Timing leaves out.
func (t *Topology) isLateAtTimes() bool {
	return slices.ContainsFunc(t.Nodes, func(n Node) bool {
		return slices.ContainsFunc(n.Attacks, func(a Attack) bool {
			return a.Kind.rule().isLate && a.Probability > 0 && (a.Probability < 1 || a.Shots != nil)
		})
	})
}

// excuseShortLags takes out of the typical case each lag that keeps up with the
// source and stays within its neighbours' grace.
func (t *Topology) excuseShortLags(n *planner.Network, timing Timing) {
	number := 0
	for _, node := range t.Nodes {
		for _, a := range node.Attacks {
			shots := len(t.Code.Nt)
			if a.Shots != nil {
				shots = len(a.Shots)
			}
			tooLate := func(l Link) bool { return l.From == node.Name && a.Delay > timing.Close[l.To]-timing.Due[l.To] }
			if a.Kind == Lag && timing.Paced && a.Delay.Seconds()*a.Probability*float64(shots) <= timing.Interval && !slices.ContainsFunc(t.Links, tooLate) {
				n.Usual.Strikes[number] = 0
			}
			number++
		}
	}
}
