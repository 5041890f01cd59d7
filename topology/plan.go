package topology

import "github.com/multishot-net/multishot/topology/internal/planner"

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
	// Fill is that of a [Timing].
	Fill *float64
	// Verdict and Safe are those of the sink that fares worst.
	Verdict Verdict
	Safe    bool
	// Sinks are in the topology's order.
	Sinks []SinkForecast
}

// A SinkForecast is what to expect at one sink. The fields from Insertions to
// Safe are of the worst case, in which every attack strikes whenever it may and
// the schedule is at its worst.
type SinkForecast struct {
	Name string
	// MinCut is in packets per shot, before any attack or fault.
	MinCut int
	// Routes is the packets per shot under routing, and else 0.
	Routes int
	// Insertions and Deletions are per codeword. Random losses exceed the
	// deletions in at most one codeword of a million.
	Insertions, Deletions int
	// MeanDeletions is their mean, with those of singular mixing.
	MeanDeletions float64
	// InsertionsPastCheck is those that the keyed check leaves to the decoder.
	InsertionsPastCheck int
	// MixingMargin is the further deletions that singular mixing adds, at the same odds.
	MixingMargin int
	// Failure estimates the share of codewords that fail, and leans high.
	Failure float64
	Verdict Verdict
	// Safe means that Failure is at most one in a million.
	Safe bool

	Typical TypicalCase
	// Goodput is the steady one, in bytes per second, and Latency the median, in
	// seconds. Both are of the typical case. Where something else decides one, such
	// as the machine or the run's length, it is nil, and a sentence says why.
	Goodput, Latency           *float64
	WhyNoGoodput, WhyNoLatency string
}

// A TypicalCase is what a sink's codewords meet when each attack strikes by its
// own chance. It leaves out what a schedule begins or ends during the run.
type TypicalCase struct {
	// Insertions and Deletions are the means of what arrives, per codeword.
	Insertions, Deletions float64
	// Failure is the share of first attempts that fail, and Lost the share of
	// codewords that no retry brings either.
	Failure, Lost float64
}

// A Verdict says how a code stands in the worst case.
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
		return nil, o.assignments().Blame(err)
	}
	d.checkCuts(code)
	if d.root.Err() != nil {
		d.note("a run would be refused: %v", d.root.Err())
	}
	free := partialCode{Code: Code{R: 1}}
	best := planner.New(d.plannerNetwork()).Search(d.withinMaxLatency(d.request(free))).Best
	plan := &Plan{Topology: d.Topology, Forecast: d.forecast(code)}
	switch {
	case plan.Safe && (best == nil || plan.MessagePerShot >= planner.MessagePerShot(best)):
		plan.Proposal = new(plan.Forecast)
	case best != nil:
		proposed := *d.Topology
		proposed.Code = free.completedBy(best)
		// The search knows no times, so it can miss that a lag makes later shots late too.
		if forecast := proposed.forecast(best); forecast.Safe {
			plan.Proposal = &forecast
		}
	}
	return plan, nil
}
