package scheme

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

const (
	fileName            = "topology.yaml"
	defaultCheckSymbols = 8
	// widestShot is the most packets that the planner puts in a shot.
	widestShot = 85
	// lengthTolerance is how far a scheme's code symbols per packet may be from the network's.
	lengthTolerance = 0.1
	// trialNoise is the factor by which a trial may fall short of the truth.
	trialNoise = 1.2
)

// A Fitter gives each scheme its best code.
type Fitter struct {
	// SameShots and SamePackets hold all schemes to the network's shots, and to its m and s.
	SameShots, SamePackets bool
	// Try returns the payload that a shot delivers to the worst sink, in packets.
	Try func(*topology.Topology) (float64, error)
}

// A shape is the m and s of a code.
type shape struct{ m, s int }

// A fitting is the search for one scheme's code on one network.
type fitting struct {
	Fitter
	Scheme
	network *topology.Topology
	// text is the network as a file, which fixes what loading derived or drew.
	text []byte
	// cut is the smallest min-cut.
	cut int

	options topology.Options
	best    *topology.Topology
	carried float64
	// unsafe means that the planner has no safe code.
	unsafe bool
}

// Fit returns the network under a scheme.
func (fitter Fitter) Fit(name string, network *topology.Topology) (*topology.Topology, error) {
	text, err := network.YAML()
	if err != nil {
		return nil, err
	}
	f := &fitting{Fitter: fitter, Scheme: all[slices.Index(Names(), name)], network: network, text: text, cut: math.MaxInt}
	f.options = f.options.KeepTraces()
	// Moments count codewords and attacks name shots, so other shots would make another network.
	f.SameShots = f.SameShots || len(moments(network)) > 0 || namesShots(network)
	for _, node := range network.Nodes {
		if node.Role == topology.Sink {
			f.cut = min(f.cut, network.MinCut(node.Name))
		}
	}
	shapes, search := f.shapes(), f.searchShotSizes
	if f.parity {
		search = f.askPlanner
	}
	if err := search(shapes); err != nil {
		return nil, err
	}
	reloaded, err := topology.Parse(fileName, text, f.options)
	if err != nil {
		return nil, err
	}
	f.best.Notes = f.notes(shapes[0], reloaded.Notes)
	return f.best, nil
}

// shapes returns the network's own shape. Before it comes one of about the same
// length that can fill the min-cut, if its own cannot.
func (f *fitting) shapes() []shape {
	own := shape{f.network.Code.M, f.network.Code.S}
	if f.SamePackets || f.cut <= own.m {
		return []shape{own}
	}
	probe, err := f.load(fmt.Sprintf("s: 1, shots: %d, nt: %d, k: 1", f.shotsWithoutParity(), min(f.cut, widestShot)))
	if err != nil {
		return []shape{own}
	}
	length, m := float64(own.m*own.s), float64(probe.Code.M)
	s := math.Round(length / m)
	if probe.Code.M <= own.m || math.Abs(s*m-length) > lengthTolerance*length {
		return []shape{own}
	}
	return []shape{{probe.Code.M, int(s)}, own}
}

// shotsWithoutParity is 1 where it may be: further shots would share nothing but their delay and their failures.
func (f *fitting) shotsWithoutParity() int {
	if f.SameShots {
		return len(f.network.Code.Nt)
	}
	return 1
}

// load returns the network under the scheme, with some keys of a code.
func (f *fitting) load(code string) (*topology.Topology, error) {
	sets := []string{fmt.Sprint("recoding=", !f.routing), "radius=", "check=", fmt.Sprintf("code={q: %d, %s}", f.network.Code.Q, code)}
	if f.network.Retries == 0 {
		sets = append(sets, "repair=")
	}
	if f.halfRadius {
		sets = append(sets, "radius=half")
	}
	if check := f.network.Check; f.check {
		sets = append(sets, fmt.Sprint("check.symbols=", cmp.Or(check.Symbols, defaultCheckSymbols)))
		if check.AtRelays {
			sets = append(sets, "check.at=relays")
		}
		if check.SecretPerRun {
			sets = append(sets, "check.secret=run")
		}
	}
	o := f.options
	for _, set := range sets {
		o = o.With("the scheme "+f.Name, set)
	}
	return topology.Parse(fileName, f.text, o)
}

// consider keeps the topology if it delivers more than all before it.
func (f *fitting) consider(t *topology.Topology) error {
	carried, err := f.Try(t)
	if f.best == nil || carried > f.carried {
		f.best, f.carried = t, carried
	}
	return err
}

// askPlanner takes the planner's code. Where that is not safe, it is chosen
// for less than the network declares, and one without parity may do better.
func (f *fitting) askPlanner(shapes []shape) error {
	var planned []*topology.Topology
	var refusal error
	for _, size := range shapes {
		code := fmt.Sprintf("m: %d, s: %d", size.m, size.s)
		if f.SameShots {
			code += fmt.Sprint(", shots: ", len(f.network.Code.Nt))
		}
		if t, err := f.load(code); err != nil {
			refusal = err
		} else {
			planned = append(planned, t)
		}
	}
	if len(planned) == 0 {
		return refusal
	}
	safe := slices.DeleteFunc(slices.Clone(planned), isUnsafe)
	switch len(safe) {
	case 0:
		f.unsafe = true
		if err := f.searchShotSizes(shapes); err != nil {
			return err
		}
	case 1:
		f.best = safe[0]
		return nil
	default:
		planned = safe
	}
	for _, t := range planned {
		if err := f.consider(t); err != nil {
			return err
		}
	}
	return nil
}

func isUnsafe(t *topology.Topology) bool {
	forecast, err := t.Forecast()
	return err != nil || !forecast.Safe
}

// searchShotSizes finds the nt of a code without parity. A smaller shot leaves
// spare packets for losses, for singular mixing and for what the check sieves out.
func (f *fitting) searchShotSizes(shapes []shape) error {
	withShotSize := func(nt int) (*topology.Topology, shape, error) {
		size, shots := shapes[len(shapes)-1], f.shotsWithoutParity()
		if nt > size.m {
			size = shapes[0]
		}
		t, err := f.load(fmt.Sprintf("m: %d, s: %d, shots: %d, nt: %d, k: %d", size.m, size.s, shots, nt, shots*nt))
		return t, size, err
	}
	smallest, _, err := withShotSize(1)
	if err == nil {
		err = f.consider(smallest)
	}
	if err != nil {
		return err
	}
	// No larger shot gets a larger share of its packets through than one packet does.
	perPacket := trialNoise * f.carried
	for nt := min(f.cut, shapes[0].m); nt > 1; nt-- {
		t, size, err := withShotSize(nt)
		symbols := float64(size.m * size.s)
		switch {
		case err != nil: // more than the routes or a datagram hold
			continue
		case f.carried == 0: // where a single packet never arrives, no size helps
			f.best = t
			return nil
		case float64(nt)*min(perPacket, symbols/(float64(nt)+symbols)) <= f.carried:
			return nil
		}
		if err := f.consider(t); err != nil {
			return err
		}
	}
	return nil
}

// notes leaves out which code the planner chose, which the table shows. What
// loading says again of the network's file, it has said anew under the scheme's code.
func (f *fitting) notes(widest shape, saidAgain []string) (notes []string) {
	for _, note := range f.network.Notes {
		if !strings.Contains(note, "the planner chose") && !slices.Contains(saidAgain, note) {
			notes = append(notes, note)
		}
	}
	for _, note := range f.best.Notes {
		if !strings.Contains(note, "the planner chose") && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	if f.unsafe {
		notes = append(notes, "no code is safe, so the scheme has the one that delivered most in a trial")
	}
	if f.cut > widest.m {
		notes = append(notes, fmt.Sprintf("a shot holds at most m = %s, so no scheme can fill the min-cut of %d; "+
			"raise code.m or lower the capacities",
			human.Plural(widest.m, "packet"), f.cut))
	}
	return append(notes, repairNote(f.network))
}

func repairNote(t *topology.Topology) string {
	switch {
	case t.Retries == 0:
		return "no scheme repairs its losses, though real RLNC would; give --retries for that"
	case t.Incremental:
		return "every scheme has incremental repair, up to " + human.Plural(t.Retries, "time") + " per codeword"
	}
	return "a retry repeats the whole codeword, which is hard on the schemes without parity; " +
		"try --set repair=incremental"
}

func namesShots(t *topology.Topology) bool {
	return slices.ContainsFunc(t.Nodes, func(n topology.Node) bool {
		return slices.ContainsFunc(n.Attacks, func(a topology.Attack) bool { return a.Shots != nil })
	})
}

// moments returns those at which something changes in a network.
func moments(t *topology.Topology) []*topology.Moment {
	var found []*topology.Moment
	for _, node := range t.Nodes {
		found = append(found, node.Dies, node.Returns)
		for _, attack := range node.Attacks {
			found = append(found, attack.From, attack.Until)
		}
	}
	for _, link := range t.Links {
		for _, outage := range link.Outages {
			found = append(found, &outage.From, outage.Until)
		}
		for _, change := range link.Changes {
			found = append(found, &change.At)
		}
	}
	return slices.DeleteFunc(found, func(m *topology.Moment) bool { return m == nil })
}
