package scheme

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/multishot-net/multishot/topology"
)

// Released is a scheme as the second release ran it, with the code that it chose for one point.
type Released struct {
	scheme Scheme
	// code holds the keys that the release set. It left the others to the planner.
	code string
}

// Recover finds what the second release chose for a point. A shard may know only
// the hash of the point's topology, so Recover tries each choice that the release
// had, and the codes that the study stored, until isStored accepts one.
func Recover(
	name string, network *topology.Topology, stored []string, isStored func(*topology.Topology) bool,
) (Released, error) {
	r := Released{scheme: all[slices.Index(Names(), name)]}
	planned, plain := r.choices(network)
	for _, r.code = range slices.Concat(planned, stored, plain) {
		if t, err := r.On(network); err == nil && isStored(t) {
			return r, nil
		}
	}
	for _, r.code = range planned {
		t, err := r.On(network)
		if err != nil {
			continue
		}
		if code, found := FormerCode(t, isStored); found {
			r.code = code.String()
			return r, nil
		}
	}
	return r, errors.New("the topology or its settings differ from those that the study began with")
}

// FormerCode looks for the code that a release planned in place of the topology's. The releases
// underrated the losses before a relay that pollutes, and so chose a larger k or fewer shots.
func FormerCode(t *topology.Topology, isStored func(*topology.Topology) bool) (code topology.Code, found bool) {
	pollutes := func(n topology.Node) bool {
		return slices.ContainsFunc(n.Attacks, func(a topology.Attack) bool { return a.Kind == topology.Pollute })
	}
	if !slices.ContainsFunc(t.Nodes, pollutes) {
		return code, false
	}
	former := *t
	for nt := t.Code.M; nt > 0; nt-- {
		for shots := len(t.Code.Nt); shots > 0; shots-- {
			most := t.Code.K[0]
			if shots == len(t.Code.Nt) {
				most = nt * shots
			}
			for k := t.Code.K[0]; k <= most; k++ {
				former.Code.Nt, former.Code.K = slices.Repeat([]int{nt}, shots), slices.Repeat([]int{k}, len(t.Code.K))
				if isStored(&former) {
					return former.Code, true
				}
			}
		}
	}
	return code, false
}

// choices returns the codes that leave nt and k to the planner, and those without parity.
func (r Released) choices(network *topology.Topology) (planned, plain []string) {
	own, cut := network.Code, smallestCut(network)
	for _, shots := range slices.Compact([]int{1, len(own.Nt)}) {
		degrees := []int{own.M}
		r.code = fmt.Sprintf("{q: %d, s: 1, shots: %d, nt: %d, k: 1}", own.Q, shots, min(cut, 85))
		if probe, err := r.On(network); err == nil && probe.Code.M > own.M {
			degrees = append(degrees, probe.Code.M)
		}
		for _, m := range degrees {
			packets := fmt.Sprintf("q: %d, m: %d, s: %.0f", own.Q, m, math.Round(float64(own.M*own.S)/float64(m)))
			if r.scheme.parity {
				planned = append(planned, "{"+packets+"}", fmt.Sprintf("{%s, shots: %d}", packets, shots))
			}
			for nt := min(cut, m); nt > 0; nt-- {
				plain = append(plain, fmt.Sprintf("{%s, shots: %d, nt: %d, k: %d}", packets, shots, nt, shots*nt))
			}
		}
	}
	return planned, plain
}

// On returns a network under the scheme.
func (r Released) On(network *topology.Topology) (*topology.Topology, error) {
	text, err := network.YAML()
	if err != nil {
		return nil, err
	}
	sets := []string{fmt.Sprint("recoding=", !r.scheme.routing), "radius=", "check=", "code=" + r.code}
	if network.Retries == 0 {
		sets = append(sets, "repair=")
	}
	if r.scheme.halfRadius {
		sets = append(sets, "radius=half")
	}
	if r.scheme.check {
		sets = append(sets, fmt.Sprint("check.symbols=", cmp.Or(network.Check.Symbols, 8)))
		if network.Check.AtRelays {
			sets = append(sets, "check.at=relays")
		}
	}
	t, err := topology.Parse("topology.yaml", text, topology.Options{Set: sets})
	if err == nil {
		t.Notes = nil
	}
	return t, err
}
