package cli

import (
	"cmp"
	"fmt"

	"github.com/multishot-net/multishot/cmd/internal/scheme"
	"github.com/multishot-net/multishot/cmd/internal/sweep"
	"github.com/multishot-net/multishot/topology"
)

// releasedStudyLoader gives each point the topology that a release stored, where today's would differ:
// in the capacities of a graph whose code has an nt, or in the planner's code.
func releasedStudyLoader(source topologySource, stored *sweep.Result, points int) sweep.Loader {
	const formerCapacity = 8
	former := source
	former.options.Capacity = cmp.Or(source.options.Capacity, formerCapacity)
	loaders := []sweep.Loader{source.loader(), former.loader()}
	if stored.IsComparison() {
		loaders = []sweep.Loader{releasedLoader(source, stored, points), releasedLoader(former, stored, points)}
	}
	matching := make([]sweep.Loader, points)
	return func(p sweep.Point) (*topology.Topology, error) {
		if load := matching[p.Index]; load != nil {
			return load(p)
		}
		isStored := func(t *topology.Topology) bool { return stored.HasTopology(p.Index, t) }
		for _, load := range loaders {
			t, err := load(p)
			if err != nil {
				continue
			}
			if isStored(t) {
				matching[p.Index] = load
				return t, nil
			}
			if code, found := scheme.FormerCode(t, isStored); found {
				matching[p.Index] = withCode(load, code)
				return matching[p.Index](p)
			}
		}
		return loaders[0](p)
	}
}

func withCode(load sweep.Loader, code topology.Code) sweep.Loader {
	return func(p sweep.Point) (*topology.Topology, error) {
		t, err := load(p)
		if err == nil {
			t.Code, t.Notes = code, []string{fmt.Sprint("the study keeps the code ", code, ", which is not safe")}
		}
		return t, err
	}
}

// releasedLoader gives each point of a release's comparison the settings and the code that it had.
func releasedLoader(source topologySource, stored *sweep.Result, points int) sweep.Loader {
	source.defaults = []string{"repair=incremental", "retries=3"}
	recovered := make([]*scheme.Released, points)
	return func(p sweep.Point) (*topology.Topology, error) {
		network, err := source.load(append(p.Settings, sweep.Setting{Origin: "compare", Assignment: "code.k="}))
		if err != nil {
			return nil, err
		}
		if recovered[p.Index] == nil {
			isStored := func(t *topology.Topology) bool { return stored.HasTopology(p.Index, t) }
			found, err := scheme.Recover(p.Scheme, network, stored.Codes(p.Index), isStored)
			if err != nil {
				return nil, fmt.Errorf("%w; resume it with the same flags, or name another --out", err)
			}
			recovered[p.Index] = &found
		}
		return recovered[p.Index].On(network)
	}
}
