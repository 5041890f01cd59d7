package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/topology"
)

// offRoutes counts the adversaries that forward nothing, and so harm nothing.
func offRoutes(t *topology.Topology, adversaries []string) int {
	if !t.Routing {
		return 0
	}
	off := slices.Clone(adversaries)
	for link, packets := range t.Timing().Packets {
		if packets > 0 {
			off = slices.DeleteFunc(off, func(name string) bool { return name == t.Links[link].From })
		}
	}
	return len(off)
}

// LuckNotes name the points at which routing owes some of its result to where the adversaries landed.
func (r *Result) LuckNotes() (notes []string) {
	type luck struct{ off, adversaries, spared, repeats int }
	byPoint := make([]luck, r.Grid.Points())
	for run, kept := range r.records {
		point, _ := r.place(run)
		l := &byPoint[point]
		l.off, l.adversaries, l.repeats = l.off+kept.OffRoutes, l.adversaries+len(kept.Adversaries), l.repeats+1
		if kept.OffRoutes == len(kept.Adversaries) {
			l.spared++
		}
	}
	said := map[int]bool{}
	for point, l := range byPoint {
		network, label := point, r.Grid.Label(point)
		if r.IsComparison() { // its schemes share their routes
			network = point % r.networks()
			label = r.Grid[:len(r.Grid)-1].Label(network) + ", under routing"
		}
		if l.off > 0 && !said[network] {
			said[network] = true
			notes = append(notes, fmt.Sprintf(
				"%s: %d of %d adversaries landed off the routes, which spared %d of %s wholly",
				strings.TrimPrefix(label, ", "), l.off, l.adversaries, l.spared, human.Plural(l.repeats, "repeat")))
		}
	}
	return notes
}
