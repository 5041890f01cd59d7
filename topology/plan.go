package topology

import (
	"slices"

	"github.com/multishot-net/multishot/lilrs"
)

// A Plan predicts how a topology's code will fare, and proposes a safe one.
type Plan struct {
	Topology *Topology
	// Forecast is for the topology's own code.
	Forecast
	// Proposal is for the safe code that carries the most, among the planner's
	// and the topology's own. It is nil if none is safe.
	Proposal *Forecast
}

// A Forecast is what to expect of one code on a network.
type Forecast struct {
	Code Code
	// Rate is the paper's: a message's symbols over a codeword's.
	Rate float64
	// MinDistance is the minimum sum-subspace distance.
	MinDistance int
	// MessagePerShot is the message that a shot carries, in packets. No code's
	// reaches the smallest min-cut.
	MessagePerShot float64
	// Verdict and Safe are those of the sink that fares worst.
	Verdict Verdict
	Safe    bool
	// Sinks are in the topology's order.
	Sinks []SinkForecast
}

// A SinkForecast is the worst case at one sink, in which every attack strikes
// whenever it may and the schedule is at its worst.
type SinkForecast struct {
	Name string
	// MinCut is in packets per shot, before any attack or fault.
	MinCut int
	// Insertions and Deletions are per codeword. Random losses exceed the
	// deletions in at most one codeword of a million.
	Insertions, Deletions int
	// MixingMargin is the further deletions that singular mixing adds, at the same odds.
	MixingMargin int
	// Failure estimates the share of codewords that fail, and leans high.
	Failure float64
	Verdict Verdict
	// Safe means that Failure is at most one in a million.
	Safe bool
}

// A Verdict says how a code stands against the declared attacks and losses.
type Verdict string

// The verdicts.
const (
	// Guaranteed means that the code is safe, and corrects the insertions and
	// deletions whatever the errors are.
	Guaranteed Verdict = "guaranteed"
	// Probable means that most codewords decode, if errors are random or with luck.
	Probable Verdict = "probable"
	// Hopeless means that at least half of the codewords fail.
	Hopeless Verdict = "hopeless"
)

var worseVerdicts = []Verdict{Guaranteed, Probable, Hopeless}

// leastFailure keeps an estimate above the probabilities that were dropped on its way.
const leastFailure = 1e-15

// LoadPlan reads a topology as [Load] does, and plans for it. A code that the
// min-cut cannot carry is no error here, but hopeless.
func LoadPlan(pathOrShippedName string, o Options) (*Plan, error) {
	data, err := readTopology(pathOrShippedName)
	if err != nil {
		return nil, err
	}
	d, code, err := parseDraft(pathOrShippedName, data, o)
	if err != nil {
		return nil, err
	}
	if err := d.checkSizes(); err != nil {
		return nil, o.blame(err)
	}
	if d.checkCuts(code); *d.root.err != nil {
		d.note("a run would be refused: %v", *d.root.err)
	}
	free := partialCode{Code: Code{R: 1}}
	s := searchCode(d.Topology, free, d.firstPlainShot())
	plan := &Plan{Topology: d.Topology, Forecast: s.forecast(d.Code, code)}
	switch {
	case plan.Safe && (s.best == nil || plan.MessagePerShot >= messagePerShot(s.best)):
		plan.Proposal = new(plan.Forecast)
	case s.best != nil:
		plan.Proposal = new(s.forecast(free.completedBy(s.best), s.best))
	}
	return plan, nil
}

func (f *forecaster) forecast(c Code, code *lilrs.Code) Forecast {
	all := Forecast{Code: c, Rate: code.Rate(), MinDistance: code.MinDistance(), MessagePerShot: messagePerShot(code), Verdict: Guaranteed, Safe: true}
	for i := range f.sinks {
		sink := f.forecastSink(c, code, i)
		all.Sinks, all.Safe = append(all.Sinks, sink), all.Safe && sink.Safe
		if slices.Index(worseVerdicts, sink.Verdict) > slices.Index(worseVerdicts, all.Verdict) {
			all.Verdict = sink.Verdict
		}
	}
	return all
}

func (f *forecaster) forecastSink(c Code, code *lilrs.Code, sink int) SinkForecast {
	name := f.Nodes[f.sinks[sink]].Name
	s := SinkForecast{Name: name, MinCut: f.MinCut(name), Failure: leastFailure}
	guaranteed := true
	for _, d := range f.damages(c, 0, sink) {
		deletions := d.deletions.Quantile(safeFailure)
		s.Insertions, s.Deletions = max(s.Insertions, d.insertions), max(s.Deletions, deletions)
		guaranteed = guaranteed && code.Guaranteed(d.insertions, deletions)
	}
	for _, d := range f.damages(c, c.Q, sink) {
		s.MixingMargin = max(s.MixingMargin, d.deletions.Quantile(safeFailure)-s.Deletions)
		s.Failure = max(s.Failure, d.failure(code, false))
	}
	switch s.Safe = s.Failure <= safeFailure; {
	case s.Safe && guaranteed:
		s.Verdict = Guaranteed
	case s.Failure < 0.5:
		s.Verdict = Probable
	default:
		s.Verdict = Hopeless
	}
	return s
}
