package scheme

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

const (
	// widestShot is the most packets that the planner puts in a shot.
	widestShot = 85
	// lengthTolerance is how far a scheme's code symbols per packet may be from the network's.
	lengthTolerance = 0.1
	// mixingHold buys back nearly all the rank that sending on the fly loses.
	mixingHold = "12.5%"
	// foreignSeed places the adversaries wherever a choice must not see those of a repeat.
	foreignSeed = uint64(math.MaxUint64)
)

// A Fitter gives each scheme one code for each point. It may fit different points at once.
type Fitter struct {
	// SameShots and SamePackets hold all schemes to the network's shots, and to its m and s.
	SameShots, SamePackets bool
	// Load returns the user's topology with some settings. A default applies unless something else gives its key.
	Load func(settings []sweep.Setting, defaults []string, c *topology.Contest) (*topology.Topology, error)

	// mutex guards networks, which is by a point's settings, and chosen, which is by the point.
	mutex    sync.Mutex
	networks map[string]*network
	chosen   map[int]*topology.Topology
}

// A network is what the schemes of a point share.
type network struct {
	*topology.Topology
	contest topology.Contest
	notes   []string
}

// Fit returns a point's topology under its scheme. Its first call for a point chooses the code.
func (f *Fitter) Fit(p sweep.Point) (*topology.Topology, error) {
	// No scheme uses the topology's own k, so that need not fit the network.
	settings := slices.Concat(p.Settings, assign("compare", "code.k="))
	f.mutex.Lock()
	if f.chosen == nil {
		f.networks, f.chosen = map[string]*network{}, map[int]*topology.Topology{}
	}
	first := f.chosen[p.Index]
	n, err := f.network(settings)
	f.mutex.Unlock()
	if err != nil {
		return nil, err
	}
	scheme, contest := all[slices.Index(Names(), p.Scheme)], n.contest
	contest.Parity = scheme.parity
	if first != nil {
		contest.Winner = &first.Code
	}
	sets, defaults := scheme.settings(n.Topology)
	t, err := f.Load(slices.Concat(settings, assign("the scheme "+scheme.Name, sets...)), defaults, &contest)
	if err != nil {
		return nil, err
	}
	if first != nil {
		t.Notes = slices.Concat(t.Notes, notesOnTheChoice(first), n.notes)
		return t, nil
	}
	t.Notes = append(t.Notes, n.notes...)
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.chosen[p.Index] = t
	return t, nil
}

func assign(origin string, assignments ...string) (settings []sweep.Setting) {
	for _, assignment := range assignments {
		settings = append(settings, sweep.Setting{Origin: origin, Assignment: assignment})
	}
	return settings
}

func notesOnTheChoice(t *topology.Topology) []string {
	isOther := func(note string) bool { return !sweep.SaysUnsafe(note) }
	return slices.DeleteFunc(slices.Clone(t.Notes), isOther)
}

// settings returns the keys that make the scheme, and those that it gives unless the user has.
func (s Scheme) settings(t *topology.Topology) (sets, defaults []string) {
	sets = []string{fmt.Sprint("recoding=", !s.routing), "radius="}
	if t.Retries == 0 {
		sets = append(sets, "repair=")
	}
	if s.halfRadius {
		sets = append(sets, "radius=half")
	}
	if s.check {
		defaults = append(defaults, fmt.Sprintf("check={symbols: %d, at: sinks}", checkSymbols(t)))
	} else {
		sets = append(sets, "check=")
	}
	switch {
	case t.BelowQUIC: // packets have no times of their own there
	case s.routing:
		defaults = append(defaults, "hold=0")
	default:
		defaults = append(defaults, "hold="+mixingHold)
	}
	return sets, defaults
}

// checkSymbols are the default 8, or 2 more than the attacks may add to a shot, so that hardly any error passes.
func checkSymbols(t *topology.Topology) int {
	const usual, margin, most = 8, 2, 64
	adding := []topology.AttackKind{
		topology.Inject, topology.Pollute, topology.Aligned, topology.Forge, topology.Replay, topology.Plugin,
	}
	added := 0
	for _, node := range t.Nodes {
		for _, attack := range node.Attacks {
			if slices.Contains(adding, attack.Kind) {
				added += attack.Dimensions
			}
		}
	}
	return max(usual, min(added+margin, smallestCut(t)+margin, most))
}

// network loads the topology once for all schemes and repeats of a point.
func (f *Fitter) network(settings []sweep.Setting) (*network, error) {
	settings = slices.DeleteFunc(slices.Clone(settings), sweep.Setting.IsOfARepeat)
	key := fmt.Sprintf("%q", settings)
	if n := f.networks[key]; n != nil {
		return n, nil
	}
	t, err := f.Load(append(settings, assign("compare", "max_latency=", fmt.Sprint("seed=", foreignSeed))...), nil, nil)
	if err != nil {
		return nil, err
	}
	n := &network{Topology: t}
	// With other shots, a codeword's number or a shot's would be another time.
	if f.SameShots || countsCodewords(t) || namesShots(t) {
		n.contest.Shots = len(t.Code.Nt)
	}
	n.contest.Packets = []topology.Code{{Q: t.Code.Q, M: t.Code.M, S: t.Code.S}}
	cut, widest := smallestCut(t), t.Code.M
	wider, isWider := widerPackets(t.Code, min(cut, widestShot), max(1, n.contest.Shots))
	if isWider && !f.SamePackets {
		n.contest.Packets, widest = append(n.contest.Packets, wider), wider.M
	}
	if cut > widest {
		n.notes = append(n.notes, fmt.Sprintf("a shot holds at most m = %s, so no scheme can fill the min-cut of %d; "+
			"raise code.m or lower the capacities", human.Plural(widest, "packet"), cut))
	}
	n.notes = append(n.notes, repairNote(t))
	f.networks[key] = n
	return n, nil
}

func smallestCut(t *topology.Topology) int {
	cut := math.MaxInt
	for _, node := range t.Nodes {
		if node.Role == topology.Sink {
			cut = min(cut, t.MinCut(node.Name))
		}
	}
	return cut
}

// widerPackets returns packets of about a code's length whose m holds nt, if its own does not.
// Over GF(256) that is one of the fast field, where that has room for the shots.
func widerPackets(own topology.Code, nt, shots int) (wider topology.Code, isWider bool) {
	const fastOrder = 256
	m := nt
	for fast := nt; own.Q == fastOrder && fast*shots < fastOrder && fast <= widestShot; fast++ {
		if (fastOrder-1)%fast == 0 {
			m = fast
			break
		}
	}
	length := float64(own.M * own.S)
	s := math.Round(length / float64(m))
	isWider = nt > own.M && math.Abs(s*float64(m)-length) <= lengthTolerance*length
	return topology.Code{Q: own.Q, M: m, S: int(s)}, isWider
}

func countsCodewords(t *topology.Topology) bool {
	return slices.ContainsFunc(moments(t), func(m *topology.Moment) bool { return m.Codeword > 0 })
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
